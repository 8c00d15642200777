//! The unit of work that goes to a thread.

use std::sync::atomic::AtomicBool;

use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use crate::auto::context::Context;
use crate::auto::moves::Job;
use crate::auto::proof;
use crate::auto::solves::LocalSolves;
use crate::auto::solves::report::{Report, Snapshot};
use crate::local::LocalSolver;

/// A piece of the search whose result depends on nothing but itself and the context.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Task {
    pub job: Assignment,
    pub seed: u64,
    pub snapshot: Snapshot,
}

#[derive(Clone, Serialize, Deserialize)]
#[expect(clippy::large_enum_variant, reason = "few exist at a time")]
pub(crate) enum Assignment {
    Move(Job),
    Proof(proof::job::Job),
}

/// A task that has been carried out.
pub(crate) struct Done {
    pub job: Finished,
    pub report: Report,
}

#[expect(clippy::large_enum_variant, reason = "few exist at a time")]
pub(crate) enum Finished {
    /// The job as it now stands, with what it has learned.
    Move(Job),
    Proof(proof::job::Outcome),
}

impl Task {
    /// Carries out the task with at most `budget` evaluations. It ends early once `abandoned` says
    /// that nobody waits for it any more.
    pub fn perform(
        &self,
        context: &Context,
        solver: &mut LocalSolver,
        budget: u64,
        abandoned: &AtomicBool,
    ) -> Done {
        let mut solves = LocalSolves::new(context, solver, &self.snapshot, budget, abandoned);
        let mut rng = Pcg64Mcg::seed_from_u64(self.seed);
let began = std::time::Instant::now(); // DBG
        let job = match &self.job {
            Assignment::Move(job) => Finished::Move(job.clone().perform(&mut solves, &mut rng)),
            Assignment::Proof(job) => Finished::Proof(job.perform(&mut solves)),
        };
let report = solves.into_report(); // DBG
if proof::share::knob("K_LOG", 0.0) > 0.0 { eprintln!("L {} {} {} {} {}", match &job { Finished::Move(j) => format!("{:?}", j.kind()), _ => "Proof".into() }, began.elapsed().as_nanos(), report.account.work, report.local_solves, report.results.iter().filter(|r| r.candidate.feasible).map(|r| r.candidate.objective).fold(f64::INFINITY, f64::min)); } // DBG
        Done { job, report }
    }
}

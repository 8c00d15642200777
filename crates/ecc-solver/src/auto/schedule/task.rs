//! The unit of work that goes to a thread.

use std::sync::atomic::AtomicBool;

use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use crate::auto::context::Context;
use crate::auto::moves::Job;
use crate::auto::solves::LocalSolves;
use crate::auto::solves::report::{Report, Snapshot};
use crate::local::LocalSolver;

/// A piece of the search whose result depends on nothing but itself and the context.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Task {
    pub job: Job,
    pub seed: u64,
    pub snapshot: Snapshot,
}

/// A task that has been carried out.
pub(crate) struct Done {
    /// The job as it now stands, with what it has learned.
    pub job: Job,
    pub report: Report,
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
        let job = self.job.clone().perform(&mut solves, &mut Pcg64Mcg::seed_from_u64(self.seed));
        Done { job, report: solves.into_report() }
    }
}

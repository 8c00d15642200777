//! What the schedule asks of a move.

use rand_pcg::Pcg64Mcg;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::AutoOptions;
use crate::auto::context::Context;
use crate::auto::solves::LocalSolves;
use crate::auto::solves::report::Report;
use crate::result::sameness::Resolution;
use crate::search::candidate::Candidate;
use crate::work::Work;

/// A way to choose the starts of local solves. The value is what the move remembers between its
/// tasks; it stays on the calling thread, and is part of a checkpoint.
pub(crate) trait Move: Default + Serialize + DeserializeOwned {
    /// What a task of this move takes to a thread, and brings back with what it has learned.
    type Job: Clone + Send + Serialize + DeserializeOwned;

    /// Whether its starts owe nothing to the minima that are already known.
    const IS_INDEPENDENT: bool;

    /// Whether the move takes part in this search.
    fn applies(_context: &Context, _options: &AutoOptions) -> bool {
        true
    }

    /// What its share of the work is multiplied by, for this kind of problem.
    fn weight(_context: &Context) -> f64 {
        1.0
    }

    /// The least work of a task. The move's first turn comes when the others have had as much.
    fn least_work(_context: &Context) -> Work {
        0
    }

    /// The job of its next task.
    fn plan(&mut self, context: &Context, known: Known, rng: &mut Pcg64Mcg) -> Self::Job;

    /// A job that should not wait for the move's turn, nor count against its share of the work.
    fn urgent_job(&mut self) -> Option<Self::Job> {
        None
    }

    /// The work of `job`, unless it just repeats itself for as long as its task should take.
    fn estimate(_job: &Self::Job, _context: &Context, _work_per_solve: Work) -> Option<Work> {
        None
    }

    /// Carries out `job`, on any thread. The result may depend on the arguments alone.
    fn perform(job: Self::Job, solves: &mut LocalSolves, rng: &mut Pcg64Mcg) -> Self::Job;

    /// Takes back a job that is done.
    fn finish(&mut self, _job: Self::Job, _report: &Report, _resolution: Resolution) {}

    /// Takes note of a point that an independent move has led to.
    fn observe(&mut self, _candidate: &Candidate, _resolution: Resolution) {}
}

/// What the search knows when it plans a job.
#[derive(Clone, Copy)]
pub(crate) struct Known<'a> {
    pub best: &'a Candidate,
    pub resolution: Resolution,
}

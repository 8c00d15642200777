//! What a task is told before its local solves, and what it reports after them.

use serde::{Deserialize, Serialize};

use crate::judge::runner::Account;
use crate::result::sameness::Resolution;
use crate::search::archive::{KnownMinimum, SolveResult};
use crate::search::candidate::Candidate;
use crate::search::yields::Yields;
use crate::work::Work;

/// What the local solvers have achieved from anywhere, and from near a minimum.
pub(crate) type SolverYields = [Yields; 2];

/// What the search knew when it planned a task.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Snapshot {
    /// A job that can repeat itself does so until this much work is done.
    pub quantum: Work,
    pub best: Option<Candidate>,
    /// How many solves have reached its value.
    pub times_found: u64,
    /// The best few minima.
    pub minima: Vec<KnownMinimum>,
    pub resolution: Resolution,
    pub solvers: SolverYields,
}

#[derive(Debug, Default)]
pub(crate) struct Report {
    pub results: Vec<SolveResult>,
    pub samples: Vec<Sample>,
    /// Of this task alone.
    pub solvers: SolverYields,
    pub local_solves: u64,
    /// If that was cut short at the target, the last result meets it.
    pub account: Account,
}

/// A [`SwarmSample`](crate::SwarmSample) on its way to the calling thread.
#[derive(Debug)]
pub(crate) struct Sample {
    /// Counted from the beginning of the task.
    pub evaluations: u64,
    pub step_size: f64,
    pub spread: f64,
    pub positions: Vec<f64>,
}

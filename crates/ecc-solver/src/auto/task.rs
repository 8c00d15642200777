//! What the search asks of a worker, and what it gets back.

use serde::{Deserialize, Serialize};

use super::archive::{Finding, KnownMinimum};
use super::campaign::Campaign;
use super::candidate::{Candidate, Resolution};
use super::effort::Arm;
use super::perturb::Repertoire;
use super::walkers::Walker;
use crate::Stop;

/// Counted work, in units of about a nanosecond on one core. Unlike time, it repeats exactly.
pub(super) type Work = u64;

pub(super) const MILLISECOND: Work = 1_000_000;
pub(super) const SECOND: Work = 1000 * MILLISECOND;

/// A piece of the search whose result depends on nothing but itself and the landscape.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Task {
    pub action: Action,
    pub seed: u64,
    /// The action is repeated until this much work is done.
    pub quantum: Work,
    /// The best point when the task was planned.
    pub best: Option<Candidate>,
    /// The best minima at that time.
    pub known: Vec<KnownMinimum>,
    pub resolution: Resolution,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Action {
    /// Solve locally from the given start, or from the centre.
    Begin,
    /// Solve locally from random points.
    Restart,
    /// Perturb the walker's point, solve locally, and move there if it is better.
    Walk(Walker, Repertoire),
    /// Run the campaign's next swarm.
    Swarm(Campaign),
}

impl Action {
    pub fn arm(&self) -> Arm {
        match self {
            Self::Begin | Self::Restart => Arm::Restarts,
            Self::Walk(..) => Arm::Perturbation,
            Self::Swarm(_) => Arm::Dynamics,
        }
    }
}

#[derive(Debug)]
pub(super) struct Report {
    pub findings: Vec<Finding>,
    pub samples: Vec<Sample>,
    /// The action as it now stands, with what it has learned.
    pub action: Action,
    pub resolution: Resolution,
    pub evaluations: u64,
    pub local_solves: u64,
    pub work: Work,
    /// What cut the task short, if anything did. After `Stop::Target`, the last finding meets it.
    pub cut: Option<Stop>,
}

/// A [`SwarmSample`](crate::SwarmSample) on its way to the calling thread.
#[derive(Debug)]
pub(super) struct Sample {
    /// Counted from the beginning of the task.
    pub evaluations: u64,
    pub step_size: f64,
    pub spread: f64,
    pub positions: Vec<f64>,
}

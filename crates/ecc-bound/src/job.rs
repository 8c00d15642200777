//! What goes from a tree to a thread, and what comes back.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::Bound;
use crate::search::{Effort, Node, Observation, Pseudocosts, Root};

/// Some open nodes of a [`Tree`](crate::Tree), for [`Prover::run`](crate::Prover::run).
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Job {
    pub(crate) number: u64,
    pub(crate) nodes: Vec<Node>,
    pub(crate) root: Arc<Root>,
    pub(crate) pseudocosts: Arc<Pseudocosts>,
    /// The effort of the whole tree so far.
    pub(crate) effort: Effort,
    pub(crate) is_depth_first: bool,
}

/// What became of a [`Job`], for [`Tree::absorb`](crate::Tree::absorb).
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outcome {
    pub(crate) number: u64,
    pub(crate) open: Vec<Node>,
    /// The bound of all that is no longer open.
    pub(crate) closed: Bound,
    /// The share of the whole tree that was closed.
    pub(crate) closed_share: f64,
    pub(crate) root: Option<Arc<Root>>,
    pub(crate) observations: Vec<Observation>,
    pub(crate) effort: Effort,
}

impl Outcome {
    /// The work that the job took, in units of about a nanosecond. The caller's is not in it.
    pub fn work(&self) -> u64 {
        self.effort.work
    }
}

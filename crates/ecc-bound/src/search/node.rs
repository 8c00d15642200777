//! An open node.

use std::cmp::Ordering;
use std::sync::Arc;

use ecc_core::Sense;
use ecc_lp::Basis;
use serde::{Deserialize, Serialize};

use super::facet::Facet;
use super::pseudocosts::Origin;
use super::tightening::Tightening;
use crate::Bound;
use crate::certified::{Part, Stored};

/// A region with its relaxation, as a node left it. Its children share it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Snapshot {
    pub region: Stored,
    pub facets: Vec<Facet>,
    pub basis: Basis,
}

/// How far the work on a node has come. A job can stop between any two linear programs.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Progress {
    /// The programs solved since the last tightening, and how many in a row gained little.
    pub rounds: u32,
    pub stalls: u32,
    /// The optimum of the last one.
    pub value: Option<f64>,
    /// The passes of tightening that are done, and the one under way.
    pub passes: u32,
    pub tightening: Option<Box<Tightening>>,
    /// Whether the last pass gained enough for another.
    pub has_shrunk: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Node {
    pub bound: Bound,
    /// Its share of the whole tree.
    pub share: f64,
    /// It orders nodes with the same bound, the newest first.
    pub number: u64,
    pub(super) depth: u32,
    /// The node is this part of the snapshot's region.
    pub(super) snapshot: Arc<Snapshot>,
    pub(super) part: Part,
    pub(super) origin: Option<Origin>,
    pub(super) progress: Progress,
}

impl Node {
    pub fn root(sense: Sense) -> Self {
        let snapshot =
            Snapshot { region: Stored::WHOLE, facets: Vec::new(), basis: Basis::default() };
        Self {
            bound: Bound::trivial(sense),
            share: 1.0,
            number: 0,
            depth: 0,
            snapshot: Arc::new(snapshot),
            part: Part::default(),
            origin: None,
            progress: Progress::default(),
        }
    }

    /// About the memory that it takes if it shares nothing.
    pub fn bytes(&self) -> usize {
        let Snapshot { region, facets, basis } = &*self.snapshot;
        let statuses = basis_bytes(basis);
        size_of::<Self>()
            + size_of::<Snapshot>()
            + region.bytes()
            + size_of_val(&facets[..])
            + statuses
    }
}

/// A basis takes two bits for each column and row. This finds their number within a factor of two.
fn basis_bytes(basis: &Basis) -> usize {
    let count = |variable: fn(usize) -> ecc_lp::Variable| {
        (0..usize::BITS).map(|k| 1 << k).find(|&n| basis.status(variable(n)).is_none()).unwrap_or(0)
    };
    (count(ecc_lp::Variable::Column) + count(ecc_lp::Variable::Row)) / 4
}

/// The greatest node is the one to take next.
impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.least().total_cmp(&self.bound.least()).then(self.number.cmp(&other.number))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}

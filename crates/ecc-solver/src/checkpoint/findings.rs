//! The part of a checkpoint that every release can read.

use ecc_core::Calls;
use serde::{Deserialize, Serialize};

use crate::result::duals::Duals;

/// What a search has found, in the problem's own variables and sense.
///
/// It is stored by the names of its fields. None may be renamed or change its meaning; a new one
/// gets its default from an older checkpoint.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Findings {
    /// The best point, feasible or not.
    pub best: Option<FoundPoint>,
    /// The distinct local minima, best first.
    pub minima: Vec<FoundPoint>,
    /// Where the walkers stand, or the points of the paper's swarm.
    pub walkers: Vec<Vec<f64>>,
    pub evaluations: u64,
    pub calls: Calls,
    pub local_solves: u64,
    /// Counted work, in units of about a nanosecond.
    pub work: u64,
    /// How far a local solve has changed the objective, up to 1: what counts as small near zero.
    pub descent: f64,
    /// The steps that the paper's method has taken, over all its trials.
    pub steps: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct FoundPoint {
    pub x: Vec<f64>,
    /// It may be too poor by what the point owes to rounding and to the tolerance.
    pub objective: f64,
    pub times_found: u64,
    /// Present if the point passed the KKT test and its duals were kept.
    pub duals: Option<Duals>,
}

impl Findings {
    /// Whether all points and duals have these sizes.
    pub fn fit(&self, variables: usize, constraints: usize) -> bool {
        let points = || self.best.iter().chain(&self.minima);
        let mut duals = points().filter_map(|point| point.duals.as_ref());
        points().map(|point| &point.x).chain(&self.walkers).all(|x| x.len() == variables)
            && duals.all(|it| it.bounds.len() == variables && it.constraints.len() == constraints)
    }
}

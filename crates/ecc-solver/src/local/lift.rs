//! Extends what a solve is given to the variables and rows of lifted kinks.

use std::sync::Arc;

use ecc_ad::NodeId;
use ecc_core::{Expressions, Functions, Problem};
use ecc_presolve::{kinks, magnitudes};

/// A kink's rows are held this much more tightly than its size asks, since what they miss adds to
/// the violation of the row that holds the kink.
const ROW_UNIT_SHARE: f64 = 1e-3;

pub(super) struct Lift {
    /// Those of the problem before it was lifted.
    expressions: Arc<Expressions>,
    kinks: Vec<NodeId>,
    /// For each new row.
    pub row_units: Vec<f64>,
}

impl Lift {
    /// The lifted problem too. `sizes` are those of the variables. None if no kink can be lifted.
    pub fn new(problem: &Problem, sizes: &[f64]) -> Option<(Problem, Self)> {
        let Functions::Expressions(expressions) = problem.functions() else { return None };
        let kinks::Lifted { problem, kinks, owners } = kinks::lift(problem)?;
        let mut lift = Self { expressions: Arc::clone(expressions), kinks, row_units: Vec::new() };
        let sizes = lift.scales(sizes);
        lift.row_units = owners.iter().map(|&kink| ROW_UNIT_SHARE * sizes[kink]).collect();
        Some((problem, lift))
    }

    /// The values of the kinks at `x`.
    pub fn values(&self, x: &[f64]) -> Vec<f64> {
        let values = self.expressions.graph.evaluate(x);
        self.kinks.iter().map(|kink| values[kink.index()]).collect()
    }

    /// The scales of the kinks, given those of the variables.
    pub fn scales(&self, scales: &[f64]) -> Vec<f64> {
        let sizes = magnitudes::of_nodes(&self.expressions.graph, scales);
        let scale = |kink: &NodeId| Some(sizes[kink.index()]).filter(|size| size.is_normal());
        self.kinks.iter().map(|kink| scale(kink).unwrap_or(1.0)).collect()
    }
}

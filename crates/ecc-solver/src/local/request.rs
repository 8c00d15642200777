//! What is asked of one local solve.

use ecc_presolve::Multipliers;
use ecc_sqp::KktTest;
use serde::{Deserialize, Serialize};

/// The local solvers. A new one needs a variant here, an arm in `solvers.rs`, and a
/// prediction of its work in `cost.rs`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Algorithm {
    /// SQP with a dense BFGS matrix.
    Dense,
    /// SQP with a few BFGS pairs.
    LimitedMemory,
    /// The interior-point method, with the exact Hessian.
    InteriorPoint,
    /// The same with steps that may miss the rows, for where those are dependent.
    Stabilized,
    /// Newton's method on the rows alone, for a problem with no objective.
    Newton,
}

impl Algorithm {
    /// Those that can minimize.
    pub const ALL: [Self; 4] =
        [Self::Dense, Self::LimitedMemory, Self::InteriorPoint, Self::Stabilized];

    pub fn is_interior_point(self) -> bool {
        matches!(self, Self::InteriorPoint | Self::Stabilized)
    }
}

#[derive(Clone)]
pub(crate) struct Request<'a> {
    pub x: &'a [f64],
    /// Those of a nearby minimum, which only the interior-point method can use.
    pub multipliers: Option<&'a Multipliers>,
    /// None leaves the choice between the two SQPs to the problem's size.
    pub algorithm: Option<Algorithm>,
    /// For each variable, the distance over which the functions change markedly.
    pub scales: Option<&'a [f64]>,
    /// In place of the variables' own.
    pub bounds: Option<&'a [(f64, f64)]>,
    /// For each variable, whether to solve for the logarithm of its magnitude. None may be 0.
    pub logarithms: Option<&'a [bool]>,
    /// In place of the problem's own.
    pub tolerance: Option<&'a Tolerance>,
    /// The solver sees the objective times this.
    pub objective_factor: f64,
    /// How far the solve should stray at first, in those scales.
    pub first_step: f64,
    /// Whether the interior-point method, too, should keep to the basin of the start.
    pub stays_near: bool,
    pub optimality_tolerance: f64,
    /// For SQP. The interior-point method always uses the second-order test.
    pub kkt_test: KktTest,
    pub line_search: bool,
    pub max_iterations: usize,
    pub max_evaluations: u64,
}

impl<'a> Request<'a> {
    /// A solve from `x` with the defaults of SQP.
    pub fn new(x: &'a [f64]) -> Self {
        let defaults = ecc_sqp::Options::default();
        Self {
            x,
            multipliers: None,
            algorithm: None,
            scales: None,
            bounds: None,
            logarithms: None,
            tolerance: None,
            objective_factor: 1.0,
            first_step: defaults.first_step,
            stays_near: false,
            optimality_tolerance: defaults.optimality_tolerance,
            kkt_test: defaults.kkt_test,
            line_search: defaults.line_search,
            max_iterations: defaults.max_iterations,
            max_evaluations: defaults.max_evaluations,
        }
    }
}

/// A row holds if it is violated by at most `relative` times the larger of its unit and its bound.
#[derive(Clone, Debug)]
pub(crate) struct Tolerance {
    pub relative: f64,
    pub row_units: Vec<f64>,
}

/// Follows a local solve, and may end it. Objectives are in the sense of minimizing.
pub(crate) trait Monitor {
    /// Called for every point evaluated.
    fn evaluated(&mut self, _x: &[f64], _objective: f64, _constraints: &[f64]) {}

    /// Called for the points that the solve moves to.
    fn reached(&mut self, _x: &[f64], _objective: f64) {}

    /// Asked often.
    fn interrupted(&mut self) -> bool;
}

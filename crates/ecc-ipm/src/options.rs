//! The settings of a solve.

use ecc_nlp::{Error, Shape};

/// The settings of a solve. Start from [`Options::default`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The bound on the relative KKT [residuals](crate::Residuals), and so on the relative error of
    /// the objective. Default 1e-8.
    pub optimality_tolerance: f64,
    /// A constraint holds if it is violated by at most this times `max(1, |its bound|)`. With 0,
    /// inequalities must hold exactly; give an equality a narrow range in that case. Default 1e-8.
    pub feasibility_tolerance: f64,
    /// The most iterations. Default 3,000.
    pub max_iterations: usize,
    /// The most points to evaluate. No limit by default.
    pub max_evaluations: u64,
    /// For each variable, the distance over which the functions change markedly. Too small is better
    /// than too large, and a thousandfold error mostly harmless. See [`default_scales`](crate::default_scales).
    pub scales: Option<Vec<f64>>,
    /// The first barrier parameter, relative to the objective's slopes over those scales. A large one
    /// draws the point to the middle of the feasible set, and a small one keeps it near the start. By
    /// default it is 5e-3, and 1e-5 for a warm start. The start is moved inside its bounds in
    /// proportion, by a tenth of each scale at most.
    pub first_barrier: Option<f64>,
    /// The longest first step from a feasible point, in those scales. Each later one may be twice as
    /// long as any before, so that the solve stays in the basin of its start. No limit by default.
    pub first_step: Option<f64>,
    /// Whether steps may miss the rows, by μ times the change of their multipliers. That keeps the
    /// multipliers of dependent rows small, but is slow along chains of rows. Default: `false`.
    pub stabilized: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            optimality_tolerance: 1e-8,
            feasibility_tolerance: 1e-8,
            max_iterations: 3000,
            max_evaluations: u64::MAX,
            scales: None,
            first_barrier: None,
            first_step: None,
            stabilized: false,
        }
    }
}

impl Options {
    pub(crate) fn check(&self, shape: &Shape) -> Result<(), Error> {
        shape.check_options(
            self.optimality_tolerance,
            self.feasibility_tolerance,
            self.max_evaluations,
            self.scales.as_deref(),
        )?;
        let is_positive = |value: Option<f64>| value.is_none_or(|it| it > 0.0 && it.is_finite());
        Error::require(is_positive(self.first_barrier), "first_barrier", "positive")?;
        Error::require(is_positive(self.first_step), "first_step", "positive")
    }
}

//! What the caller asks of a fit.

use crate::Loss;

/// What the caller asks of a fit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The least and greatest value of each parameter. Default: empty, for no bounds.
    pub bounds: Vec<(f64, f64)>,
    /// Default: [`Loss::Squares`].
    pub loss: Loss,
    /// The residual at which a robust loss parts from the square. Default: 1.
    pub loss_scale: f64,
    /// The range of each independent variable of the data. It suggests starts for positions, widths
    /// and rates. Default: empty.
    pub input_ranges: Vec<(f64, f64)>,
    /// The step of finite differences, as a share of the parameter. Default: 1.5e-8.
    pub difference_step: f64,
    /// Whether to descend only from the start. Default: `false`.
    pub local: bool,
    /// A cap on the evaluations of the residuals, those of differences included. Default: none.
    pub max_evaluations: Option<u64>,
    /// The same seed gives the same result. Default: 0.
    pub seed: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            bounds: Vec::new(),
            loss: Loss::Squares,
            loss_scale: 1.0,
            input_ranges: Vec::new(),
            difference_step: 1.5e-8,
            local: false,
            max_evaluations: None,
            seed: 0,
        }
    }
}

/// Why a fit could not start.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{name} must be {expected}")]
pub struct Error {
    name: &'static str,
    expected: &'static str,
}

pub(crate) fn require(
    holds: bool,
    name: &'static str,
    expected: &'static str,
) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error { name, expected }) }
}

impl Options {
    /// The same with bounds for each parameter of `start`, if all makes sense.
    pub(crate) fn checked(&self, start: &[f64]) -> Result<Self, Error> {
        let mut checked = self.clone();
        if checked.bounds.is_empty() {
            checked.bounds = vec![(f64::NEG_INFINITY, f64::INFINITY); start.len()];
        }
        let is_range = |&(lower, upper): &(f64, f64)| {
            lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY
        };
        let is_positive = |value: f64| value > 0.0 && value.is_finite();
        require(
            !start.is_empty() && start.iter().all(|x| x.is_finite()),
            "start",
            "one or more finite numbers",
        )?;
        require(checked.bounds.len() == start.len(), "bounds", "as many as the parameters")?;
        require(checked.bounds.iter().all(is_range), "bounds", "ranges that hold a number")?;
        require(
            self.input_ranges.iter().all(is_range),
            "input_ranges",
            "ranges that hold a number",
        )?;
        require(is_positive(self.loss_scale), "loss_scale", "positive and finite")?;
        require(is_positive(self.difference_step), "difference_step", "positive and finite")?;
        require(self.max_evaluations != Some(0), "max_evaluations", "at least 1")?;
        Ok(checked)
    }
}

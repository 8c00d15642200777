#![doc = include_str!("../README.md")]

mod curve;
mod descent;
mod evaluator;
mod loss;
mod options;
mod search;
mod starts;
mod triangle;

pub use ecc_ad::{Expr, Scalar};

pub use curve::Curve;
pub use loss::Loss;
pub use options::{Error, Options};
pub use search::{Fit, Minimum, fit};

/// The functions whose squares are to be made small.
pub trait Residuals {
    /// How many there are.
    fn count(&self) -> usize;

    /// Fills in their values at `x`, which lies within the bounds. NaN means undefined.
    fn values(&mut self, x: &[f64], residuals: &mut [f64]);

    /// Fills in all their slopes by the first parameter, then by the second, and so on. Returns
    /// `false`, as it does by default, to leave that to finite differences.
    fn jacobian(&mut self, _x: &[f64], _columns: &mut [f64]) -> bool {
        false
    }

    /// How many parameters they take, if that is fixed.
    fn parameters(&self) -> Option<usize> {
        None
    }

    /// For formulas, the number of elementary steps that the values and slopes take.
    ///
    /// Without it, they are taken for a simulation, which is called sparingly and with care: a
    /// parameter keeps the sign of its start unless a descent takes it across zero.
    fn steps(&self) -> Option<usize> {
        None
    }

    /// About `count` of the residuals that stand for all. Most of the search then runs on those.
    fn thinned(&self, _count: usize) -> Option<Box<dyn Residuals>> {
        None
    }

    /// Asked before each evaluation. Once it is `true`, the search ends with what it has.
    fn interrupted(&mut self) -> bool {
        false
    }
}

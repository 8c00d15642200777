//! The settings of a solve.

use crate::Error;

/// The settings of a solve. Start from [`Options::default`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// By how much a value may pass its bound, once the program is scaled. Default 1e-9.
    pub feasibility_tolerance: f64,
    /// By how much a reduced cost may have the wrong sign, once the program is scaled. Default 1e-9.
    pub optimality_tolerance: f64,
    /// The solve may stop as soon as its duals show that the minimum is above this. Default +∞.
    pub cutoff: f64,
    /// The most work for one solve, in units of about a nanosecond. It is checked before each pivot,
    /// so a solve may pass it by a factorization. No limit by default.
    pub max_work: u64,
    /// The most pivots for one solve. No limit by default.
    pub max_iterations: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            feasibility_tolerance: 1e-9,
            optimality_tolerance: 1e-9,
            cutoff: f64::INFINITY,
            max_work: u64::MAX,
            max_iterations: u64::MAX,
        }
    }
}

impl Options {
    pub(crate) fn check(&self) -> Result<(), Error> {
        let require = |holds: bool, name, requirement| {
            if holds { Ok(()) } else { Err(Error::Option { name, requirement }) }
        };
        let is_fraction = |tolerance: f64| tolerance > 0.0 && tolerance < 1.0;
        let fraction = "between 0 and 1";
        require(is_fraction(self.feasibility_tolerance), "feasibility_tolerance", fraction)?;
        require(is_fraction(self.optimality_tolerance), "optimality_tolerance", fraction)?;
        require(!self.cutoff.is_nan(), "cutoff", "a number")
    }
}

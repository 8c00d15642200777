//! The functions of statistics, and the forms of `ln` and `exp` that are accurate near 0.

use crate::Interval;
use crate::elementary::{UNIT, around};

pub(crate) const FROM_MINUS_ONE: Interval = Interval { lower: -1.0, upper: f64::INFINITY };

/// The logarithm of the gamma function falls until a point of this interval, and then rises.
const GAMMA_TURN: Interval = Interval { lower: 1.461_632_144_968, upper: 1.461_632_144_969 };
/// Just below its value there.
const LEAST_LN_GAMMA: f64 = -0.121_486_290_535_85;

/// `libm` states no bound on the errors of `erfc` and `lgamma`, which are a few units in the last
/// place. So they get four times the usual allowance.
fn well_around(value: f64) -> Interval {
    around(value) * Interval::new(1.0 - 12.0 * f64::EPSILON, 1.0 + 12.0 * f64::EPSILON)
}

impl Interval {
    pub(crate) fn ln_1p(self) -> Self {
        if self.upper <= -1.0 {
            return Self::EMPTY;
        }
        self.intersect(FROM_MINUS_ONE).rising(libm::log1p, (0.0, 0.0))
    }

    pub(crate) fn exp_m1(self) -> Self {
        self.rising(libm::expm1, (0.0, 0.0)).intersect(FROM_MINUS_ONE)
    }

    pub(crate) fn erf(self) -> Self {
        self.rising(libm::erf, (0.0, 0.0)).intersect(UNIT)
    }

    pub(crate) fn erfc(self) -> Self {
        let [first, last] = [self.lower, self.upper].map(|x| well_around(libm::erfc(x)));
        first.hull(last).intersect(Self::new(0.0, 2.0))
    }

    pub(crate) fn ln_gamma(self) -> Self {
        if self.upper <= 0.0 {
            return Self::EMPTY;
        }
        let [first, last] = [self.lower.max(0.0), self.upper].map(|x| well_around(libm::lgamma(x)));
        let ends = first.hull(last);
        let turns = !self.intersect(GAMMA_TURN).is_empty();
        if turns { ends.hull(Self::point(LEAST_LN_GAMMA)) } else { ends }
    }
}

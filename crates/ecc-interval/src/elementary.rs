//! Monotone functions, from their values at the ends.

use crate::Interval;
use crate::round::sqrt_bounds;

/// The relative error allowed to a function of `libm`: 4 to 8 units in the last place. Its sources
/// state less than 1 for most functions, and about 2 for the hyperbolic ones.
const LIBM_ERROR: f64 = 4.0 * f64::EPSILON;

pub(crate) const UNIT: Interval = Interval { lower: -1.0, upper: 1.0 };
pub(crate) const FROM_ONE: Interval = Interval { lower: 1.0, upper: f64::INFINITY };

/// An interval around the true value of which `libm` computed `value`.
#[inline]
pub(crate) fn around(value: f64) -> Interval {
    let finite = value.clamp(f64::MIN, f64::MAX);
    let error = finite.abs() * LIBM_ERROR + f64::MIN_POSITIVE;
    Interval::new(finite - error, finite + error)
}

/// An interval around `function(x)`. The function is known to pass through the point `exact`.
#[inline]
pub(crate) fn value_at(function: fn(f64) -> f64, exact: (f64, f64), x: f64) -> Interval {
    if x == exact.0 { Interval::point(exact.1) } else { around(function(x)) }
}

impl Interval {
    /// The square roots of the members that are not negative.
    #[inline]
    pub fn sqrt(self) -> Self {
        let domain = self.intersect(Self::NONNEGATIVE);
        if domain.is_empty() {
            return domain;
        }
        Self { lower: sqrt_bounds(domain.lower).0, upper: sqrt_bounds(domain.upper).1 }
    }

    /// `e` to the power of the members.
    pub fn exp(self) -> Self {
        self.rising(libm::exp, (0.0, 1.0)).intersect(Self::NONNEGATIVE)
    }

    /// The natural logarithms of the positive members.
    pub fn ln(self) -> Self {
        if self.upper <= 0.0 {
            return Self::EMPTY;
        }
        self.intersect(Self::NONNEGATIVE).rising(libm::log, (1.0, 0.0))
    }

    pub(crate) fn log10(self) -> Self {
        if self.upper <= 0.0 {
            return Self::EMPTY;
        }
        self.intersect(Self::NONNEGATIVE).rising(libm::log10, (1.0, 0.0))
    }

    pub(crate) fn sinh(self) -> Self {
        self.rising(libm::sinh, (0.0, 0.0))
    }

    pub(crate) fn cosh(self) -> Self {
        self.abs().rising(libm::cosh, (0.0, 1.0)).intersect(FROM_ONE)
    }

    pub(crate) fn tanh(self) -> Self {
        self.rising(libm::tanh, (0.0, 0.0)).intersect(UNIT)
    }

    pub(crate) fn asinh(self) -> Self {
        self.rising(libm::asinh, (0.0, 0.0))
    }

    pub(crate) fn acosh(self) -> Self {
        self.intersect(FROM_ONE).rising(libm::acosh, (1.0, 0.0))
    }

    pub(crate) fn atanh(self) -> Self {
        if self.lower >= 1.0 || self.upper <= -1.0 {
            return Self::EMPTY;
        }
        self.intersect(UNIT).rising(libm::atanh, (0.0, 0.0))
    }

    /// The image under a rising function of `libm` that passes through the point `exact`.
    #[inline]
    pub(crate) fn rising(self, function: fn(f64) -> f64, exact: (f64, f64)) -> Self {
        if self.is_empty() {
            return self;
        }
        let first = value_at(function, exact, self.lower);
        let last = if self.is_point() { first } else { value_at(function, exact, self.upper) };
        Self { lower: first.lower, upper: last.upper }
    }
}

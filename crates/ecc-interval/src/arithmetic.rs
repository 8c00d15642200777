//! Sums, products and quotients.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use crate::Interval;
use crate::interval::{greatest, least};
use crate::round::{add_down, add_up, div_down, div_up, mul_down, mul_up};

impl Interval {
    /// The absolute values.
    #[inline]
    pub fn abs(self) -> Self {
        if self.is_empty() {
            return self;
        }
        Self { lower: greatest(greatest(self.lower, -self.upper), 0.0), upper: self.magnitude() }
    }

    /// The reciprocals of the members other than 0.
    #[inline]
    pub fn recip(self) -> Self {
        Self::ONE / self
    }

    /// The quotient by `divisor`, which is not negative and has a positive member.
    #[inline]
    fn over_positive(self, divisor: Self) -> Self {
        let (small, large) = (divisor.lower.abs(), divisor.upper);
        Self {
            lower: div_down(self.lower, if self.lower >= 0.0 { large } else { small }),
            upper: div_up(self.upper, if self.upper >= 0.0 { small } else { large }),
        }
    }
}

impl Neg for Interval {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { lower: -self.upper, upper: -self.lower }
    }
}

impl Add for Interval {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return Self::EMPTY;
        }
        Self { lower: add_down(self.lower, other.lower), upper: add_up(self.upper, other.upper) }
    }
}

impl Sub for Interval {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl AddAssign for Interval {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Interval {
    #[inline]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl Mul for Interval {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        if self.is_empty() | other.is_empty() {
            return Self::EMPTY;
        }
        let (a, b) = if self.upper <= 0.0 { (-self, -other) } else { (self, other) };
        if a.lower >= 0.0 {
            return Self {
                lower: mul_down(if b.lower >= 0.0 { a.lower } else { a.upper }, b.lower),
                upper: mul_up(if b.upper >= 0.0 { a.upper } else { a.lower }, b.upper),
            };
        }
        Self {
            lower: least(mul_down(a.lower, b.upper), mul_down(a.upper, b.lower)),
            upper: greatest(mul_up(a.lower, b.lower), mul_up(a.upper, b.upper)),
        }
    }
}

/// The product with [`Interval::point`] of the number.
impl Mul<f64> for Interval {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        if self.is_empty() | !factor.is_finite() {
            return self * Self::point(factor);
        }
        let (low, high) =
            if factor >= 0.0 { (self.lower, self.upper) } else { (self.upper, self.lower) };
        Self { lower: mul_down(low, factor), upper: mul_up(high, factor) }
    }
}

/// The quotients by the members other than 0.
impl Div for Interval {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        if self.is_empty() | other.is_empty() | (other == Self::ZERO) {
            Self::EMPTY
        } else if other.lower >= 0.0 {
            self.over_positive(other)
        } else if other.upper <= 0.0 {
            (-self).over_positive(-other)
        } else if self == Self::ZERO {
            self
        } else {
            Self::ALL
        }
    }
}

//! Interval arithmetic, without outward rounding: the results guide the search and prove nothing.

use std::ops::{Add, Div, Mul, Neg, Sub};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub lower: f64,
    pub upper: f64,
}

impl Interval {
    pub const ALL: Self = Self { lower: f64::NEG_INFINITY, upper: f64::INFINITY };
    pub const NONNEGATIVE: Self = Self { lower: 0.0, upper: f64::INFINITY };

    /// An end that is NaN is unknown.
    pub fn new(lower: f64, upper: f64) -> Self {
        Self { lower: lower.max(f64::NEG_INFINITY), upper: upper.min(f64::INFINITY) }
    }

    /// The common part. Where there is none, be it from rounding or infeasibility, `self`.
    pub fn narrow(self, other: Self) -> Self {
        let common =
            Self { lower: self.lower.max(other.lower), upper: self.upper.min(other.upper) };
        let holds_a_number = common.lower < f64::INFINITY && common.upper > f64::NEG_INFINITY;
        if common.lower <= common.upper && holds_a_number { common } else { self }
    }

    pub fn holds(self, value: f64) -> bool {
        (self.lower..=self.upper).contains(&value)
    }

    pub fn hull(self, other: Self) -> Self {
        Self { lower: self.lower.min(other.lower), upper: self.upper.max(other.upper) }
    }

    /// The image under a rising function.
    pub fn map(self, rising: impl Fn(f64) -> f64) -> Self {
        Self::new(rising(self.lower), rising(self.upper))
    }

    pub fn abs(self) -> Self {
        Self::new(self.lower.max(-self.upper).max(0.0), self.upper.max(-self.lower))
    }

    /// The part of `self` whose magnitudes lie in `magnitudes`.
    pub fn with_magnitudes(self, magnitudes: Self) -> Self {
        self.narrow(match (self.lower > -magnitudes.lower, self.upper < magnitudes.lower) {
            (true, _) => magnitudes,
            (_, true) => -magnitudes,
            _ => magnitudes.hull(-magnitudes),
        })
    }

    pub fn recip(self) -> Self {
        match (self.lower >= 0.0, self.upper <= 0.0) {
            (true, false) => Self::new(self.upper.recip(), self.lower.abs().recip()),
            (false, true) => -(-self).recip(),
            _ => Self::ALL,
        }
    }

    pub fn powi(self, n: i32) -> Self {
        let base = if n % 2 == 0 { self.abs() } else { self };
        let power = base.map(|x| x.powi(n.saturating_abs()));
        if n < 0 { power.recip() } else { power }
    }

    /// The power of the part that is not negative.
    pub fn powf(self, exponent: f64) -> Self {
        let power = Self::NONNEGATIVE.narrow(self).map(|x| x.powf(exponent.abs()));
        if exponent < 0.0 { power.recip() } else { power }
    }

    /// The values that a factor can take if `self` is its product with `other`.
    pub fn cofactor(self, other: Self) -> Self {
        if self.holds(0.0) && other.holds(0.0) { Self::ALL } else { self / other }
    }
}

impl Neg for Interval {
    type Output = Self;

    fn neg(self) -> Self {
        Self { lower: -self.upper, upper: -self.lower }
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.lower + other.lower, self.upper + other.upper)
    }
}

impl Sub for Interval {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::new(self.lower - other.upper, self.upper - other.lower)
    }
}

impl Mul for Interval {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let times = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
        let [a, b] = [self.lower, self.upper].map(|end| times(end, other.lower));
        let [c, d] = [self.lower, self.upper].map(|end| times(end, other.upper));
        Self::new(a.min(b).min(c.min(d)), a.max(b).max(c.max(d)))
    }
}

impl Div for Interval {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        Mul::mul(self, other.recip())
    }
}

//! The interval as a set.

use serde::{Deserialize, Serialize};

use crate::round::add_up;

/// The real numbers between two ends, or none at all. An infinite end is not a member.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "(f64, f64)", into = "(f64, f64)")]
#[must_use]
pub struct Interval {
    pub(crate) lower: f64,
    pub(crate) upper: f64,
}

impl Interval {
    /// No number. Its lower end is ∞ and its upper end −∞.
    pub const EMPTY: Self = Self { lower: f64::INFINITY, upper: f64::NEG_INFINITY };
    /// Every number.
    pub const ALL: Self = Self { lower: f64::NEG_INFINITY, upper: f64::INFINITY };
    /// 0 and all above it.
    pub const NONNEGATIVE: Self = Self { lower: 0.0, upper: f64::INFINITY };
    /// 0 and all below it.
    pub const NONPOSITIVE: Self = Self { lower: f64::NEG_INFINITY, upper: 0.0 };
    /// 0 alone.
    pub const ZERO: Self = Self { lower: 0.0, upper: 0.0 };
    /// 1 alone.
    pub const ONE: Self = Self { lower: 1.0, upper: 1.0 };

    /// The numbers from `lower` to `upper`, which may be none. An end that is NaN is unknown, and
    /// so infinite.
    #[inline]
    pub fn new(lower: f64, upper: f64) -> Self {
        let lower = if lower > f64::NEG_INFINITY { lower } else { f64::NEG_INFINITY };
        let upper = if upper < f64::INFINITY { upper } else { f64::INFINITY };
        let holds_a_number = lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY;
        if holds_a_number { Self { lower, upper } } else { Self::EMPTY }
    }

    /// `value` alone. NaN gives the empty set, and an infinity all that lies beyond the finite
    /// floating-point numbers.
    #[inline]
    pub fn point(value: f64) -> Self {
        if value.is_nan() {
            return Self::EMPTY;
        }
        Self { lower: least(value, f64::MAX), upper: greatest(value, f64::MIN) }
    }

    /// The lower end.
    #[inline]
    pub fn lower(self) -> f64 {
        self.lower
    }

    /// The upper end.
    #[inline]
    pub fn upper(self) -> f64 {
        self.upper
    }

    /// Whether it has no member.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.lower > self.upper
    }

    /// Whether it has exactly one member.
    #[inline]
    pub fn is_point(self) -> bool {
        self.lower == self.upper
    }

    /// Whether it has members, and both ends are finite.
    #[inline]
    pub fn is_bounded(self) -> bool {
        self.lower.is_finite() && self.upper.is_finite()
    }

    /// Whether `value` lies between the ends or on one.
    #[inline]
    pub fn contains(self, value: f64) -> bool {
        self.lower <= value && value <= self.upper
    }

    /// Whether all its members belong to `other`.
    #[inline]
    pub fn is_subset(self, other: Self) -> bool {
        other.lower <= self.lower && self.upper <= other.upper
    }

    /// The common part.
    #[inline]
    pub fn intersect(self, other: Self) -> Self {
        let (lower, upper) = (greatest(self.lower, other.lower), least(self.upper, other.upper));
        if lower <= upper { Self { lower, upper } } else { Self::EMPTY }
    }

    /// The smallest interval that holds both.
    #[inline]
    pub fn hull(self, other: Self) -> Self {
        Self { lower: least(self.lower, other.lower), upper: greatest(self.upper, other.upper) }
    }

    /// The smallest interval that holds its whole members.
    #[inline]
    pub fn whole(self) -> Self {
        Self::new(self.lower.ceil() + 0.0, self.upper.floor() + 0.0)
    }

    /// The distance between the ends, rounded up; 0 for the empty set.
    #[inline]
    pub fn width(self) -> f64 {
        greatest(add_up(self.upper, -self.lower), 0.0)
    }

    /// The largest absolute value; 0 for the empty set.
    #[inline]
    pub fn magnitude(self) -> f64 {
        greatest(greatest(-self.lower, self.upper), 0.0)
    }

    /// A member near the middle, or the one nearest to 0 if an end is infinite. It is finite even
    /// for the empty set.
    #[inline]
    pub fn midpoint(self) -> f64 {
        let middle = 0.5 * self.lower + 0.5 * self.upper;
        self.nearest(if middle.is_finite() { middle } else { 0.0 })
    }

    /// The member nearest to the finite `value`, or `value` itself for the empty set.
    #[inline]
    pub fn nearest(self, value: f64) -> f64 {
        if self.is_empty() { value } else { least(greatest(value, self.lower), self.upper) }
    }

    /// The parts on either side of 0, each with 0 if it is a member.
    pub(crate) fn halves(self) -> [Self; 2] {
        [self.intersect(Self::NONPOSITIVE), self.intersect(Self::NONNEGATIVE)]
    }
}

impl From<(f64, f64)> for Interval {
    fn from((lower, upper): (f64, f64)) -> Self {
        Self::new(lower, upper)
    }
}

impl From<Interval> for (f64, f64) {
    fn from(interval: Interval) -> Self {
        (interval.lower, interval.upper)
    }
}

/// One instruction, unlike [`f64::min`], which looks for NaN. Of NaN and `b` it gives `b`.
#[inline]
pub(crate) fn least(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline]
pub(crate) fn greatest(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

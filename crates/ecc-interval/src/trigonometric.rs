//! Periodic functions and their inverses.

use std::f64::consts;

use crate::Interval;
use crate::elementary::{UNIT, value_at};

const HALF: Interval = Interval { lower: 0.5, upper: 0.5 };
/// Beyond this many half turns, whole numbers are too sparse to count them.
const MOST_HALF_TURNS: f64 = 1e15;

impl Interval {
    /// The two numbers on either side of π.
    pub const PI: Self = Self { lower: consts::PI, upper: consts::PI.next_up() };

    /// The sines.
    pub fn sin(self) -> Self {
        self.wave(self / Self::PI - HALF, |x| value_at(libm::sin, (0.0, 0.0), x))
    }

    /// The cosines.
    pub fn cos(self) -> Self {
        self.wave(self / Self::PI, |x| value_at(libm::cos, (0.0, 1.0), x))
    }

    /// The image under a function that is 1 where `phase` is even, and −1 where it is odd.
    fn wave(self, phase: Self, value: impl Fn(f64) -> Self) -> Self {
        if self.is_empty() {
            return self;
        }
        let extremes = phase.whole();
        let inside = if extremes.is_empty() || self.is_point() {
            Self::EMPTY
        } else if extremes.is_point() {
            Self::point(if extremes.lower % 2.0 == 0.0 { 1.0 } else { -1.0 })
        } else {
            return UNIT;
        };
        let last = if self.is_point() { Self::EMPTY } else { value(self.upper) };
        value(self.lower).hull(last).hull(inside).intersect(UNIT)
    }

    pub(crate) fn may_hold_pole_of_tan(self) -> bool {
        !self.is_point() && !(self / Self::PI - HALF).whole().is_empty()
    }

    pub(crate) fn tan(self) -> Self {
        if self.may_hold_pole_of_tan() { Self::ALL } else { self.rising(libm::tan, (0.0, 0.0)) }
    }

    pub(crate) fn asin(self) -> Self {
        self.intersect(UNIT).rising(libm::asin, (0.0, 0.0))
    }

    pub(crate) fn acos(self) -> Self {
        (-self).intersect(UNIT).rising(|x| libm::acos(-x), (-1.0, 0.0))
    }

    pub(crate) fn atan(self) -> Self {
        self.rising(libm::atan, (0.0, 0.0))
    }

    /// The angles of the points `(x, self)`. On the cut, the sign of a zero can give either of ±π.
    pub(crate) fn atan2(self, x: Self) -> Self {
        if x.lower > 0.0 {
            (self / x).atan()
        } else if self.lower > 0.0 {
            Self::PI * 0.5 - (x / self).atan()
        } else if self.upper < 0.0 {
            Self::PI * -0.5 - (x / self).atan()
        } else {
            Self::PI.hull(-Self::PI)
        }
    }

    /// The part of `self` that lies in a set which is `kπ + even` for even k and `kπ + odd` for
    /// odd k. These pieces follow one another, and the kth lies between (k − 1)π and (k + 1)π.
    pub(crate) fn within_periodic(self, even: Self, odd: Self) -> Self {
        if self.is_empty() || even.is_empty() {
            return Self::EMPTY;
        }
        let piece = |k: f64| Self::PI * k + if k % 2.0 == 0.0 { even } else { odd };
        let half_turns = self / Self::PI;
        let mut ends = self;
        if half_turns.lower.abs() < MOST_HALF_TURNS {
            let mut pieces = (-1..4).map(|k| piece(half_turns.lower.floor() + f64::from(k)));
            ends.lower = pieces.find(|it| it.upper >= self.lower).unwrap_or(self).lower;
        }
        if half_turns.upper.abs() < MOST_HALF_TURNS {
            let mut pieces = (-1..4).map(|k| piece(half_turns.upper.ceil() - f64::from(k)));
            ends.upper = pieces.find(|it| it.lower <= self.upper).unwrap_or(self).upper;
        }
        self.intersect(ends)
    }
}

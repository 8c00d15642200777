//! Powers and roots.

use crate::Interval;
use crate::elementary::around;
use crate::round::{mul_down, mul_up};

impl Interval {
    /// The squares.
    #[inline]
    pub fn square(self) -> Self {
        if self.is_empty() {
            return self;
        }
        let Self { lower, upper } = self.abs();
        Self { lower: mul_down(lower, lower), upper: mul_up(upper, upper) }
    }

    /// The members to the power `n`. The power 0 is 1, and negative powers of 0 are undefined.
    pub fn powi(self, n: i32) -> Self {
        if self.is_empty() {
            return self;
        }
        let base = if n % 2 == 0 { self.abs() } else { self };
        let (base, n) = (if n < 0 { base.recip() } else { base }, n.unsigned_abs());
        if base.is_empty() {
            return base;
        }
        let down = |x: f64| if x >= 0.0 { power(x, n, mul_down) } else { -power(-x, n, mul_up) };
        let up = |x: f64| if x >= 0.0 { power(x, n, mul_up) } else { -power(-x, n, mul_down) };
        Self { lower: down(base.lower), upper: up(base.upper) }
    }

    /// The members to the power of those of `exponent`. A negative base needs a whole exponent, and
    /// the base 0 one that is not negative.
    pub fn pow(self, exponent: Self) -> Self {
        if let Some(n) = exponent.as_integer() {
            return self.powi(n);
        }
        let [negative, positive] = self.halves();
        let powers = positive.pow_of_nonnegative(exponent);
        if self.lower >= 0.0 {
            return powers;
        }
        let whole = exponent.whole();
        if let Some(n) = whole.as_integer() {
            return powers.hull(negative.powi(n));
        }
        let magnitudes = (-negative).pow_of_nonnegative(whole);
        powers.hull(magnitudes).hull(-magnitudes)
    }

    /// The extremes lie at the corners, since the power is monotone in either argument.
    pub(crate) fn pow_of_nonnegative(self, exponent: Self) -> Self {
        if self.is_empty() || exponent.is_empty() || self.upper == 0.0 && exponent.upper < 0.0 {
            return Self::EMPTY;
        }
        let corner = |base: f64, exponent: f64| {
            if base == 1.0 || exponent == 0.0 {
                Self::ONE
            } else if base == 0.0 && exponent > 0.0 {
                Self::ZERO
            } else {
                around(libm::pow(base.abs(), exponent))
            }
        };
        let edge = |exponent: f64| {
            let last = if self.is_point() { Self::EMPTY } else { corner(self.upper, exponent) };
            corner(self.lower, exponent).hull(last)
        };
        let last = if exponent.is_point() { Self::EMPTY } else { edge(exponent.upper) };
        edge(exponent.lower).hull(last).intersect(Self::NONNEGATIVE)
    }

    /// The part of `self` whose powers `n` lie in `result`.
    pub fn powi_preimage(self, n: i32, result: Self) -> Self {
        if n == 0 {
            return if result.contains(1.0) { self } else { Self::EMPTY };
        }
        let roots = |powers: Self| {
            let powers = if n < 0 { powers.recip() } else { powers };
            match n.unsigned_abs() {
                1 => powers,
                2 => powers.sqrt(),
                3 => powers.rising(libm::cbrt, (0.0, 0.0)),
                4 => powers.sqrt().sqrt(),
                n => powers.pow_of_nonnegative(Self::point(n.into()).recip()),
            }
        };
        let [negative, positive] = result.halves();
        let above = roots(positive);
        let below = -if n % 2 == 0 { above } else { roots(-negative) };
        self.intersect(below).hull(self.intersect(above))
    }

    pub(crate) fn as_integer(self) -> Option<i32> {
        let n = self.lower as i32;
        (self.is_point() && f64::from(n) == self.lower).then_some(n)
    }
}

/// The power of a base that is not negative, by repeated squaring with the product `times`.
#[inline]
fn power(base: f64, mut n: u32, times: impl Fn(f64, f64) -> f64) -> f64 {
    let (mut power, mut square) = (if n & 1 == 1 { base } else { 1.0 }, base);
    while n > 1 {
        n >>= 1;
        square = times(square, square);
        if n & 1 == 1 {
            power = times(power, square);
        }
    }
    power
}

//! The one table of derivative rules, which serves dual numbers and tapes alike.

use std::f64::consts::{FRAC_2_SQRT_PI, LOG10_E};

use crate::{BinaryOp, Scalar, UnaryOp};

/// The slope of `value = op(a)`.
#[inline]
pub(crate) fn unary<S: Scalar>(op: UnaryOp, a: S, value: S) -> S {
    let one = S::from(1.0);
    match op {
        UnaryOp::Neg => -one,
        UnaryOp::Abs => a.greater(0.0) - a.less(0.0),
        UnaryOp::Sqrt => value.recip() * 0.5,
        UnaryOp::Exp => value,
        UnaryOp::Ln => a.recip(),
        UnaryOp::Log10 => a.recip() * LOG10_E,
        UnaryOp::Sin => a.cos(),
        UnaryOp::Cos => -a.sin(),
        UnaryOp::Tan => value * value + 1.0,
        UnaryOp::Asin => ((one - a) * (one + a)).sqrt().recip(),
        UnaryOp::Acos => -((one - a) * (one + a)).sqrt().recip(),
        UnaryOp::Atan => (a * a + 1.0).recip(),
        UnaryOp::Sinh => a.cosh(),
        UnaryOp::Cosh => a.sinh(),
        UnaryOp::Tanh => one - value * value,
        UnaryOp::Asinh => (a * a + 1.0).sqrt().recip(),
        UnaryOp::Acosh => ((a - 1.0) * (a + 1.0)).sqrt().recip(),
        UnaryOp::Atanh => ((one - a) * (one + a)).recip(),
        UnaryOp::Floor | UnaryOp::Ceil | UnaryOp::Trunc | UnaryOp::Round => 0.0.into(),
        UnaryOp::Ln1p => (a + 1.0).recip(),
        UnaryOp::Expm1 => a.exp(),
        UnaryOp::Erf => (-(a * a)).exp() * FRAC_2_SQRT_PI,
        UnaryOp::Erfc => (-(a * a)).exp() * -FRAC_2_SQRT_PI,
        UnaryOp::LnGamma => digamma(a),
    }
}

/// The recurrence moves `a` to where the asymptotic series is exact to rounding. Being a formula,
/// this has slopes of its own.
fn digamma<S: Scalar>(a: S) -> S {
    const SHIFT: u8 = 12;
    /// `B(2k) / 2k`, with the Bernoulli numbers, from `k` = 6 down.
    const SERIES: [f64; 6] =
        [-691.0 / 32760.0, 1.0 / 132.0, -1.0 / 240.0, 1.0 / 252.0, -1.0 / 120.0, 1.0 / 12.0];
    let far = a + f64::from(SHIFT);
    let small = far.powi(-2);
    let tail = SERIES.iter().fold(S::from(0.0), |sum, &term| (sum + term) * small);
    let steps: S = (0..SHIFT).map(|k| (a + f64::from(k)).recip()).sum();
    far.ln() - far.recip() * 0.5 - tail - steps
}

/// The slope of `op(a, b)` along `a`. In a tie, `Min` and `Max` follow `a`.
#[inline]
pub(crate) fn left<S: Scalar>(op: BinaryOp, a: S, b: S) -> S {
    match op {
        BinaryOp::Add | BinaryOp::Sub | BinaryOp::Rem => 1.0.into(),
        BinaryOp::Mul => b,
        BinaryOp::Div => b.recip(),
        // Not `b * value / a`, which fails at `a = 0`. There `a^0` is flat too.
        BinaryOp::Pow => b * b.select(a, a.select(a, 1.0)).powf(b - 1.0),
        BinaryOp::Atan2 => b / (a * a + b * b),
        BinaryOp::Min => a.less_equal(b),
        BinaryOp::Max => a.greater_equal(b),
        BinaryOp::Less | BinaryOp::LessEqual | BinaryOp::Equal => 0.0.into(),
    }
}

/// The slope of `value = op(a, b)` along `b`.
#[inline]
pub(crate) fn right<S: Scalar>(op: BinaryOp, a: S, b: S, value: S) -> S {
    match op {
        BinaryOp::Add => 1.0.into(),
        BinaryOp::Sub => (-1.0).into(),
        BinaryOp::Mul => a,
        BinaryOp::Div => -value * b.recip(),
        // `0^b` is flat, though `ln 0` is infinite.
        BinaryOp::Pow => value * a.select(a, 1.0).ln(),
        BinaryOp::Rem => -(a / b).trunc(),
        BinaryOp::Atan2 => -a / (a * a + b * b),
        BinaryOp::Min => b.less(a),
        BinaryOp::Max => b.greater(a),
        BinaryOp::Less | BinaryOp::LessEqual | BinaryOp::Equal => 0.0.into(),
    }
}

/// The slope of `a` to the power `n`.
#[inline]
pub(crate) fn power<S: Scalar>(a: S, n: i32) -> S {
    if n == 0 { 0.0.into() } else { a.powi(n.saturating_sub(1)) * f64::from(n) }
}

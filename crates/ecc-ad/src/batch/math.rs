//! Vector `exp`, `ln`, `sin`, `cos` and powers.
//!
//! Each reduces its argument to a short interval and sums a Taylor series there. They use only
//! operations that IEEE 754 rounds exactly, so every processor gives the same bits. A lane outside
//! the reduction's range gets the scalar function, without effect on its neighbours.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, LOG2_E};

use fearless_simd::{f64x8, mask64x8, prelude::*, u64x8};

use crate::BinaryOp;

/// Adding this rounds a number to an integer, which then stands in the sum's lowest bits.
const ROUNDER: f64 = (3_u64 << 51) as f64;

/// π/2 in three parts. The first two have 33 bits, so their multiples up to 2^20 are exact.
const HALF_PI: [f64; 3] =
    [1.570_796_326_734_125_6, 6.077_100_506_303_966e-11, 2.022_266_248_795_950_6e-21];

/// The largest angle with fewer than 2^20 quarter turns, rounded down.
const MAX_ANGLE: f64 = 1.6e6;

/// ln 2 in two parts, the first with 32 bits.
const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];

/// Beyond this, `exp` is 0 or infinite.
const MAX_EXPONENT: f64 = 750.0;

const FRACTION_BITS: u32 = 52;
const EXPONENT_BIAS: u64 = 1023;

/// `1 / first!`, `sign / (first + step)!`, `1 / (first + 2 step)!`, and so on.
const fn inverse_factorials<const N: usize>(first: usize, step: usize, sign: f64) -> [f64; N] {
    let mut coefficients = [0.0; N];
    let (mut factorial, mut n, mut index) = (1.0, 1, 0);
    while index < N {
        factorial *= n as f64;
        if n == first + index * step {
            coefficients[index] = if index % 2 == 0 { 1.0 } else { sign } / factorial;
            index += 1;
        }
        n += 1;
    }
    coefficients
}

/// `(r - sin r) / r³`, `(1 - cos r) / r²` and `(2 atanh r - 2 r) / r³` in powers of `r²`, and
/// `(exp r - 1 - r) / r²` in powers of `r`, each long enough for its interval.
const SIN: [f64; 8] = inverse_factorials(3, 2, -1.0);
const COS: [f64; 8] = inverse_factorials(2, 2, -1.0);
const EXP: [f64; 12] = inverse_factorials(2, 1, 1.0);
const ATANH: [f64; 10] = {
    let (mut coefficients, mut index) = ([0.0; 10], 0);
    while index < coefficients.len() {
        coefficients[index] = 2.0 / (2 * index + 3) as f64;
        index += 1;
    }
    coefficients
};

/// Horner's rule on pairs of terms, which halves the chain of dependent operations. `N` is even.
#[inline(always)]
fn polynomial<S: Simd, const N: usize>(x: f64x8<S>, coefficients: [f64; N]) -> f64x8<S> {
    let square = x * x;
    let mut sum = x * coefficients[N - 1] + coefficients[N - 2];
    for pair in (0..N / 2 - 1).rev() {
        sum = sum * square + (x * coefficients[2 * pair + 1] + coefficients[2 * pair]);
    }
    sum
}

/// `result`, with `scalar(a, b)` in the lanes that are `special`.
#[inline(always)]
fn patched<S: Simd>(
    result: f64x8<S>,
    special: mask64x8<S>,
    [a, b]: [f64x8<S>; 2],
    scalar: fn(f64, f64) -> f64,
) -> f64x8<S> {
    #[cold]
    fn patch(
        mut result: [f64; 8],
        lanes: u64,
        a: [f64; 8],
        b: [f64; 8],
        scalar: fn(f64, f64) -> f64,
    ) -> [f64; 8] {
        (0..8).filter(|i| lanes >> i & 1 == 1).for_each(|i| result[i] = scalar(a[i], b[i]));
        result
    }
    if special.any_true() {
        patch(*result, special.to_bitmask(), *a, *b, scalar).simd_into(result.simd)
    } else {
        result
    }
}

#[inline(always)]
pub(super) fn sin_cos<S: Simd>(x: f64x8<S>) -> (f64x8<S>, f64x8<S>) {
    let rounded = x * FRAC_2_PI + ROUNDER;
    let (turns, quadrant) = (rounded - ROUNDER, rounded.to_bits());
    let r = x - turns * HALF_PI[0] - turns * HALF_PI[1] - turns * HALF_PI[2];
    let square = r * r;
    let sin = r - r * square * polynomial(square, SIN);
    let cos = f64x8::splat(x.simd, 1.0) - square * polynomial(square, COS);

    // An odd quadrant swaps the two. Bit 1 of the quadrant is the sine's sign.
    let is_even = (quadrant & 1).simd_eq(0);
    let sin_sign = (quadrant & 2) << 62;
    let cos_sign = ((quadrant + 1) & 2) << 62;
    let sine = f64x8::from_bits(is_even.select(sin, cos).to_bits() ^ sin_sign);
    let cosine = f64x8::from_bits(is_even.select(cos, sin).to_bits() ^ cos_sign);

    let is_large = x.abs().simd_gt(MAX_ANGLE);
    (
        patched(sine, is_large, [x; 2], |x, _| x.sin()),
        patched(cosine, is_large, [x; 2], |x, _| x.cos()),
    )
}

#[inline(always)]
pub(super) fn exp<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    let limit = f64x8::splat(x.simd, MAX_EXPONENT);
    let x = x.abs().simd_gt(limit).select(limit.copysign(x), x);
    let n = x * LOG2_E + ROUNDER - ROUNDER;
    let r = x - n * LN_2[0] - n * LN_2[1];
    let reduced = r + r * r * polynomial(r, EXP) + 1.0;
    // 2^n itself may be out of range where the result is not.
    let half = n * 0.5 + ROUNDER - ROUNDER;
    reduced * power_of_two(half) * power_of_two(n - half)
}

#[inline(always)]
fn power_of_two<S: Simd>(n: f64x8<S>) -> f64x8<S> {
    f64x8::from_bits(((n + ROUNDER).to_bits() + EXPONENT_BIAS) << FRACTION_BITS)
}

#[inline(always)]
pub(super) fn ln<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    patched(ordinary_ln(x), !is_ordinary(x), [x; 2], |x, _| x.ln())
}

#[inline(always)]
pub(super) fn pow<S: Simd>(a: f64x8<S>, b: f64x8<S>) -> f64x8<S> {
    let special = !(is_ordinary(a) & b.is_finite());
    patched(exp(b * ordinary_ln(a)), special, [a, b], |a, b| BinaryOp::Pow.apply(a, b))
}

/// Whether `x` is positive, finite and not subnormal.
#[inline(always)]
fn is_ordinary<S: Simd>(x: f64x8<S>) -> mask64x8<S> {
    x.simd_ge(f64::MIN_POSITIVE) & x.simd_le(f64::MAX)
}

#[inline(always)]
fn ordinary_ln<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    // x = 2^n (1 + f), with 1 + f between √½ and √2.
    let least = FRAC_1_SQRT_2.to_bits();
    let shifted: u64x8<S> = x.to_bits() + (1.0_f64.to_bits() - least);
    let biased = f64x8::from_bits((shifted >> FRACTION_BITS) | ROUNDER.to_bits());
    let n = biased - (ROUNDER + EXPONENT_BIAS as f64);
    let f = f64x8::from_bits((shifted & ((1 << FRACTION_BITS) - 1)) + least) - 1.0;

    // ln(1 + f) = 2 atanh s, and 2 s = f - s f.
    let s = f / (f + 2.0);
    let square = s * s;
    let correction = s * (f - square * polynomial(square, ATANH));
    n * LN_2[0] + (f - (correction - n * LN_2[1]))
}

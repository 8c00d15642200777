//! Arithmetic on numbers that errs in a chosen direction, in the ordinary rounding mode.
//!
//! Each function computes the nearest number, and steps to its neighbour unless it can tell that
//! the nearest is exact or lies on the safe side. An infinite argument stands for a number beyond
//! all bounds, so that 0 × ∞ is 0. No argument may be NaN.

/// A number that is at most `a + b`. It is −∞ for ∞ − ∞.
#[inline]
pub fn add_down(a: f64, b: f64) -> f64 {
    let sum = a + b;
    if !sum.is_finite() {
        return if sum > 0.0 { f64::MAX } else { f64::NEG_INFINITY };
    }
    // Taking the larger argument from the sum is exact (Dekker), so one of these tests sees any
    // excess. A sum with an excess is not 0.
    let is_above = (sum - a > b) | (sum - b > a);
    step_down(sum, is_above)
}

/// A number that is at least `a + b`. It is ∞ for ∞ − ∞.
#[inline]
pub fn add_up(a: f64, b: f64) -> f64 {
    -add_down(-a, -b)
}

/// A number that is at most `a * b`.
#[inline]
pub fn mul_down(a: f64, b: f64) -> f64 {
    let product = a * b;
    if product.is_normal() {
        step_down(product, !product_is_exact(a, b))
    } else if a == 0.0 || b == 0.0 {
        0.0
    } else {
        extreme_down(product)
    }
}

/// A number that is at least `a * b`.
#[inline]
pub fn mul_up(a: f64, b: f64) -> f64 {
    -mul_down(-a, b)
}

/// A number that is at most `a / b`. A divisor of 0 is approached from the side of its sign, and
/// 0 divided by anything is 0.
#[inline]
pub fn div_down(a: f64, b: f64) -> f64 {
    let quotient = a / b;
    if quotient.is_normal() {
        let is_exact = a.is_normal() & product_is_exact(quotient, b) & (quotient * b == a);
        step_down(quotient, !is_exact)
    } else if a == 0.0 || b.is_infinite() && a.is_finite() {
        0.0
    } else if quotient.is_nan() {
        if (a > 0.0) == (b > 0.0) { 0.0 } else { f64::NEG_INFINITY }
    } else {
        extreme_down(quotient)
    }
}

/// A number that is at least `a / b`, with the conventions of [`div_down`].
#[inline]
pub fn div_up(a: f64, b: f64) -> f64 {
    -div_down(-a, b)
}

/// Numbers on either side of the square root of `a`, which is not negative.
#[inline]
pub(crate) fn sqrt_bounds(a: f64) -> (f64, f64) {
    let root = a.sqrt();
    let is_exact = a == 0.0 || a.is_normal() && product_is_exact(root, root) && root * root == a;
    if is_exact { (root, root) } else { (root.next_down(), root.next_up()) }
}

/// Whether the digits of a product surely fit: the factors are short, or one is a power of two.
#[inline]
fn product_is_exact(a: f64, b: f64) -> bool {
    let spare_bits = |x: f64| (x.to_bits() | 1 << 52).trailing_zeros();
    let (a, b) = (spare_bits(a), spare_bits(b));
    (a + b >= 53) | (a == 52) | (b == 52)
}

/// The number below `x` if `wanted`, without a branch. Then `x` is finite and not 0.
#[inline]
fn step_down(x: f64, wanted: bool) -> f64 {
    let bits = x.to_bits().cast_signed();
    let step = (bits >> 63 | 1) & -i64::from(wanted);
    f64::from_bits(bits.wrapping_sub(step).cast_unsigned())
}

/// A lower bound for a result that has overflowed or underflowed. It keeps its sign.
#[cold]
fn extreme_down(result: f64) -> f64 {
    if result == 0.0 && result.is_sign_positive() { 0.0 } else { result.next_down() }
}

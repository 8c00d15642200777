//! The toroidal map τ, equation (23h) of the paper.

use fearless_simd::{f64x8, prelude::*};

/// From this many turns on, rounding would leave the quick remainder too few digits.
const MAX_TURNS: f64 = (1_u64 << 36) as f64;

/// Brings `y` back between `lower` and `upper` as if the two were joined.
///
/// A value on one bound goes to the other, and one that is not finite gives NaN.
///
/// ```
/// assert_eq!([0.5, 3.25, -0.25].map(|y| ecc_core::wrap(y, 0.0, 1.0)), [0.5, 0.25, 0.75]);
/// ```
pub fn wrap(y: f64, lower: f64, upper: f64) -> f64 {
    match y {
        _ if !y.is_finite() => f64::NAN,
        _ if lower == upper => lower,
        _ if y >= upper => ((y - lower) % (upper - lower) + lower).min(upper),
        _ if y <= lower => ((y - upper) % (upper - lower) + upper).max(lower),
        _ => y,
    }
}

/// An interval with its ends joined.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Circle {
    pub lower: f64,
    pub upper: f64,
    /// Just over `1 / width`, so that a whole turn is never rounded down to none; 0 for a point.
    pub inverse_width: f64,
}

impl Circle {
    pub fn new(lower: f64, upper: f64) -> Self {
        let inverse_width = Some((upper - lower).recip().next_up()).filter(|it| it.is_finite());
        Self { lower, upper, inverse_width: inverse_width.unwrap_or(0.0) }
    }

    /// [`wrap`] in each lane, to within the rounding of `y`. Sets `undefined` if one gives NaN.
    #[inline(always)]
    pub fn wrap<S: Simd>(self, y: f64x8<S>, undefined: &mut bool) -> f64x8<S> {
        let (lower, upper) = (f64x8::splat(y.simd, self.lower), f64x8::splat(y.simd, self.upper));
        let is_above_lower = y.simd_gt(lower);
        let is_inside = is_above_lower & y.simd_lt(upper);
        if is_inside.all_true() {
            return y;
        }
        let turns = ((y - is_above_lower.select(lower, upper)) * self.inverse_width).trunc();
        let wrapped = is_inside.select(y, (y - turns * (upper - lower)).max(lower).min(upper));
        let is_near = turns.abs().simd_lt(MAX_TURNS);
        if is_near.all_true() {
            return wrapped;
        }
        let far = self.wrap_far(*y, is_near.to_bitmask()).simd_into(y.simd);
        *undefined |= y.is_finite().any_false();
        is_near.select(wrapped, far)
    }

    #[cold]
    fn wrap_far(self, mut y: [f64; 8], near_lanes: u64) -> [f64; 8] {
        let far_lanes = (0..8).filter(|lane| near_lanes >> lane & 1 == 0);
        far_lanes.for_each(|lane| y[lane] = wrap(y[lane], self.lower, self.upper));
        y
    }
}

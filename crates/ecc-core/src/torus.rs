//! The toroidal map τ, equation (23h) of the paper.

use ecc_ad::PACK;
use fearless_simd::{f64x8, mask64x8, prelude::*};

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

    /// Whether each lane is strictly between the bounds, where [`wrap`] leaves it.
    #[inline(always)]
    pub fn contains<S: Simd>(self, y: f64x8<S>) -> mask64x8<S> {
        y.simd_gt(self.lower) & y.simd_lt(self.upper)
    }

    /// [`wrap`] in each lane, to within the rounding of its value. Returns whether one gave NaN.
    #[inline(always)]
    pub fn wrap<S: Simd>(self, simd: S, packs: &mut [[f64; PACK]]) -> bool {
        let (lower, upper) = (f64x8::splat(simd, self.lower), f64x8::splat(simd, self.upper));
        let mut undefined = false;
        for pack in packs {
            let y = f64x8::load_array_ref(simd, pack);
            let turns = ((y - y.simd_gt(lower).select(lower, upper)) * self.inverse_width).trunc();
            let wrapped = (y - turns * (upper - lower)).max(lower).min(upper);
            let is_near = turns.abs().simd_lt(MAX_TURNS);
            *pack = *(is_near & !self.contains(y)).select(wrapped, y);
            if is_near.any_false() {
                undefined |= self.wrap_far(pack, is_near.to_bitmask());
            }
        }
        undefined
    }

    #[cold]
    fn wrap_far(self, pack: &mut [f64; PACK], near_lanes: u64) -> bool {
        let far_lanes = (0..PACK).filter(|lane| near_lanes >> lane & 1 == 0);
        far_lanes.for_each(|lane| pack[lane] = wrap(pack[lane], self.lower, self.upper));
        pack.iter().any(|y| y.is_nan())
    }
}

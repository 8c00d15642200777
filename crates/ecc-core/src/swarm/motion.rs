//! One move of all points, equations (23) and (24) of the paper.

use ecc_ad::PACK;
use fearless_simd::{f64x8, mask64x8, prelude::*};

use super::SwarmSettings;
use super::elites::Elites;
use crate::torus::Circle;
use crate::{LagrangianBatch, Side, lanes};

/// Adding and subtracting this turns far smaller numbers into 0. The multiplier of a slack
/// inequality decays for ever, and would end among the subnormal numbers, which many processors
/// multiply a hundred times slower.
const NEGLIGIBLE: f64 = 1e-150;

/// The settings in the form that a move needs.
#[derive(Clone, Debug, Default)]
pub(super) struct Motion {
    pub axes: Vec<Axis>,
    multiplier_ranges: Vec<Circle>,
    brake: bool,
    c1: f64,
    c2: f64,
    c3: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    pub range: Circle,
    /// The gradient's scale, with the brake's `1 / (u - l)`.
    scale: f64,
}

impl Motion {
    pub fn new(settings: &SwarmSettings, sides: &[Side]) -> Self {
        let SwarmSettings { brake, c1, c2, c3, lambda_bound, phi_bound, .. } = *settings;
        let corners = settings.lower.iter().zip(&settings.upper);
        let axes = corners.zip(&settings.gradient_scales).map(|((&lower, &upper), &scale)| {
            let range = Circle::new(lower, upper);
            Axis { range, scale: if brake { scale * range.inverse_width } else { scale } }
        });
        let [lambda, phi] = [lambda_bound, phi_bound].map(|bound| Circle::new(-bound, bound));
        let ranges = sides.iter().map(|side| if side.is_equality { phi } else { lambda });
        Self { axes: axes.collect(), multiplier_ranges: ranges.collect(), brake, c1, c2, c3 }
    }

    /// Moves each lane by its step size. Returns whether a coordinate has become NaN.
    #[inline(always)]
    pub fn advance<S: Simd>(
        &self,
        simd: S,
        points: &mut LagrangianBatch,
        elites: &Elites,
        step_sizes: &[f64],
    ) -> bool {
        // Until a point has been evaluated with finite values, nothing is gbest.
        let c2 = if elites.best_lane.is_some() { self.c2 } else { 0.0 };
        let step_sizes = step_sizes.as_chunks().0;
        self.move_variables(simd, points, elites, step_sizes, c2)
            | self.move_multipliers(simd, points, step_sizes, 1.0 - self.c1 - c2 - self.c3)
    }

    #[inline(always)]
    fn move_variables<S: Simd>(
        &self,
        simd: S,
        points: &mut LagrangianBatch,
        elites: &Elites,
        step_sizes: &[[f64; PACK]],
        c2: f64,
    ) -> bool {
        let (count, packs, parts) = (points.points(), step_sizes.len(), points.batch.parts());
        let (brake, c1, keep, mut undefined) =
            (self.brake, self.c1, 1.0 - self.c1 - c2 - self.c3, false);
        let positions = parts.inputs.as_chunks_mut().0.chunks_exact_mut(packs);
        let slopes = parts.gradient.as_chunks().0.chunks_exact(packs);
        let targets = elites.positions.as_chunks().0.chunks_exact(packs).zip(&elites.best);
        for (((row, slopes), (pbest, gbest)), &Axis { range, scale }) in
            positions.zip(slopes).zip(targets).zip(&self.axes)
        {
            let (upper, mut pull) = (f64x8::splat(simd, range.upper), c2 * gbest);
            if self.c3 > 0.0 {
                pull += self.c3 * lanes::mean(&row.as_flattened()[..count]);
            }
            let mut is_inside = mask64x8::splat(simd, true);
            for pack in 0..packs {
                let x = f64x8::load_array_ref(simd, &row[pack]);
                let mut step = f64x8::load_array_ref(simd, &step_sizes[pack]) * scale;
                if brake {
                    step *= (x - range.lower) * (upper - x);
                }
                let mut y = x - step * f64x8::load_array_ref(simd, &slopes[pack]);
                if keep < 1.0 {
                    y = y * keep + (f64x8::load_array_ref(simd, &pbest[pack]) * c1 + pull);
                }
                is_inside &= range.contains(y);
                row[pack] = *y;
            }
            undefined |= is_inside.any_false() && range.wrap(simd, row);
        }
        undefined
    }

    #[inline(always)]
    fn move_multipliers<S: Simd>(
        &self,
        simd: S,
        points: &mut LagrangianBatch,
        step_sizes: &[[f64; PACK]],
        keep: f64,
    ) -> bool {
        let (packs, mut undefined) = (step_sizes.len(), false);
        let multipliers = points.multipliers.as_chunks_mut().0.chunks_exact_mut(packs);
        let ascents = points.ascent.as_chunks().0.chunks_exact(packs);
        for ((row, ascents), &range) in multipliers.zip(ascents).zip(&self.multiplier_ranges) {
            // A multiplier is NaN only where a constraint is, and that point is lost already.
            let mut largest = f64x8::splat(simd, 0.0);
            for pack in 0..packs {
                let step = f64x8::load_array_ref(simd, &step_sizes[pack]) * keep;
                let change = step * f64x8::load_array_ref(simd, &ascents[pack]);
                let y = f64x8::load_array_ref(simd, &row[pack]) + change + NEGLIGIBLE - NEGLIGIBLE;
                largest = y.abs().max_precise(largest);
                row[pack] = *y;
            }
            undefined |= largest.simd_ge(range.upper).any_true() && range.wrap(simd, row);
        }
        undefined
    }
}

//! One move of all points, equations (23) and (24) of the paper.

use ecc_ad::PACK;
use fearless_simd::{f64x8, prelude::*};

use super::SwarmSettings;
use super::elites::Elites;
use crate::torus::Circle;
use crate::{LagrangianBatch, Side};

/// The settings in the form that a move needs.
#[derive(Clone, Debug, Default)]
pub(super) struct Motion {
    pub axes: Vec<Axis>,
    multiplier_ranges: Vec<Circle>,
    brake: bool,
    c1: f64,
    c2: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    pub range: Circle,
    /// The gradient's scale, with the brake's `1 / (u - l)`.
    scale: f64,
}

impl Motion {
    pub fn new(settings: &SwarmSettings, sides: &[Side]) -> Self {
        let SwarmSettings { brake, c1, c2, lambda_bound, phi_bound, .. } = *settings;
        let corners = settings.lower.iter().zip(&settings.upper);
        let axes = corners.zip(&settings.gradient_scales).map(|((&lower, &upper), &scale)| {
            let range = Circle::new(lower, upper);
            Axis { range, scale: if brake { scale * range.inverse_width } else { scale } }
        });
        let [lambda, phi] = [lambda_bound, phi_bound].map(|bound| Circle::new(-bound, bound));
        let ranges = sides.iter().map(|side| if side.is_equality { phi } else { lambda });
        Self { axes: axes.collect(), multiplier_ranges: ranges.collect(), brake, c1, c2 }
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
        let (lanes, step_sizes) = (step_sizes.len(), step_sizes.as_chunks::<PACK>().0);
        let load = |pack: &[f64; PACK]| f64x8::load_array_ref(simd, pack);
        // Until a point has been evaluated with finite values, nothing is gbest.
        let c2 = if elites.leader.is_some() { self.c2 } else { 0.0 };
        let (c1, keep, mut undefined) = (self.c1, 1.0 - self.c1 - c2, false);

        let parts = points.batch.parts();
        let tables = parts.inputs.chunks_exact_mut(lanes).zip(parts.gradient.chunks_exact(lanes));
        let targets = elites.positions.chunks_exact(lanes).zip(&elites.best);
        for (((x, slopes), (pbest, gbest)), &axis) in tables.zip(targets).zip(&self.axes) {
            let Axis { range, scale } = axis;
            let packs = x.as_chunks_mut().0.iter_mut().zip(slopes.as_chunks().0);
            for ((place, slope), (pbest, step)) in
                packs.zip(pbest.as_chunks().0.iter().zip(step_sizes))
            {
                let (x, mut step) = (load(place), load(step) * scale);
                if self.brake {
                    step *= (x - range.lower) * (f64x8::splat(simd, range.upper) - x);
                }
                let mut y = x - step * load(slope);
                if keep < 1.0 {
                    y = y * keep + (load(pbest) * c1 + c2 * gbest);
                }
                *place = *range.wrap(y, &mut undefined);
            }
        }

        let tables =
            points.multipliers.chunks_exact_mut(lanes).zip(points.ascent.chunks_exact(lanes));
        for ((multipliers, ascents), &range) in tables.zip(&self.multiplier_ranges) {
            let packs = multipliers.as_chunks_mut().0.iter_mut().zip(ascents.as_chunks().0);
            for ((place, ascent), step) in packs.zip(step_sizes) {
                *place =
                    *range.wrap(load(place) + load(step) * keep * load(ascent), &mut undefined);
            }
        }
        undefined
    }
}

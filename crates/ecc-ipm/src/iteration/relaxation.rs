//! Wider bounds for the inequalities, which give the barrier an interior where the problem has none.

use super::InteriorPoint;
use super::start::inside;

/// An inequality is relaxed by this many of its units, too little to show in the objective.
const RELAXATION: f64 = 1e-9;
/// The relaxation takes at most this share of the feasibility tolerance, and leaves the rest to the misses.
const SHARE_OF_TOLERANCE: f64 = 0.1;
/// Without an interior, multipliers grow like μ over the relaxation, and the convexification with them.
/// From this much on, the relaxation follows μ. Doing so from the start is slow on chains of rows.
const CONVEXIFICATION_WITHOUT_INTERIOR: f64 = 10.0;
/// Below this scaled μ it follows μ², so that it has gone when the point must be feasible.
const FADING_BARRIER: f64 = 1e-6;

impl InteriorPoint<'_> {
    /// The bounds of an unknown. Those of an inequality are relaxed a little, which gives an interior
    /// even to `x·y ≤ 0` with `x, y ≥ 0`. The KKT test charges for any use of that.
    pub(super) fn relaxed_bounds(&self, k: usize) -> (f64, f64) {
        let (lower, upper) = self.shape.bounds(k);
        if k < self.n || lower == upper {
            return (lower, upper);
        }
        let margin = (RELAXATION * self.units[k])
            .min(SHARE_OF_TOLERANCE * self.options.feasibility_tolerance);
        (lower - margin, upper + margin)
    }

    /// Begins to relax the inequalities by the scaled μ, if the last step shows the need.
    pub(super) fn make_room(&mut self) {
        if !self.lacks_interior && self.convexification.present > CONVEXIFICATION_WITHOUT_INTERIOR {
            self.lacks_interior = true;
            self.set_barrier(self.barrier);
        }
    }

    /// Fits that relaxation to a new μ. A slack gives way to its bound, and keeps at least half its gap.
    pub(super) fn follow_barrier(&mut self) {
        let scaled = self.barrier / self.objective_unit;
        let share = scaled * (scaled / FADING_BARRIER).min(1.0);
        for k in self.n..self.limits.len() {
            if self.is_fixed(k) {
                continue;
            }
            let ((lower, upper), margin) = (self.relaxed_bounds(k), share * self.units[k]);
            let (old, new) = (self.limits[k], (lower - margin, upper + margin));
            let advance = if lower.is_finite() { new.0 - old.0 } else { old.1 - new.1 };
            let slack = &mut self.point.unknowns[k];
            if advance > 0.0 {
                *slack = inside(*slack, new, advance.min(*slack - old.0).min(old.1 - *slack));
            }
            self.limits[k] = new;
        }
        for bound in self.bounds.iter_mut().filter(|bound| bound.unknown >= self.n) {
            bound.move_to(self.limits[bound.unknown], &self.point.unknowns);
        }
    }
}

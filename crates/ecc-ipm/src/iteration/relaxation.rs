//! Wider bounds for the inequalities, which give the barrier an interior where the problem has none.

use super::InteriorPoint;
use super::barrier::POLISHABLE;
use super::start::inside;

/// An inequality is relaxed by this many of its units, mostly too little to show in the objective.
pub(super) const RELAXATION: f64 = 1e-9;
/// Along a chain of thousands of rows it does show, and shrinks to this, which is near rounding.
const LEAST_RELAXATION: f64 = 1e-15;
/// It shows once it is worth this many times what the barrier costs. Where it is all the interior that
/// there is, the two are equal.
const WORTH_PER_GAP: f64 = 3.0;
/// The relaxation takes at most this share of the feasibility tolerance, and leaves the rest to the misses.
const SHARE_OF_TOLERANCE: f64 = 0.1;
/// Without an interior, multipliers grow like μ over the relaxation, and the convexification with them.
/// From this much on, the relaxation follows μ. Doing so from the start is slow on chains of rows.
const CONVEXIFICATION_WITHOUT_INTERIOR: f64 = 10.0;
/// Below this scaled μ it follows μ², so that it has gone when the point must be feasible.
pub(super) const FADING_BARRIER: f64 = 1e-6;

impl InteriorPoint<'_> {
    /// The bounds of an unknown. Those of an inequality are relaxed a little, which gives an interior
    /// even to `x·y ≤ 0` with `x, y ≥ 0`. The KKT test charges for any use of that.
    pub(super) fn relaxed_bounds(&self, k: usize) -> (f64, f64) {
        let (lower, upper) = self.shape.bounds(k);
        if k < self.n || lower == upper {
            return (lower, upper);
        }
        (lower - self.margin(k), upper + self.margin(k))
    }

    fn margin(&self, k: usize) -> f64 {
        (self.relaxation * self.units[k])
            .min(SHARE_OF_TOLERANCE * self.options.feasibility_tolerance)
    }

    /// Takes the relaxation back if, by the multipliers of a solved barrier problem, the objective owes
    /// more to it than the KKT test will allow.
    pub(super) fn review_relaxation(&mut self, duality_gap: f64) {
        let of_rows = self.bounds.iter().filter(|bound| bound.unknown >= self.n);
        let worth: f64 = of_rows.map(|bound| bound.multiplier * self.margin(bound.unknown)).sum();
        let size = self.point.values.objective.abs().max(self.objective_unit);
        if self.relaxation > LEAST_RELAXATION
            && worth > WORTH_PER_GAP * duality_gap
            && worth > POLISHABLE * self.options.optimality_tolerance * size
        {
            self.relaxation = LEAST_RELAXATION;
            self.follow_barrier();
        }
    }

    /// Begins to relax the inequalities by the scaled μ, if the last step shows the need.
    pub(super) fn make_room(&mut self) {
        if !self.lacks_interior && self.convexification.present > CONVEXIFICATION_WITHOUT_INTERIOR {
            self.lacks_interior = true;
            self.set_barrier(self.barrier);
        }
    }

    /// Fits the relaxation to a new μ. A slack gives way to its bound, and keeps at least half its gap.
    pub(super) fn follow_barrier(&mut self) {
        let scaled = self.barrier / self.objective_unit;
        let share =
            if self.lacks_interior { scaled * (scaled / FADING_BARRIER).min(1.0) } else { 0.0 };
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

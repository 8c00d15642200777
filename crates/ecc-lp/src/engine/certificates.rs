//! Tests of a cutoff and of a ray by their definitions, which do not trust the basic values.

use super::Engine;
use super::state::RELATIVE_ERROR;
use crate::BasisStatus;
use crate::lists::refill;

impl Engine {
    /// The bound on the scaled objective that the duals of this basis give with the caller's costs.
    pub(super) fn dual_bound(&mut self) -> f64 {
        let mut costs = std::mem::take(&mut self.trial_costs);
        if self.has_shifted_costs {
            self.scale_costs(&mut costs);
            self.reduce(&mut costs);
        } else {
            costs.clone_from(&self.reduced_costs);
        }
        let mut bound = 0.0;
        for (j, &cost) in costs.iter().enumerate() {
            let best = if cost > 0.0 { self.lower[j] } else { self.upper[j] };
            let is_noise = !best.is_finite() && cost.abs() <= self.dual_tolerance;
            if self.statuses[j] != BasisStatus::Basic {
                bound += cost * if is_noise { self.values[j] } else { best };
            }
        }
        self.count(3 * costs.len());
        self.trial_costs = costs;
        bound
    }

    /// Whether the pivot row times `sign` is negative all over the box, though the rows make it zero.
    /// If so, its multipliers become the ray.
    pub(super) fn proves_infeasibility(&mut self, leaving: usize, sign: f64) -> bool {
        let noise = self.pivot_tolerance(self.inverse_row.largest());
        let (mut greatest, mut magnitude) = (0.0, 0.0);
        for (j, entry) in self.pivot_row.entries() {
            let entry = sign * entry;
            let term = entry * if entry > 0.0 { self.upper[j] } else { self.lower[j] };
            if entry.abs() > noise || j == leaving {
                greatest += term;
                magnitude += term.abs();
            }
        }
        self.count(4 * self.pivot_row.indices.len());
        let is_proved = greatest < -RELATIVE_ERROR * magnitude;
        if is_proved {
            refill(&mut self.ray, self.basic.len(), 0.0);
            self.inverse_row.entries().for_each(|(i, y)| self.ray[i] = sign * y);
        }
        is_proved
    }

    /// Makes the ray the direction in which the entering variable moves all the columns.
    pub(super) fn record_primal_ray(&mut self, entering: usize, direction: f64) {
        refill(&mut self.ray, self.statuses.len(), 0.0);
        self.ray[entering] = direction;
        self.pivot_column
            .entries()
            .for_each(|(i, rate)| self.ray[self.basic[i]] = -direction * rate);
        self.ray.truncate(self.program.columns());
    }
}

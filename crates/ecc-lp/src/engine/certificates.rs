//! Tests of a cutoff and of a ray by their definitions, which do not trust the basic values.

use super::Engine;
use super::state::RELATIVE_ERROR;
use crate::BasisStatus;
use crate::lists::refill;
use crate::vector::Vector;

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
            let term = self.least_term(j, cost);
            let is_noise = !term.is_finite() && cost.abs() <= self.dual_tolerances[j];
            bound += if is_noise { cost * self.values[j] } else { term };
        }
        self.count(3 * costs.len());
        self.trial_costs = costs;
        bound
    }

    /// Whether the inverse row times `sign` is a Farkas ray. If so, it becomes the ray.
    pub(super) fn proves_infeasibility(&mut self, leaving: usize, sign: f64) -> bool {
        let columns = self.program.columns();
        self.scratch.clear();
        for (i, y) in self.inverse_row.entries() {
            if self.least_term(columns + i, sign * y).is_finite() {
                self.scratch.add(i, sign * y);
            }
        }
        let work = self.matrix.combine_rows(&self.scratch, &mut self.pivot_row);
        self.count(work + 4 * self.pivot_row.indices.len());

        // The rows make this combination zero, so it must not be positive all over the box.
        let noise = self.pivot_tolerance(self.scratch.largest());
        let (mut least, mut magnitude) = (0.0, 0.0);
        for (j, entry) in self.pivot_row.entries() {
            let term = self.least_term(j, -entry);
            let is_noise = entry.abs() <= noise
                && j != leaving
                && (self.statuses[j] == BasisStatus::Basic || !term.is_finite());
            let term = if is_noise { -entry * self.values[j] } else { term };
            least += term;
            magnitude += term.abs();
        }
        let is_proved = least > RELATIVE_ERROR * (magnitude + self.size_of_terms(&self.scratch));
        if is_proved {
            self.ray.clone_from(&self.scratch.values);
        }
        is_proved
    }

    /// The least that `slope` times a variable can be.
    fn least_term(&self, j: usize, slope: f64) -> f64 {
        slope * if slope > 0.0 { self.lower[j] } else { self.upper[j] }
    }

    /// The sum of the magnitudes of all terms in a combination of rows, at the current values.
    pub(super) fn size_of_terms(&self, multipliers: &Vector) -> f64 {
        let size = |i: usize| -> f64 {
            self.matrix.rows.get(i).iter().map(|&(j, entry)| (entry * self.values[j]).abs()).sum()
        };
        multipliers.entries().map(|(i, y)| y.abs() * size(i)).sum()
    }

    /// Whether the objective falls along the entering variable's edge, without the entries up to
    /// `smallest`. If so, the edge becomes the ray.
    pub(super) fn proves_unboundedness(
        &mut self,
        entering: usize,
        direction: f64,
        smallest: f64,
    ) -> bool {
        refill(&mut self.ray, self.statuses.len(), 0.0);
        self.ray[entering] = direction;
        for (i, entry) in self.pivot_column.entries().filter(|entry| entry.1.abs() > smallest) {
            self.ray[self.basic[i]] = -direction * entry;
        }
        let terms = self.ray.iter().zip(&self.costs).map(|(rate, cost)| rate * cost);
        let magnitude: f64 = terms.clone().map(f64::abs).sum();
        let is_proved = terms.sum::<f64>() < -RELATIVE_ERROR * magnitude;
        self.ray.truncate(if is_proved { self.program.columns() } else { 0 });
        self.count(3 * self.statuses.len());
        is_proved
    }
}

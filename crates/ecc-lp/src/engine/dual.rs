//! The dual simplex method, with steepest-edge pricing.

use super::state::{Pivot, RELATIVE_ERROR};
use super::{Engine, Limits, STALLED_PIVOTS};
use crate::BasisStatus::{Lower, Upper};
use crate::vector::NEGLIGIBLE;
use crate::{Options, Status};

/// The size of a perturbation of a cost, relative to the cost and to the typical one.
const PERTURBATION: f64 = 5e-7;
/// The floor under a weight, which its update can drive below zero if it began as an estimate.
const SMALLEST_WEIGHT: f64 = 1e-4;

impl Engine {
    /// Pivots until the basis is primal feasible, or fails with the status that ends the solve.
    pub(super) fn run_dual(&mut self, limits: &mut Limits) -> Result<(), Status> {
        let cutoff = limits.options.cutoff / self.cost_unit;
        let mut objective = self.prepare_dual();
        let (mut stalled, mut next_cutoff_test) = (0, 0);
        while let Some(position) = self.candidates.best() {
            self.count(self.candidates.len());
            if objective > cutoff && self.iterations >= next_cutoff_test {
                if self.dual_bound() > cutoff {
                    return Err(Status::Cutoff);
                }
                next_cutoff_test = self.iterations + 1 + self.iterations / 8;
            }
            self.check_limits(limits)?;

            let gain = self.pivot_dual(position, limits.options)?;
            if let Some(gain) = gain {
                objective += gain;
            }
            stalled += usize::from(gain.is_some_and(|gain| gain <= RELATIVE_ERROR));
            if gain.is_none() || self.is_renewal_due() {
                self.renew();
                objective = self.prepare_dual();
            }
            if stalled >= STALLED_PIVOTS {
                self.perturb_costs();
                stalled = 0;
            }
        }
        Ok(())
    }

    /// Makes the basis dual feasible by flips and shifts, and prices the rows. Returns the objective.
    fn prepare_dual(&mut self) -> f64 {
        self.ratio_test.flips.clear();
        for j in 0..self.statuses.len() {
            if !self.is_dual_infeasible(j) {
                continue;
            }
            if (self.upper[j] - self.lower[j]).is_finite() {
                self.ratio_test.flips.push(j);
            } else {
                self.shift_cost(j, self.perturbation(j) - self.reduced_costs[j]);
            }
        }
        self.candidates.reset(self.basic.len());
        self.flip_bounds();
        (0..self.basic.len()).for_each(|position| self.price_row(position));
        self.count(3 * self.statuses.len() + 4 * self.basic.len());
        self.costs.iter().zip(&self.values).map(|(cost, value)| cost * value).sum()
    }

    /// Tries to pivot on a row. Returns the rise of the objective, or nothing if it needs new factors.
    fn pivot_dual(&mut self, position: usize, options: &Options) -> Result<Option<f64>, Status> {
        let leaving = self.basic[position];
        let infeasibility = self.primal_infeasibility(leaving);
        self.compute_inverse_row(position);
        self.dual_weights[leaving] = self.inverse_row.entries().map(|(_, y)| y * y).sum();
        self.compute_pivot_row();

        let mut smallest = self.pivot_tolerance(self.inverse_row.largest());
        let entering = loop {
            let Some(entering) = self.choose_entering(leaving, infeasibility, smallest) else {
                if self.proves_infeasibility(leaving, infeasibility.signum()) {
                    return Err(Status::Infeasible);
                }
                if self.factor.updates() > 0 {
                    return Ok(None);
                }
                if self.tolerate(position, infeasibility, options) {
                    return Ok(Some(0.0));
                }
                // Small entries of variables with wide bounds must be what spoils the proof.
                if smallest <= NEGLIGIBLE {
                    return Err(Status::NumericalFailure);
                }
                smallest = NEGLIGIBLE;
                self.compute_pivot_row();
                continue;
            };
            self.compute_pivot_column(entering);
            match self.check_pivot(position, entering) {
                Pivot::Sound => break entering,
                Pivot::Stale => return Ok(None),
                Pivot::Noise => self.pivot_row.values[entering] = 0.0,
            }
        };

        // A reduced cost just on the wrong side of zero would make the step go backwards.
        let pivot = self.pivot_column.values[position];
        if self.reduced_costs[entering] * pivot * infeasibility < 0.0 {
            self.shift_cost(entering, -self.reduced_costs[entering]);
        }

        self.update_dual_weights(position, entering);
        let mut gain = self.flip_bounds();
        let (side, bound) = if infeasibility > 0.0 {
            (Upper, self.upper[leaving])
        } else {
            (Lower, self.lower[leaving])
        };
        let step = (self.values[leaving] - bound) / pivot;
        gain += step * self.reduced_costs[entering];
        self.move_along_column(entering, step);
        self.exchange(position, entering, side);
        for at in 0..self.pivot_column.indices.len() {
            self.price_row(self.pivot_column.indices[at]);
        }
        self.count(10 * self.pivot_column.indices.len() + 6 * self.inverse_row.indices.len());
        Ok(Some(gain))
    }

    /// Accepts an infeasibility that is within the rounding errors of its row, and says if it was.
    fn tolerate(&mut self, position: usize, infeasibility: f64, options: &Options) -> bool {
        let error = RELATIVE_ERROR * self.size_of_terms(&self.inverse_row);
        let is_small = infeasibility.abs() <= 10.0 * (options.feasibility_tolerance + error);
        if is_small {
            self.primal_tolerances[self.basic[position]] = 2.0 * infeasibility.abs();
            self.price_row(position);
        }
        is_small
    }

    #[inline]
    fn price_row(&mut self, position: usize) {
        let j = self.basic[position];
        self.candidates.set(position, self.primal_infeasibility(j).powi(2) / self.dual_weights[j]);
    }

    /// The update of Forrest and Goldfarb.
    fn update_dual_weights(&mut self, position: usize, entering: usize) {
        self.scratch.clear();
        self.inverse_row.entries().for_each(|(i, y)| self.scratch.add(i, y));
        self.work += self.factor.solve(&mut self.scratch) as u64;
        let weight = self.dual_weights[self.basic[position]];
        let scale = 1.0 / self.pivot_column.values[position];
        for (i, entry) in self.pivot_column.entries() {
            let (ratio, other) = (entry * scale, &mut self.dual_weights[self.basic[i]]);
            let change = ratio * (ratio * weight - 2.0 * self.scratch.values[i]);
            *other = (*other + change).max(SMALLEST_WEIGHT);
        }
        self.dual_weights[entering] = (weight * scale * scale).max(SMALLEST_WEIGHT);
    }

    /// Sends the ratio test's flips to their other bounds. Returns the rise of the objective.
    fn flip_bounds(&mut self) -> f64 {
        if self.ratio_test.flips.is_empty() {
            return 0.0;
        }
        let mut gain = 0.0;
        self.scratch.clear();
        while let Some(j) = self.ratio_test.flips.pop() {
            let before = self.values[j];
            self.make_nonbasic(j, if self.statuses[j] == Lower { Upper } else { Lower });
            let change = self.values[j] - before;
            gain += change * self.reduced_costs[j];
            self.scratch.add_multiple(change, self.matrix.columns.get(j));
            self.count(10 + 3 * self.matrix.columns.get(j).len());
        }
        let work = self.factor.solve(&mut self.scratch);
        for at in 0..self.scratch.indices.len() {
            let position = self.scratch.indices[at];
            self.values[self.basic[position]] -= self.scratch.values[position];
            self.price_row(position);
        }
        self.count(work + 6 * self.scratch.indices.len());
        gain
    }

    /// Breaks the ties between reduced costs near zero.
    fn perturb_costs(&mut self) {
        for j in 0..self.statuses.len() {
            if self.moves[j][0] != self.moves[j][1] {
                self.shift_cost(j, self.perturbation(j));
            }
        }
        self.count(5 * self.statuses.len());
    }

    /// A small change of cost that holds a variable at its bound.
    fn perturbation(&self, j: usize) -> f64 {
        let [can_rise, can_fall] = self.moves[j].map(f64::from);
        (can_rise - can_fall) * PERTURBATION * (1.0 + self.costs[j].abs()) * self.jitter(j)
    }

    fn shift_cost(&mut self, j: usize, shift: f64) {
        self.costs[j] += shift;
        self.reduced_costs[j] += shift;
        self.has_shifted_costs = true;
    }
}

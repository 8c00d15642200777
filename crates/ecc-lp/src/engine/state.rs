//! The basic solution and the steps on it that both methods share.

use super::Engine;
use crate::BasisStatus::{self, Basic, Free, Lower, Upper};
use crate::lists::Entry;

/// The rounding error of a computed value, relative to its size.
pub(super) const RELATIVE_ERROR: f64 = 1e-13;
/// Factors are renewed after this many updates at the latest.
const MOST_UPDATES: usize = 1000;
/// The pivot comes from both its row and its column. A relative gap above this calls for new factors.
const PIVOT_MISMATCH: f64 = 1e-8;

/// What a comparison of the two values of a pivot shows.
#[derive(PartialEq)]
pub(super) enum Pivot {
    Sound,
    /// The factors have lost accuracy through their updates.
    Stale,
    /// The factors are new, so the entry is a rounding error.
    Noise,
}

impl Engine {
    /// Puts a variable at the given bound, or at the other if it has only that.
    #[inline]
    pub(super) fn make_nonbasic(&mut self, j: usize, wanted: BasisStatus) {
        let (lower, upper) = (self.lower[j], self.upper[j]);
        let (has_lower, has_upper) = (lower > f64::NEG_INFINITY, upper < f64::INFINITY);
        let (status, value) = if has_upper && (wanted == Upper || !has_lower) {
            (Upper, upper)
        } else if has_lower {
            (Lower, lower)
        } else {
            (Free, 0.0)
        };
        (self.statuses[j], self.values[j]) = (status, value);
        self.moves[j] = [value < upper, value > lower];
    }

    /// How far a variable is above its upper bound, or below its lower (negative), or else zero.
    #[inline]
    pub(super) fn primal_infeasibility(&self, j: usize) -> f64 {
        let value = self.values[j];
        let tolerance = self.primal_tolerances[j] + RELATIVE_ERROR * value.abs();
        if value - self.upper[j] > tolerance {
            value - self.upper[j]
        } else if self.lower[j] - value > tolerance {
            value - self.lower[j]
        } else {
            0.0
        }
    }

    #[inline]
    pub(super) fn is_dual_infeasible(&self, j: usize) -> bool {
        let cost = self.reduced_costs[j];
        self.moves[j][usize::from(cost > 0.0)] & (cost.abs() > self.dual_tolerances[j])
    }

    /// Factors the basis, and mends it if it is singular. Returns whether it had to.
    pub(super) fn refactor(&mut self) -> bool {
        let threshold = if self.troubles == 0 { 0.1 } else { 0.5 };
        let work = self.factor.factor(&self.matrix, &self.statuses, threshold, &mut self.basic);
        self.count(work);
        self.factor_work = (work + 2 * self.matrix.rows.size() + 10 * self.statuses.len()) as u64;
        self.update_work = 0;

        let kept = self.basic.iter().filter(|&&j| self.statuses[j] == Basic).count();
        let wanted = self.statuses.iter().filter(|&&status| status == Basic).count();
        let is_mended = kept != wanted || kept != self.basic.len();
        if is_mended {
            self.follow_mended_basis();
        }
        is_mended
    }

    fn follow_mended_basis(&mut self) {
        // For a moment, only the variables that were left out are marked as basic.
        self.basic.iter().for_each(|&j| self.statuses[j] = Free);
        for j in 0..self.statuses.len() {
            if self.statuses[j] == Basic {
                let is_high = self.upper[j] - self.values[j] < self.values[j] - self.lower[j];
                self.make_nonbasic(j, if is_high { Upper } else { Lower });
            }
        }
        for &j in &self.basic {
            (self.statuses[j], self.moves[j], self.dual_weights[j]) = (Basic, [false; 2], 1.0);
        }
    }

    /// Computes the factors and the basic solution anew, in the course of a solve.
    pub(super) fn renew(&mut self) {
        if self.refactor() {
            self.troubles += 1;
        }
        self.basic.iter().for_each(|&j| self.values[j] = 0.0);
        self.compute_values();
        self.compute_reduced_costs();
    }

    /// Whether updates have by now cost the solves as much as new factors would.
    pub(super) fn is_renewal_due(&self) -> bool {
        self.update_work > self.factor_work || self.factor.updates() >= MOST_UPDATES
    }

    /// Corrects the basic values by the residuals of the rows, which refines them if they were close.
    pub(super) fn compute_values(&mut self) {
        self.scratch.clear();
        for (j, &value) in self.values.iter().enumerate().filter(|&(_, &value)| value != 0.0) {
            let column = self.matrix.columns.get(j);
            column.iter().for_each(|&(i, entry)| self.scratch.values[i] += entry * value);
            self.work += 4 + column.len() as u64;
        }
        self.scratch.find_nonzeros();
        let work = self.factor.solve(&mut self.scratch);
        self.scratch.entries().for_each(|(i, error)| self.values[self.basic[i]] -= error);
        self.count(work + self.values.len() + 2 * self.basic.len());
    }

    pub(super) fn compute_reduced_costs(&mut self) {
        let mut costs = std::mem::take(&mut self.reduced_costs);
        costs.clone_from(&self.costs);
        self.reduce(&mut costs);
        self.reduced_costs = costs;
    }

    /// Subtracts from `costs` the combination of rows that clears those of the basic variables.
    pub(super) fn reduce(&mut self, costs: &mut [f64]) {
        // A second pass refines the first, if that leaves errors that could matter.
        for _ in 0..2 {
            self.scratch.values.iter_mut().zip(&self.basic).for_each(|(y, &j)| *y = costs[j]);
            self.scratch.find_nonzeros();
            let mut work = self.factor.solve_transposed(&mut self.scratch);
            for (i, dual) in self.scratch.entries() {
                let row = self.matrix.rows.get(i);
                row.iter().for_each(|&(j, entry)| costs[j] -= dual * entry);
                work += 4 + row.len();
            }
            self.count(work + 4 * self.basic.len());
            if self.basic.iter().all(|&j| costs[j].abs() < 1e-3 * self.dual_tolerances[j]) {
                break;
            }
        }
        self.basic.iter().for_each(|&j| costs[j] = 0.0);
    }

    pub(super) fn compute_inverse_row(&mut self, position: usize) {
        self.work += self.factor.solve_leaving(position, &mut self.inverse_row) as u64;
    }

    pub(super) fn compute_pivot_row(&mut self) {
        self.work += self.matrix.combine_rows(&self.inverse_row, &mut self.pivot_row) as u64;
    }

    pub(super) fn compute_pivot_column(&mut self, entering: usize) {
        self.pivot_column.clear();
        self.pivot_column.add_multiple(1.0, self.matrix.columns.get(entering));
        self.work += self.factor.solve_entering(&mut self.pivot_column) as u64;
    }

    /// The size below which an entry is no pivot, if it comes from a solve with this largest entry.
    pub(super) fn pivot_tolerance(&self, largest: f64) -> f64 {
        1e-11 * largest * 10.0_f64.powi(self.troubles.min(4))
    }

    pub(super) fn check_pivot(&self, position: usize, entering: usize) -> Pivot {
        let by_column = self.pivot_column.values[position];
        let mismatch = ((self.pivot_row.values[entering] - by_column) / by_column).abs();
        match self.factor.updates() {
            0 if mismatch < PIVOT_MISMATCH.sqrt() => Pivot::Sound,
            0 => Pivot::Noise,
            _ if mismatch < PIVOT_MISMATCH => Pivot::Sound,
            _ => Pivot::Stale,
        }
    }

    /// Moves the entering variable by `step`, and the basic ones with it.
    pub(super) fn move_along_column(&mut self, entering: usize, step: f64) {
        self.values[entering] += step;
        for (i, entry) in self.pivot_column.entries() {
            self.values[self.basic[i]] -= step * entry;
        }
    }

    /// Exchanges two variables, and updates the reduced costs and the factors.
    pub(super) fn exchange(&mut self, position: usize, entering: usize, side: BasisStatus) {
        let leaving = self.basic[position];
        let step = self.reduced_costs[entering] / self.pivot_row.values[entering];
        if step != 0.0 {
            self.pivot_row.entries().for_each(|(j, entry)| self.reduced_costs[j] -= step * entry);
        }
        (self.reduced_costs[entering], self.reduced_costs[leaving]) = (0.0, -step);
        self.make_nonbasic(leaving, side);
        (self.statuses[entering], self.moves[entering]) = (Basic, [false; 2]);
        self.basic[position] = entering;

        let work = self.factor.update(position, self.pivot_column.values[position]);
        self.count(100 + work + self.pivot_row.indices.len());
        self.update_work += self.factor.growth() as u64;
        self.iterations += 1;
    }

    /// Sets `multipliers` to a basic variable's row of the inverse, in the caller's units.
    pub fn unscaled_inverse_row(&mut self, variable: usize, multipliers: &mut Vec<Entry>) -> bool {
        multipliers.clear();
        let position = self.basic.iter().position(|&j| j == variable);
        let Some(position) = position.filter(|_| self.is_factored) else { return false };
        self.compute_inverse_row(position);
        let (units, columns) = (&self.matrix.units, self.program.columns());
        let unscale = |(i, y): Entry| (i, y * units[variable] / units[columns + i]);
        multipliers.extend(self.inverse_row.entries().map(unscale));
        true
    }
}

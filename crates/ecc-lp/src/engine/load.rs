//! Bringing the scaled program up to date with the caller's.

use super::Engine;
use crate::lists::refill;
use crate::matrix::power_of_two;
use crate::{BasisStatus, Options};

/// A bound this far out counts as none: a variable that sat there would drown all others.
const FAR_BOUND: f64 = 1e20;
/// The largest scaled cost. Its rounding errors must stay well below the tolerance.
const LARGEST_COST: f64 = 1e4;
/// Where scaling would loosen a tolerance in the caller's units, it is tightened by up to this.
const TIGHTEST_FRACTION: f64 = 1e-3;

impl Engine {
    pub fn note_changed_matrix(&mut self) {
        (self.is_scaled, self.is_factored) = (false, false);
    }

    pub fn note_changed_basis(&mut self) {
        self.is_factored = false;
    }

    /// Does whatever the changes since the last solve call for, and computes the basic solution.
    pub(super) fn load(&mut self, options: &Options) {
        let (variables, rows) = (self.statuses.len(), self.program.rows.len());
        if !self.is_scaled {
            self.work += self.matrix.load(&self.program) as u64;
            self.inverse_row.reset(rows);
            self.pivot_column.reset(rows);
            self.scratch.reset(rows);
            self.pivot_row.reset(variables);
            self.is_scaled = true;
        }

        self.cost_unit = self.typical_cost();
        self.load_tolerances(options);
        self.load_costs();
        refill(&mut self.values, variables, 0.0);
        self.moves.resize(variables, [false; 2]);
        self.load_bounds();

        if !self.is_factored {
            refill(&mut self.dual_weights, variables, 1.0);
            self.refactor();
            self.is_factored = true;
        }
        self.compute_values();
        self.compute_reduced_costs();
        self.count(200 + 12 * variables);
    }

    fn load_tolerances(&mut self, options: &Options) {
        let (primal, dual) = (options.feasibility_tolerance, options.optimality_tolerance);
        let sizes = self.program.costs.iter().map(|cost| cost.abs());
        let cost_size = sizes.fold(0.0, f64::max) / self.cost_unit;
        let (units, tightened) =
            (self.matrix.units.iter(), |by: f64| by.clamp(TIGHTEST_FRACTION, 1.0));
        self.primal_tolerances.clear();
        self.primal_tolerances.extend(units.clone().map(|unit| primal * tightened(1.0 / unit)));
        self.dual_tolerances.clear();
        self.dual_tolerances.extend(units.map(|unit| dual * tightened(unit * cost_size)));
    }

    /// The geometric mean of the costs that are not zero, unless the largest is far above it.
    fn typical_cost(&self) -> f64 {
        let (mut exponents, mut count, mut largest) = (0, 0, 0.0_f64);
        for (cost, unit) in self.program.costs.iter().zip(&self.matrix.units) {
            let size = (cost * unit).abs();
            exponents += size.to_bits() >> 52;
            count += u64::from(size > 0.0);
            largest = largest.max(size);
        }
        let mean = exponents.checked_div(count).map_or(1.0, |mean| f64::from_bits(mean << 52));
        power_of_two(mean.max(largest / LARGEST_COST))
    }

    pub(super) fn scale_costs(&self, costs: &mut Vec<f64>) {
        let scale = 1.0 / self.cost_unit;
        let columns = self.program.costs.iter().zip(&self.matrix.units);
        costs.clear();
        costs.extend(columns.map(|(cost, unit)| cost * scale * unit));
        costs.resize(self.statuses.len(), 0.0);
    }

    fn load_costs(&mut self) {
        let mut costs = std::mem::take(&mut self.costs);
        self.scale_costs(&mut costs);
        (self.costs, self.has_shifted_costs) = (costs, false);
    }

    /// Scales the bounds, and puts the nonbasic variables at them.
    fn load_bounds(&mut self) {
        self.lower.resize(self.statuses.len(), 0.0);
        self.upper.resize(self.statuses.len(), 0.0);
        for j in 0..self.statuses.len() {
            let ((lower, upper), scale) = (self.program.bounds[j], 1.0 / self.matrix.units[j]);
            self.lower[j] = if lower > -FAR_BOUND { lower * scale } else { f64::NEG_INFINITY };
            self.upper[j] = if upper < FAR_BOUND { upper * scale } else { f64::INFINITY };
            match self.statuses[j] {
                BasisStatus::Basic => self.moves[j] = [false; 2],
                status => self.make_nonbasic(j, status),
            }
        }
        self.has_shifted_bounds = false;
    }

    /// Goes back to the caller's bounds and costs. Returns whether that renewed the reduced costs.
    pub(super) fn remove_shifts(&mut self) -> bool {
        if self.has_shifted_bounds {
            self.load_bounds();
            self.compute_values();
        }
        let had_shifted_costs = self.has_shifted_costs;
        if had_shifted_costs {
            self.load_costs();
            self.compute_reduced_costs();
        }
        had_shifted_costs
    }
}

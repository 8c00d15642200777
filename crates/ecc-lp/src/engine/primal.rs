//! The primal simplex method, with devex pricing and Harris's ratio test.

use super::state::Pivot;
use super::{Engine, Limits, STALLED_PIVOTS};
use crate::BasisStatus::{Lower, Upper};
use crate::Status;
use crate::lists::refill;
use crate::vector::NEGLIGIBLE;

/// The size of a perturbation of a bound, relative to the value and to 1.
const PERTURBATION: f64 = 5e-7;
/// The devex weights start again from 1 when one grows above this.
const LARGEST_WEIGHT: f64 = 1e3;

impl Engine {
    /// Pivots until the basis is dual feasible, or fails with the status that ends the solve.
    pub(super) fn run_primal(&mut self, limits: &mut Limits) -> Result<(), Status> {
        refill(&mut self.primal_weights, self.statuses.len(), 1.0);
        self.price_columns();
        let mut stalled = 0;
        while let Some(entering) = self.candidates.best() {
            self.count(self.candidates.len());
            self.check_limits(limits)?;

            let step = self.pivot_primal(entering)?;
            stalled +=
                usize::from(step.is_some_and(|step| step <= self.primal_tolerances[entering]));
            if step.is_none() || self.is_renewal_due() {
                self.renew();
                for position in 0..self.basic.len() {
                    if self.primal_infeasibility(self.basic[position]) != 0.0 {
                        self.widen_bounds(self.basic[position]);
                    }
                }
                self.price_columns();
            }
            if stalled >= STALLED_PIVOTS {
                (0..self.basic.len()).for_each(|position| self.widen_bounds(self.basic[position]));
                self.count(8 * self.basic.len());
                stalled = 0;
            }
        }
        Ok(())
    }

    fn price_columns(&mut self) {
        self.candidates.reset(self.statuses.len());
        (0..self.statuses.len()).for_each(|j| self.price_column(j));
        self.count(3 * self.statuses.len());
    }

    #[inline]
    fn price_column(&mut self, j: usize) {
        let merit = self.reduced_costs[j].powi(2) / self.primal_weights[j];
        self.candidates.set(j, if self.is_dual_infeasible(j) { merit } else { 0.0 });
    }

    /// Tries to move a variable. Returns how far it went, or nothing if that needs new factors.
    fn pivot_primal(&mut self, entering: usize) -> Result<Option<f64>, Status> {
        let direction = -self.reduced_costs[entering].signum();
        self.compute_pivot_column(entering);
        let range = self.upper[entering] - self.lower[entering];

        let mut smallest = self.pivot_tolerance(self.pivot_column.largest().min(1e2));
        let position = loop {
            let Some(position) = self.choose_leaving(direction, range, smallest) else {
                if range.is_finite() {
                    self.move_along_column(entering, direction * range);
                    self.make_nonbasic(entering, if direction > 0.0 { Upper } else { Lower });
                    self.price_column(entering);
                    return Ok(Some(range));
                }
                if self.factor.updates() > 0 {
                    return Ok(None);
                }
                if self.proves_unboundedness(entering, direction, smallest) {
                    return Err(Status::Unbounded);
                }
                // Either the small entries matter, or the reduced cost is a rounding error.
                if smallest > NEGLIGIBLE {
                    smallest = NEGLIGIBLE;
                    continue;
                }
                self.dual_tolerances[entering] = 2.0 * self.reduced_costs[entering].abs();
                self.price_column(entering);
                return Ok(Some(0.0));
            };
            self.compute_inverse_row(position);
            self.compute_pivot_row();
            match self.check_pivot(position, entering) {
                Pivot::Sound => break position,
                Pivot::Stale => return Ok(None),
                Pivot::Noise => self.pivot_column.values[position] = 0.0,
            }
        };

        // A value just past its bound would make the step go backwards, so the bound comes to it.
        let (leaving, rate) =
            (self.basic[position], -direction * self.pivot_column.values[position]);
        let room = self.room(leaving, rate);
        if room < 0.0 {
            let bounds = if rate > 0.0 { &mut self.upper } else { &mut self.lower };
            bounds[leaving] = self.values[leaving];
            self.has_shifted_bounds = true;
        }

        let step = room.max(0.0) / rate.abs();
        self.move_along_column(entering, direction * step);
        self.exchange(position, entering, if rate > 0.0 { Upper } else { Lower });
        self.dual_weights[entering] = 1.0;
        self.update_primal_weights(entering, leaving);
        Ok(Some(step))
    }

    /// How far a variable can go in the direction of `rate`.
    #[inline]
    fn room(&self, j: usize, rate: f64) -> f64 {
        if rate > 0.0 { self.upper[j] - self.values[j] } else { self.values[j] - self.lower[j] }
    }

    /// The position with the largest pivot among those that block first, unless none does
    /// within `range`. Entries up to `smallest` are ignored.
    fn choose_leaving(&mut self, direction: f64, range: f64, smallest: f64) -> Option<usize> {
        self.count(12 * self.pivot_column.indices.len());
        let blocking = || {
            let large = self.pivot_column.entries().filter(|entry| entry.1.abs() > smallest);
            large.map(|(i, entry)| (i, entry.abs(), self.room(self.basic[i], -direction * entry)))
        };
        let limit = blocking().fold(f64::INFINITY, |limit, (i, pivot, room)| {
            limit.min((room + 0.5 * self.primal_tolerances[self.basic[i]]).max(0.0) / pivot)
        });
        if range <= limit {
            return None;
        }
        let first = blocking().filter(|&(_, pivot, room)| room / pivot <= limit);
        first.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(position, ..)| position)
    }

    /// Updates the weights and the merits of the variables in the pivot row.
    fn update_primal_weights(&mut self, entering: usize, leaving: usize) {
        if self.primal_weights[entering] > LARGEST_WEIGHT {
            self.primal_weights.fill(1.0);
            return self.price_columns();
        }
        let weight = self.primal_weights[entering] / self.pivot_row.values[entering].powi(2);
        self.primal_weights[leaving] = 1.0;
        for at in 0..self.pivot_row.indices.len() {
            let j = self.pivot_row.indices[at];
            let through_pivot = weight * self.pivot_row.values[j].powi(2);
            self.primal_weights[j] = self.primal_weights[j].max(through_pivot);
            self.price_column(j);
        }
        self.count(6 * self.pivot_row.indices.len());
    }

    /// Moves a basic variable's bounds so that its value is a little inside them.
    fn widen_bounds(&mut self, j: usize) {
        let value = self.values[j];
        let margin = PERTURBATION * (1.0 + value.abs()) * self.jitter(j);
        self.lower[j] = self.lower[j].min(value - margin);
        self.upper[j] = self.upper[j].max(value + margin);
        self.has_shifted_bounds = true;
    }
}

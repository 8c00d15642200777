//! Backtracking with a filter, and second-order corrections.

use std::mem::swap;

use ecc_nlp::Stop;
use ecc_nlp::vector::{add_scaled, clip, largest};

use super::{InteriorPoint, Iterate};
use crate::filter::Pair;

/// A step goes at least this share of the way to the nearest bound, and more as the barrier falls.
const TO_BOUNDARY: f64 = 0.99;
/// However small the barrier, a step leaves this share of a gap, which rounding cannot take.
const LEAST_LEFT: f64 = 1e-6;
/// The length of a convexified step means little, so it moves no variable by more units than this.
const LONGEST_CONVEXIFIED: f64 = 2.0;
/// A step length below this is short, unless it moves a variable by a whole unit.
const SHORT: f64 = 1e-2;
/// So many short steps in a row show that the linearized rows cannot hold within the bounds.
const MOST_SHORT_STEPS: usize = 10;
/// The most points tried on one line, once the step is down to a unit. A millionth of that is no better
/// than restoration.
const TRIALS: usize = 20;
/// The most that are tried before, where a Hessian that is nearly 0 has made the step immense.
const MOST_EXTRA_TRIALS: f64 = 40.0;
/// After this many, a step that knew no multipliers is given up for one that does.
const TRIALS_WITHOUT_MULTIPLIERS: usize = 6;
/// The most second-order corrections of a step.
const CORRECTIONS: usize = 3;
/// Corrections go on only while each cuts the violation to this share.
const CORRECTION_PROGRESS: f64 = 0.9;
/// A relative change below this is rounding.
const NOISE: f64 = 10.0 * f64::EPSILON;
/// A scaled miss or a relative slope below this is a few steps' rounding.
const NEGLIGIBLE: f64 = 1e-13;
/// A step longer than this many units is judged, however flat, since it may leave the functions' model.
const LONGEST_UNJUDGED: f64 = 1e-4;
/// So many steps in a row of under so many units only feed the multipliers of rows that bounds keep
/// from holding, as in flowsheets with traces. They would go on for hundreds of iterations.
const QUIET_STEPS: usize = 5;
const QUIET: f64 = 1e-8;

impl InteriorPoint<'_> {
    /// Moves to a point along the step that the filter accepts. Tells whether that made headway.
    pub(super) fn search_line(&mut self) -> Result<bool, Stop> {
        let current = self.pair(&self.point);
        let slope = self.slope() / self.objective_unit;
        let (longest, dual) = self.longest_steps(self.share_to_boundary());
        let distance =
            largest(self.step.iter().zip(&self.units).take(self.n).map(|(step, unit)| step / unit));
        let is_negligible = self.step_is_negligible(current, slope, distance);
        self.quiet_steps = if distance < QUIET { self.quiet_steps + 1 } else { 0 };
        self.barrier_history.is_exhausted = is_negligible || self.quiet_steps >= QUIET_STEPS;

        let is_convexified = self.convexification.present > 0.0;
        let mut length =
            if is_convexified { longest.min(LONGEST_CONVEXIFIED / distance) } else { longest };
        if self.evaluator.is_feasible(&self.point.values) {
            length = length.min(self.radius / distance);
        }
        let to_one_unit = (length * distance).log2().clamp(0.0, MOST_EXTRA_TRIALS) as usize;
        for attempt in 0..TRIALS + to_one_unit {
            if attempt == TRIALS_WITHOUT_MULTIPLIERS && self.find_first_multipliers() {
                return Ok(true);
            }
            self.try_step(length)?;
            if self.trial.values.is_defined() {
                let trial = self.pair(&self.trial);
                let accepted = is_negligible || self.filter.accept(current, trial, length, slope);
                if accepted && self.move_to_trial(length, dual)? {
                    let is_short = length < SHORT && length * distance < self.radius.min(2.0) / 2.0;
                    self.radius = self.radius.max(2.0 * length * distance);
                    self.short_steps = if is_short { self.short_steps + 1 } else { 0 };
                    return Ok(self.short_steps < MOST_SHORT_STEPS);
                }
                let rows_are_at_fault =
                    trial.violation >= current.violation && trial.violation > 0.0;
                if attempt == 0
                    && !accepted
                    && rows_are_at_fault
                    && self.correct(current, length, slope)?
                {
                    self.short_steps = 0;
                    return Ok(true);
                }
            }
            length *= 0.5;
        }
        Ok(false)
    }

    pub(super) fn share_to_boundary(&self) -> f64 {
        clip(1.0 - self.barrier / self.objective_unit, (TO_BOUNDARY, 1.0 - LEAST_LEFT))
    }

    fn pair(&self, iterate: &Iterate) -> Pair {
        let barrier = iterate.values.objective + self.barrier * self.barrier_terms(iterate);
        Pair { violation: self.violation(iterate), barrier: barrier / self.objective_unit }
    }

    /// Whether rounding hides what the step does, so that no line search can judge it.
    fn step_is_negligible(&self, current: Pair, slope: f64, distance: f64) -> bool {
        let mut steps = self.step.iter().zip(&self.point.unknowns);
        let is_flat =
            slope.abs() <= NEGLIGIBLE * current.barrier.abs() && distance <= LONGEST_UNJUDGED;
        steps.all(|(step, value)| step.abs() <= NOISE * value.abs())
            || (is_flat && largest(self.misses(&self.point)) <= NEGLIGIBLE)
    }

    /// Evaluates the point at this share of the step.
    pub(super) fn try_step(&mut self, length: f64) -> Result<(), Stop> {
        let n = self.n;
        let Iterate { values, unknowns } = &mut self.trial;
        for (((to, from), step), &bounds) in
            unknowns.iter_mut().zip(&self.point.unknowns).zip(&self.step).zip(&self.limits)
        {
            *to = clip(from + length * step, bounds);
        }
        values.x.copy_from_slice(&unknowns[..n]);
        self.evaluator.evaluate(values)?;

        // A slack moves on to its row's value where that lowers the barrier as well as the violation.
        for ((slack, &value), &(lower, upper)) in
            unknowns[n..].iter_mut().zip(&values.constraints).zip(&self.limits[n..])
        {
            let is_farther_inside =
                (value - lower).min(upper - value) >= (*slack - lower).min(upper - *slack);
            if is_farther_inside {
                *slack = value;
            }
        }
        Ok(())
    }

    /// Makes the trial point the present one, if its derivatives are finite.
    pub(super) fn move_to_trial(&mut self, primal: f64, dual: f64) -> Result<bool, Stop> {
        if !self.evaluator.differentiate(
            &self.trial.values,
            &self.scaling.variables,
            &mut self.trial_derivatives,
        )? {
            return Ok(false);
        }
        swap(&mut self.point, &mut self.trial);
        swap(&mut self.derivatives, &mut self.trial_derivatives);
        add_scaled(&mut self.multipliers, -primal, &self.solution[self.n..]);
        self.update_bounds(dual);
        self.copy_multipliers_to_rows();
        Ok(true)
    }

    /// Bends a rejected step back onto curved rows, which cures the Maratos effect. Tells whether it
    /// moved. If not, the step is as it was.
    fn correct(&mut self, current: Pair, first_length: f64, slope: f64) -> Result<bool, Stop> {
        self.save_step();
        let (mut length, mut violation) = (first_length, self.violation(&self.trial));
        for _ in 0..CORRECTIONS {
            let rows = self.trial.values.constraints.iter().zip(&self.trial.unknowns[self.n..]);
            for (residual, (value, slack)) in self.residuals.iter_mut().zip(rows) {
                *residual = length * *residual + (value - slack);
            }
            self.solve_newton_system();
            let (primal, dual) = self.longest_steps(self.share_to_boundary());
            length = primal;
            self.try_step(length)?;
            if !self.trial.values.is_defined() {
                break;
            }
            let trial = self.pair(&self.trial);
            if self.filter.accept(current, trial, first_length, slope)
                && self.move_to_trial(length, dual)?
            {
                return Ok(true);
            }
            if trial.violation > CORRECTION_PROGRESS * violation {
                break;
            }
            violation = trial.violation;
        }
        self.restore_step();
        Ok(false)
    }
}

//! Rows whose terms are so large that rounding alone violates them.
//!
//! A balance of pressures squared, with terms of 1e13, is computed in steps of 0.002. It meets a
//! tolerance of 1e-6 only by being exactly 0. So the local solver is told to aim for no more than
//! rounding allows, and the variables' last digits are then changed until each row comes out right.

use ecc_core::{Constraint, Evaluator, Problem};

use crate::local::request::Tolerance;
use crate::settings::feasibility::violation;
use crate::settings::rule::NEARLY_MET;
use crate::settings::sizes::{RowsAt, rows_at};
use crate::{Domain, Feasibility};

/// What a solver can meet of a row, as a share of its terms.
const ATTAINABLE: f64 = 64.0 * f64::EPSILON;
/// The tries at one row. The right pair of variables succeeds about one time in three, and a row of
/// six variables has 36 pairs.
const TRIES: usize = 400;

/// The loosest of `own` and what rounding allows at `x`. None unless that is what keeps the point
/// from meeting a row, or could.
pub(super) fn attainable_tolerance(
    evaluator: &mut Evaluator,
    rows: &[Constraint],
    own: &Tolerance,
    x: &[f64],
) -> Option<Tolerance> {
    let RowsAt { values, terms } = rows_at(evaluator, x);
    let mut attainable = own.clone();
    for (i, row) in rows.iter().enumerate() {
        let allowed = own.relative * own.row_units[i].max(values[i].abs());
        if violation(row, values[i]) > allowed.max(NEARLY_MET * terms[i]) {
            return None;
        }
        let slack = (values[i] - row.lower).min(row.upper - values[i]);
        if slack <= NEARLY_MET * terms[i] && ATTAINABLE * terms[i] > allowed {
            attainable.row_units[i] = ATTAINABLE * terms[i] / own.relative;
        }
    }
    (own.relative > 0.0 && attainable.row_units != own.row_units).then_some(attainable)
}

/// A search among the neighbouring floating-point numbers of a point.
pub(super) struct LastDigits<'a> {
    pub evaluator: Evaluator,
    pub problem: &'a Problem,
    pub rule: Feasibility,
    /// Tells whether one more evaluation may be made.
    pub may_evaluate: &'a mut dyn FnMut() -> bool,
}

impl LastDigits<'_> {
    /// A neighbour of `x` at which every row holds, if one is found.
    pub fn meet_rows(mut self, x: &[f64]) -> Option<Vec<f64>> {
        self.values(x)?;
        let mut jacobian = vec![0.0; self.evaluator.columns().len()];
        self.evaluator.derivatives(&mut vec![0.0; x.len()], &mut jacobian);
        let mut order: Vec<usize> = (0..self.problem.constraints().len()).collect();
        self.meet_in_order(x, &order, &jacobian).or_else(|| {
            order.reverse();
            self.meet_in_order(x, &order, &jacobian)
        })
    }

    /// Meets one row after another, never at the expense of an earlier one.
    fn meet_in_order(&mut self, x: &[f64], order: &[usize], jacobian: &[f64]) -> Option<Vec<f64>> {
        let (mut x, mut values) = (x.to_vec(), self.values(x)?);
        for (place, &row) in order.iter().enumerate() {
            let entries = self.evaluator.row_starts()[row]..self.evaluator.row_starts()[row + 1];
            let mut tries = (0..TRIES).filter(|_| !entries.is_empty());
            while !self.rule.accepts(&self.problem.constraints()[row], values[row]) {
                // Nudge one variable, by more in each round of the pairs, and solve for another.
                let (number, length) = (tries.next()?, entries.len());
                let solved = entries.start + number % length;
                let nudged = self.evaluator.columns()[entries.start + number / length % length];
                let round = number.div_ceil(length * length).min(number / length);
                let digits = if round % 2 == 0 { round as f64 } else { -(round as f64) };
                let mut trial = x.clone();
                self.shift(&mut trial, nudged, 0.6 * digits * f64::EPSILON * x[nudged]);
                let new = self.solve_row(&mut trial, row, solved, jacobian[solved])?;
                if order[..=place]
                    .iter()
                    .all(|&i| self.rule.accepts(&self.problem.constraints()[i], new[i]))
                {
                    (x, values) = (trial, new);
                }
            }
        }
        Some(x)
    }

    /// Takes two Newton steps on `row` in the variable of the Jacobian's `entry`.
    fn solve_row(
        &mut self,
        x: &mut [f64],
        row: usize,
        entry: usize,
        slope: f64,
    ) -> Option<Vec<f64>> {
        let (j, Constraint { lower, upper, .. }) =
            (self.evaluator.columns()[entry], &self.problem.constraints()[row]);
        let mut values = self.values(x)?;
        for _ in 0..2 {
            let step = (values[row].clamp(*lower, *upper) - values[row]) / slope;
            // A larger step would be no change of the last digits.
            if step == 0.0 || step.is_nan() || step.abs() > NEARLY_MET * x[j].abs() {
                break;
            }
            self.shift(x, j, step.abs().max(0.6 * f64::EPSILON * x[j].abs()).copysign(step));
            values = self.values(x)?;
        }
        Some(values)
    }

    fn shift(&self, x: &mut [f64], j: usize, by: f64) {
        let variable = &self.problem.variables()[j];
        if variable.domain == Domain::Continuous {
            x[j] = (x[j] + by).clamp(variable.lower, variable.upper);
        }
    }

    fn values(&mut self, x: &[f64]) -> Option<Vec<f64>> {
        let mut values = vec![0.0; self.problem.constraints().len()];
        (self.may_evaluate)().then(|| self.evaluator.values(x, &mut values))?;
        Some(values)
    }
}

//! The caller's rule of feasibility, fitted to one problem.

use std::sync::OnceLock;

use ecc_core::{Evaluator, Problem};
use ecc_presolve::Allowance;

use super::feasibility::{Assessment, Feasibility, violation};
use super::sizes::{RowsAt, Sizes, rows_at};

/// A row is small below this size. Larger ones are held to the plain tolerance, and polishing does
/// the rest.
const SMALL: f64 = 1e-2;
/// A point this close to a row, as a share of the row's terms, misses it only by rounding.
pub(crate) const NEARLY_MET: f64 = 1e-10;

pub(crate) struct Rule<'a> {
    problem: &'a Problem,
    /// What every feasible point meets. It is never [`Feasibility::Automatic`].
    pub limit: Feasibility,
    /// Whether rows are also judged by their sizes, and points by tighter tolerances.
    pub is_automatic: bool,
    pub sizes: Sizes,
    /// The rows whose size is what the tolerance is relative to.
    small_rows: Vec<usize>,
    evaluator: OnceLock<Evaluator>,
}

impl<'a> Rule<'a> {
    pub fn new(problem: &'a Problem, feasibility: Feasibility) -> Self {
        let sizes = Sizes::of(problem);
        let is_automatic = feasibility == Feasibility::Automatic;
        let is_small = |&row: &usize| is_automatic && sizes.constraints[row] < SMALL;
        let small_rows = (0..sizes.constraints.len()).filter(is_small).collect();
        let (limit, evaluator) = (feasibility.limit(), OnceLock::new());
        Self { problem, limit, is_automatic, sizes, small_rows, evaluator }
    }

    pub fn allowance(&self) -> Allowance {
        self.limit.allowance()
    }

    /// For each row, what takes the place of the 1 in `max(1, |bound|)`.
    pub fn row_units(&self) -> Vec<f64> {
        let mut units = vec![1.0; self.sizes.constraints.len()];
        self.small_rows.iter().for_each(|&row| units[row] = self.sizes.constraints[row]);
        units
    }

    /// Evaluates `x` on the problem as it was written, and judges it.
    pub fn assess(&self, x: &[f64]) -> Assessment {
        let mut assessment = self.limit.assess(self.problem, x);
        assessment.feasible = assessment.feasible && self.small_rows_hold(x, &assessment.values);
        assessment
    }

    /// Whether the rows have feasible `values` at `x`.
    pub fn accepts(&self, x: &[f64], values: &[f64]) -> bool {
        self.limit.accepts_all(self.problem.constraints(), values)
            && self.small_rows_hold(x, values)
    }

    /// Whether some rows are violated at `x`, and each by no more than the rounding of its terms.
    pub fn fails_by_rounding(&self, x: &[f64]) -> bool {
        let RowsAt { values, terms } = rows_at(&mut self.evaluator(), x);
        let rows = self.problem.constraints().iter().zip(values).zip(terms);
        let mut violated =
            rows.filter(|&((row, value), _)| !self.limit.accepts(row, value)).peekable();
        violated.peek().is_some()
            && violated.all(|((row, value), terms)| violation(row, value) <= NEARLY_MET * terms)
    }

    /// An evaluator of the problem as it was written.
    pub fn evaluator(&self) -> Evaluator {
        self.evaluator.get_or_init(|| Evaluator::new(self.problem)).clone()
    }

    /// Whether each small row holds, relative to its estimated size or else to its terms at `x`.
    fn small_rows_hold(&self, x: &[f64], values: &[f64]) -> bool {
        let holds = |row: usize, size: f64| {
            let violation = violation(&self.problem.constraints()[row], values[row]);
            violation <= Feasibility::DEFAULT_TOLERANCE * size.max(values[row].abs())
        };
        let rows = self.small_rows.iter().copied();
        let mut doubtful = rows.filter(|&row| !holds(row, self.sizes.constraints[row])).peekable();
        doubtful.peek().is_none() || {
            let terms = rows_at(&mut self.evaluator(), x).terms;
            doubtful.all(|row| holds(row, terms[row]))
        }
    }
}

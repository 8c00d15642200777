//! The rows at a point, each beside the size of its own terms.

use super::polisher::Polisher;
use crate::settings::feasibility::violation;
use crate::settings::sizes::rows_at;
use crate::work::Work;

/// A row's terms have vanished below this share of its unit. Nothing is small beside them then.
pub(super) const LEAST_TERMS: f64 = 1e-3;

pub(super) struct Rows {
    pub violations: Vec<f64>,
    pub terms: Vec<f64>,
}

pub(super) fn measure(polisher: &mut Polisher, x: &[f64]) -> Rows {
    let runner = &mut *polisher.runner;
    runner.account.work += runner.solver.evaluator.cost() as Work;
    let rows = rows_at(&mut runner.solver.evaluator, x);
    let constraints = runner.instance.problem().constraints().iter().zip(rows.values);
    let violations = constraints.map(|(row, value)| violation(row, value)).collect();
    Rows { violations, terms: rows.terms }
}

//! Tightens the tolerance until the objective no longer depends on it.

use super::polisher::Polisher;
use super::rows::{LEAST_TERMS, Rows, measure};
use crate::local::request::{Request, Tolerance};
use crate::search::candidate::Candidate;

/// The tolerances that are tried in turn, relative to each row's terms. The last is near rounding.
const TOLERANCES: [f64; 3] = [1e-9, 1e-12, 1e-14];
/// What a point that leans on the tolerance has gained by it, at most, as a multiple of its
/// multipliers times its violations. At a cusp of order k the multiple is k.
const WORST_GAIN: f64 = 10.0;

/// Tells whether the point, as it then stands, owes nothing to the tolerance.
pub(super) fn tighten(polisher: &mut Polisher, point: &mut Candidate) -> bool {
    if point.violation == 0.0 {
        return true;
    }
    let objective_holds = settle_objective(polisher, point);
    if !objective_holds {
        point.value += WORST_GAIN * owed(polisher, point).unwrap_or(0.0);
    }
    objective_holds
}

/// To first order, how much of the objective comes from violations. None without multipliers.
fn owed(polisher: &mut Polisher, point: &Candidate) -> Option<f64> {
    let multipliers = &point.multipliers.as_ref()?.rows;
    let violations = measure(polisher, &point.x).violations;
    Some(violations.iter().zip(multipliers).map(|(violation, y)| (violation * y).abs()).sum())
}

fn settle_objective(polisher: &mut Polisher, point: &mut Candidate) -> bool {
    let resolution = polisher.resolution();
    for relative in TOLERANCES {
        let owed = owed(polisher, point);
        if point.violation == 0.0 || owed.is_some_and(|owed| owed <= resolution.at(point.value)) {
            return true;
        }
        let rows = measure(polisher, &point.x);
        let tolerance = tightened(polisher, &rows, relative);
        let allowed = |(violation, unit): (&f64, &f64)| *violation <= relative * unit;
        if rows.violations.iter().zip(&tolerance.row_units).all(allowed) {
            continue;
        }

        let scales = polisher.scales(&point.x);
        let request = Request { tolerance: Some(&tolerance), ..polisher.request(point, &scales) };
        let Some(new) = polisher.run(&request).map(|result| result.candidate) else { return false };
        if !new.feasible || new.violation >= point.violation {
            break;
        }
        let has_moved = !resolution.same_level(new.objective, point.objective);
        let is_much_tighter = new.violation <= 0.1 * point.violation;
        if has_moved || new.multipliers.is_some() || point.multipliers.is_none() {
            *point = new;
        }
        if !has_moved && is_much_tighter {
            return true;
        }
    }
    // No tighter point is to be had, so the multipliers must tell what it would cost.
    owed(polisher, point).is_none_or(|owed| resolution.same_level(point.value + owed, point.value))
}

/// The tolerance that is `relative` to the rows' terms, and nowhere looser than the problem's own.
fn tightened(polisher: &Polisher, rows: &Rows, relative: f64) -> Tolerance {
    let own = polisher.runner.solver.tolerance();
    let constraints = polisher.runner.instance.problem().constraints();
    let unit = |row: usize| {
        let bounds = [constraints[row].lower, constraints[row].upper].map(f64::abs);
        let bound = Some(bounds[0].min(bounds[1])).filter(|it| it.is_finite()).unwrap_or(0.0);
        let loosest = own.relative * own.row_units[row].max(bound) / relative;
        rows.terms[row].max(LEAST_TERMS * own.row_units[row]).min(loosest)
    };
    Tolerance { relative, row_units: (0..constraints.len()).map(unit).collect() }
}

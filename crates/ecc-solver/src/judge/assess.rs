//! Turns the end of a local solve into a [`Candidate`], giving it no benefit of any doubt.

use ecc_core::{Functions, Problem};
use ecc_presolve::Multipliers;
use ecc_sqp::{Kind, Solution, Stop};

use crate::result::sameness::Resolution;
use crate::search::candidate::Candidate;
use crate::search::instance::Instance;

/// Multipliers times violations count this many times against a point, as they are only estimates.
const CREDIT_MARGIN: f64 = 2.0;
/// The most resolutions that violations count, since degenerate multipliers can be of any size.
const MOST_CREDIT: f64 = 1e3;
/// A fall without limit is believed only if rounding is at most this share of the objective.
const TRUSTED_ERROR: f64 = 1e-3;

/// Completes the `candidate` of `solution`, more closely if it would replace `best`. A diverged result may be so far out
/// that rounding has made it infeasible.
pub(crate) fn assess(
    instance: &Instance,
    mut candidate: Candidate,
    solution: Solution,
    best: Option<&Candidate>,
    resolution: Resolution,
) -> Candidate {
    let credit = CREDIT_MARGIN * owed_to_violations(instance, &solution);
    let Solution { multipliers: rows, bound_multipliers: bounds, kind, stop, .. } = solution;
    candidate.value += credit.min(MOST_CREDIT * resolution.at(candidate.value)).max(0.0);
    candidate.diverged =
        stop == Stop::Diverged && kind != Kind::Infeasible && !instance.is_bounded();
    candidate.multipliers =
        (candidate.feasible && kind == Kind::Kkt).then_some(Multipliers { rows, bounds });
    if stop == Stop::Undefined && !candidate.feasible {
        candidate.violation = f64::INFINITY;
    }

    let leads = best.is_none_or(|best| !best.feasible || candidate.value < best.value);
    if candidate.diverged || candidate.feasible && leads {
        let error = objective_error(instance.problem(), &candidate.x);
        candidate.value = (candidate.value + error).min(f64::MAX);
        candidate.diverged &= error <= TRUSTED_ERROR * candidate.objective.abs();
    }
    candidate
}

/// To first order, how much of the objective comes from violations within the tolerance.
fn owed_to_violations(instance: &Instance, solution: &Solution) -> f64 {
    let rows = instance.problem().constraints().iter().zip(&solution.constraints);
    let violations = rows.map(|(constraint, value)| {
        let (lower, upper) = instance.rule.allowance().range(constraint);
        (lower - value).max(value - upper).max(0.0)
    });
    violations.zip(&solution.multipliers).map(|(violation, y)| (violation * y).abs()).sum()
}

/// A bound on the objective's rounding error at `x`; 0 for callbacks, which cannot be looked into.
///
/// Far out, or next to a pole, terms cancel until the computed value is noise. A search that trusted
/// such values would find its best points there, and call a bounded model unbounded.
pub(super) fn objective_error(problem: &Problem, x: &[f64]) -> f64 {
    let Functions::Expressions(functions) = problem.functions() else { return 0.0 };
    functions.graph.errors(&functions.graph.evaluate(x), |_| 0.0)[functions.objective.index()]
}

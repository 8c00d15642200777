//! Results against their definitions, and against an independent solver.

use ecc_lp::{Options, Simplex, Status};
use microlp::{ComparisonOp, OptimizationDirection, Problem};

use crate::model::{Bounds, INF, Model};

const TOLERANCE: f64 = 1e-7;

pub fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= TOLERANCE * (1.0 + b.abs())
}

pub fn dot(entries: &[(usize, f64)], x: &[f64]) -> f64 {
    entries.iter().map(|&(j, value)| value * x[j]).sum()
}

/// The costs times `weight`, less the rows times their multipliers.
pub fn reduced_costs(model: &Model, weight: f64, multipliers: &[f64]) -> Vec<f64> {
    let mut costs: Vec<f64> = model.columns.iter().map(|column| weight * column.0).collect();
    for ((_, entries), y) in model.rows.iter().zip(multipliers) {
        entries.iter().for_each(|&(j, value)| costs[j] -= y * value);
    }
    costs
}

/// The least of the Lagrangian over the box. Only a column's rounding error may meet a missing bound.
pub fn dual_bound(model: &Model, weight: f64, multipliers: &[f64]) -> f64 {
    let least = |slope: f64, (lower, upper): Bounds, noise: f64| {
        let term = slope * if slope > 0.0 { lower } else { upper };
        if term.is_finite() || slope.abs() > noise { term } else { 0.0 }
    };
    let costs = reduced_costs(model, weight, multipliers);
    let columns = model.columns.iter().zip(costs).map(|(column, d)| least(d, column.1, TOLERANCE));
    let rows = model.rows.iter().zip(multipliers).map(|(row, &y)| least(y, row.0, 0.0));
    columns.chain(rows).sum()
}

#[track_caller]
pub fn assert_feasible(model: &Model, x: &[f64]) {
    let columns = model.columns.iter().zip(x).map(|(column, &value)| (column.1, value));
    let rows = model.rows.iter().map(|(bounds, entries)| (*bounds, dot(entries, x)));
    for ((lower, upper), value) in columns.chain(rows) {
        assert!(is_close(value.clamp(lower, upper), value), "{value} is not in {lower}..{upper}");
    }
}

/// Solves, and checks the certificate of whatever status results.
#[track_caller]
pub fn solve_and_certify(lp: &mut Simplex) -> Status {
    let (model, status) = (Model::of(lp), lp.solve(&Options::default()).unwrap());
    match status {
        Status::Optimal => assert_optimal(&model, lp),
        Status::Infeasible => assert!(dual_bound(&model, 0.0, lp.farkas_ray().unwrap()) > 0.0),
        Status::Unbounded => assert_descent(&model, lp.primal_ray().unwrap()),
        _ => panic!("the solve ended with {status:?}"),
    }
    status
}

#[track_caller]
fn assert_optimal(model: &Model, lp: &Simplex) {
    assert_feasible(model, lp.values());
    let bound = dual_bound(model, 1.0, lp.duals());
    assert!(is_close(bound, lp.objective()), "the duals give {bound} for {}", lp.objective());
    for (&cost, expected) in lp.reduced_costs().iter().zip(reduced_costs(model, 1.0, lp.duals())) {
        assert!(is_close(cost, expected), "a reduced cost is {cost} for {expected}");
    }
    for (&activity, (_, entries)) in lp.activities().iter().zip(&model.rows) {
        assert!(is_close(activity, dot(entries, lp.values())));
    }
}

/// The ray must lower the objective, and be feasible once all finite bounds are zero.
#[track_caller]
fn assert_descent(model: &Model, ray: &[f64]) {
    assert!(model.columns.iter().zip(ray).map(|(column, r)| column.0 * r).sum::<f64>() < 0.0);
    let mut cone = model.clone();
    let rows = cone.rows.iter_mut().map(|row| &mut row.0);
    for (lower, upper) in rows.chain(cone.columns.iter_mut().map(|column| &mut column.1)) {
        [lower, upper].into_iter().filter(|bound| bound.is_finite()).for_each(|bound| *bound = 0.0);
    }
    assert_feasible(&cone, ray);
}

/// The status and the minimum by microlp, unless it fails.
pub fn independent_answer(model: &Model) -> Option<(Status, f64)> {
    let mut problem = Problem::new(OptimizationDirection::Minimize);
    let x: Vec<_> =
        model.columns.iter().map(|&(cost, bounds)| problem.add_var(cost, bounds)).collect();
    for ((lower, upper), entries) in &model.rows {
        let terms: Vec<_> = entries.iter().map(|&(j, value)| (x[j], value)).collect();
        for (sense, bound) in [(ComparisonOp::Ge, *lower), (ComparisonOp::Le, *upper)] {
            if bound.is_finite() {
                problem.add_constraint(&terms[..], sense, bound);
            }
        }
    }
    match problem.solve() {
        Ok(outcome) => Some((Status::Optimal, outcome.solution()?.objective())),
        Err(microlp::Error::Infeasible) => Some((Status::Infeasible, INF)),
        Err(microlp::Error::Unbounded) => Some((Status::Unbounded, -INF)),
        Err(_) => None,
    }
}

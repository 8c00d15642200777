//! A local solve of a discrete problem holds its start's discrete choices.

use ecc_core::{Alternative, Partner, Problem};
use ecc_sqp::Shape;

/// Moves each discrete variable to its nearest member.
pub(super) fn round(problem: &Problem, x: &mut [f64]) {
    for (x, variable) in x.iter_mut().zip(problem.variables()) {
        if variable.domain.is_discrete() {
            *x = variable.nearest(*x);
        }
    }
}

/// Fixes the discrete variables at `x`, and each complementarity at the alternative nearest to `x`.
/// Returns `shape` with new bounds for the rows, if any change.
pub(super) fn hold(
    problem: &Problem,
    x: &[f64],
    bounds: &mut [(f64, f64)],
    shape: &Shape,
) -> Option<Shape> {
    let x = &x[..problem.variables().len()];
    for ((range, &x), variable) in bounds.iter_mut().zip(x).zip(problem.variables()) {
        if variable.domain.is_discrete() {
            *range = (x, x);
        }
    }

    let (values, mut rows) = (problem.evaluate(x).1, shape.constraints().to_vec());
    // A row that nothing can move would get a huge multiplier for its rounding. The point is judged later.
    for (row, &value) in values.iter().enumerate() {
        let is_fixed = shape.columns()[shape.span(row)].iter().all(|&j| bounds[j].0 == bounds[j].1);
        let (lower, upper) = rows[row];
        if is_fixed && value.is_finite() && (value < lower || value > upper) {
            rows[row] = (f64::NEG_INFINITY, f64::INFINITY);
        }
    }
    for (row, constraint) in problem.constraints().iter().enumerate() {
        let (at, range) = match constraint.complements {
            Some(Partner::Variable(j)) => (x[j], &mut bounds[j]),
            Some(Partner::Constraint(i)) => (values[i], &mut rows[i]),
            _ => continue,
        };
        let outside =
            |value: f64, (lower, upper): (f64, f64)| (lower - value).max(value - upper).max(0.0);
        let distance = |it: &Alternative| outside(values[row], it.own) + outside(at, it.partner);
        let nearest = problem
            .alternatives(row)
            .into_iter()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        *range = (
            range.0.clamp(nearest.partner.0, nearest.partner.1),
            range.1.clamp(nearest.partner.0, nearest.partner.1),
        );
        rows[row] = nearest.own;
    }
    (rows != shape.constraints()).then_some(())?;
    shape.with_bounds(shape.variables().to_vec(), rows).ok()
}

//! Bounds the rounding error of an objective.
//!
//! Far out, or next to a pole, terms cancel until the computed value is noise. A search that trusted
//! such values would find its best points there, and call a bounded model unbounded.

use ecc_ad::{BinaryOp, Node, NodeId, UnaryOp};
use ecc_core::{Functions, Problem};

/// A running error bound for the objective at `x`; 0 for callbacks, which cannot be looked into.
pub(crate) fn objective_error(problem: &Problem, x: &[f64]) -> f64 {
    let Functions::Expressions(functions) = problem.functions() else { return 0.0 };
    let values: Vec<f64> = functions.graph.evaluate(x);
    let mut errors: Vec<f64> = Vec::with_capacity(values.len());
    for (id, node) in functions.graph.nodes().take(functions.objective.index() + 1) {
        let (value, at) = (values[id.index()], |a: NodeId| values[a.index()]);
        // How far the result moves when an operand is off by its error, within the domain.
        let moved = |a: NodeId, op: &dyn Fn(f64) -> f64| {
            let change = |error: f64| (op(at(a) + error) - value).abs();
            let error = errors[a.index()];
            if error == 0.0 { 0.0 } else { change(error).max(change(-error)).max(0.0) }
        };
        let inherited = match node {
            // Which side of a jump the point is on is for the model to say.
            Node::Unary(UnaryOp::Floor | UnaryOp::Ceil | UnaryOp::Trunc | UnaryOp::Round, _)
            | Node::Binary(BinaryOp::Less | BinaryOp::LessEqual | BinaryOp::Equal, ..) => None,
            Node::Unary(op, a) => Some(moved(a, &|a| op.apply(a))),
            Node::Binary(op, a, b) => {
                Some(moved(a, &|a| op.apply(a, at(b))) + moved(b, &|b| op.apply(at(a), b)))
            }
            Node::Powi(a, n) => Some(moved(a, &|a| a.powi(n))),
            Node::Select(condition, a, b) => {
                Some(errors[if at(condition) == 0.0 { b } else { a }.index()])
            }
            _ => None,
        };
        // An infinite value that the model tames, as in 1 / (1 + exp(x)), is exact enough.
        errors.push(
            inherited
                .filter(|_| value.is_finite())
                .map_or(0.0, |error| error + f64::EPSILON * value.abs()),
        );
    }
    errors[functions.objective.index()]
}

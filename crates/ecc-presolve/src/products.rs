//! Replaces `product ≥ b` by `ln(product) ≥ ln(b)` where the product spans many decades.
//!
//! No single scale fits such a row, and its gradient vanishes once two factors do. Its logarithm is
//! a sum, and keeps every factor away from zero.

use ecc_ad::{BinaryOp, Node};
use ecc_core::Problem;

use crate::Allowance;
use crate::propagate::node_ranges;
use crate::stage::{RowFate, Stage, expressions};
use crate::terms::{Splitter, solve_for_term};

/// The product must be able to exceed its bound by this factor.
const SPAN: f64 = 1e6;
/// The bound on the logarithm is raised by this, relatively, so that rounding cannot break the row.
const INSET: f64 = 8.0 * f64::EPSILON;

pub(crate) fn take_logarithms(problem: &Problem, _: Allowance) -> Option<Stage> {
    let expressions = expressions(problem)?;
    let mut splitter = Splitter::new(expressions);
    let mut stage = Stage::identity(problem);
    let mut ranges = None;
    for (row, constraint) in problem.constraints().iter().enumerate() {
        let (offset, &[(weight, product)]) = splitter.split(expressions.constraints[row]) else {
            continue;
        };
        let (least, most) = solve_for_term((constraint.lower, constraint.upper), offset, weight);
        let is_product = matches!(expressions.graph.node(product), Node::Binary(BinaryOp::Mul, ..));
        if is_product && least > 0.0 && most == f64::INFINITY {
            let ranges = ranges.get_or_insert_with(|| node_ranges(&expressions.graph, problem));
            let range = ranges[product.index()];
            if range.lower() >= 0.0 && range.upper() >= SPAN * least {
                let least = least.ln() + INSET * least.ln().abs().max(1.0);
                stage.rows[row] = RowFate::Logarithm { product, offset, least };
            }
        }
    }
    Some(stage)
}

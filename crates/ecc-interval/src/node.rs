//! Intervals at the nodes of a graph.

use ecc_ad::{BinaryOp, Graph, Node, NodeId, UnaryOp};

use crate::Interval;
use crate::elementary::UNIT;

/// For each node of `graph`, the values that it takes where it is defined in the box `variables`.
pub fn ranges(graph: &Graph, variables: &[Interval]) -> Vec<Interval> {
    let mut ranges: Vec<Interval> = Vec::with_capacity(graph.len());
    for (_, node) in graph.nodes() {
        ranges.push(match node {
            Node::Variable(j) => variables.get(j as usize).copied().unwrap_or(Interval::ALL),
            _ => image(node, |id| ranges[id.index()]),
        });
    }
    ranges
}

/// The values of `node`, given the `range` of each operand. A variable can have any value.
#[inline]
pub fn image(node: Node, range: impl Fn(NodeId) -> Interval) -> Interval {
    match node {
        Node::Constant(value) => Interval::point(value),
        Node::Unary(op, a) => range(a).unary(op),
        Node::Binary(op, a, b) => range(a).binary(op, range(b)),
        Node::Powi(a, n) => range(a).powi(n),
        Node::Select(a, b, c) => range(a).select(range(b), range(c)),
        _ => Interval::ALL,
    }
}

/// The part of each operand's `range` with which `node` is defined and can have a value in
/// `result`, in the order of [`Node::operands`]. Places beyond the operands hold every number.
///
/// A branch of a selection need not be defined unless it is taken. So a pass down a graph may go
/// on into a branch only if the condition's part leaves no other.
#[inline]
pub fn preimage(node: Node, result: Interval, range: impl Fn(NodeId) -> Interval) -> [Interval; 3] {
    let all = Interval::ALL;
    match node {
        Node::Unary(op, a) => [range(a).unary_preimage(op, result), all, all],
        Node::Binary(op, a, b) => {
            let [a, b] = range(a).binary_preimage(op, range(b), result);
            [a, b, all]
        }
        Node::Powi(a, n) => [range(a).powi_preimage(n, result), all, all],
        Node::Select(a, b, c) => range(a).select_preimage(range(b), range(c), result),
        _ => [all; 3],
    }
}

/// Whether the operation of `node` is sure to be defined all over the `range` of its operands.
pub fn is_defined(node: Node, range: impl Fn(NodeId) -> Interval) -> bool {
    use BinaryOp::{Add, Atan2, Equal, Less, LessEqual, Max, Min, Mul, Sub};
    use UnaryOp::{
        Abs, Asinh, Atan, Ceil, Cos, Cosh, Exp, Floor, Neg, Round, Sin, Sinh, Tanh, Trunc,
    };
    match node {
        Node::Constant(value) => !value.is_nan(),
        Node::Variable(_) | Node::Select(..) => true,
        Node::Unary(op, a) => match (op, range(a)) {
            (Neg | Abs | Exp | Sin | Cos | Atan | Sinh | Cosh | Tanh | Asinh, _) => true,
            (Floor | Ceil | Trunc | Round, _) => true,
            (UnaryOp::Expm1 | UnaryOp::Erf | UnaryOp::Erfc, _) => true,
            (UnaryOp::Ln1p, a) => a.lower > -1.0,
            (UnaryOp::Sqrt, a) => a.lower >= 0.0,
            (UnaryOp::Ln | UnaryOp::Log10 | UnaryOp::LnGamma, a) => a.lower > 0.0,
            (UnaryOp::Tan, a) => !a.may_hold_pole_of_tan(),
            (UnaryOp::Asin | UnaryOp::Acos, a) => a.is_subset(UNIT),
            (UnaryOp::Acosh, a) => a.lower >= 1.0,
            (UnaryOp::Atanh, a) => a.magnitude() < 1.0,
            _ => false,
        },
        Node::Binary(op, a, b) => match (op, range(a), range(b)) {
            (Add | Sub | Mul | Atan2 | Min | Max | Less | LessEqual | Equal, ..) => true,
            (BinaryOp::Div | BinaryOp::Rem, _, b) => !b.contains(0.0),
            (BinaryOp::Pow, a, b) => {
                let is_whole = b.is_point() && b.whole() == b;
                (a.lower >= 0.0 || is_whole) && (b.lower >= 0.0 || !a.contains(0.0))
            }
            _ => false,
        },
        Node::Powi(a, n) => n >= 0 || !range(a).contains(0.0),
        _ => false,
    }
}

//! Narrows the variables' ranges by passing intervals up and down the graph.

use std::f64::consts::{FRAC_PI_2, LN_10, PI};

use ecc_ad::{BinaryOp, Graph, Node, NodeId, UnaryOp};
use ecc_core::{Problem, Sense};

use crate::Allowance;
use crate::interval::Interval;
use crate::stage::expressions;

/// The most passes up and down,
const PASSES: usize = 8;
/// and the most nodes visited by those after the first.
const NODE_BUDGET: usize = 2_000_000;
/// Another pass follows if some range has shrunk below this share of its width.
const PROGRESS: f64 = 0.8;

/// For each variable, a range that holds its value at every feasible point, up to rounding.
pub fn implied_bounds(problem: &Problem, allowance: Allowance) -> Vec<(f64, f64)> {
    let mut box_ = own_box(problem);
    if let Some(expressions) = expressions(problem) {
        let graph = &expressions.graph;
        for _ in 0..PASSES.min(1 + NODE_BUDGET / graph.len()) {
            let mut ranges = pass_up(graph, &box_);
            // The nodes that must be defined: those not only in a branch or in unused parts.
            let mut needed = vec![false; graph.len()];
            needed[expressions.objective.index()] = true;
            for (constraint, body) in problem.constraints().iter().zip(&expressions.constraints) {
                let (lower, upper) = allowance.range(constraint);
                ranges[body.index()] = ranges[body.index()].narrow(Interval::new(lower, upper));
                needed[body.index()] = true;
            }
            if !pass_down(graph, &mut ranges, &mut needed, &mut box_) {
                break;
            }
        }
    }
    debug_assert!(box_.iter().all(|range| range.lower <= range.upper));
    box_.iter().map(|range| (range.lower, range.upper)).collect()
}

/// Whether the objective's range over the implied bounds ends on its better side.
pub fn objective_is_bounded(problem: &Problem, allowance: Allowance) -> bool {
    let Some(expressions) = expressions(problem) else { return false };
    let bounds = implied_bounds(problem, allowance).into_iter();
    let box_: Vec<_> = bounds.map(|(lower, upper)| Interval::new(lower, upper)).collect();
    let range = pass_up(&expressions.graph, &box_)[expressions.objective.index()];
    if problem.sense() == Sense::Minimize { range.lower } else { range.upper }.is_finite()
}

/// The range of each node over the problem's box.
pub(crate) fn node_ranges(graph: &Graph, problem: &Problem) -> Vec<Interval> {
    pass_up(graph, &own_box(problem))
}

fn own_box(problem: &Problem) -> Vec<Interval> {
    problem.variables().iter().map(|v| Interval::new(v.lower, v.upper)).collect()
}

fn pass_up(graph: &Graph, box_: &[Interval]) -> Vec<Interval> {
    let mut ranges: Vec<Interval> = Vec::with_capacity(graph.len());
    for (_, node) in graph.nodes() {
        let range = |id: NodeId| ranges[id.index()];
        ranges.push(match node {
            Node::Constant(value) => Interval::new(value, value),
            Node::Variable(index) => box_[index as usize],
            Node::Unary(op, a) => unary_image(op, range(a)),
            Node::Binary(op, a, b) => binary_image(op, range(a), range(b)),
            Node::Powi(a, n) => range(a).powi(n),
            Node::Select(_, a, b) => range(a).hull(range(b)),
            _ => Interval::ALL,
        });
    }
    ranges
}

/// Narrows operands to what their results allow. Tells whether the box shrank much.
fn pass_down(
    graph: &Graph,
    ranges: &mut [Interval],
    needed: &mut [bool],
    box_: &mut [Interval],
) -> bool {
    let mut shrank = false;
    for (id, node) in graph.nodes().rev() {
        if !needed[id.index()] {
            continue;
        }
        let result = ranges[id.index()];
        let range = |id: NodeId| ranges[id.index()];
        let allowed = match node {
            Node::Variable(index) => {
                let old = std::mem::replace(&mut box_[index as usize], result);
                let ends = |range: Interval| (range.lower.is_finite(), range.upper.is_finite());
                shrank |= ends(result) != ends(old)
                    || result.upper - result.lower < PROGRESS * (old.upper - old.lower);
                continue;
            }
            Node::Unary(op, a) => [unary_preimage(op, result, range(a)), Interval::ALL],
            Node::Binary(op, a, b) => binary_preimages(op, result, range(a), range(b)),
            Node::Powi(a, n) => [power_preimage(n, result, range(a)), Interval::ALL],
            _ => continue,
        };
        for (operand, allowed) in node.operands().zip(allowed) {
            ranges[operand.index()] = ranges[operand.index()].narrow(allowed);
            needed[operand.index()] = true;
        }
    }
    shrank
}

fn unary_image(op: UnaryOp, a: Interval) -> Interval {
    use UnaryOp::*;
    match op {
        Neg => -a,
        Abs => a.abs(),
        Sqrt | Ln | Log10 => Interval::NONNEGATIVE.narrow(a).map(|x| op.apply(x)),
        Exp | Atan | Sinh | Tanh | Asinh | Floor | Ceil | Trunc | Round => a.map(|x| op.apply(x)),
        Cosh => a.abs().map(f64::cosh),
        Sin | Cos => Interval::new(-1.0, 1.0),
        Asin => Interval::new(-FRAC_PI_2, FRAC_PI_2),
        Acos => Interval::new(0.0, PI),
        _ => Interval::ALL,
    }
}

fn binary_image(op: BinaryOp, a: Interval, b: Interval) -> Interval {
    match op {
        BinaryOp::Add => a + b,
        BinaryOp::Sub => a - b,
        BinaryOp::Mul => a * b,
        BinaryOp::Div => a / b,
        BinaryOp::Pow if is_fraction(b) => a.powf(b.lower),
        BinaryOp::Pow if a.lower > 0.0 => (a.map(f64::ln) * b).map(f64::exp),
        BinaryOp::Min | BinaryOp::Max => {
            Interval::new(op.apply(a.lower, b.lower), op.apply(a.upper, b.upper))
        }
        BinaryOp::Less | BinaryOp::LessEqual | BinaryOp::Equal => Interval::new(0.0, 1.0),
        _ => Interval::ALL,
    }
}

fn unary_preimage(op: UnaryOp, result: Interval, a: Interval) -> Interval {
    match op {
        UnaryOp::Neg => -result,
        UnaryOp::Abs => a.with_magnitudes(result),
        UnaryOp::Sqrt => result.powi(2),
        UnaryOp::Exp => result.map(f64::ln),
        UnaryOp::Ln => result.map(f64::exp),
        UnaryOp::Log10 => result.map(|y| (LN_10 * y).exp()),
        UnaryOp::Asin | UnaryOp::Acos | UnaryOp::Atanh => Interval::new(-1.0, 1.0),
        UnaryOp::Acosh => Interval::new(1.0, f64::INFINITY),
        _ => Interval::ALL,
    }
}

fn binary_preimages(op: BinaryOp, result: Interval, a: Interval, b: Interval) -> [Interval; 2] {
    match op {
        BinaryOp::Add => [result - b, result - a],
        BinaryOp::Sub => [result + b, a - result],
        BinaryOp::Mul => [result.cofactor(b), result.cofactor(a)],
        BinaryOp::Div => [result * b, a.cofactor(result)],
        BinaryOp::Pow if is_fraction(b) => [result.powf(b.lower.recip()), Interval::ALL],
        BinaryOp::Min => [Interval::new(result.lower, f64::INFINITY); 2],
        BinaryOp::Max => [Interval::new(f64::NEG_INFINITY, result.upper); 2],
        _ => [Interval::ALL; 2],
    }
}

fn power_preimage(n: i32, result: Interval, base: Interval) -> Interval {
    let power = if n < 0 { result.recip() } else { result };
    let root = f64::from(n).abs().recip();
    if n % 2 == 0 {
        base.with_magnitudes(power.powf(root))
    } else {
        power.map(|y| y.abs().powf(root).copysign(y))
    }
}

/// Whether an exponent is one number that allows no negative base.
fn is_fraction(exponent: Interval) -> bool {
    exponent.lower == exponent.upper && exponent.lower.fract() != 0.0
}

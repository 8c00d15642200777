//! The domains of operations, and keeping them through presolve.

use ecc_ad::{BinaryOp, Graph, Node, NodeId, UnaryOp};
use ecc_core::Problem;
use ecc_interval::Interval;

use crate::propagate::node_ranges;
use crate::stage::{RowFate, Stage, VariableFate, expressions};

/// The largest exponent allowed; its exponential can still be squared.
const LARGEST_EXPONENT: f64 = 100.0;

/// Keeps, without bounds, each row that `stage` would drop although it limits the domain.
pub(crate) fn keep(stage: &mut Stage, problem: &Problem) {
    let Some(expressions) = expressions(problem) else { return };
    let graph = &expressions.graph;
    if !stage.rows.contains(&RowFate::Dropped) {
        return;
    }
    // A definition that is put into the objective takes its domain along.
    let in_objective = outside_branches(graph, [expressions.objective].into_iter());
    let mut forgotten = Vec::new();
    for (id, node) in graph.nodes() {
        if let Node::Variable(j) = node
            && let VariableFate::Defined { row, .. } = stage.variables[j as usize]
            && stage.rows[row] == RowFate::Dropped
            && !in_objective[id.index()]
        {
            forgotten.push(row);
        }
    }
    if forgotten.is_empty() {
        return;
    }

    let ranges = node_ranges(graph, problem);
    let mut is_partial = Vec::with_capacity(graph.len());
    for (_, node) in graph.nodes() {
        let inherited = node.operands().any(|a| is_partial[a.index()]);
        is_partial.push(inherited || may_be_undefined(graph, node, &ranges));
    }
    for row in forgotten.into_iter().filter(|&row| is_partial[expressions.constraints[row].index()])
    {
        stage.rows[row] = RowFate::Kept(f64::NEG_INFINITY, f64::INFINITY);
    }
}

/// Whether `node` itself can fail while its operands lie in their `ranges`.
fn may_be_undefined(graph: &Graph, node: Node, ranges: &[Interval]) -> bool {
    let holds_zero = |a: NodeId| ranges[a.index()].contains(0.0);
    let has_pole = match node {
        Node::Binary(BinaryOp::Div | BinaryOp::Rem, _, divisor) => holds_zero(divisor),
        Node::Powi(base, n) => n < 0 && holds_zero(base),
        _ => false,
    };
    has_pole
        || limited_operand(graph, node).is_some_and(|(operand, (lower, upper))| {
            let range = ranges[operand.index()];
            lower.is_finite() && range.lower() <= lower
                || upper.is_finite() && range.upper() >= upper
        })
}

/// The operand of `node` that must stay within a range, and that range.
pub fn limited_operand(graph: &Graph, node: Node) -> Option<(NodeId, (f64, f64))> {
    use UnaryOp::*;
    let positive = (0.0, f64::INFINITY);
    Some(match node {
        Node::Unary(Sqrt | Ln | Log10 | LnGamma, a) => (a, positive),
        Node::Unary(Ln1p, a) => (a, (-1.0, f64::INFINITY)),
        Node::Unary(Asin | Acos | Atanh, a) => (a, (-1.0, 1.0)),
        Node::Unary(Acosh, a) => (a, (1.0, f64::INFINITY)),
        Node::Unary(Exp | Expm1, a) => (a, (f64::NEG_INFINITY, LARGEST_EXPONENT)),
        Node::Unary(Sinh | Cosh, a) => (a, (-LARGEST_EXPONENT, LARGEST_EXPONENT)),
        Node::Binary(BinaryOp::Pow, _, b) if graph.as_constant(b) == Some(0.0) => return None,
        Node::Binary(BinaryOp::Pow, a, _) if graph.as_constant(a).is_none() => (a, positive),
        _ => return None,
    })
}

/// For each node, whether `roots` need it whichever way the conditions fall.
pub fn outside_branches(graph: &Graph, roots: impl Iterator<Item = NodeId>) -> Vec<bool> {
    let mut needed = vec![false; graph.len()];
    roots.for_each(|root| needed[root.index()] = true);
    for (id, node) in graph.nodes().rev() {
        if needed[id.index()] {
            let count = if matches!(node, Node::Select(..)) { 1 } else { usize::MAX };
            node.operands().take(count).for_each(|a| needed[a.index()] = true);
        }
    }
    needed
}

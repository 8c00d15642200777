//! Sees an expression as a constant plus a weighted sum of terms.

use ecc_ad::{BinaryOp, Graph, Node, NodeId, UnaryOp};
use ecc_core::{Expressions, Problem};

use crate::stage::expressions;

/// The constant term of the objective. It is 0 for functions that can only be called.
pub fn objective_constant(problem: &Problem) -> f64 {
    expressions(problem).map_or(0.0, |it| Splitter::new(it).split(it.objective).0)
}

/// How often each node is used, as an operand or as one of `roots`.
pub(crate) fn count_uses(graph: &Graph, roots: impl IntoIterator<Item = NodeId>) -> Vec<u32> {
    let mut uses = vec![0; graph.len()];
    roots.into_iter().for_each(|root| uses[root.index()] += 1);
    for (id, node) in graph.nodes().rev() {
        if uses[id.index()] > 0 {
            node.operands().for_each(|a| uses[a.index()] += 1);
        }
    }
    uses
}

/// The `(factor, operand)` pairs of a node that is a weighted sum of its operands.
#[inline]
pub(crate) fn linear_operands(graph: &Graph, node: Node) -> Option<[Option<(f64, NodeId)>; 2]> {
    Some(match node {
        Node::Unary(UnaryOp::Neg, a) => [Some((-1.0, a)), None],
        Node::Binary(BinaryOp::Add, a, b) => [Some((1.0, a)), Some((1.0, b))],
        Node::Binary(BinaryOp::Sub, a, b) => [Some((1.0, a)), Some((-1.0, b))],
        Node::Binary(BinaryOp::Mul, a, b) => [Some((graph.as_constant(a)?, b)), None],
        Node::Binary(BinaryOp::Div, a, b) => [Some((graph.as_constant(b)?.recip(), a)), None],
        _ => return None,
    })
}

/// Splits the functions of one problem into terms.
pub(crate) struct Splitter<'a> {
    graph: &'a Graph,
    /// The uses of each node in the whole problem.
    pub uses: Vec<u32>,
    open: Vec<(f64, NodeId)>,
    terms: Vec<(f64, NodeId)>,
}

impl<'a> Splitter<'a> {
    pub fn new(expressions: &'a Expressions) -> Self {
        let Expressions { graph, objective, constraints, .. } = expressions;
        let uses = count_uses(graph, constraints.iter().chain([objective]).copied());
        Self { graph, uses, open: Vec::new(), terms: Vec::new() }
    }

    /// The constant and the `(weight, term)` pairs of `root`.
    ///
    /// A shared sum stays one term, so that splitting every row takes linear time, and what is
    /// split belongs to this function alone.
    pub fn split(&mut self, root: NodeId) -> (f64, &[(f64, NodeId)]) {
        let mut offset = 0.0;
        self.terms.clear();
        self.open.push((1.0, root));
        while let Some((weight, id)) = self.open.pop() {
            let constant = |id| self.graph.as_constant(id);
            match self.graph.node(id) {
                Node::Constant(value) => offset += weight * value,
                _ if self.uses[id.index()] > 1 => self.terms.push((weight, id)),
                Node::Unary(UnaryOp::Neg, a) => self.open.push((-weight, a)),
                Node::Binary(BinaryOp::Add, a, b) => self.open.extend([(weight, a), (weight, b)]),
                Node::Binary(BinaryOp::Sub, a, b) => self.open.extend([(weight, a), (-weight, b)]),
                Node::Binary(BinaryOp::Mul, a, b) if let Some(factor) = constant(a) => {
                    self.open.push((weight * factor, b));
                }
                Node::Binary(BinaryOp::Div, a, b) if let Some(divisor) = constant(b) => {
                    self.open.push((weight / divisor, a));
                }
                _ => self.terms.push((weight, id)),
            }
        }
        (offset, &self.terms)
    }
}

/// The range of `t` in which `offset + weight * t` lies within `bounds`.
pub(crate) fn solve_for_term((lower, upper): (f64, f64), offset: f64, weight: f64) -> (f64, f64) {
    let (a, b) = ((lower - offset) / weight + 0.0, (upper - offset) / weight + 0.0);
    if weight > 0.0 { (a, b) } else { (b, a) }
}

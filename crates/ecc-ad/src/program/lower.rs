//! From a graph to a program, fusing whatever can be fused without changing a rounding.

use super::{ONE, Op, Program, Term, Value};
use crate::BinaryOp::{Add, Div, Mul, Sub};
use crate::{Graph, Node, NodeId, UnaryOp};

/// The program that computes `roots`, and their values in it.
///
/// # Panics
/// If a root depends on a variable with an index of `variables` or more.
pub(crate) fn lower(graph: &Graph, variables: usize, roots: &[NodeId]) -> (Program, Vec<Value>) {
    let fuser = Fuser::new(graph, roots);
    let needed = fuser.needed(roots);

    let mut ops = Vec::with_capacity(1 + variables + graph.len());
    ops.push(Op::Constant(1.0));
    ops.resize(1 + variables, Op::Input);
    let terms = Vec::with_capacity(2 * graph.len());
    let mut program = Program { ops, terms, variables, first_derivative: 0 };

    let mut values = vec![ONE; graph.len()];
    let mut terms = Vec::new();
    for (id, node) in graph.nodes().filter(|(id, _)| needed[id.index()]) {
        let value = |id: NodeId| values[id.index()];
        terms.clear();
        fuser.terms_from_right(id, |Product { k, factors }| {
            let [a, b] = factors.map(|factor| factor.map_or(ONE, value));
            terms.push(Term { k, a, b });
        });
        terms.reverse();
        values[id.index()] = match node {
            _ if !terms.is_empty() => program.push_sum(&terms),
            Node::Variable(index) => {
                assert!((index as usize) < variables, "variable {index} is out of range");
                index + 1
            }
            Node::Constant(constant) => program.push(Op::Constant(constant)),
            Node::Unary(op, a) => program.push(Op::Unary(op, value(a))),
            Node::Binary(op, a, b) => program.push(Op::Binary(op, value(a), value(b))),
            Node::Powi(a, n) => program.push(Op::Powi(value(a), n)),
            Node::Select(a, b, c) => program.push(Op::Select(value(a), value(b), value(c))),
        };
    }
    program.first_derivative = program.ops.len() as Value;
    (program, roots.iter().map(|root| values[root.index()]).collect())
}

/// A [`Term`] over the graph's nodes.
#[derive(Clone, Copy)]
struct Product {
    k: f64,
    factors: [Option<NodeId>; 2],
}

impl Product {
    fn of(id: NodeId) -> Self {
        Self { k: 1.0, factors: [Some(id), None] }
    }

    fn scaled(self, factor: f64) -> Self {
        Self { k: self.k * factor, ..self }
    }
}

/// Decides which nodes dissolve into the sums that use them.
struct Fuser<'g> {
    graph: &'g Graph,
    uses: Vec<u8>,
}

impl<'g> Fuser<'g> {
    fn new(graph: &'g Graph, roots: &[NodeId]) -> Self {
        let mut uses = vec![0_u8; graph.len()];
        roots.iter().for_each(|root| uses[root.index()] = u8::MAX);
        for (id, node) in graph.nodes().rev() {
            if uses[id.index()] > 0 {
                node.operands().for_each(|a| uses[a.index()] = uses[a.index()].saturating_add(1));
            }
        }
        Self { graph, uses }
    }

    /// For each node, whether it needs a value of its own.
    fn needed(&self, roots: &[NodeId]) -> Vec<bool> {
        let mut needed = vec![false; self.graph.len()];
        roots.iter().for_each(|root| needed[root.index()] = true);
        for (id, node) in self.graph.nodes().rev() {
            if needed[id.index()] {
                let mut is_sum = false;
                self.terms_from_right(id, |product| {
                    is_sum = true;
                    product.factors.into_iter().flatten().for_each(|a| needed[a.index()] = true);
                });
                if !is_sum {
                    node.operands().for_each(|a| needed[a.index()] = true);
                }
            }
        }
        needed
    }

    /// Visits the terms of the sum that computes `id`, last first; none if `id` is no sum.
    fn terms_from_right(&self, id: NodeId, mut visit: impl FnMut(Product)) {
        let Node::Binary(mut op @ (Add | Sub), mut a, mut b) = self.graph.node(id) else {
            let is_constant = self.graph.as_constant(id).is_some();
            return self.product(id).filter(|_| !is_constant).into_iter().for_each(visit);
        };
        let mut sign = 1.0;
        loop {
            // Addition commutes exactly, so the chain may go on through either operand. Of two
            // sums, the later one is more often the long running total.
            let mut sides = [(a, sign), (b, if op == Sub { -sign } else { sign })];
            if self.inner_sum(b).is_some() && (self.inner_sum(a).is_none() || self.is_longer(b, a))
            {
                sides.reverse();
            }
            let [(rest, rest_sign), (last, last_sign)] = sides;
            visit(self.term(last).scaled(last_sign));
            let Some(inner) = self.inner_sum(rest) else {
                return visit(self.term(rest).scaled(rest_sign));
            };
            ((op, a, b), sign) = (inner, rest_sign);
        }
    }

    /// The parts of `id`, if it is a sum or difference with a single user.
    fn inner_sum(&self, id: NodeId) -> Option<(crate::BinaryOp, NodeId, NodeId)> {
        match self.graph.node(id) {
            Node::Binary(op @ (Add | Sub), a, b) if self.uses[id.index()] == 1 => Some((op, a, b)),
            _ => None,
        }
    }

    /// Whether the chain of sums under `a` is longer than that under `b`, by a short look.
    fn is_longer(&self, a: NodeId, b: NodeId) -> bool {
        /// Chains of this length count as equally long, which keeps the look cheap.
        const HORIZON: usize = 8;
        let below = |&id: &NodeId| {
            let (_, a, b) = self.inner_sum(id)?;
            Some(if self.inner_sum(a).is_some() { a } else { b })
        };
        let length = |id| std::iter::successors(Some(id), below).take(HORIZON).count();
        length(a) > length(b)
    }

    /// `id` as a term of a sum. Of shared nodes, only those that cost nothing to repeat dissolve.
    fn term(&self, id: NodeId) -> Product {
        let is_cheap = |&Product { factors: [a, b], .. }: &Product| b.is_none() || a == b;
        let product = self.product(id);
        product.filter(|p| self.uses[id.index()] == 1 || is_cheap(p)).unwrap_or(Product::of(id))
    }

    /// `id` as a constant times at most two other nodes.
    fn product(&self, id: NodeId) -> Option<Product> {
        let constant = |id| self.graph.as_constant(id);
        let (k, inner) = match self.graph.node(id) {
            Node::Constant(k) => return Some(Product { k, factors: [None; 2] }),
            Node::Unary(UnaryOp::Neg, a) => (-1.0, a),
            Node::Binary(Mul, a, b) if constant(a).is_some() => (constant(a)?, b),
            Node::Binary(Div, a, b) => (exact_reciprocal(constant(b)?)?, a),
            _ => return self.pair(id),
        };
        let is_square = matches!(self.graph.node(inner), Node::Powi(_, 2));
        let pair = self.pair(inner).filter(|_| is_square || self.uses[inner.index()] == 1);
        Some(pair.unwrap_or(Product::of(inner)).scaled(k))
    }

    /// `id` as the product of two nodes that are not constants.
    fn pair(&self, id: NodeId) -> Option<Product> {
        let (a, b) = match self.graph.node(id) {
            Node::Binary(Mul, a, b) if self.graph.as_constant(a).is_none() => (a, b),
            Node::Powi(a, 2) => (a, a),
            _ => return None,
        };
        Some(Product { k: 1.0, factors: [Some(a), Some(b)] })
    }
}

/// `1 / divisor`, if multiplying by it is the same as dividing: for powers of two.
fn exact_reciprocal(divisor: f64) -> Option<f64> {
    let has_fraction = divisor.to_bits() << 12 != 0;
    (!has_fraction && divisor.recip().is_normal()).then(|| divisor.recip())
}

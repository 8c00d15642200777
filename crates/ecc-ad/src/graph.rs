//! Expression graphs with shared subexpressions and folded constants.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;

use crate::{BinaryOp, Scalar, UnaryOp};

/// A node's place in its [`Graph`]. Operands always come before their users.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(u32);

impl NodeId {
    /// The position of the node, for tables with one entry per node.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One operation of a [`Graph`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Node {
    /// A number.
    Constant(f64),
    /// The input with this index.
    Variable(u32),
    /// A function of one node.
    Unary(UnaryOp, NodeId),
    /// A function of two nodes.
    Binary(BinaryOp, NodeId, NodeId),
    /// A node raised to an integer power other than 0 and 1.
    Powi(NodeId, i32),
    /// The second node where the first is nonzero, the third where it is zero, and NaN where it is
    /// NaN. The branch not taken affects neither value nor derivative.
    Select(NodeId, NodeId, NodeId),
}

impl Node {
    /// The nodes that this one reads.
    #[inline]
    pub fn operands(self) -> impl DoubleEndedIterator<Item = NodeId> {
        let (operands, count) = match self {
            Self::Constant(_) | Self::Variable(_) => ([NodeId(0); 3], 0),
            Self::Unary(_, a) | Self::Powi(a, _) => ([a; 3], 1),
            Self::Binary(_, a, b) => ([a, b, b], 2),
            Self::Select(a, b, c) => ([a, b, c], 3),
        };
        operands.into_iter().take(count)
    }
}

/// The first node has no operands, and so can stand for no user at all.
const NO_USER: NodeId = NodeId(0);

/// A node as a hash key: constants compare by their bits.
#[derive(Clone, Copy, Debug)]
struct Key(Node);

impl Key {
    fn bits(self) -> (u64, u64) {
        let pair = |low: u32, high: u32| u64::from(low) | u64::from(high) << 32;
        match self.0 {
            Node::Constant(value) => (0, value.to_bits().swap_bytes()),
            Node::Variable(index) => (1, index.into()),
            Node::Unary(op, a) => (pair(2, op as u32), a.0.into()),
            Node::Binary(op, a, b) => (pair(3, op as u32), pair(a.0, b.0)),
            Node::Powi(a, n) => (4, pair(a.0, n.cast_unsigned())),
            Node::Select(a, b, c) => (pair(5, a.0), pair(b.0, c.0)),
        }
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.bits() == other.bits()
    }
}

impl Eq for Key {}

impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.bits().hash(state);
    }
}

/// Expressions over numbered variables, stored in evaluation order.
///
/// Building a node that exists returns the old one, and operations on constants are folded. No
/// simplification widens a domain: `0 * ln(x)` stays undefined for negative `x`. Stored results
/// name their model by a hash of its graph, so no further simplification may be added here.
///
/// Every method that takes a [`NodeId`] expects one that this graph returned.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    nodes: Vec<Node>,
    /// For each node, the first whose newest operand it is, or `NO_USER`. Most nodes are found
    /// this way, near the end of the graph, which spares a large graph a cache miss in `known`.
    first_users: Vec<NodeId>,
    /// All other nodes.
    known: FxHashMap<Key, NodeId>,
    /// For each node, whether it or one of its steps has a limited domain.
    is_partial: Vec<bool>,
}

impl Graph {
    /// An empty graph.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of nodes.
    #[inline]
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Whether there are no nodes.
    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    /// The operation at `id`.
    #[inline]
    pub fn node(&self, id: NodeId) -> Node {
        self.nodes[id.index()]
    }

    /// All nodes, operands before their users.
    #[inline]
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = (NodeId, Node)> + ExactSizeIterator {
        let numbered = self.nodes.iter().enumerate();
        numbered.map(|(index, &node)| (NodeId(index as u32), node))
    }

    /// The value at `id`, if it is a constant.
    #[inline]
    pub fn as_constant(&self, id: NodeId) -> Option<f64> {
        match self.node(id) {
            Node::Constant(value) => Some(value),
            _ => None,
        }
    }

    /// For each node, whether one of `roots` depends on it.
    pub fn reachable(&self, roots: impl IntoIterator<Item = NodeId>) -> Vec<bool> {
        let mut reached = vec![false; self.len()];
        for root in roots {
            reached[root.index()] = true;
        }
        for (id, node) in self.nodes().rev() {
            if reached[id.index()] {
                node.operands().for_each(|a| reached[a.index()] = true);
            }
        }
        reached
    }

    /// A number.
    pub fn constant(&mut self, value: f64) -> NodeId {
        self.intern(Node::Constant(value))
    }

    /// The input with this index.
    pub fn variable(&mut self, index: usize) -> NodeId {
        let index = u32::try_from(index).expect("a graph has fewer than 2^32 variables");
        self.intern(Node::Variable(index))
    }

    /// `op(a)`
    pub fn unary(&mut self, op: UnaryOp, a: NodeId) -> NodeId {
        match (op, self.node(a)) {
            (_, Node::Constant(value)) => self.constant(op.apply(value)),
            (UnaryOp::Neg, Node::Unary(UnaryOp::Neg, inner)) => inner,
            _ => self.intern(Node::Unary(op, a)),
        }
    }

    /// `op(a, b)`. In a sum or product with a constant, the constant is stored first.
    pub fn binary(&mut self, op: BinaryOp, a: NodeId, b: NodeId) -> NodeId {
        use BinaryOp::{Add, Div, Mul, Pow, Sub};
        match (op, self.as_constant(a), self.as_constant(b)) {
            (_, Some(a), Some(b)) => self.constant(op.apply(a, b)),
            (Add | Mul, None, Some(_)) => self.binary(op, b, a),
            (Add | Mul, None, None) if b < a => self.binary(op, b, a),
            (Add, Some(0.0), _) | (Mul, Some(1.0), _) => b,
            (Sub, _, Some(0.0)) | (Div, _, Some(1.0)) => a,
            (Sub, Some(0.0), _) | (Mul, Some(-1.0), _) => self.unary(UnaryOp::Neg, b),
            (Mul, Some(0.0), _) if matches!(self.node(b), Node::Variable(_)) => a,
            (Mul, ..) if a == b => self.powi(a, 2),
            (Pow, _, Some(0.5)) => self.unary(UnaryOp::Sqrt, a),
            (Pow, _, Some(n)) if n == f64::from(n as i16) => self.powi(a, n as i32),
            _ => self.intern(Node::Binary(op, a, b)),
        }
    }

    /// `a` to the power `n`. As in C and AMPL, any number to the power 0 is 1.
    pub fn powi(&mut self, a: NodeId, n: i32) -> NodeId {
        match (self.as_constant(a), n) {
            (None, 0) if self.is_partial[a.index()] => {
                let zero = self.constant(0.0);
                self.intern(Node::Binary(BinaryOp::Pow, a, zero))
            }
            (_, 0) => self.constant(1.0),
            (_, 1) => a,
            (Some(value), _) => self.constant(value.powf(n.into())),
            _ => self.intern(Node::Powi(a, n)),
        }
    }

    /// `if condition != 0 { then } else { otherwise }`
    pub fn select(&mut self, condition: NodeId, then: NodeId, otherwise: NodeId) -> NodeId {
        match self.as_constant(condition) {
            Some(value) if value.is_nan() => condition,
            Some(0.0) => otherwise,
            Some(_) => then,
            None => self.intern(Node::Select(condition, then, otherwise)),
        }
    }

    /// The sum of `terms` from left to right; 0 if there are none.
    pub fn sum(&mut self, terms: impl IntoIterator<Item = NodeId>) -> NodeId {
        let terms = terms.into_iter();
        let sum = terms.reduce(|sum, term| self.binary(BinaryOp::Add, sum, term));
        sum.unwrap_or_else(|| self.constant(0.0))
    }

    /// Adds `node`, which may come from another graph, with `map` translating its operands.
    pub fn import(&mut self, node: Node, map: impl Fn(NodeId) -> NodeId) -> NodeId {
        match node {
            Node::Constant(_) | Node::Variable(_) => self.intern(node),
            Node::Unary(op, a) => self.unary(op, map(a)),
            Node::Binary(op, a, b) => self.binary(op, map(a), map(b)),
            Node::Powi(a, n) => self.powi(map(a), n),
            Node::Select(a, b, c) => self.select(map(a), map(b), map(c)),
        }
    }

    /// The value of every node at `x`, computed as written. Tapes are faster; this is their
    /// reference. With [`Dual`](crate::Dual) numbers it gives derivatives too.
    pub fn evaluate<S: Scalar>(&self, x: &[S]) -> Vec<S> {
        let mut values: Vec<S> = Vec::with_capacity(self.len());
        for &node in &self.nodes {
            let value = |id: NodeId| values[id.index()];
            values.push(match node {
                Node::Constant(value) => value.into(),
                Node::Variable(index) => x.get(index as usize).copied().unwrap_or(f64::NAN.into()),
                Node::Unary(op, a) => value(a).unary(op),
                Node::Binary(op, a, b) => value(a).binary(op, value(b)),
                Node::Powi(a, n) => value(a).powi(n),
                Node::Select(a, b, c) => value(a).select(value(b), value(c)),
            });
        }
        values
    }

    fn has_limited_domain(&self, node: Node) -> bool {
        use UnaryOp::{Acos, Acosh, Asin, Atanh, Ln, Ln1p, LnGamma, Log10, Sqrt};
        match node {
            Node::Unary(op, _) => {
                matches!(op, Sqrt | Ln | Log10 | Asin | Acos | Acosh | Atanh | Ln1p | LnGamma)
            }
            Node::Binary(BinaryOp::Div | BinaryOp::Rem, _, b) => self.as_constant(b).is_none(),
            Node::Binary(op, ..) => op == BinaryOp::Pow,
            Node::Powi(_, n) => n < 0,
            _ => false,
        }
    }

    fn intern(&mut self, node: Node) -> NodeId {
        let new = NodeId(u32::try_from(self.len()).expect("a graph has fewer than 2^32 nodes"));
        let id = match node.operands().max().map(|newest| &mut self.first_users[newest.index()]) {
            Some(first) if *first == NO_USER => {
                *first = new;
                new
            }
            Some(first) if self.nodes[first.index()] == node => *first,
            _ => *self.known.entry(Key(node)).or_insert(new),
        };
        if id == new {
            let inherited = node.operands().any(|a| self.is_partial[a.index()]);
            self.is_partial.push(inherited || self.has_limited_domain(node));
            self.nodes.push(node);
            self.first_users.push(NO_USER);
        }
        id
    }
}

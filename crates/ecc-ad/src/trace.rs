//! Recording a Rust function as a graph.

use std::cell::{Cell, RefCell};
use std::{fmt, ptr};

use crate::scalar::scalar_operators;
use crate::{BinaryOp, Graph, NodeId, Scalar, UnaryOp};

/// Records the operations on its [`Expr`]s in a [`Graph`].
///
/// ```
/// use ecc_ad::{Scalar, Tracer};
///
/// let tracer = Tracer::new();
/// let x = tracer.variable(0);
/// let root = tracer.node(1.0 + x.powi(2));
/// let graph = tracer.finish()?;
/// assert_eq!(graph.evaluate(&[3.0])[root.index()], 10.0);
/// # Ok::<(), ecc_ad::MixedTracers>(())
/// ```
#[derive(Debug, Default)]
pub struct Tracer {
    graph: RefCell<Graph>,
    mixed: Cell<bool>,
}

/// An expression of one [`Tracer`] was used in another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MixedTracers;

impl fmt::Display for MixedTracers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an expression uses a variable of another model")
    }
}

impl std::error::Error for MixedTracers {}

impl Tracer {
    /// A tracer with an empty graph.
    pub fn new() -> Self {
        Self::default()
    }

    /// The input with this index.
    pub fn variable(&self, index: usize) -> Expr<'_> {
        self.record(|graph| graph.variable(index))
    }

    /// The node that holds `expression`.
    pub fn node<'t>(&self, expression: impl Into<Expr<'t>>) -> NodeId {
        let constant = match expression.into().0 {
            Traced::Node(tracer, node) if ptr::eq(tracer, self) => return node,
            Traced::Node(tracer, _) => {
                tracer.mixed.set(true);
                self.mixed.set(true);
                f64::NAN
            }
            Traced::Constant(value) => value,
        };
        self.graph.borrow_mut().constant(constant)
    }

    /// A copy of the graph so far. Tracing may go on.
    pub fn snapshot(&self) -> Result<Graph, MixedTracers> {
        if self.mixed.get() { Err(MixedTracers) } else { Ok(self.graph.borrow().clone()) }
    }

    /// The graph.
    pub fn finish(self) -> Result<Graph, MixedTracers> {
        if self.mixed.get() { Err(MixedTracers) } else { Ok(self.graph.into_inner()) }
    }

    fn record(&self, build: impl FnOnce(&mut Graph) -> NodeId) -> Expr<'_> {
        Expr(Traced::Node(self, build(&mut self.graph.borrow_mut())))
    }
}

/// A [`Scalar`] that stands for a node of a [`Tracer`]'s graph, or for a constant.
///
/// An `f64` may go on either side of its operators.
#[derive(Clone, Copy)]
pub struct Expr<'t>(Traced<'t>);

#[derive(Clone, Copy)]
enum Traced<'t> {
    Constant(f64),
    Node(&'t Tracer, NodeId),
}

impl fmt::Debug for Expr<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Traced::Constant(value) => write!(f, "Expr({value})"),
            Traced::Node(_, node) => write!(f, "Expr(node {})", node.index()),
        }
    }
}

impl From<f64> for Expr<'_> {
    fn from(value: f64) -> Self {
        Self(Traced::Constant(value))
    }
}

impl Scalar for Expr<'_> {
    fn unary(self, op: UnaryOp) -> Self {
        match self.0 {
            Traced::Constant(a) => op.apply(a).into(),
            Traced::Node(tracer, a) => tracer.record(|graph| graph.unary(op, a)),
        }
    }

    fn binary(self, op: BinaryOp, other: Self) -> Self {
        match (self.0, other.0) {
            (Traced::Constant(a), Traced::Constant(b)) => op.apply(a, b).into(),
            (Traced::Node(tracer, _), _) | (_, Traced::Node(tracer, _)) => {
                let (a, b) = (tracer.node(self), tracer.node(other));
                tracer.record(|graph| graph.binary(op, a, b))
            }
        }
    }

    fn powi(self, n: i32) -> Self {
        match self.0 {
            Traced::Constant(a) => Scalar::powi(a, n).into(),
            Traced::Node(tracer, a) => tracer.record(|graph| graph.powi(a, n)),
        }
    }

    fn select(self, then: impl Into<Self>, otherwise: impl Into<Self>) -> Self {
        match self.0 {
            Traced::Constant(0.0) => otherwise.into(),
            Traced::Constant(condition) if condition.is_nan() => self,
            Traced::Constant(_) => then.into(),
            Traced::Node(tracer, condition) => {
                let (then, otherwise) = (tracer.node(then), tracer.node(otherwise));
                tracer.record(|graph| graph.select(condition, then, otherwise))
            }
        }
    }
}

scalar_operators!(['t] Expr<'t>);

//! The composition rules of convex analysis (Boyd and Vandenberghe, 2004, sections 3.2 and 3.5).

use ecc_ad::{BinaryOp, Graph, Node, NodeId, UnaryOp};
use ecc_interval::Interval;

/// What is known of a function. Each flag also says that its domain is convex.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Curvature {
    pub convex: bool,
    pub concave: bool,
    /// It is not negative, and its logarithm is convex, as for a sum of exponentials.
    pub log_convex: bool,
    /// It is not negative, and its logarithm is concave, as for a product of variables.
    pub log_concave: bool,
    /// It is not negative, and its square root is convex, as for a sum of squares.
    pub root_convex: bool,
    /// It is not negative, and its square root is concave, as for a product of two variables.
    pub root_concave: bool,
}

impl Curvature {
    fn new(convex: bool, concave: bool) -> Self {
        Self { convex, concave, ..Self::default() }
    }

    fn is_affine(self) -> bool {
        self.convex && self.concave
    }

    fn negated(self) -> Self {
        Self::new(self.concave, self.convex)
    }

    fn times(self, factor: f64) -> Self {
        match factor {
            _ if !factor.is_finite() => Self::default(),
            0.0.. => self,
            _ => self.negated(),
        }
    }
}

/// An operand, with the range of its values.
#[derive(Clone, Copy)]
struct Argument {
    is: Curvature,
    range: Interval,
}

impl Argument {
    fn is_nonnegative(self) -> bool {
        self.range.lower() >= 0.0
    }

    fn is_nonpositive(self) -> bool {
        self.range.upper() <= 0.0
    }

    fn negated(self) -> Self {
        Self { is: self.is.negated(), range: -self.range }
    }

    /// Whether its absolute value is convex, and so any convex function that rises with that.
    fn has_convex_magnitude(self) -> bool {
        self.is.is_affine()
            || self.is.convex && self.is_nonnegative()
            || self.is.concave && self.is_nonpositive()
    }
}

/// Whether a rule for `node` can use the mere convexity or concavity of an operand.
pub(super) fn takes_any_convex_argument(node: Node) -> bool {
    use UnaryOp::{Exp, Ln, Log10, Sqrt};
    matches!(
        node,
        Node::Unary(Exp | Ln | Log10 | Sqrt, _) | Node::Binary(BinaryOp::Max | BinaryOp::Min, ..)
    )
}

/// What follows for `node`, whose values lie in `range`, from what is `known` of its operands.
pub(super) fn of_node(
    graph: &Graph,
    node: Node,
    known: &[Curvature],
    ranges: &[Interval],
    range: Interval,
) -> Curvature {
    let argument = |id: NodeId| Argument { is: known[id.index()], range: ranges[id.index()] };
    let mut is = match node {
        Node::Constant(value) if value.is_finite() => {
            let is_nonnegative = value >= 0.0;
            Curvature {
                log_convex: value > 0.0,
                root_convex: is_nonnegative,
                ..Curvature::new(true, true)
            }
        }
        Node::Variable(_) => Curvature::new(true, true),
        Node::Unary(op, a) => unary(op, argument(a)),
        Node::Powi(a, n) => integer_power(argument(a), n),
        Node::Binary(BinaryOp::Mul, a, b) if is_entropy(graph, a, b) || is_entropy(graph, b, a) => {
            let factor = if is_entropy(graph, a, b) { a } else { b };
            Curvature::new(known[factor.index()].is_affine(), false)
        }
        Node::Binary(op, a, b) => match (op, graph.as_constant(a), graph.as_constant(b)) {
            (BinaryOp::Mul, Some(factor), _) => argument(b).is.times(factor),
            (BinaryOp::Div, _, Some(divisor)) => argument(a).is.times(divisor.recip()),
            (BinaryOp::Div, Some(factor), _) => integer_power(argument(b), -1).times(factor),
            (BinaryOp::Pow, _, Some(exponent)) => real_power(argument(a), exponent),
            (BinaryOp::Pow, Some(base), _) => exponential(argument(b).is.times(base.ln())),
            _ => binary(op, argument(a), argument(b)),
        },
        _ => Curvature::default(),
    };

    is.convex |= is.log_convex || is.root_convex;
    is.root_concave |= is.concave && range.lower() >= 0.0;
    is.log_concave |= is.root_concave;
    is
}

/// Whether `b` is the logarithm of `a`, so that their product is `a ln a`.
fn is_entropy(graph: &Graph, a: NodeId, b: NodeId) -> bool {
    graph.node(b) == Node::Unary(UnaryOp::Ln, a)
}

fn unary(op: UnaryOp, a: Argument) -> Curvature {
    match op {
        UnaryOp::Neg => a.is.negated(),
        UnaryOp::Abs if a.is_nonnegative() => a.is,
        UnaryOp::Abs if a.is_nonpositive() => a.is.negated(),
        UnaryOp::Abs | UnaryOp::Cosh => Curvature::new(a.has_convex_magnitude(), false),
        UnaryOp::Exp => exponential(a.is),
        UnaryOp::Ln | UnaryOp::Log10 => {
            Curvature::new(a.is.log_convex, a.is.concave || a.is.log_concave)
        }
        UnaryOp::Sqrt => real_power(a, 0.5),
        UnaryOp::Ln1p => Curvature::new(false, a.is.concave),
        UnaryOp::Expm1 => Curvature::new(a.is.convex, false),
        _ => Curvature::default(),
    }
}

fn exponential(exponent: Curvature) -> Curvature {
    Curvature { log_convex: exponent.convex, log_concave: exponent.concave, ..Curvature::default() }
}

fn integer_power(a: Argument, n: i32) -> Curvature {
    let is_even = n % 2 == 0;
    if a.is_nonnegative() {
        real_power(a, n.into())
    } else if a.is_nonpositive() {
        real_power(a.negated(), n.into()).times(if is_even { 1.0 } else { -1.0 })
    } else {
        let root_convex = is_even && n > 0 && a.has_convex_magnitude();
        Curvature { root_convex, ..Curvature::default() }
    }
}

/// A power that is defined, or is looked at, only where its base is not negative.
fn real_power(a: Argument, exponent: f64) -> Curvature {
    if exponent.fract() == 0.0 && !a.is_nonnegative() {
        return Curvature::default();
    }
    // Where a convex base can be negative, the domain has a hole.
    let rises_convexly = a.is.is_affine() || a.is.convex && a.is_nonnegative();
    let has_concave_logarithm = a.is.concave || a.is.log_concave;
    let mut power = Curvature::default();
    if exponent < 0.0 {
        power.log_convex = has_concave_logarithm;
        power.log_concave = a.is.log_convex;
    } else if exponent > 0.0 {
        power.log_convex = a.is.log_convex;
        power.log_concave = has_concave_logarithm;
        power.convex = exponent >= 1.0 && rises_convexly || exponent >= 0.5 && a.is.root_convex;
        power.concave = exponent <= 1.0 && a.is.concave || exponent <= 0.5 && a.is.root_concave;
        power.root_convex = exponent >= 2.0 && rises_convexly;
    }
    power
}

/// An operation on two functions, neither of them constant unless it is a sum or an extreme.
fn binary(op: BinaryOp, a: Argument, b: Argument) -> Curvature {
    let is_nonnegative_concave = |it: Argument| it.is.concave && it.is_nonnegative();
    match op {
        BinaryOp::Add | BinaryOp::Max => Curvature {
            convex: a.is.convex && b.is.convex,
            concave: a.is.concave && b.is.concave && op == BinaryOp::Add,
            log_convex: a.is.log_convex && b.is.log_convex,
            root_convex: a.is.root_convex && b.is.root_convex,
            ..Curvature::default()
        },
        BinaryOp::Sub => binary(BinaryOp::Add, a, b.negated()),
        BinaryOp::Min => Curvature::new(false, a.is.concave && b.is.concave),
        BinaryOp::Mul => Curvature {
            log_convex: a.is.log_convex && b.is.log_convex,
            log_concave: a.is.log_concave && b.is.log_concave,
            root_concave: is_nonnegative_concave(a) && is_nonnegative_concave(b),
            ..Curvature::default()
        },
        BinaryOp::Div => Curvature {
            convex: a.is.root_convex && is_nonnegative_concave(b),
            log_convex: a.is.log_convex && b.is.log_concave,
            log_concave: a.is.log_concave && b.is.log_convex,
            ..Curvature::default()
        },
        _ => Curvature::default(),
    }
}

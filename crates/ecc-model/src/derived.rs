//! AMPL's operators in terms of the graph's, for both readers.

use ecc_ad::{BinaryOp, Graph, NodeId, UnaryOp};

use crate::{Error, limits};

/// A comparison of two numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    Less,
    LessEqual,
    Equal,
    NotEqual,
    GreaterEqual,
    Greater,
}

impl Relation {
    pub fn holds<T: PartialOrd + ?Sized>(self, a: &T, b: &T) -> bool {
        match self {
            Self::Less => a < b,
            Self::LessEqual => a <= b,
            Self::Equal => a == b,
            Self::NotEqual => a != b,
            Self::GreaterEqual => a >= b,
            Self::Greater => a > b,
        }
    }
}

/// A function of two numbers that the graph may have no single node for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Plain(BinaryOp),
    Compare(Relation),
    /// `max(a - b, 0)`
    Excess,
    /// The quotient, rounded towards zero.
    Quotient,
    /// `a` rounded to `b` decimals.
    Round,
    /// `a` cut off after `b` decimals.
    Truncate,
    /// `a` rounded to `b` significant digits.
    Precision,
    /// `sign(a) |a|^b`
    SignedPower,
    And,
    Or,
    Iff,
}

impl Operator {
    pub fn build(self, graph: &mut Graph, a: NodeId, b: NodeId) -> NodeId {
        match self {
            Self::Plain(op) => graph.binary(op, a, b),
            Self::Compare(relation) => compare(graph, relation, a, b),
            Self::Excess => {
                let (difference, zero) = (graph.binary(BinaryOp::Sub, a, b), graph.constant(0.0));
                graph.binary(BinaryOp::Max, difference, zero)
            }
            Self::Quotient => {
                let quotient = graph.binary(BinaryOp::Div, a, b);
                graph.unary(UnaryOp::Trunc, quotient)
            }
            Self::Round => to_decimals(graph, UnaryOp::Round, a, b),
            Self::Truncate => to_decimals(graph, UnaryOp::Trunc, a, b),
            Self::Precision => {
                let size = graph.unary(UnaryOp::Abs, a);
                let exponent = graph.unary(UnaryOp::Log10, size);
                let exponent = graph.unary(UnaryOp::Floor, exponent);
                let one = graph.constant(1.0);
                let whole_digits = graph.binary(BinaryOp::Add, exponent, one);
                let decimals = graph.binary(BinaryOp::Sub, b, whole_digits);
                let rounded = to_decimals(graph, UnaryOp::Round, a, decimals);
                graph.select(a, rounded, a)
            }
            Self::SignedPower => {
                let (size, zero) = (graph.unary(UnaryOp::Abs, a), graph.constant(0.0));
                let power = graph.binary(BinaryOp::Pow, size, b);
                let negated = graph.unary(UnaryOp::Neg, power);
                let is_negative = graph.binary(BinaryOp::Less, a, zero);
                graph.select(is_negative, negated, power)
            }
            // A selection leaves the second operand free to be undefined where it is not needed.
            Self::And => {
                let (b, no) = (truth(graph, b), graph.constant(0.0));
                graph.select(a, b, no)
            }
            Self::Or => {
                let (b, yes) = (truth(graph, b), graph.constant(1.0));
                graph.select(a, yes, b)
            }
            Self::Iff => {
                let (a, b) = (not(graph, a), not(graph, b));
                graph.binary(BinaryOp::Equal, a, b)
            }
        }
    }
}

/// Fails once `graph` is past the limit on its size.
pub(crate) fn check_graph_size(graph: &Graph) -> Result<(), Error> {
    if graph.len() > limits::GRAPH_NODES {
        return Err(Error::too_many("operations", limits::GRAPH_NODES));
    }
    Ok(())
}

fn compare(graph: &mut Graph, relation: Relation, a: NodeId, b: NodeId) -> NodeId {
    match relation {
        Relation::Less => graph.binary(BinaryOp::Less, a, b),
        Relation::LessEqual => graph.binary(BinaryOp::LessEqual, a, b),
        Relation::Equal => graph.binary(BinaryOp::Equal, a, b),
        Relation::GreaterEqual => graph.binary(BinaryOp::LessEqual, b, a),
        Relation::Greater => graph.binary(BinaryOp::Less, b, a),
        Relation::NotEqual => {
            let equal = graph.binary(BinaryOp::Equal, a, b);
            not(graph, equal)
        }
    }
}

fn to_decimals(graph: &mut Graph, rounding: UnaryOp, a: NodeId, decimals: NodeId) -> NodeId {
    let ten = graph.constant(10.0);
    let scale = graph.binary(BinaryOp::Pow, ten, decimals);
    let scaled = graph.binary(BinaryOp::Mul, a, scale);
    let rounded = graph.unary(rounding, scaled);
    graph.binary(BinaryOp::Div, rounded, scale)
}

/// 1 where `a` is zero, else 0.
pub(crate) fn not(graph: &mut Graph, a: NodeId) -> NodeId {
    let zero = graph.constant(0.0);
    graph.binary(BinaryOp::Equal, a, zero)
}

/// 0 where `a` is zero, else 1.
pub(crate) fn truth(graph: &mut Graph, a: NodeId) -> NodeId {
    let (yes, no) = (graph.constant(1.0), graph.constant(0.0));
    graph.select(a, yes, no)
}

/// `1 / (1 + exp(-a))`
pub(crate) fn logistic(graph: &mut Graph, a: NodeId) -> NodeId {
    let (negated, one) = (graph.unary(UnaryOp::Neg, a), graph.constant(1.0));
    let decay = graph.unary(UnaryOp::Exp, negated);
    let denominator = graph.binary(BinaryOp::Add, one, decay);
    graph.binary(BinaryOp::Div, one, denominator)
}

pub(crate) fn scaled(graph: &mut Graph, factor: f64, a: NodeId) -> NodeId {
    let factor = graph.constant(factor);
    graph.binary(BinaryOp::Mul, factor, a)
}

/// The continuous function of `x` that is 0 at 0 and has `slopes` around its `breakpoints`.
pub(crate) fn piecewise_linear(
    graph: &mut Graph,
    breakpoints: &[f64],
    slopes: &[f64],
    x: NodeId,
) -> NodeId {
    debug_assert_eq!(slopes.len(), breakpoints.len() + 1);
    let mut sum = scaled(graph, slopes[0], x);
    let mut at_zero = 0.0;
    for (&breakpoint, slopes) in breakpoints.iter().zip(slopes.windows(2)) {
        let bend = slopes[1] - slopes[0];
        at_zero += bend * (-breakpoint).max(0.0);
        let breakpoint = graph.constant(breakpoint);
        let beyond = Operator::Excess.build(graph, x, breakpoint);
        let term = scaled(graph, bend, beyond);
        sum = graph.binary(BinaryOp::Add, sum, term);
    }
    let at_zero = graph.constant(at_zero);
    graph.binary(BinaryOp::Sub, sum, at_zero)
}

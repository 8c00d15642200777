//! The canonical form in which an expression enters a fingerprint. Nothing here may ever change.
//!
//! It numbers the operations itself, and applies the identities that the graph of release 1
//! applied. So the graph may reorder its operations, add to them, or give up any of its identities.
//! A new identity belongs in presolve, whose graph no fingerprint sees.

use ecc_ad::{BinaryOp, Node, NodeId, UnaryOp};

use super::hash::{hash, mix};

/// The operations of release 1, each at its number. Later ones go by their names.
const UNARY: [UnaryOp; 22] = {
    use UnaryOp::*;
    [
        Neg, Abs, Sqrt, Exp, Ln, Log10, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, Asinh,
        Acosh, Atanh, Floor, Ceil, Trunc, Round,
    ]
};
const BINARY: [BinaryOp; 12] = {
    use BinaryOp::*;
    [Add, Sub, Mul, Div, Pow, Rem, Atan2, Min, Max, Less, LessEqual, Equal]
};

#[derive(Clone, Copy)]
pub(super) enum Form {
    Constant(f64),
    Term(Term),
    Negated(Term),
}

#[derive(Clone, Copy)]
pub(super) struct Term {
    hash: u64,
    is_variable: bool,
}

impl Form {
    pub fn of(node: Node, form: impl Fn(NodeId) -> Self) -> Self {
        match node {
            Node::Constant(value) => Self::Constant(value),
            Node::Variable(j) => Self::Term(Term { hash: mix([1, j.into()]), is_variable: true }),
            Node::Unary(op, a) => form(a).unary(op),
            Node::Binary(op, a, b) => form(a).binary(op, form(b)),
            Node::Powi(a, n) => form(a).powi(n),
            Node::Select(a, b, c) => form(a).select(form(b), form(c)),
            _ => Self::compound(node.operands().fold(6, |sum, a| mix([sum, form(a).hash()]))),
        }
    }

    pub fn hash(self) -> u64 {
        match self {
            Self::Constant(value) => mix([0, if value.is_nan() { !0 } else { value.to_bits() }]),
            Self::Term(term) => term.hash,
            Self::Negated(term) => mix([2, number(&UNARY, UnaryOp::Neg), term.hash]),
        }
    }

    fn compound(hash: u64) -> Self {
        Self::Term(Term { hash, is_variable: false })
    }

    fn unary(self, op: UnaryOp) -> Self {
        match (op, self) {
            (_, Self::Constant(value)) => Self::Constant(op.apply(value)),
            (UnaryOp::Neg, Self::Term(term)) => Self::Negated(term),
            (UnaryOp::Neg, Self::Negated(term)) => Self::Term(term),
            // Release 2 traced these two as their formulas.
            (UnaryOp::Ln1p, _) => {
                self.binary(BinaryOp::Add, Self::Constant(1.0)).unary(UnaryOp::Ln)
            }
            (UnaryOp::Expm1, _) => {
                self.unary(UnaryOp::Exp).binary(BinaryOp::Sub, Self::Constant(1.0))
            }
            _ => Self::compound(mix([2, number(&UNARY, op), self.hash()])),
        }
    }

    fn binary(self, op: BinaryOp, other: Self) -> Self {
        use BinaryOp::{Add, Div, Mul, Pow, Sub};
        use Form::Constant;
        let (a, b) = (self.hash(), other.hash());
        match (op, self, other) {
            (_, Constant(a), Constant(b)) => Constant(op.apply(a, b)),
            (Add | Mul, _, Constant(_)) => other.binary(op, self),
            (Add, Constant(0.0), _) | (Mul, Constant(1.0), _) => other,
            (Sub, _, Constant(0.0)) | (Div, _, Constant(1.0)) => self,
            (Sub, Constant(0.0), _) | (Mul, Constant(-1.0), _) => other.unary(UnaryOp::Neg),
            (Mul, Constant(0.0), Self::Term(Term { is_variable: true, .. })) => self,
            (Mul, ..) if a == b => self.powi(2),
            (Pow, _, Constant(0.5)) => self.unary(UnaryOp::Sqrt),
            (Pow, _, Constant(n)) if n == f64::from(n as i16) => self.powi(n as i32),
            (Add | Mul, ..) => Self::compound(mix([3, number(&BINARY, op), a.min(b), a.max(b)])),
            _ => Self::compound(mix([3, number(&BINARY, op), a, b])),
        }
    }

    fn powi(self, n: i32) -> Self {
        match (self, n) {
            (_, 0) => Self::Constant(1.0),
            (_, 1) => self,
            (Self::Constant(value), _) => Self::Constant(value.powf(n.into())),
            _ => Self::compound(mix([4, self.hash(), n.cast_unsigned().into()])),
        }
    }

    fn select(self, then: Self, otherwise: Self) -> Self {
        match self {
            Self::Constant(value) if value.is_nan() => self,
            Self::Constant(0.0) => otherwise,
            Self::Constant(_) => then,
            _ => {
                Self::compound([self, then, otherwise].iter().fold(5, |h, it| mix([h, it.hash()])))
            }
        }
    }
}

fn number<Op: PartialEq + std::fmt::Debug>(known: &[Op], op: Op) -> u64 {
    let place = known.iter().position(|known| *known == op);
    place.map_or_else(|| hash(format!("{op:?}").as_bytes()), |place| place as u64)
}

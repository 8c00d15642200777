//! The image of every operation of a graph.

use ecc_ad::{BinaryOp, UnaryOp};

use crate::Interval;

impl Interval {
    /// The values of `op` at the members where it is defined.
    pub fn unary(self, op: UnaryOp) -> Self {
        if self.is_empty() {
            return self;
        }
        match op {
            UnaryOp::Neg => -self,
            UnaryOp::Abs => self.abs(),
            UnaryOp::Sqrt => self.sqrt(),
            UnaryOp::Exp => self.exp(),
            UnaryOp::Ln => self.ln(),
            UnaryOp::Log10 => self.log10(),
            UnaryOp::Sin => self.sin(),
            UnaryOp::Cos => self.cos(),
            UnaryOp::Tan => self.tan(),
            UnaryOp::Asin => self.asin(),
            UnaryOp::Acos => self.acos(),
            UnaryOp::Atan => self.atan(),
            UnaryOp::Sinh => self.sinh(),
            UnaryOp::Cosh => self.cosh(),
            UnaryOp::Tanh => self.tanh(),
            UnaryOp::Asinh => self.asinh(),
            UnaryOp::Acosh => self.acosh(),
            UnaryOp::Atanh => self.atanh(),
            UnaryOp::Ln1p => self.ln_1p(),
            UnaryOp::Expm1 => self.exp_m1(),
            UnaryOp::Erf => self.erf(),
            UnaryOp::Erfc => self.erfc(),
            UnaryOp::LnGamma => self.ln_gamma(),
            UnaryOp::Floor | UnaryOp::Ceil | UnaryOp::Trunc | UnaryOp::Round => {
                Self::new(op.apply(self.lower), op.apply(self.upper))
            }
            _ => Self::ALL,
        }
    }

    /// The values of `op` at the pairs of members where it is defined.
    pub fn binary(self, op: BinaryOp, other: Self) -> Self {
        let (a, b) = (self, other);
        if a.is_empty() || b.is_empty() {
            return Self::EMPTY;
        }
        let truth = |always: bool, ever: bool| Self::new(always.into(), ever.into());
        match op {
            BinaryOp::Add => a + b,
            BinaryOp::Sub => a - b,
            BinaryOp::Mul => a * b,
            BinaryOp::Div => a / b,
            BinaryOp::Pow => a.pow(b),
            BinaryOp::Rem => a.remainder(b),
            BinaryOp::Atan2 => a.atan2(b),
            BinaryOp::Min | BinaryOp::Max => {
                Self::new(op.apply(a.lower, b.lower), op.apply(a.upper, b.upper))
            }
            BinaryOp::Less => truth(a.upper < b.lower, a.lower < b.upper),
            BinaryOp::LessEqual => truth(a.upper <= b.lower, a.lower <= b.upper),
            BinaryOp::Equal => truth(a.is_point() && a == b, !a.intersect(b).is_empty()),
            _ => Self::ALL,
        }
    }

    /// `then` where a member is not 0, and `otherwise` where it is. A branch that is not taken may
    /// be empty.
    pub fn select(self, then: Self, otherwise: Self) -> Self {
        let then = if self.is_empty() || self == Self::ZERO { Self::EMPTY } else { then };
        if self.contains(0.0) { then.hull(otherwise) } else { then }
    }

    fn remainder(self, divisor: Self) -> Self {
        if self.is_point() && divisor.is_point() {
            // Floating point computes a remainder exactly.
            return Self::point(self.lower % divisor.lower);
        }
        let below_divisor = Self::new(-divisor.magnitude(), divisor.magnitude());
        let quotient = (self / divisor).unary(UnaryOp::Trunc);
        (self - quotient * divisor).intersect(self.hull(Self::ZERO)).intersect(below_divisor)
    }
}

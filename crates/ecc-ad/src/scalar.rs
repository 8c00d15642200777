//! The number type that functions are written against.

use std::fmt::Debug;
use std::iter::{Product, Sum};
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use crate::op::integer_power;
use crate::{BinaryOp, UnaryOp};

macro_rules! unary_methods {
    ($($(#[$doc:meta])* $name:ident => $op:ident,)*) => {$(
        $(#[$doc])*
        #[inline]
        fn $name(self) -> Self {
            self.unary(UnaryOp::$op)
        }
    )*};
}

macro_rules! binary_methods {
    ($($(#[$doc:meta])* $name:ident => $op:ident,)*) => {$(
        $(#[$doc])*
        #[inline]
        fn $name(self, other: impl Into<Self>) -> Self {
            self.binary(BinaryOp::$op, other.into())
        }
    )*};
}

/// A number: a plain `f64`, a [`Dual`](crate::Dual) or a traced [`Expr`](crate::Expr).
///
/// A function that is generic over `Scalar` can be evaluated, differentiated and compiled. In such
/// a function an `f64` goes on the right of an operator, or through `S::from`.
///
/// A traced value has no number to compare, so branches are written with [`select`](Self::select),
/// [`min`](Self::min) and [`max`](Self::max):
///
/// ```
/// use ecc_ad::Scalar;
///
/// fn huber<S: Scalar>(x: S) -> S {
///     x.abs().less(1.0).select(x * x * 0.5, x.abs() - 0.5)
/// }
/// assert_eq!(huber(3.0), 2.5);
/// ```
///
/// An `if` on a scalar would trace one branch only, and does not compile:
///
/// ```compile_fail,E0369
/// fn ramp<S: ecc_ad::Scalar>(x: S) -> S {
///     if x > S::from(0.0) { x } else { S::from(0.0) }
/// }
/// ```
pub trait Scalar:
    Copy
    + Debug
    + From<f64>
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
    + AddAssign
    + SubAssign
    + MulAssign
    + DivAssign
    + AddAssign<f64>
    + SubAssign<f64>
    + MulAssign<f64>
    + DivAssign<f64>
    + Sum
    + Product
{
    /// `op(self)`
    fn unary(self, op: UnaryOp) -> Self;

    /// `op(self, other)`
    fn binary(self, op: BinaryOp, other: Self) -> Self;

    /// `self` to an integer power.
    fn powi(self, n: i32) -> Self;

    /// `then` where `self` is nonzero, `otherwise` where it is zero, and NaN where it is NaN. The
    /// branch not taken affects neither value nor derivative.
    fn select(self, then: impl Into<Self>, otherwise: impl Into<Self>) -> Self;

    /// `1 / self`
    #[inline]
    fn recip(self) -> Self {
        Self::from(1.0) / self
    }

    unary_methods! {
        /// Absolute value, with slope 0 at 0.
        abs => Abs,
        /// Square root.
        sqrt => Sqrt,
        /// `e` to the power `self`.
        exp => Exp,
        /// Natural logarithm.
        ln => Ln,
        /// Logarithm to base 10.
        log10 => Log10,
        /// Sine.
        sin => Sin,
        /// Cosine.
        cos => Cos,
        /// Tangent.
        tan => Tan,
        /// Inverse sine.
        asin => Asin,
        /// Inverse cosine.
        acos => Acos,
        /// Inverse tangent.
        atan => Atan,
        /// Hyperbolic sine.
        sinh => Sinh,
        /// Hyperbolic cosine.
        cosh => Cosh,
        /// Hyperbolic tangent.
        tanh => Tanh,
        /// Inverse hyperbolic sine.
        asinh => Asinh,
        /// Inverse hyperbolic cosine.
        acosh => Acosh,
        /// Inverse hyperbolic tangent.
        atanh => Atanh,
        /// Rounds down.
        floor => Floor,
        /// Rounds up.
        ceil => Ceil,
        /// Rounds towards zero.
        trunc => Trunc,
        /// Rounds to the nearest integer, halves away from zero.
        round => Round,
    }

    binary_methods! {
        /// `self` to any power.
        powf => Pow,
        /// The angle of the point `(other, self)`.
        atan2 => Atan2,
        /// The smaller of the two; NaN if either is.
        min => Min,
        /// The larger of the two; NaN if either is.
        max => Max,
        /// 1 where `self < other`, else 0.
        less => Less,
        /// 1 where `self <= other`, else 0.
        less_equal => LessEqual,
        /// 1 where `self == other`, else 0.
        equal => Equal,
    }

    /// 1 where `self > other`, else 0.
    #[inline]
    fn greater(self, other: impl Into<Self>) -> Self {
        other.into().less(self)
    }

    /// 1 where `self >= other`, else 0.
    #[inline]
    fn greater_equal(self, other: impl Into<Self>) -> Self {
        other.into().less_equal(self)
    }
}

impl Scalar for f64 {
    #[inline]
    fn unary(self, op: UnaryOp) -> Self {
        op.apply(self)
    }

    #[inline]
    fn binary(self, op: BinaryOp, other: Self) -> Self {
        op.apply(self, other)
    }

    #[inline]
    fn powi(self, n: i32) -> Self {
        integer_power(1.0, self, n)
    }

    #[inline]
    fn select(self, then: impl Into<Self>, otherwise: impl Into<Self>) -> Self {
        match self {
            0.0 => otherwise.into(),
            _ if self.is_nan() => self,
            _ => then.into(),
        }
    }
}

/// Implements the operators that [`Scalar`] asks for through its `unary` and `binary`.
macro_rules! scalar_operators {
    ([$($generics:tt)*] $type:ty) => {
        $crate::scalar::scalar_operators!([$($generics)*] $type: Add add AddAssign add_assign);
        $crate::scalar::scalar_operators!([$($generics)*] $type: Sub sub SubAssign sub_assign);
        $crate::scalar::scalar_operators!([$($generics)*] $type: Mul mul MulAssign mul_assign);
        $crate::scalar::scalar_operators!([$($generics)*] $type: Div div DivAssign div_assign);

        impl<$($generics)*> std::ops::Neg for $type {
            type Output = Self;
            #[inline]
            fn neg(self) -> Self {
                self.unary($crate::UnaryOp::Neg)
            }
        }

        impl<$($generics)*> std::iter::Sum for $type {
            fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
                terms.reduce(|sum, term| sum + term).unwrap_or(Self::from(0.0))
            }
        }

        impl<$($generics)*> std::iter::Product for $type {
            fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
                factors.reduce(|product, factor| product * factor).unwrap_or(Self::from(1.0))
            }
        }
    };
    ([$($generics:tt)*] $type:ty: $op:ident $method:ident $assign:ident $assign_method:ident) => {
        impl<$($generics)*> std::ops::$op for $type {
            type Output = Self;
            #[inline]
            fn $method(self, other: Self) -> Self {
                self.binary($crate::BinaryOp::$op, other)
            }
        }

        impl<$($generics)*> std::ops::$op<f64> for $type {
            type Output = Self;
            #[inline]
            fn $method(self, other: f64) -> Self {
                self.binary($crate::BinaryOp::$op, other.into())
            }
        }

        impl<$($generics)*> std::ops::$op<$type> for f64 {
            type Output = $type;
            #[inline]
            fn $method(self, other: $type) -> $type {
                <$type>::from(self).binary($crate::BinaryOp::$op, other)
            }
        }

        impl<$($generics)*> std::ops::$assign for $type {
            #[inline]
            fn $assign_method(&mut self, other: Self) {
                *self = self.binary($crate::BinaryOp::$op, other);
            }
        }

        impl<$($generics)*> std::ops::$assign<f64> for $type {
            #[inline]
            fn $assign_method(&mut self, other: f64) {
                *self = self.binary($crate::BinaryOp::$op, other.into());
            }
        }
    };
}
pub(crate) use scalar_operators;

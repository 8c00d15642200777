//! The elementary operations and their values.

/// A function of one argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum UnaryOp {
    /// `-a`
    Neg,
    /// `|a|`
    Abs,
    /// Square root.
    Sqrt,
    /// `e` to the power `a`.
    Exp,
    /// Natural logarithm.
    Ln,
    /// Logarithm to base 10.
    Log10,
    /// Sine.
    Sin,
    /// Cosine.
    Cos,
    /// Tangent.
    Tan,
    /// Inverse sine.
    Asin,
    /// Inverse cosine.
    Acos,
    /// Inverse tangent.
    Atan,
    /// Hyperbolic sine.
    Sinh,
    /// Hyperbolic cosine.
    Cosh,
    /// Hyperbolic tangent.
    Tanh,
    /// Inverse hyperbolic sine.
    Asinh,
    /// Inverse hyperbolic cosine.
    Acosh,
    /// Inverse hyperbolic tangent.
    Atanh,
    /// Rounds down.
    Floor,
    /// Rounds up.
    Ceil,
    /// Rounds towards zero.
    Trunc,
    /// Rounds to the nearest integer, halves away from zero.
    Round,
    /// `ln(1 + a)`, accurate near 0.
    Ln1p,
    /// `exp(a) - 1`, accurate near 0.
    Expm1,
    /// The error function.
    Erf,
    /// `1 - erf(a)`, accurate in its tail.
    Erfc,
    /// The logarithm of the gamma function, of a positive number.
    LnGamma,
}

impl UnaryOp {
    /// The value of the operation; NaN outside its domain.
    #[inline]
    pub fn apply(self, a: f64) -> f64 {
        match self {
            Self::Neg => -a,
            Self::Abs => a.abs(),
            Self::Sqrt => a.sqrt(),
            Self::Exp => a.exp(),
            Self::Ln => a.ln(),
            Self::Log10 => a.log10(),
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Tan => a.tan(),
            Self::Asin => a.asin(),
            Self::Acos => a.acos(),
            Self::Atan => a.atan(),
            Self::Sinh => a.sinh(),
            Self::Cosh => a.cosh(),
            Self::Tanh => a.tanh(),
            Self::Asinh => a.asinh(),
            Self::Acosh => a.acosh(),
            Self::Atanh => a.atanh(),
            Self::Floor => a.floor(),
            Self::Ceil => a.ceil(),
            Self::Trunc => a.trunc(),
            Self::Round => a.round(),
            Self::Ln1p => a.ln_1p(),
            Self::Expm1 => a.exp_m1(),
            Self::Erf => libm::erf(a),
            Self::Erfc => libm::erfc(a),
            Self::LnGamma if a < 0.0 => f64::NAN,
            Self::LnGamma => libm::lgamma(a),
        }
    }
}

/// A function of two arguments.
///
/// Comparisons give 1 or 0. They, `Min` and `Max` give NaN if either argument is NaN, so that an
/// undefined value is never mistaken for a defined one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BinaryOp {
    /// `a + b`
    Add,
    /// `a - b`
    Sub,
    /// `a * b`
    Mul,
    /// `a / b`
    Div,
    /// `a` to the power `b`.
    Pow,
    /// The remainder of `a / b`, with the sign of `a`.
    Rem,
    /// The angle of the point `(b, a)`.
    Atan2,
    /// The smaller argument.
    Min,
    /// The larger argument.
    Max,
    /// `a < b`
    Less,
    /// `a <= b`
    LessEqual,
    /// `a == b`
    Equal,
}

impl BinaryOp {
    /// The value of the operation; NaN outside its domain.
    #[inline]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Rem => a % b,
            Self::Atan2 => a.atan2(b),
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Pow => a.powf(b),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Less => f64::from(a < b),
            Self::LessEqual => f64::from(a <= b),
            Self::Equal => f64::from(a == b),
        }
    }
}

/// `a` to the power `n` by repeated squaring. Unlike [`f64::powi`], it rounds alike everywhere.
#[inline(always)]
pub(crate) fn integer_power<T>(one: T, a: T, n: i32) -> T
where
    T: Copy + std::ops::Mul<Output = T> + std::ops::Div<Output = T>,
{
    let (mut power, mut square, mut bits) = (one, a, n.unsigned_abs());
    loop {
        if bits & 1 == 1 {
            power = power * square;
        }
        bits >>= 1;
        if bits == 0 {
            return if n < 0 { one / power } else { power };
        }
        square = square * square;
    }
}

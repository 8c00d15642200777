//! The tests of the public API.

mod edges;
mod reference;
mod sampled;

use ecc_ad::{BinaryOp, UnaryOp};

const UNARY: [UnaryOp; 27] = {
    use UnaryOp::*;
    [
        Neg, Abs, Sqrt, Exp, Ln, Log10, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, Asinh,
        Acosh, Atanh, Floor, Ceil, Trunc, Round, Ln1p, Expm1, Erf, Erfc, LnGamma,
    ]
};

const BINARY: [BinaryOp; 12] = {
    use BinaryOp::*;
    [Add, Sub, Mul, Div, Pow, Rem, Atan2, Min, Max, Less, LessEqual, Equal]
};

//! Constrained problems and the chaotic dynamics of their augmented Lagrangian.

mod evaluator;
mod generic;
mod problem;

pub use ecc_ad::Scalar;
pub use evaluator::Evaluator;
pub use generic::Formulas;
pub use problem::{
    Callbacks, Constraint, Expressions, Functions, Problem, ProblemError, Sense, Variable,
};

//! Constrained problems and the chaotic dynamics of their augmented Lagrangian.

mod problem;

pub use problem::{
    Callbacks, Constraint, Expressions, Functions, Problem, ProblemError, Sense, Variable,
};

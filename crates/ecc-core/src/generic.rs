//! Problems written once in Rust, generic over the scalar.

use ecc_ad::{Expr, Scalar, Tracer};

use crate::{Constraint, Functions, Problem, ProblemError, Sense, Variable};

/// An objective and constraint functions that work on any [`Scalar`], and so can be traced.
///
/// ```
/// use ecc_core::{Constraint, Formulas, Problem, Scalar, Sense, Variable};
///
/// struct Disc;
///
/// impl Formulas for Disc {
///     fn objective<S: Scalar>(&self, x: &[S]) -> S {
///         x[0] + x[1]
///     }
///
///     fn constraints<S: Scalar>(&self, x: &[S]) -> Vec<S> {
///         vec![x[0].powi(2) + x[1].powi(2)]
///     }
/// }
///
/// let variables = vec![Variable::new("x", -2.0, 2.0), Variable::new("y", -2.0, 2.0)];
/// let constraints = vec![Constraint::new("disc", f64::NEG_INFINITY, 1.0)];
/// let problem = Problem::trace(Sense::Minimize, variables, constraints, &Disc)?;
/// assert_eq!(problem.evaluate(&[1.0, 2.0]), (3.0, vec![5.0]));
/// # Ok::<(), ecc_core::ProblemError>(())
/// ```
pub trait Formulas {
    /// The objective, in the problem's own sense.
    fn objective<S: Scalar>(&self, x: &[S]) -> S;

    /// One value for each constraint. Work repeated from the objective is traced only once.
    fn constraints<S: Scalar>(&self, _x: &[S]) -> Vec<S> {
        Vec::new()
    }
}

impl Problem {
    /// The problem whose functions are the graph of one call of `formulas`.
    pub fn trace(
        sense: Sense,
        variables: Vec<Variable>,
        constraints: Vec<Constraint>,
        formulas: &impl Formulas,
    ) -> Result<Self, ProblemError> {
        let tracer = Tracer::new();
        let x: Vec<Expr> = (0..variables.len()).map(|index| tracer.variable(index)).collect();
        let objective = tracer.node(formulas.objective(&x));
        let rows = formulas.constraints(&x).into_iter().map(|row| tracer.node(row)).collect();
        let graph = tracer.finish().map_err(|error| ProblemError::Mismatch(error.to_string()))?;
        Self::new(sense, variables, constraints, Functions::from_graph(graph, objective, rows))
    }
}

//! Presolves a small problem down to one variable, and maps its optimum back.

use ecc_core::{Constraint, Formulas, Problem, Scalar, Sense, Variable};
use ecc_presolve::{Allowance, Presolved, is_convex};

/// Minimize `t`, where `t = x^2` and `2 x >= 6`.
struct Parabola;

impl Formulas for Parabola {
    fn objective<S: Scalar>(&self, x: &[S]) -> S {
        x[1]
    }

    fn constraints<S: Scalar>(&self, x: &[S]) -> Vec<S> {
        vec![x[1] - x[0] * x[0], x[0] * 2.0]
    }
}

fn main() -> Result<(), ecc_core::ProblemError> {
    let variables = ["x", "t"].map(|name| Variable::new(name, f64::NEG_INFINITY, f64::INFINITY));
    let rows = [Constraint::new("square", 0.0, 0.0), Constraint::new("least", 6.0, f64::INFINITY)];
    let problem = Problem::trace(Sense::Minimize, variables.into(), rows.into(), &Parabola)?;

    let presolved = Presolved::new(&problem, Allowance::Relative(1e-6), || true);
    let smaller = presolved.problem();
    assert!(smaller.constraints().is_empty() && is_convex(smaller));
    println!("the optimum is at {:?}", presolved.restore(&[smaller.variables()[0].lower]));
    Ok(())
}

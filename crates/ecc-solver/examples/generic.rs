//! Rastrigin's function outside a ball: one function for every number type.

use std::f64::consts::TAU;

use ecc_solver::{Constraint, Formulas, Problem, Scalar, Sense, Settings, Variable, solve};

struct Rastrigin;

impl Formulas for Rastrigin {
    fn objective<S: Scalar>(&self, x: &[S]) -> S {
        x.iter().map(|&x| x * x - (x * TAU).cos() * 10.0 + 10.0).sum()
    }

    fn constraints<S: Scalar>(&self, x: &[S]) -> Vec<S> {
        vec![x.iter().map(|&x| x * x).sum()]
    }
}

fn main() -> Result<(), ecc_solver::Error> {
    let variables = (0..3).map(|i| Variable::new(format!("x{i}"), -5.12, 5.12)).collect();
    let constraints = vec![Constraint::new("outside", 0.25, f64::INFINITY)];
    let problem = Problem::trace(Sense::Minimize, variables, constraints, &Rastrigin)?;

    let solution = solve(&problem, &Settings::default())?;
    println!("{}: {:.6} at {:.3?}", solution.status, solution.objective, solution.x());
    assert!((solution.objective - 0.994959).abs() < 1e-5, "one step from the origin");
    Ok(())
}

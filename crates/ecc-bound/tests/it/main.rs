//! The tests of the public API.

mod conflicts;
mod jobs;
mod known;
mod random;

use ecc_bound::{Options, Proof, prove};
use ecc_core::Problem;

fn model(text: &str) -> Problem {
    ecc_model::Loader::new().load_bytes("test.mod", text.as_bytes()).unwrap().problem
}

/// The objective at a point that meets the constraints within a tolerance.
fn check(problem: &Problem, x: &[f64]) -> Option<f64> {
    let (objective, rows) = problem.evaluate(x);
    let holds =
        |value: f64, (lower, upper): (f64, f64)| value >= lower - 1e-7 && value <= upper + 1e-7;
    let is_met = |(i, row): (usize, &ecc_core::Constraint)| {
        let partner = match row.complements {
            Some(ecc_core::Partner::Variable(j)) => x[j],
            Some(ecc_core::Partner::Constraint(other)) => rows[other],
            _ => return holds(rows[i], (row.lower, row.upper)),
        };
        problem
            .alternatives(i)
            .iter()
            .any(|it| holds(rows[i], it.own) && holds(partner, it.partner))
    };
    let is_defined = rows.iter().all(|value| value.is_finite());
    (is_defined && problem.constraints().iter().enumerate().all(is_met)).then_some(objective)
}

fn solve(problem: &Problem) -> Proof {
    let mut options = Options::default();
    options.max_work = 500_000_000;
    prove(problem, &options, |x| check(problem, x)).unwrap()
}

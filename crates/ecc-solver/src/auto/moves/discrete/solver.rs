//! Runs the local solver that should be quickest on a reduced program.

use ecc_sqp::{KktTest, Shape, Solution};

use super::reduced::Reduced;
use crate::local::cost;
use crate::work::Work;

/// The KKT tolerance, which leaves an error in the objective of about a millionth.
const TOLERANCE: f64 = 1e-5;
/// SQP gets this many iterations and one more for each variable, and the interior-point method this
/// many in all. A subproblem starts near its solution, so a solve that takes longer is stuck.
const ITERATIONS: usize = 60;
/// The dense SQP's matrices would take too much memory beyond this many variables.
const DENSE_LIMIT: usize = 1000;
/// The work of ordering a KKT matrix, for each of its rows and entries.
const WORK_PER_ORDERED_ENTRY: Work = 100;

/// The work that the dense SQP should take on a program of this size.
fn dense_work(variables: usize, rows: usize) -> f64 {
    let n = variables as f64;
    (5.0 + n / 2.0) * n * n * (1.0 + 0.25 * rows.min(variables) as f64)
}

/// The same for the interior-point method, with this many entries in the Hessian.
fn interior_point_work(variables: usize, rows: usize, entries: usize) -> f64 {
    let entries = entries as f64;
    30.0 * (4000.0 + 150.0 * (variables + rows) as f64 + entries * (10.0 + entries.sqrt() / 4.0))
}

/// The least work that a solve of this size should take.
pub(crate) fn predicted_work(variables: usize, rows: usize) -> Work {
    dense_work(variables, rows).min(interior_point_work(variables, rows, 0)) as Work
}

pub(super) struct Limits {
    pub scales: Vec<f64>,
    pub tolerance: f64,
    /// For SQP. The interior-point method always uses the second-order test.
    pub kkt_test: KktTest,
    pub evaluations: u64,
}

/// None if the solve cannot start.
pub(super) fn solve(
    reduced: &mut Reduced,
    shape: &Shape,
    limits: Limits,
) -> Option<(Solution, Work)> {
    let start: Vec<f64> = reduced.free.iter().map(|&j| reduced.x[j]).collect();
    let (n, m) = (start.len(), shape.constraints().len());
    let beats_dense =
        |entries| n > DENSE_LIMIT || interior_point_work(n, m, entries) < dense_work(n, m);
    let second_order = beats_dense(0).then(|| reduced.with_hessian(shape)).flatten();

    let (solution, setup) =
        if let Some(shape) = second_order.filter(|_| beats_dense(reduced.hessian_entries())) {
            let mut options = ecc_ipm::Options::default();
            options.scales = Some(limits.scales);
            options.feasibility_tolerance = limits.tolerance;
            options.optimality_tolerance = TOLERANCE * TOLERANCE.sqrt();
            options.max_iterations = ITERATIONS;
            options.max_evaluations = limits.evaluations;
            let entries = n + m + shape.columns().len() + reduced.hessian_entries();
            let solution = ecc_ipm::Solver::new(shape).ok()?.solve(reduced, &start, &options);
            (solution.ok()?, WORK_PER_ORDERED_ENTRY * entries as Work)
        } else {
            let mut options = ecc_sqp::Options::default();
            options.scales = Some(limits.scales);
            options.feasibility_tolerance = limits.tolerance;
            options.optimality_tolerance = TOLERANCE;
            options.kkt_test = limits.kkt_test;
            options.max_iterations = ITERATIONS + n;
            options.max_evaluations = limits.evaluations;
            (ecc_sqp::minimize(reduced, shape, &start, &options).ok()?, 0)
        };
    let work = setup + cost::of_solve(&solution, reduced.cost(), reduced.hessian_steps);
    Some((solution, work))
}

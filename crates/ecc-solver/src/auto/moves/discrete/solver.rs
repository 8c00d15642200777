//! Runs the local solver that should be quickest on a reduced program.

use ecc_sqp::{Shape, Solution};

use super::reduced::Reduced;
use crate::local::cost::{self, Dimensions};
use crate::local::request::{Algorithm, Request};
use crate::local::solvers::Setup;
use crate::work::Work;

/// SQP gets this many iterations and one more for each variable, and the interior-point method this
/// many in all. A subproblem starts near its solution, so a solve that takes longer is stuck.
const ITERATIONS: usize = 60;
/// The first step that gives the interior-point method its usual cold start.
const COLD_START: f64 = 3.0;
/// The work of ordering a KKT matrix, for each of its rows and entries.
const WORK_PER_ORDERED_ENTRY: Work = 100;

/// The least work that a solve of this size should take.
pub(crate) fn predicted_work(variables: usize, rows: usize, evaluation_steps: usize) -> Work {
    let dimensions = Dimensions::of_size(variables, rows, 0, evaluation_steps);
    let works =
        [Algorithm::Dense, Algorithm::InteriorPoint].map(|it| dimensions.predicted_work(it));
    works.into_iter().flatten().fold(f64::INFINITY, f64::min) as Work
}

/// Solves to this `tolerance` of the rows, with the algorithm and the iterations that suit.
pub(super) fn solve(
    reduced: &mut Reduced,
    shape: &Shape,
    mut request: Request,
    tolerance: f64,
) -> (Solution, Work) {
    let dimensions = Dimensions::new(shape, reduced.cost());
    let dense = dimensions.predicted_work(Algorithm::Dense).unwrap_or(f64::INFINITY);
    let beats_dense = |it: Dimensions| it.predicted_work(Algorithm::InteriorPoint) < Some(dense);
    let second_order = beats_dense(dimensions).then(|| reduced.with_hessian(shape)).flatten();
    let entries = request.x.len() + shape.constraints().len() + shape.columns().len();
    let ordering = second_order.as_ref().map_or(0, |_| entries + reduced.hessian_entries());
    let second_order = second_order.filter(|shape| {
        beats_dense(dimensions.with_hessian(reduced.hessian_entries(), shape.factorization_work()))
    });

    request.max_iterations = ITERATIONS + request.x.len();
    if second_order.is_some() {
        (request.algorithm, request.max_iterations) = (Some(Algorithm::InteriorPoint), ITERATIONS);
        request.first_step = crate::auto::proof::share::knob("K_COLD", 0.02);
    }
    let (start, scales) = (request.x.to_vec(), request.scales.map(<[f64]>::to_vec));
    let shape = second_order.as_ref().unwrap_or(shape);
    let setup = Setup { request: &request, shape, start, scales, tolerance, multipliers: None };
    let solution = setup.run(reduced, &mut None);
    let work = cost::of_solve(&solution, reduced.cost(), reduced.hessian_steps);
    (solution, work + WORK_PER_ORDERED_ENTRY * ordering as Work)
}

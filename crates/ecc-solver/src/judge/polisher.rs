//! The solves that start from a nearly optimal point.

use ecc_sqp::KktTest;

use super::POLISHING_TOLERANCE;
use super::runner::Runner;
use crate::Stop;
use crate::local::request::{Algorithm, Request};
use crate::result::sameness::Resolution;
use crate::search::archive::SolveResult;
use crate::search::candidate::Candidate;
use crate::work::Work;

/// The first step from a point that is nearly optimal, in widths of the box.
const POLISHING_STEP: f64 = 0.01;
/// The iterations of a polishing solve. If they are not enough, another solver does better.
const ITERATIONS: usize = 300;
/// An objective beyond this is scaled down, or the solvers would take it for one about to overflow.
const HUGE_OBJECTIVE: f64 = 1e100;

pub(super) struct Polisher<'p, 'a> {
    pub runner: &'p mut Runner<'a>,
    pub algorithm: Algorithm,
    /// The task's work up to which a point that fails the KKT test is worth further tries.
    pub work_limit: Work,
    /// The point at which a solve has met the target, which ends all polishing.
    pub hit: Option<Candidate>,
}

impl Polisher<'_, '_> {
    pub fn resolution(&self) -> Resolution {
        self.runner.account.resolution
    }

    pub fn may_try_again(&self) -> bool {
        !self.runner.is_stopped() && self.runner.account.work <= self.work_limit
    }

    /// Hands the further solves to the interior-point method, if there is a Hessian.
    pub fn prefer_second_order(&mut self) {
        if self.runner.solver.predicted_work(Algorithm::InteriorPoint).is_some() {
            self.algorithm = Algorithm::InteriorPoint;
        }
    }

    /// The bounds of variable `j`.
    pub fn bounds_of(&self, j: usize) -> (f64, f64) {
        let variable = &self.runner.instance.problem().variables()[j];
        (variable.lower, variable.upper)
    }

    /// The scales of a box around `x`.
    pub fn scales(&self, x: &[f64]) -> Vec<f64> {
        self.runner.instance.region.box_around(x, false).scales()
    }

    /// A solve from `from` that ends with the second-order KKT test.
    pub fn request<'r>(&self, from: &'r Candidate, scales: &'r [f64]) -> Request<'r> {
        let size = from.value.abs();
        Request {
            algorithm: Some(self.algorithm),
            multipliers: from.multipliers.as_ref(),
            scales: Some(scales),
            objective_factor: if size > HUGE_OBJECTIVE { size.recip() } else { 1.0 },
            first_step: POLISHING_STEP,
            optimality_tolerance: POLISHING_TOLERANCE,
            kkt_test: KktTest::SecondOrder,
            max_iterations: ITERATIONS,
            ..Request::new(&from.x)
        }
    }

    /// None if the task has been cut short before, or if the solve meets the target.
    pub fn run(&mut self, request: &Request) -> Option<SolveResult> {
        if self.runner.is_stopped() {
            return None;
        }
        let result = self.runner.run(request, &[]);
        if self.runner.account.stop == Some(Stop::Target) {
            self.hit = Some(result.candidate);
            return None;
        }
        Some(result)
    }
}

//! Turns a request into the options of each local solver, and runs it.

use ecc_ipm::WarmStart;
use ecc_presolve::Multipliers;
use ecc_sqp::{Hessian, Program, Shape, Solution};

use super::request::{Algorithm, Request};

/// A scale below this share of the interior-point solver's guess is news to it.
const FAR_SMALLER: f64 = 1e-2;
/// The first barrier over the square of the first step. It gives a middling step the solver's default.
const BARRIER_PER_STEP: f64 = 5e-4;
/// The range of first barriers. Below it steps jam at bounds, and above it all starts meet in the centre.
const BARRIERS: (f64, f64) = (1e-5, 0.1);
/// The first barrier of a cold solve that should stay near its start. As in Ipopt, that is then moved a
/// hundredth of each box inside its bounds.
const NEAR_BARRIER: f64 = 1e-4;

/// A request in the solver's own terms.
pub(crate) struct Setup<'a> {
    pub request: &'a Request<'a>,
    pub shape: &'a Shape,
    pub start: Vec<f64>,
    pub scales: Option<Vec<f64>>,
    pub tolerance: f64,
    /// Those of the request.
    pub multipliers: Option<Multipliers>,
}

impl Setup<'_> {
    /// Runs the solver that was asked for. `interior_point` keeps its factors' storage.
    pub fn run(
        self,
        program: &mut dyn Program,
        interior_point: &mut Option<ecc_ipm::Solver>,
    ) -> Solution {
        match self.request.algorithm {
            Some(algorithm) if algorithm.is_interior_point() && self.shape.has_hessian() => {
                self.run_interior_point(program, interior_point)
            }
            Some(Algorithm::Dense) => self.run_sqp(program, Hessian::Dense),
            Some(Algorithm::LimitedMemory) => self.run_sqp(program, Hessian::LimitedMemory),
            _ => self.run_sqp(program, Hessian::BySize),
        }
        .expect("the engines make valid requests")
    }

    fn run_sqp(
        self,
        program: &mut dyn Program,
        hessian: Hessian,
    ) -> Result<Solution, ecc_sqp::Error> {
        let mut options = ecc_sqp::Options::default();
        options.hessian = hessian;
        options.scales = self.scales;
        options.feasibility_tolerance = self.tolerance;
        options.optimality_tolerance = self.request.optimality_tolerance;
        options.kkt_test = self.request.kkt_test;
        options.first_step = self.request.first_step;
        options.line_search = self.request.line_search;
        options.max_iterations = self.request.max_iterations;
        options.max_evaluations = self.request.max_evaluations;
        let finds_root = self.request.algorithm == Some(Algorithm::Newton);
        let solve = if finds_root { ecc_sqp::find_root } else { ecc_sqp::minimize };
        solve(program, self.shape, &self.start, &options)
    }

    fn run_interior_point(
        self,
        program: &mut dyn Program,
        solver: &mut Option<ecc_ipm::Solver>,
    ) -> Result<Solution, ecc_ipm::Error> {
        let solver = match solver {
            Some(solver) => solver,
            None => solver.insert(ecc_ipm::Solver::new(self.shape.clone())?),
        };
        solver.set_bounds(self.shape.variables().to_vec(), self.shape.constraints().to_vec())?;

        let mut options = ecc_ipm::Options::default();
        options.scales = self.scales.map(|scales| modest_scales(&scales, &self.start, self.shape));
        options.feasibility_tolerance = self.tolerance;
        options.optimality_tolerance =
            self.request.optimality_tolerance.min(options.optimality_tolerance);
        options.first_barrier = Some(first_barrier(self.request.first_step));
        options.stabilized = self.request.algorithm == Some(Algorithm::Stabilized);
        if self.request.stays_near {
            options.first_step = Some(self.request.first_step);
            options.first_barrier = self.multipliers.is_none().then_some(NEAR_BARRIER);
        }
        options.max_iterations = self.request.max_iterations;
        options.max_evaluations = self.request.max_evaluations;
        match self.multipliers {
            Some(known) => {
                let (multipliers, bound_multipliers) = (&known.rows[..], &known.bounds[..]);
                let start = WarmStart { x: &self.start, multipliers, bound_multipliers };
                solver.solve_warm(program, start, &options)
            }
            None => solver.solve(program, &self.start, &options),
        }
    }
}

/// The interior-point solver's own guesses, except where `scales` knows a variable to be far smaller.
///
/// It outgrows a scale that is too small within a few iterations. One that is too large, as estimates
/// along a chain of equations are, pushes the start far from its bounds and hides the rows' misses.
fn modest_scales(scales: &[f64], start: &[f64], shape: &Shape) -> Vec<f64> {
    let guesses = ecc_ipm::default_scales(shape, start).into_iter().zip(scales);
    guesses.map(|(guess, &scale)| if scale < FAR_SMALLER * guess { scale } else { guess }).collect()
}

/// The barrier that lets a solve stray about as far as a first step of this length would.
fn first_barrier(first_step: f64) -> f64 {
    (BARRIER_PER_STEP * first_step * first_step).clamp(BARRIERS.0, BARRIERS.1)
}

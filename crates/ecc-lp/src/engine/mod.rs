//! The simplex method on the scaled program.
//!
//! A solve takes turns between the dual and the primal method. The dual method shifts the costs that
//! stand in its way, and the primal method shifts bounds, so neither needs a first phase. Each turn
//! ends by taking the shifts back, and the solve ends when the basis is optimal without them.

mod candidates;
mod certificates;
mod dual;
mod load;
mod primal;
mod ratio_test;
mod state;

use crate::factor::Factor;
use crate::matrix::Matrix;
use crate::program::Program;
use crate::vector::Vector;
use crate::{BasisStatus, Options, Status};
use candidates::Candidates;
use ratio_test::RatioTest;

/// The most turns of the two methods in one solve.
const TURNS: usize = 12;
/// From this turn on, rounding errors are presumed to be the obstacle, and tolerances grow.
const FIRST_LOOSE_TURN: usize = 5;
/// A solve gives up when its pivots have led to a singular basis more often than this.
const MOST_TROUBLES: i32 = 20;
/// The work between two calls of the interrupt callback.
const POLLING_WORK: u64 = 100_000;
/// A method perturbs the program after this many pivots that gain nothing.
const STALLED_PIVOTS: usize = 20;

/// Vectors over variables have the columns first and the logicals after them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Engine {
    pub program: Program,
    pub statuses: Vec<BasisStatus>,
    /// Whether `matrix` is that of the program, and whether `factor` is that of the statuses.
    is_scaled: bool,
    is_factored: bool,
    pub matrix: Matrix,
    factor: Factor,
    /// The variable at each position of the basis.
    basic: Vec<usize>,

    /// The scaled bounds and costs, with any shifts.
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    costs: Vec<f64>,
    has_shifted_bounds: bool,
    has_shifted_costs: bool,
    /// The objective for the caller is the scaled one times this.
    pub cost_unit: f64,
    primal_tolerances: Vec<f64>,
    dual_tolerances: Vec<f64>,

    pub values: Vec<f64>,
    /// The reduced cost of a logical is the dual of its row.
    pub reduced_costs: Vec<f64>,
    /// For each variable, whether it is nonbasic and can rise, and whether it can fall.
    moves: Vec<[bool; 2]>,
    /// The squared norm of each basic variable's row of the inverse, or an estimate of it.
    dual_weights: Vec<f64>,
    /// The devex weight of each nonbasic variable.
    primal_weights: Vec<f64>,
    candidates: Candidates,
    ratio_test: RatioTest,

    /// The leaving row of the inverse, its product with the matrix, and the solved entering column.
    inverse_row: Vector,
    pivot_row: Vector,
    pivot_column: Vector,
    scratch: Vector,
    trial_costs: Vec<f64>,
    /// After an infeasible end, a multiplier for each row; after an unbounded one, a direction.
    pub ray: Vec<f64>,

    /// How often this solve has met a singular basis. Each time makes it choosier about pivots.
    troubles: i32,
    /// The work of the last factorization, and that which its updates have added to solves since.
    factor_work: u64,
    update_work: u64,
    pub work: u64,
    pub iterations: u64,
}

/// What may end a solve early.
pub(crate) struct Limits<'a> {
    options: &'a Options,
    interrupt: &'a mut dyn FnMut() -> bool,
    next_poll: u64,
    /// Counts every attempt at a pivot, so that no cycle can go on for ever.
    attempts_left: u64,
}

impl Engine {
    pub fn solve(&mut self, options: &Options, interrupt: &mut dyn FnMut() -> bool) -> Status {
        (self.work, self.iterations, self.troubles) = (0, 0, 0);
        self.ray.clear();
        self.load(options);
        if self.program.bounds.iter().any(|(lower, upper)| lower > upper) {
            return Status::Infeasible;
        }
        let attempts_left = 2000 + 100 * self.statuses.len() as u64;
        let status =
            self.take_turns(&mut Limits { options, interrupt, next_poll: 0, attempts_left });
        self.remove_shifts();
        status
    }

    fn take_turns(&mut self, limits: &mut Limits) -> Status {
        for turn in 0..TURNS {
            if !self.values.iter().chain(&self.reduced_costs).all(|value| value.is_finite()) {
                break;
            }
            if turn >= FIRST_LOOSE_TURN {
                let tolerances = self.primal_tolerances.iter_mut().chain(&mut self.dual_tolerances);
                tolerances.for_each(|tolerance| *tolerance *= 3.0);
            }
            self.count(4 * self.statuses.len());
            let is_infeasible = self.basic.iter().any(|&j| self.primal_infeasibility(j) != 0.0);
            let end = if is_infeasible || turn == 0 && self.has_many_flips() {
                self.run_dual(limits)
            } else if (0..self.statuses.len()).any(|j| self.is_dual_infeasible(j)) {
                self.run_primal(limits)
            } else {
                Err(Status::Optimal)
            };
            if let Err(status) = end {
                return status;
            }
            if !self.remove_shifts() {
                self.compute_reduced_costs();
            }
            self.compute_values();
        }
        Status::NumericalFailure
    }

    /// Whether far more variables want their other bound than there are rows. The dual method flips
    /// them all at once, and the primal method one by one.
    fn has_many_flips(&self) -> bool {
        const FLIPS_PER_ROW: usize = 10;
        let is_flip =
            |&j: &usize| self.is_dual_infeasible(j) && (self.upper[j] - self.lower[j]).is_finite();
        let many = FLIPS_PER_ROW * self.basic.len();
        self.statuses.len() > many && (0..self.statuses.len()).filter(is_flip).count() > many
    }

    fn check_limits(&self, limits: &mut Limits) -> Result<(), Status> {
        if self.work >= limits.options.max_work {
            return Err(Status::WorkLimit);
        }
        if self.iterations >= limits.options.max_iterations {
            return Err(Status::IterationLimit);
        }
        if self.work >= limits.next_poll {
            limits.next_poll = self.work + POLLING_WORK;
            if (limits.interrupt)() {
                return Err(Status::Interrupted);
            }
        }
        if self.troubles > MOST_TROUBLES {
            return Err(Status::NumericalFailure);
        }
        limits.attempts_left =
            limits.attempts_left.checked_sub(1).ok_or(Status::NumericalFailure)?;
        Ok(())
    }

    fn count(&mut self, work: usize) {
        self.work += work as u64;
    }

    /// A number between 1 and 2 that looks random, and depends only on the variable and the iteration.
    fn jitter(&self, variable: usize) -> f64 {
        const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
        let hash = (variable as u64 + (self.iterations << 32)).wrapping_mul(GOLDEN);
        let hash = (hash ^ (hash >> 32)).wrapping_mul(GOLDEN);
        1.0 + (hash >> 32) as f64 / (1u64 << 32) as f64
    }
}

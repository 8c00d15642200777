//! The work of local solves: what one has taken, and what one should take.

use ecc_sqp::{Shape, Solution};

use super::request::Algorithm;
use crate::work::Work;

/// The work of setting up and assessing a solve, besides its counted steps.
const WORK_PER_SOLVE: Work = 3000;
/// The work of an evaluation, besides the steps of its tape.
const WORK_PER_EVALUATION: Work = 300;
/// The local solvers' multiplications per unit of work.
const MULTIPLICATIONS_PER_WORK: u64 = 5;

/// The work of `solution`, if an evaluation takes `evaluation_steps` of the tape.
pub(crate) fn of_solve(solution: &Solution, evaluation_steps: usize, hessian_steps: u64) -> Work {
    let per_evaluation = WORK_PER_EVALUATION + evaluation_steps as Work;
    let algebra = solution.work / MULTIPLICATIONS_PER_WORK;
    WORK_PER_SOLVE + (solution.evaluations + 2) * per_evaluation + hessian_steps + algebra
}

/// The most variables for the dense SQP. Beyond it, one subproblem takes so long that a time limit
/// could not be kept.
const DENSE_LIMIT: f64 = 1000.0;
/// The limited-memory SQP projects cheaply onto this many rows, and onto any number that share no
/// variables. Otherwise each projection takes several factorizations.
const FEW_ROWS: f64 = 5.0;

/// What the work of a solve depends on.
#[derive(Clone, Copy)]
pub(crate) struct Dimensions {
    variables: f64,
    rows: f64,
    entries: f64,
    /// The work of the values and first derivatives.
    evaluation: f64,
    /// The work of the Hessian.
    hessian: f64,
    /// The multiplications in a factorization.
    factorization: f64,
}

impl Dimensions {
    /// With the Hessian and the factors that a very sparse model would have.
    pub fn new(shape: &Shape, evaluation_steps: usize) -> Self {
        let (variables, rows) = (shape.variables().len(), shape.constraints().len());
        Self::of_size(variables, rows, shape.columns().len(), evaluation_steps)
    }

    pub fn of_size(variables: usize, rows: usize, entries: usize, evaluation_steps: usize) -> Self {
        let (variables, rows, entries) = (variables as f64, rows as f64, entries as f64);
        let evaluation = (WORK_PER_EVALUATION + evaluation_steps as Work) as f64;
        let factorization = 50.0 * (variables + rows);
        Self { variables, rows, entries, evaluation, hessian: 0.5 * evaluation, factorization }
    }

    pub fn with_hessian(self, steps: usize, multiplications: u64) -> Self {
        Self { hessian: steps as f64, factorization: multiplications as f64, ..self }
    }

    /// Whether the work of `algorithm` depends on that of a factorization.
    pub fn factorizes(&self, algorithm: Algorithm) -> bool {
        match algorithm {
            Algorithm::Dense => false,
            Algorithm::LimitedMemory => !self.projects_cheaply(),
            Algorithm::InteriorPoint | Algorithm::Stabilized | Algorithm::Newton => true,
        }
    }

    fn projects_cheaply(&self) -> bool {
        self.rows <= FEW_ROWS || self.entries <= self.variables
    }

    /// Typical iterations times the work of one. The coefficients are rough fits to solves of
    /// MINLPLib's models. They decide only which solver is tried first, and how soon the others are.
    pub fn predicted_work(&self, algorithm: Algorithm) -> Option<f64> {
        let Self { variables: n, rows: m, entries, evaluation, hessian, factorization } = *self;
        let (iterations, algebra) = match algorithm {
            Algorithm::Dense if n > DENSE_LIMIT => return None,
            Algorithm::Dense => {
                (10.0 + n / if m == 0.0 { 1.0 } else { 4.0 }, n * n * (1.0 + 0.5 * m.min(n)))
            }
            Algorithm::LimitedMemory if self.projects_cheaply() => {
                ((30.0 + n / 4.0).min(200.0), 30.0 * n + 10.0 * entries)
            }
            Algorithm::LimitedMemory => {
                (100.0, 30.0 * n + 100.0 * entries + 1000.0 * m + 5.0 * factorization)
            }
            Algorithm::InteriorPoint | Algorithm::Stabilized => {
                let iterations = if algorithm == Algorithm::Stabilized { 150.0 } else { 50.0 };
                (iterations, 2000.0 + evaluation + hessian + 0.5 * factorization + 100.0 * (n + m))
            }
            Algorithm::Newton => (10.0, 0.5 * factorization + 40.0 * (n + entries)),
        };
        Some(iterations * (evaluation + algebra))
    }
}

//! The weighted augmented Lagrangian, equations (2) and (16) of the paper.

mod batch;

use std::fmt;
use std::sync::Arc;

pub use batch::LagrangianBatch;
use ecc_ad::{Batch, BatchTape, PACK, SimdLevel};

use crate::{Callbacks, Functions, Problem, Sense};

/// One function of the paper's form: `g(x) <= 0` or `h(x) = 0`.
///
/// A constraint gives one `h` if its bounds are equal, and otherwise one `g` for each finite bound,
/// the lower first. The function is `sign * (c(x) - bound)`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Side {
    /// The index of the constraint.
    pub constraint: usize,
    /// -1 for the lower bound of an inequality, else 1.
    pub sign: f64,
    /// The constraint's bound.
    pub bound: f64,
    /// Whether this is an `h`, whose multiplier is φ, or a `g`, whose multiplier is λ.
    pub is_equality: bool,
}

impl Problem {
    /// The constraints in the paper's form, in the order of their multipliers.
    pub fn sides(&self) -> Vec<Side> {
        let mut sides = Vec::with_capacity(self.constraints().len());
        for (constraint, row) in self.constraints().iter().enumerate() {
            let is_equality = row.is_equality();
            if row.lower.is_finite() && !is_equality {
                sides.push(Side { constraint, sign: -1.0, bound: row.lower, is_equality });
            }
            if row.upper.is_finite() {
                sides.push(Side { constraint, sign: 1.0, bound: row.upper, is_equality });
            }
        }
        sides
    }
}

/// A problem's augmented Lagrangian, compiled for many points at once. Clones share the code.
///
/// ```text
/// L = w f + ½ Σ [max(0, λ + g)² − λ²] + Σ φ h + ½ Σ h²
/// ```
///
/// Here `f` is the objective, negated if it is to be maximized, and `g` and `h` are the problem's
/// [`Side`]s.
#[derive(Clone)]
pub struct Lagrangian {
    source: Source,
    sense: Sense,
    variables: usize,
    constraints: usize,
    sides: Arc<[Side]>,
    level: SimdLevel,
}

#[derive(Clone)]
enum Source {
    Tape(BatchTape),
    Callbacks(Arc<dyn Callbacks>),
}

impl Lagrangian {
    /// Compiles the problem's functions, to run at the processor's best SIMD level.
    pub fn new(problem: &Problem) -> Self {
        let (variables, constraints) = (problem.variables().len(), problem.constraints().len());
        let source = match problem.functions() {
            Functions::Expressions(e) => {
                Source::Tape(BatchTape::new(&e.graph, variables, e.objective, &e.constraints))
            }
            Functions::Callbacks(callbacks) => Source::Callbacks(Arc::clone(callbacks)),
        };
        let (sense, sides) = (problem.sense(), problem.sides().into());
        Self { source, sense, variables, constraints, sides, level: SimdLevel::best() }
    }

    /// The same at another SIMD level, which changes the speed and nothing else.
    #[must_use]
    pub fn with_level(self, level: SimdLevel) -> Self {
        Self { level, ..self }
    }

    /// Storage for evaluating `points` points at once. A multiple of 8 wastes no lanes.
    pub fn batch(&self, points: usize) -> LagrangianBatch {
        let lanes = points.max(1).next_multiple_of(PACK);
        let batch = match &self.source {
            Source::Tape(tape) => tape.batch(lanes, self.level),
            Source::Callbacks(_) => Batch::new(self.variables, self.constraints, lanes, self.level),
        };
        LagrangianBatch::new(self.clone(), batch, points)
    }

    /// The number of points, from 8 to 64, at which each should cost least.
    pub fn best_points(&self) -> usize {
        match &self.source {
            Source::Tape(tape) => tape.best_lanes(),
            Source::Callbacks(_) => PACK,
        }
    }

    /// The work for one point, in the units of [`Evaluator::cost`](crate::Evaluator::cost), with
    /// the speed of SIMD lanes allowed for. It does not depend on the processor.
    pub fn cost(&self) -> usize {
        /// About how many steps of a batch's lane take the time of one step at a single point.
        const LANE_SPEEDUP: usize = 6;
        let lane_wise = self.variables + self.sides.len();
        match &self.source {
            Source::Tape(tape) => (tape.cost() + lane_wise).div_ceil(LANE_SPEEDUP),
            Source::Callbacks(_) => {
                crate::evaluator::callback_cost(self.variables, self.constraints)
            }
        }
    }
}

impl fmt::Debug for Lagrangian {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Lagrangian");
        fields
            .field("variables", &self.variables)
            .field("sides", &self.sides)
            .finish_non_exhaustive()
    }
}

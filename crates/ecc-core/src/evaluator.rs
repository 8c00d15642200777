//! A problem's functions and their derivatives at one point.

use std::fmt;
use std::sync::{Arc, OnceLock};

use ecc_ad::{HessianEvaluator, NodeId, PointEvaluator};

use crate::{Callbacks, Expressions, Functions, Problem};

/// A Hessian may take this many steps to compile for each step of the values and first derivatives.
/// Sparse models need under 5. Far beyond that, a quasi-Newton method is the cheaper one.
const HESSIAN_STEPS_PER_STEP: usize = 20;
/// Any model may take this many steps more, which is a few hundredths of a second.
const HESSIAN_STEPS_ALLOWED: usize = 1_000_000;

/// What callbacks are taken to cost, in tape steps: a few for each value and slope they return.
pub(crate) fn callback_cost(variables: usize, constraints: usize) -> usize {
    4 * (variables + 1) * (constraints + 1)
}

/// Evaluates a problem at one point, without allocating.
///
/// The values are those of [`Problem::evaluate`] to the last bit. Clones share the compiled tapes,
/// so make one for each thread.
#[derive(Clone)]
pub struct Evaluator {
    source: Source,
    row_starts: Arc<[usize]>,
}

#[derive(Clone)]
enum Source {
    /// The objective is the first root.
    Tape {
        tape: PointEvaluator,
        objective_columns: Arc<[usize]>,
        hessian: LazyHessian,
    },
    Callbacks {
        callbacks: Arc<dyn Callbacks>,
        x: Vec<f64>,
        columns: Arc<[usize]>,
    },
}

/// A Hessian that the first clone to need it compiles for all.
#[derive(Clone)]
struct LazyHessian {
    expressions: Arc<Expressions>,
    variables: usize,
    limit: usize,
    compiled: Arc<OnceLock<Option<HessianEvaluator>>>,
    /// This clone's working copy.
    own: Option<HessianEvaluator>,
}

impl LazyHessian {
    fn new(expressions: &Arc<Expressions>, variables: usize, first_order_cost: usize) -> Self {
        let limit = HESSIAN_STEPS_ALLOWED + HESSIAN_STEPS_PER_STEP * first_order_cost;
        let expressions = Arc::clone(expressions);
        Self { expressions, variables, limit, compiled: Arc::default(), own: None }
    }

    fn compiled(&self) -> Option<&HessianEvaluator> {
        let Self { expressions, variables, limit, .. } = self;
        let compile =
            || HessianEvaluator::new(&expressions.graph, *variables, &roots(expressions), *limit);
        self.compiled.get_or_init(compile).as_ref()
    }

    fn own(&mut self) -> Option<&mut HessianEvaluator> {
        if self.own.is_none() {
            self.own = self.compiled().cloned();
        }
        self.own.as_mut()
    }
}

/// The objective, then the constraints.
fn roots(expressions: &Expressions) -> Vec<NodeId> {
    [&[expressions.objective], &expressions.constraints[..]].concat()
}

impl Evaluator {
    /// Compiles the problem's functions.
    pub fn new(problem: &Problem) -> Self {
        let (n, m) = (problem.variables().len(), problem.constraints().len());
        match problem.functions() {
            Functions::Expressions(expressions) => {
                let tape = PointEvaluator::new(&expressions.graph, n, &roots(expressions));
                let starts = &tape.row_starts()[1..];
                let row_starts = starts.iter().map(|start| start - starts[0]).collect();
                let objective_columns = tape.columns()[..starts[0]].into();
                let hessian = LazyHessian::new(expressions, n, tape.cost());
                Self { source: Source::Tape { tape, objective_columns, hessian }, row_starts }
            }
            Functions::Callbacks(callbacks) => {
                let (row_starts, columns) = match callbacks.traits().pattern {
                    Some((row_starts, columns)) => (row_starts.into(), columns.into()),
                    None => {
                        ((0..=m).map(|row| row * n).collect(), (0..m).flat_map(|_| 0..n).collect())
                    }
                };
                let (callbacks, x) = (Arc::clone(callbacks), vec![f64::NAN; n]);
                Self { source: Source::Callbacks { callbacks, x, columns }, row_starts }
            }
        }
    }

    /// Returns the objective at `x`, in the problem's own sense, and fills in the constraints.
    ///
    /// # Panics
    /// If a slice does not have one place for each variable or constraint.
    pub fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> f64 {
        assert_eq!(constraints.len() + 1, self.row_starts.len(), "one place for each constraint");
        match &mut self.source {
            Source::Tape { tape, .. } => {
                let mut values = tape.values(x);
                let objective = values.next().unwrap_or(f64::NAN);
                constraints.iter_mut().zip(values).for_each(|(place, value)| *place = value);
                objective
            }
            Source::Callbacks { callbacks, x: last, .. } => {
                last.copy_from_slice(x);
                callbacks.values(x, constraints)
            }
        }
    }

    /// Fills in the objective's dense gradient and the entries of the constraints' sparse Jacobian,
    /// at the point last given to [`values`](Self::values).
    ///
    /// # Panics
    /// If `gradient` is too short, or `jacobian` is not as long as [`columns`](Self::columns).
    pub fn derivatives(&mut self, gradient: &mut [f64], jacobian: &mut [f64]) {
        assert_eq!(jacobian.len(), self.columns().len(), "one place for each entry");
        match &mut self.source {
            Source::Tape { tape, objective_columns, .. } => {
                if objective_columns.len() < gradient.len() {
                    gradient.fill(0.0);
                }
                let mut entries = tape.jacobian();
                objective_columns.iter().zip(&mut entries).for_each(|(&j, e)| gradient[j] = e);
                jacobian.iter_mut().zip(entries).for_each(|(place, entry)| *place = entry);
            }
            Source::Callbacks { callbacks, x, .. } => callbacks.derivatives(x, gradient, jacobian),
        }
    }

    /// Where each constraint begins among the Jacobian's entries, and last their number.
    pub fn row_starts(&self) -> &[usize] {
        &self.row_starts
    }

    /// The variable of each entry of the Jacobian, ascending within a constraint.
    pub fn columns(&self) -> &[usize] {
        match &self.source {
            Source::Tape { tape, objective_columns, .. } => {
                &tape.columns()[objective_columns.len()..]
            }
            Source::Callbacks { columns, .. } => columns,
        }
    }

    /// The number of elementary steps for the values and derivatives: a measure of work that does
    /// not depend on the clock. For callbacks it is a guess from the problem's size.
    pub fn cost(&self) -> usize {
        match &self.source {
            Source::Tape { tape, .. } => tape.cost(),
            Source::Callbacks { x, columns, .. } => {
                4 * (columns.len() + x.len() + self.row_starts.len())
            }
        }
    }

    /// The row starts and columns of the lower triangle of the Lagrangian's Hessian. There are none
    /// for callbacks, or where the Hessian would be too dense.
    ///
    /// The first call of this or the next two methods compiles the Hessian, for all clones.
    pub fn hessian_pattern(&self) -> Option<(&[usize], &[usize])> {
        self.compiled_hessian().map(|hessian| (hessian.row_starts(), hessian.columns()))
    }

    /// The number of elementary steps for the Hessian, if there is one.
    pub fn hessian_cost(&self) -> Option<usize> {
        self.compiled_hessian().map(HessianEvaluator::cost)
    }

    /// Fills in the entries of the Hessian of `objective_weight · f + Σ weightsᵢ · cᵢ` at `x`, with
    /// `f` in the problem's own sense. The point of [`derivatives`](Self::derivatives) stays as it is.
    ///
    /// # Panics
    /// If there is no [`hessian_pattern`](Self::hessian_pattern), or a slice has the wrong length.
    pub fn hessian(
        &mut self,
        x: &[f64],
        objective_weight: f64,
        weights: &[f64],
        entries: &mut [f64],
    ) {
        let hessian = match &mut self.source {
            Source::Tape { hessian, .. } => hessian.own(),
            Source::Callbacks { .. } => None,
        };
        let weights = std::iter::once(objective_weight).chain(weights.iter().copied());
        let computed = hessian.expect("the problem has a Hessian").entries(x, weights);
        assert_eq!(entries.len(), computed.len(), "one place for each entry");
        entries.iter_mut().zip(computed).for_each(|(place, entry)| *place = entry);
    }

    fn compiled_hessian(&self) -> Option<&HessianEvaluator> {
        match &self.source {
            Source::Tape { hessian, .. } => hessian.compiled(),
            Source::Callbacks { .. } => None,
        }
    }
}

impl fmt::Debug for Evaluator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Evaluator").field("cost", &self.cost()).finish_non_exhaustive()
    }
}

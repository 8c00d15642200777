//! Local solves of a [`Problem`], by any of the local solvers, for all methods.

pub(crate) mod cost;
mod hold;
mod lift;
mod logarithms;
mod program;
pub(crate) mod request;
pub(crate) mod solvers;

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use ecc_core::{Evaluator, Expressions, Functions, Problem};
use ecc_sqp::{KktTest, Shape, Solution};

use self::cost::Dimensions;
use self::lift::Lift;
use self::logarithms::Logarithms;
use self::program::{Scratch, Transformed};
use self::request::{Algorithm, Monitor, Request, Tolerance};
use self::solvers::Setup;
use crate::Feasibility;
use crate::work::Work;

/// Local solves keep to this share of the tolerance, which leaves room for another program's
/// rounding when it checks the point.
const TOLERANCE_SHARE: f64 = 0.9;

/// Compiling a Hessian takes at least as long as this many gradients. With fewer variables,
/// differences give it sooner, and that matters once a tape has [`LONG_TAPE`] steps.
const EVALUATIONS_PER_COMPILATION: usize = 300;
const LONG_TAPE: usize = 100_000;

/// A problem made ready for local solves under a feasibility rule. Clones share what is compiled.
#[derive(Clone)]
pub(crate) struct LocalSolver {
    /// That of the problem as it was given.
    pub evaluator: Evaluator,
    /// That of the problem with its kinks lifted, if any are.
    lifted: Option<Evaluator>,
    prepared: Arc<Prepared>,
    /// It keeps the storage of its factors from solve to solve.
    interior_point: Option<ecc_ipm::Solver>,
}

struct Prepared {
    lift: Option<Lift>,
    /// The problem, if it has discrete choices for each solve to hold.
    discrete: Option<Problem>,
    /// The functions that the solvers see, unless they are closures.
    expressions: Option<Arc<Expressions>>,
    /// The numbers of variables and rows without those of the lift.
    visible: (usize, usize),
    sign: f64,
    tolerance: Tolerance,
    /// With the rows' bounds as the problem has them.
    shape: Shape,
    /// The same with the Hessian's pattern, if there is one. Short runs never need it.
    second_order: OnceLock<Option<Shape>>,
}

/// Where a solve ended, and the work that it took. The objective and the multipliers are in the
/// sense of minimizing: times the problem's sign, they are its own objective and AMPL's duals.
pub(crate) struct Ending {
    pub solution: Solution,
    pub work: Work,
}

impl LocalSolver {
    /// `row_units` are those of a [`Tolerance`].
    pub fn new(problem: &Problem, rule: Feasibility, row_units: Vec<f64>) -> Self {
        Self::prepare(problem, None, rule, row_units)
    }

    /// Like [`new`](Self::new), with kinks lifted. `sizes` are those of the variables.
    pub fn lifting(
        problem: &Problem,
        rule: Feasibility,
        row_units: Vec<f64>,
        sizes: &[f64],
    ) -> Self {
        Self::prepare(problem, Lift::new(problem, sizes), rule, row_units)
    }

    fn prepare(
        problem: &Problem,
        lift: Option<(Problem, Lift)>,
        rule: Feasibility,
        row_units: Vec<f64>,
    ) -> Self {
        debug_assert_eq!(row_units.len(), problem.constraints().len());
        let (lifted_problem, lift) = lift.unzip();
        let evaluator = Evaluator::new(problem);
        let lifted = lifted_problem.as_ref().map(Evaluator::new);

        let solved = lifted_problem.as_ref().unwrap_or(problem);
        let pattern = lifted.as_ref().unwrap_or(&evaluator);
        let shape = Shape::sparse(
            solved.variables().iter().map(|v| (v.lower, v.upper)).collect(),
            solved.constraints().iter().map(|c| rule.allowance().range(c)).collect(),
            pattern.row_starts().to_vec(),
            pattern.columns().to_vec(),
        );
        let prepared = Prepared {
            lift,
            expressions: match solved.functions() {
                Functions::Expressions(expressions) => Some(Arc::clone(expressions)),
                _ => None,
            },
            discrete: (!problem.is_continuous()).then(|| problem.clone()),
            visible: (problem.variables().len(), problem.constraints().len()),
            sign: problem.sense().sign(),
            tolerance: Tolerance { relative: TOLERANCE_SHARE * rule.tolerance(), row_units },
            shape: shape.expect("a problem's bounds and pattern are checked"),
            second_order: OnceLock::new(),
        };
        Self { evaluator, lifted, prepared: Arc::new(prepared), interior_point: None }
    }

    pub fn tolerance(&self) -> &Tolerance {
        &self.prepared.tolerance
    }

    /// Whether the slopes that a solve would see at `x` are true derivatives. Lifted kinks have
    /// them, and closures are taken to.
    pub fn is_smooth_at(&self, x: &[f64]) -> bool {
        let Prepared { lift, discrete, expressions, shape, .. } = &*self.prepared;
        let Some(functions) = expressions else { return true };
        let x = [x, &lift.as_ref().map(|lift| lift.values(x)).unwrap_or_default()].concat();
        let may_move = |j: usize| {
            let variable = discrete.as_ref().and_then(|problem| problem.variables().get(j));
            shape.variables()[j].0 < shape.variables()[j].1
                && variable.is_none_or(|it| !it.domain.is_discrete())
        };
        let nonsmooth = functions.graph.nonsmooth(&functions.graph.evaluate(&x), may_move);
        !functions.constraints.iter().chain([&functions.objective]).any(|it| nonsmooth[it.index()])
    }

    /// The work that a solve by `algorithm` should take if the factors are very sparse. None if it
    /// is of no use here.
    pub fn rough_work(&self, algorithm: Algorithm) -> Option<f64> {
        let rows = self.prepared.shape.constraints();
        if algorithm == Algorithm::Stabilized && rows.iter().all(|(lower, upper)| lower < upper) {
            return None;
        }
        Dimensions::new(&self.prepared.shape, self.solved().cost()).predicted_work(algorithm)
    }

    /// The work that it should really take, which may compile the Hessian. None if it cannot be used.
    pub fn predicted_work(&self, algorithm: Algorithm) -> Option<f64> {
        let dimensions = Dimensions::new(&self.prepared.shape, self.solved().cost());
        let first_order = dimensions.predicted_work(algorithm)?;
        if !dimensions.factorizes(algorithm) {
            return Some(first_order);
        }
        match self.second_order_shape().and_then(|it| Some((it, self.solved().hessian_cost()?))) {
            Some((shape, steps)) => {
                dimensions.with_hessian(steps, shape.factorization_work()).predicted_work(algorithm)
            }
            None => (!algorithm.is_interior_point()).then_some(first_order),
        }
    }

    pub fn solve(&mut self, request: &Request, monitor: &mut dyn Monitor) -> Ending {
        let prepared = Arc::clone(&self.prepared);
        let Prepared { lift, visible, sign, .. } = &*prepared;
        debug_assert_eq!(request.x.len(), visible.0);

        // Extend the start and the scales to the lifted kinks.
        let mut start = request.x.to_vec();
        prepared.discrete.iter().for_each(|problem| hold::round(problem, &mut start));
        let mut scales = request.scales.map(<[f64]>::to_vec);
        if let Some(lift) = lift {
            start.extend(lift.values(&start));
            scales.iter_mut().for_each(|scales| scales.extend(lift.scales(scales)));
        }
        // Arithmetic on points near the ends of `f64` can overflow.
        start.iter_mut().filter(|x| !x.is_finite()).for_each(|x| *x = 0.0);

        // Change the bounds, the variables and the rows as asked.
        let is_interior_point = request.algorithm.is_some_and(Algorithm::is_interior_point);
        let needs_hessian = is_interior_point
            || request.kkt_test == KktTest::SecondOrder
                && request.algorithm != Some(Algorithm::Newton);
        if needs_hessian {
            self.second_order_shape();
        }
        let second_order = prepared.second_order.get().and_then(Option::as_ref);
        let shape = second_order.filter(|_| needs_hessian).unwrap_or(&prepared.shape);
        let mut bounds = Cow::from(shape.variables());
        if let Some(asked) = request.bounds {
            bounds.to_mut()[..visible.0].copy_from_slice(asked);
        }
        let held = prepared
            .discrete
            .as_ref()
            .and_then(|problem| hold::hold(problem, &start, bounds.to_mut(), shape));
        let shape = held.as_ref().unwrap_or(shape);
        let logarithms = request.logarithms.map(|chosen| Logarithms::new(chosen, &start, &bounds));
        if let Some(logarithms) = &logarithms {
            logarithms.enter(&mut start, bounds.to_mut(), scales.as_deref_mut());
        }
        let tolerance = request.tolerance.unwrap_or(&prepared.tolerance);
        let row_factors = prepared.row_factors(tolerance);
        let shape = reshaped(shape, bounds, row_factors.as_deref());

        // Solve, and map the result back.
        let mut program = Transformed {
            evaluator: self.lifted.as_mut().unwrap_or(&mut self.evaluator),
            monitor,
            visible: *visible,
            sign: *sign,
            objective_factor: request.objective_factor,
            row_factors: row_factors.as_deref(),
            logarithms,
            scratch: Scratch::default(),
        };
        let multipliers = request
            .multipliers
            .filter(|_| is_interior_point)
            .and_then(|it| program.multipliers(it));
        let tolerance = tolerance.relative;
        let setup = Setup { request, shape: &shape, start, scales, tolerance, multipliers };
        let mut solution = setup.run(&mut program, &mut self.interior_point);
        program.restore(&mut solution);

        let hessians = program.scratch.hessians;
        let hessian_cost = if hessians > 0 { self.solved().hessian_cost() } else { None };
        let hessian_steps = hessians * hessian_cost.unwrap_or(0) as u64;
        Ending { work: cost::of_solve(&solution, self.solved().cost(), hessian_steps), solution }
    }

    /// The evaluator of the problem that the solvers see.
    fn solved(&self) -> &Evaluator {
        self.lifted.as_ref().unwrap_or(&self.evaluator)
    }

    fn second_order_shape(&self) -> Option<&Shape> {
        let compile = || {
            let is_few = self.prepared.shape.variables().len() <= EVALUATIONS_PER_COMPILATION;
            (!is_few || self.solved().cost() < LONG_TAPE).then_some(())?;
            let (row_starts, columns) = self.solved().hessian_pattern()?;
            self.prepared.shape.clone().with_hessian(row_starts.to_vec(), columns.to_vec()).ok()
        };
        self.prepared.second_order.get_or_init(compile).as_ref()
    }
}

impl Prepared {
    /// What turns each row's unit into 1. None if all are 1.
    fn row_factors(&self, tolerance: &Tolerance) -> Option<Vec<f64>> {
        let units = tolerance.row_units.iter().chain(self.lift.iter().flat_map(|it| &it.row_units));
        let factor = |unit: &f64| Some(unit.recip()).filter(|it| it.is_normal()).unwrap_or(1.0);
        units.clone().any(|&unit| unit != 1.0).then(|| units.map(factor).collect())
    }
}

fn reshaped<'a>(
    shape: &'a Shape,
    bounds: Cow<[(f64, f64)]>,
    row_factors: Option<&[f64]>,
) -> Cow<'a, Shape> {
    if matches!(bounds, Cow::Borrowed(_)) && row_factors.is_none() {
        return Cow::Borrowed(shape);
    }
    let mut rows = shape.constraints().to_vec();
    for ((lower, upper), factor) in rows.iter_mut().zip(row_factors.unwrap_or_default()) {
        (*lower, *upper) = ((factor * *lower).min(f64::MAX), (factor * *upper).max(f64::MIN));
    }
    Cow::Owned(shape.with_bounds(bounds.into_owned(), rows).expect("the engines pass valid bounds"))
}

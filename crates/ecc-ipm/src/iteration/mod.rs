//! The primal-dual iteration, after Wächter and Biegler (2006).
//!
//! Each row gets a slack `s` with the row's bounds, which leaves the equations `c(x) − s = 0` and a box
//! for the *unknowns* `(x, s)`. A logarithmic barrier with the parameter μ replaces the box.
//!
//! Everything is kept in the problem's own units. Newton's method does not depend on them, so the
//! scales enter only the norms and the regularization.

mod barrier;
mod bounds;
mod convergence;
mod line_search;
mod multipliers;
mod newton;
mod relaxation;
mod restoration;
mod start;

use bounds::Bound;
use ecc_nlp::divergence::Divergence;
use ecc_nlp::evaluator::{Derivatives, Evaluator, Values};
use ecc_nlp::kkt::Candidate;
use ecc_nlp::scaling::Scaling;
use ecc_nlp::system::KktSystem;
use ecc_nlp::vector::clip;
use ecc_nlp::{Program, Shape, Solution, Stop};

use crate::Options;
use crate::convexification::Convexification;
use crate::filter::Filter;

/// The work of an iteration outside the linear algebra, for each unknown, bound and Jacobian entry.
const WORK_PER_ENTRY: u64 = 100;
/// The objective's unit shrinks by at most this factor at a time. Slopes also vanish at a minimum,
/// where they say nothing of its size.
const MOST_SHRINKAGE: f64 = 1e4;

/// A point with its slacks.
#[derive(Clone)]
struct Iterate {
    values: Values,
    /// The variables, then the slacks.
    unknowns: Vec<f64>,
}

pub(crate) struct InteriorPoint<'a> {
    shape: &'a Shape,
    options: &'a Options,
    evaluator: Evaluator<'a>,
    system: &'a mut KktSystem,
    n: usize,

    point: Iterate,
    derivatives: Derivatives,
    multipliers: Vec<f64>,
    /// The box of the unknowns.
    limits: Vec<(f64, f64)>,
    bounds: Vec<Bound>,
    trial: Iterate,
    trial_derivatives: Derivatives,

    scaling: Scaling,
    /// A marked change of each unknown.
    units: Vec<f64>,
    /// A marked change of the objective.
    objective_unit: f64,

    /// μ, in the objective's units.
    barrier: f64,
    /// During restoration, the scaled violation at which a row's multiplier is 1. Otherwise 0.
    elasticity: f64,
    filter: Filter,
    convexification: Convexification,
    divergence: Divergence,

    /// The Lagrangian's gradient by the unknowns, without the bounds' part.
    gradient: Vec<f64>,
    /// Each unknown's curvature from its barriers; infinite if it is fixed.
    curvatures: Vec<f64>,
    /// How far a unit multiplier would move each row.
    row_compliances: Vec<f64>,
    /// What the step should take off each row's `c(x) − s`.
    residuals: Vec<f64>,
    step: Vec<f64>,
    rhs: Vec<f64>,
    /// The variables' step, then minus that of the multipliers.
    solution: Vec<f64>,

    /// `step`, `solution` and the bounds' parts of them, kept while a corrected step is tried.
    saved_step: Vec<f64>,

    iterations: usize,
    barrier_history: barrier::History,
    test_history: convergence::History,
    restoration_history: restoration::History,
    /// How many steps in a row were too short to matter.
    short_steps: usize,
    /// Whether the problem seems to have no interior.
    lacks_interior: bool,
    /// How many of its units an inequality is relaxed by.
    relaxation: f64,
    /// How many units a variable may move in one step from a feasible point.
    radius: f64,
    /// How many steps in a row have all but stood still.
    quiet_steps: usize,
}

impl<'a> InteriorPoint<'a> {
    pub fn new(
        program: &'a mut dyn Program,
        shape: &'a Shape,
        system: &'a mut KktSystem,
        start: &[f64],
        options: &'a Options,
    ) -> Self {
        let (n, m) = (shape.variables().len(), shape.constraints().len());
        let mut point = Iterate { values: Values::new(shape), unknowns: vec![0.0; n + m] };
        point.values.x =
            start.iter().zip(shape.variables()).map(|(&x, &bounds)| clip(x, bounds)).collect();
        system.work = 0;
        Self {
            shape,
            options,
            evaluator: Evaluator::new(
                program,
                shape,
                options.feasibility_tolerance,
                options.max_evaluations,
            ),
            system,
            n,
            scaling: Scaling::new(shape, options.scales.as_deref(), &point.values.x),
            trial: point.clone(),
            point,
            derivatives: Derivatives::new(shape),
            multipliers: vec![0.0; m],
            limits: Vec::new(),
            bounds: Vec::new(),
            trial_derivatives: Derivatives::new(shape),
            units: vec![1.0; n + m],
            objective_unit: 1.0,
            barrier: 0.0,
            elasticity: 0.0,
            filter: Filter::default(),
            convexification: Convexification::default(),
            divergence: Divergence::default(),
            gradient: vec![0.0; n + m],
            curvatures: vec![0.0; n + m],
            row_compliances: vec![0.0; m],
            residuals: vec![0.0; m],
            step: vec![0.0; n + m],
            rhs: vec![0.0; n + m],
            solution: vec![0.0; n + m],
            iterations: 0,
            saved_step: Vec::new(),
            barrier_history: barrier::History::default(),
            test_history: convergence::History::default(),
            restoration_history: restoration::History::default(),
            short_steps: 0,
            lacks_interior: false,
            relaxation: relaxation::RELAXATION,
            radius: options.first_step.unwrap_or(f64::INFINITY),
            quiet_steps: 0,
        }
    }

    /// Solves, with any multipliers of the variables and then the rows as a warm start.
    pub fn run(mut self, multipliers: Option<&[f64]>) -> Solution {
        let mut solution = match self.solve(multipliers) {
            Ok(candidate) => candidate.solution(&self.evaluator, Stop::Converged),
            Err(stop) => {
                let mut solution = self.evaluator.solution(&self.evaluator.best, stop);
                solution.bound_multipliers = self.bound_multipliers();
                solution.multipliers = self.multipliers;
                solution
            }
        };
        let size = self.step.len() + self.bounds.len() + self.shape.columns().len();
        solution.iterations = self.iterations;
        solution.work = self.system.work + WORK_PER_ENTRY * (size * (self.iterations + 1)) as u64;
        debug_assert!(self.shape.contains(&solution.x));
        solution
    }

    /// Iterates until a point passes the KKT test. Every other end is an `Err`.
    fn solve(&mut self, multipliers: Option<&[f64]>) -> Result<Candidate, Stop> {
        self.start(multipliers)?;
        loop {
            // Test for convergence, once the barrier costs the objective little.
            if let Some(candidate) = self.test_convergence()? {
                return Ok(candidate);
            }
            self.count_iteration()?;

            // Find the Newton step, on a Hessian that is made convex if need be.
            self.make_room();
            self.measure_gradient();
            self.factorize()?;
            self.find_step();

            // Change the barrier if that step calls for it, and centre the step.
            if self.update_barrier() {
                self.find_step();
            }
            self.correct_centrality();

            // Search the line with the filter. Where that fails, restore feasibility.
            let substitute = self.substitute_multipliers();
            if self.search_line()? {
                if let Some(multipliers) = substitute {
                    self.set_multipliers(multipliers);
                }
                self.check_divergence_and_rescale()?;
            } else {
                self.recover()?;
            }
        }
    }

    fn count_iteration(&mut self) -> Result<(), Stop> {
        if self.iterations == self.options.max_iterations {
            return Err(Stop::IterationLimit);
        }
        self.iterations += 1;
        Ok(())
    }

    /// Takes the units from the present point, and keeps the scaled μ. The filter starts anew.
    fn rescale(&mut self) {
        self.scaling.renew(self.shape, &self.point.values, &self.derivatives, false);
        // A row may be flat at this point, as a circle is at its centre. Its slack then gives its size.
        let rows = self.point.values.constraints.iter().zip(self.shape.constraints());
        for (scale, (value, (lower, upper))) in self.scaling.rows.iter_mut().zip(rows) {
            let slack = (value - lower).min(upper - value);
            if slack.is_finite() && slack * *scale > 1.0 {
                *scale = slack.recip();
            }
        }
        let rows = self.scaling.rows.iter().map(|scale| scale.recip());
        self.units = self.scaling.variables.iter().copied().chain(rows).collect();
        if self.iterations > 0 {
            self.scaling.objective =
                self.scaling.objective.min(MOST_SHRINKAGE / self.objective_unit);
        }
        self.barrier /= self.objective_unit * self.scaling.objective;
        self.bounds.iter_mut().for_each(|bound| bound.limit_damping(&self.units));
        self.objective_unit = self.scaling.objective.recip();
        self.filter = Filter::new(self.violation(&self.point));
    }

    fn objective_weight(&self) -> f64 {
        if self.elasticity > 0.0 { 0.0 } else { 1.0 }
    }

    /// Each row's scaled `c(x) − s`.
    fn misses(&self, iterate: &Iterate) -> impl Iterator<Item = f64> {
        let rows = iterate.values.constraints.iter().zip(&iterate.unknowns[self.n..]);
        rows.zip(&self.scaling.rows).map(|((value, slack), scale)| (value - slack) * scale)
    }

    fn violation(&self, iterate: &Iterate) -> f64 {
        self.misses(iterate).map(f64::abs).sum()
    }
}

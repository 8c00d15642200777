//! Newton's method for programs with no objective.
//!
//! Each step is the shortest that meets the linearized rows. It is judged by the length of the step
//! that would follow (Deuflhard, 2004), which no scaling of the rows can fool. There is no barrier, so
//! a start that is nearly a root stays where it is, however close to its bounds.

use std::mem::swap;

use ecc_nlp::evaluator::{Derivatives, Evaluator, Values};
use ecc_nlp::scaling::Scaling;
use ecc_nlp::system::{Accuracy, Inertia, KktSystem};
use ecc_nlp::vector::{clip, largest};
use ecc_nlp::{Kind, Program, Residuals, Shape, Solution, Stop};

use crate::Options;

/// The scaled regularization of the variables and of the rows, which lets the factors do without
/// pivoting. Their product hides singular values of the Jacobian below this, until refinement.
const REGULARIZATION: f64 = 1e-8;
/// The share of the rows' regularization that refinement leaves, in case they are dependent.
const REGULARIZATION_LEFT: f64 = 1e-8;
/// Where rounding spoils the pivots, the rows' regularization grows by these factors in turn.
const BOOSTS: [f64; 4] = [1.0, 1e2, 1e4, 1e8];
const ACCURACY: Accuracy = Accuracy { residual: 1e-6, iterations: 10, stagnation: 0.9 };
/// A step that leaves more than this share of the linearized misses is badly scaled.
const MOST_LEFT: f64 = 0.1;
/// A variable below this share of its scale is 0, and no trace.
const TRACE: f64 = 1e-30;
/// The next step must be shorter by this share of what the linearized rows promise.
const SUFFICIENT_DECREASE: f64 = 0.25;
/// A variable that a step would take past its bound keeps this share of its gap, since functions
/// are often singular on bounds.
const GAP_LEFT: f64 = 1e-2;
/// The most points tried on one line. Where they are not enough, a method with a barrier does better.
const TRIALS: i32 = 12;
/// The work of an iteration outside the linear algebra, for each variable and Jacobian entry.
const WORK_PER_ENTRY: u64 = 40;

pub(crate) struct Newton<'a> {
    shape: &'a Shape,
    options: &'a Options,
    evaluator: Evaluator<'a>,
    system: KktSystem,
    scaling: Scaling,
    point: Values,
    derivatives: Derivatives,
    trial: Values,
    iterations: usize,
}

impl<'a> Newton<'a> {
    pub fn new(
        program: &'a mut dyn Program,
        shape: &'a Shape,
        start: &[f64],
        options: &'a Options,
    ) -> Self {
        let mut point = Values::new(shape);
        point.x =
            start.iter().zip(shape.variables()).map(|(&x, &bounds)| clip(x, bounds)).collect();
        let (tolerance, cap) = (options.feasibility_tolerance, options.max_evaluations);
        Self {
            shape,
            options,
            evaluator: Evaluator::new(program, shape, tolerance, cap),
            system: KktSystem::new(shape),
            scaling: Scaling::new(shape, options.scales.as_deref(), &point.x),
            trial: point.clone(),
            point,
            derivatives: Derivatives::new(shape),
            iterations: 0,
        }
    }

    pub fn run(mut self) -> Solution {
        let end = self.solve();
        let is_cut_short = matches!(end, Err(Stop::Interrupted | Stop::EvaluationLimit));
        let is_root = !is_cut_short && self.evaluator.is_feasible(&self.evaluator.best);
        let is_last = self.evaluator.is_feasible(&self.point);
        let point = if is_last { &self.point } else { &self.evaluator.best };
        let stop = end.err().filter(|_| !is_root).unwrap_or(Stop::Converged);
        let mut solution = self.evaluator.solution(point, stop);
        if is_root {
            // With no slope to balance, every feasible point is a KKT point.
            solution.kind = Kind::Kkt;
            solution.residuals = Residuals::new(point.violation, 0.0, 0.0);
        }
        solution.multipliers = vec![0.0; solution.constraints.len()];
        solution.bound_multipliers = vec![0.0; solution.x.len()];
        let size = solution.x.len() + self.shape.columns().len();
        solution.iterations = self.iterations;
        solution.work = self.system.work + WORK_PER_ENTRY * (size * (self.iterations + 1)) as u64;
        solution
    }

    /// Iterates until the point is feasible and accurate. Every other end is an `Err`.
    fn solve(&mut self) -> Result<(), Stop> {
        self.evaluator.evaluate(&mut self.point)?;
        while self.point.violation > 0.0 {
            let (point, scales) = (&self.point, &self.scaling.variables);
            if !point.is_defined()
                || !self.evaluator.differentiate(point, scales, &mut self.derivatives)?
            {
                return Err(if self.iterations == 0 { Stop::Undefined } else { Stop::Stalled });
            }
            if self.iterations == self.options.max_iterations {
                return Err(Stop::IterationLimit);
            }
            self.iterations += 1;

            let step = self.find_step()?;
            let next = self.search_line(&step)?;

            let parts = next.iter().zip(&self.scaling.variables);
            let error = largest(parts.map(|(step, scale)| step / scale));
            if self.evaluator.is_feasible(&self.point) && error <= self.options.optimality_tolerance
            {
                break;
            }
        }
        Ok(())
    }

    /// The step from the point. Variables count by their magnitudes, down to a share of their scales.
    fn find_step(&mut self) -> Result<Vec<f64>, Stop> {
        self.scaling.renew(self.shape, &self.point, &self.derivatives, true);
        self.factorize()?;
        let values = self.point.constraints.clone();
        let (step, left) = self.step_from(&values);
        if left <= MOST_LEFT || self.evaluator.is_feasible(&self.point) {
            return Ok(step);
        }
        // Rows of traces, such as flows of 1e-12, look dependent in any unit but the traces' own.
        let magnitudes = self.point.x.iter().zip(&self.scaling.variables);
        let magnitudes = Vec::from_iter(
            magnitudes.map(|(x, &scale)| if x.abs() > TRACE * scale { x.abs() } else { scale }),
        );
        let natural = std::mem::replace(&mut self.scaling.natural, magnitudes);
        self.scaling.renew(self.shape, &self.point, &self.derivatives, true);
        self.scaling.natural = natural;
        self.factorize()?;
        Ok(self.step_from(&values).0)
    }

    /// Factorizes the matrix of the shortest step, without fixed variables and rows that have room.
    fn factorize(&mut self) -> Result<(), Stop> {
        let Self { system, scaling, shape, point, .. } = self;
        let n = point.x.len();
        system.matrix.jacobian.copy_from_slice(&self.derivatives.jacobian);
        for (j, &scale) in scaling.variables.iter().enumerate() {
            let (lower, upper) = shape.bounds(j);
            let stiffness = if lower == upper { f64::INFINITY } else { REGULARIZATION };
            system.matrix.diagonal[j] = stiffness / (scale * scale);
            system.weights[j] = scale;
        }
        let compliance = |row: usize| REGULARIZATION / scaling.rows[row].powi(2);
        for (row, (&value, &(lower, upper))) in
            point.constraints.iter().zip(shape.constraints()).enumerate()
        {
            let share =
                if lower < value && value < upper { f64::INFINITY } else { REGULARIZATION_LEFT };
            system.matrix.diagonal[n + row] = share * compliance(row);
            system.weights[n + row] = scaling.rows[row];
        }
        for boost in BOOSTS {
            if self.evaluator.interrupted() {
                return Err(Stop::Interrupted);
            }
            let regularization =
                |k: usize| k.checked_sub(n).map_or(0.0, |row| boost * compliance(row));
            if system.factorize(regularization) == Inertia::Correct {
                return Ok(());
            }
        }
        Err(Stop::Stalled)
    }

    /// The shortest step that, by the factorized slopes, takes the rows from `values` to their bounds,
    /// and the share of that way which the regularization has kept from it.
    fn step_from(&mut self, values: &[f64]) -> (Vec<f64>, f64) {
        let n = self.point.x.len();
        let mut rhs = vec![0.0; n];
        rhs.extend(values.iter().zip(self.shape.constraints()).map(|(&it, &to)| clip(it, to) - it));
        let mut step = vec![0.0; rhs.len()];
        let left = self.system.solve(&mut rhs, &mut step, ACCURACY, None);
        step.truncate(n);
        (step, left)
    }

    /// Moves along `step` to a point from which the next step is shorter, and returns that step.
    fn search_line(&mut self, step: &[f64]) -> Result<Vec<f64>, Stop> {
        let distance = self.norm(step);
        let trials = if distance.is_finite() { TRIALS } else { 0 };
        for length in (0..trials).map(|halvings| 0.5_f64.powi(halvings)) {
            for (j, (&x, step)) in self.point.x.iter().zip(step).enumerate() {
                let (bounds, to) = (self.shape.bounds(j), x + length * step);
                let edge = clip(to, bounds);
                self.trial.x[j] =
                    if edge == to { to } else { clip(edge + GAP_LEFT * (x - edge), bounds) };
            }
            self.evaluator.evaluate(&mut self.trial)?;
            if !self.trial.is_defined() {
                continue;
            }
            let (next, _) = self.step_from(&self.trial.constraints.clone());
            if self.norm(&next) < (1.0 - SUFFICIENT_DECREASE * length) * distance {
                swap(&mut self.point, &mut self.trial);
                return Ok(next);
            }
        }
        Err(Stop::Stalled)
    }

    fn norm(&self, step: &[f64]) -> f64 {
        let parts = step.iter().zip(&self.scaling.variables);
        parts.map(|(step, scale)| (step / scale).powi(2)).sum::<f64>().sqrt()
    }
}

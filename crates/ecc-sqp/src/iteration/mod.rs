//! The SQP iteration, shared by both curvature models.
//!
//! Each iteration solves an elastic subproblem inside a move limit, searches along its solution,
//! and updates the curvature model. Where that stalls, the problem is scaled anew and the model
//! forgotten.

mod evaluator;
mod kkt;
mod line_search;
mod scaling;
mod settle;
mod walls;
mod watchdog;

use crate::subproblem::{Curvature, Step, Subproblem};
use crate::vector::{clip, dot, excess, largest, max_norm};
use crate::{Kind, Options, Program, Residuals, Shape, Solution, Stop};
use evaluator::{Evaluator, Slopes, Values};
use kkt::Conditions;
use line_search::Move;
use scaling::Scaling;
use watchdog::{BOTTOM, Watchdog};

/// The penalty on violated rows starts low, so that the objective has a say in where the point
/// becomes feasible,
const FIRST_PENALTY: f64 = 10.0;
/// and grows by this factor
const PENALTY_GROWTH: f64 = 10.0;
/// up to this,
const LARGEST_PENALTY: f64 = 1e8;
/// whenever a step leaves more than this share of the violation.
const VIOLATION_LEFT: f64 = 0.5;
/// It grows again at once only if that cut the violation by this share of what the step did.
const PENALTY_PAYOFF: f64 = 0.1;
/// The move limit after a fresh start, in scaled units.
const FIRST_RADIUS: f64 = 1.0;
/// A move limit of this many times the latest move
const RADIUS_FACTOR: f64 = 2.0;
/// replaces the old one if the line search cut the step below this share.
const SHORT_MOVE: f64 = 0.25;
/// A shorter share than this counts as this, since the limit takes long to grow back.
const SHORTEST_MOVE: f64 = 0.01;
/// A step is negligible below this share of the tolerance, relative to each variable's magnitude
const NEGLIGIBLE_STEP: f64 = 1e-2;
/// plus this share of its scale.
const LEAST_MAGNITUDE: f64 = 1e-3;
/// After this many negligible steps in a row that fail the KKT test, the solve has stalled.
const IDLE_ITERATIONS: usize = 5;
/// A point whose scaled violations are below this is a few Newton steps from a feasible one.
const NEARLY_FEASIBLE: f64 = 1e-6;

/// The work of an iteration outside the subproblem, for each of its entries and bounds.
const WORK_PER_ENTRY: u64 = 40;

pub(crate) struct Sqp<'a, C> {
    shape: &'a Shape,
    options: &'a Options,
    evaluator: Evaluator<'a>,
    curvature: C,
    scaling: Scaling,
    watchdog: Watchdog,
    point: Values,
    slopes: Slopes,
    trial: Values,
    trial_slopes: Slopes,
    subproblem: Subproblem<'a>,
    step: Step,
    conditions: Conditions,
    /// The merit function's weight on each scaled row.
    weights: Vec<f64>,
    /// The move limit.
    radius: f64,
    /// The variables' bounds, narrowed where they meet a jump.
    walls: Vec<(f64, f64)>,
    /// Whether the latest line search that had to backtrack did so from a jump.
    met_jump: bool,
    iterations: usize,
    idle_iterations: usize,
    /// From the point to the trial point, scaled.
    displacement: Vec<f64>,
    gradient_change: Vec<f64>,
    correction: Vec<f64>,
    row_errors: Vec<f64>,
}

impl<'a, C: Curvature> Sqp<'a, C> {
    pub fn new(
        program: &'a mut dyn Program,
        shape: &'a Shape,
        start: &[f64],
        options: &'a Options,
        curvature: C,
    ) -> Self {
        let (n, m) = (shape.variables.len(), shape.constraints.len());
        let mut point = Values::new(shape);
        point.x = start.iter().zip(&shape.variables).map(|(&x, &bounds)| clip(x, bounds)).collect();
        Self {
            shape,
            options,
            evaluator: Evaluator::new(program, shape, options),
            curvature,
            scaling: Scaling::new(shape, options, &point.x),
            watchdog: Watchdog::new(),
            point,
            slopes: Slopes::new(shape),
            trial: Values::new(shape),
            trial_slopes: Slopes::new(shape),
            subproblem: Subproblem::new(shape),
            step: Step::new(shape),
            conditions: Conditions::new(n),
            weights: vec![0.0; m],
            radius: FIRST_RADIUS,
            walls: shape.variables.clone(),
            met_jump: false,
            iterations: 0,
            idle_iterations: 0,
            displacement: vec![0.0; n],
            gradient_change: vec![0.0; n],
            correction: vec![0.0; n],
            row_errors: vec![0.0; m],
        }
    }

    pub fn run(mut self) -> Solution {
        let stop = match self.solve() {
            Ok(()) | Err(Stop::Stalled) if self.is_at_pole() => Stop::Diverged,
            Ok(()) => Stop::Converged,
            Err(stop) => stop,
        };
        self.into_solution(stop)
    }

    /// Whether the point has come to rest against a feasible one where the objective is −∞.
    fn is_at_pole(&self) -> bool {
        self.evaluator.pole.as_ref().is_some_and(|pole| {
            let parts = pole.iter().zip(&self.point.x).zip(&self.scaling.natural);
            largest(parts.map(|((pole, x), scale)| (pole - x) / scale))
                <= self.options.optimality_tolerance
        })
    }

    /// Iterates until a point passes the KKT test. Every other end is an `Err`.
    fn solve(&mut self) -> Result<(), Stop> {
        self.evaluate_start()?;
        self.restart(false);
        loop {
            self.linearize();
            self.find_step()?;
            if self.step_is_negligible() {
                self.idle_iterations += 1;
                self.settle(true)?;
                if self.passes_kkt_test()? {
                    return Ok(());
                }
                self.find_step()?;
            } else {
                self.idle_iterations = 0;
            }
            if self.iterations == self.options.max_iterations {
                self.settle_if_near()?;
                return Err(Stop::IterationLimit);
            }
            self.iterations += 1;

            if !self.is_stuck()
                && let Some(found) = self.search_line()?
            {
                self.accept(found);
                self.adapt(found)?;
                continue;
            }

            self.find_walls()?;
            self.settle_if_near()?;
            if self.passes_kkt_test()? {
                return Ok(());
            }
            let (best, tolerance) = (&self.evaluator.best, self.options.feasibility_tolerance);
            let restart = self.watchdog.allow_restart(best, tolerance).ok_or(Stop::Stalled)?;
            self.restart(restart % 2 == 1);
        }
    }

    fn evaluate_start(&mut self) -> Result<(), Stop> {
        self.evaluator.evaluate(&mut self.point)?;
        let defined = self.point.is_defined()
            && self.evaluator.differentiate(
                &self.point,
                &self.scaling.variables,
                &mut self.slopes,
            )?;
        if defined { Ok(()) } else { Err(Stop::Undefined) }
    }

    /// Scales the problem at the present point and forgets all that was learned.
    fn restart(&mut self, by_magnitude: bool) {
        self.scaling.renew(self.shape, &self.point, &self.slopes, by_magnitude);
        self.curvature.reset(self.options.first_step);
        self.subproblem.penalty = FIRST_PENALTY;
        self.weights.fill(0.0);
        self.radius = FIRST_RADIUS;
        self.conditions.curvature = None;
        self.idle_iterations = 0;
    }

    /// Writes the scaled subproblem at the present point.
    fn linearize(&mut self) {
        let (shape, qp, scales) = (self.shape, &mut self.subproblem, &self.scaling.variables);
        let (variable_bounds, row_bounds) = qp.bounds.split_at_mut(scales.len());
        for (j, &scale) in scales.iter().enumerate() {
            let ((lower, upper), x) = (self.walls[j], self.point.x[j]);
            qp.gradient[j] = self.scaling.objective * self.slopes.gradient[j] * scale;
            let limit = (-self.radius, self.radius);
            variable_bounds[j] =
                (clip((lower - x) / scale, limit), clip((upper - x) / scale, limit));
        }
        for (row, &scale) in self.scaling.rows.iter().enumerate() {
            let ((lower, upper), value) = (shape.constraints[row], self.point.constraints[row]);
            row_bounds[row] = (scale * (lower - value), scale * (upper - value));
            let slopes = shape.row(&self.slopes.jacobian, row);
            for (entry, (j, slope)) in qp.entries[shape.span(row)].iter_mut().zip(slopes) {
                *entry = scale * slope * scales[j];
            }
        }
    }

    fn solve_subproblem(&mut self) -> Result<(), Stop> {
        let mut interrupted = false;
        self.curvature.solve(&self.subproblem, &mut self.step, &mut || {
            interrupted = interrupted || self.evaluator.interrupted();
            interrupted
        });
        if !crate::vector::all_finite(&self.step.direction) {
            self.step.direction.fill(0.0);
            self.step.multipliers.fill(0.0);
        }
        if interrupted { Err(Stop::Interrupted) } else { Ok(()) }
    }

    /// Solves the subproblem, with a higher penalty if that is what keeps it from feasibility.
    fn find_step(&mut self) -> Result<(), Stop> {
        self.solve_subproblem()?;
        while self.is_inconsistent() && self.subproblem.penalty < LARGEST_PENALTY {
            let (now, left) = (self.total_violation(), self.violation_left());
            let limited = max_norm(&self.step.direction) >= self.radius;
            if left <= now * if limited { 1.0 } else { VIOLATION_LEFT } {
                break;
            }
            self.subproblem.penalty *= PENALTY_GROWTH;
            self.solve_subproblem()?;
            if left - self.violation_left() < PENALTY_PAYOFF * (now - left).abs() {
                break;
            }
        }
        Ok(())
    }

    /// Whether the step leaves a linearized row violated.
    fn is_inconsistent(&self) -> bool {
        max_norm(&self.step.multipliers) >= self.subproblem.penalty
    }

    fn violations(&self) -> impl Iterator<Item = f64> {
        self.subproblem.row_bounds().iter().map(|&bounds| excess(0.0, bounds))
    }

    fn total_violation(&self) -> f64 {
        self.violations().sum()
    }

    fn is_nearly_feasible(&self) -> bool {
        largest(self.violations()) <= NEARLY_FEASIBLE
    }

    fn violation_left(&self) -> f64 {
        let qp = &self.subproblem;
        let left = |(row, &bounds)| excess(qp.row_dot(row, &self.step.direction), bounds);
        qp.row_bounds().iter().enumerate().map(left).sum()
    }

    /// Whether the point is nearly feasible and the step changes neither objective nor variables.
    fn step_is_negligible(&self) -> bool {
        if !self.is_nearly_feasible() {
            return false;
        }
        let (tolerance, gradient) = (self.options.optimality_tolerance, &self.subproblem.gradient);
        let repairs = self.violations().zip(&self.step.multipliers).map(|(v, y)| (v * y).abs());
        let gain = dot(gradient, &self.step.direction).abs() + repairs.sum::<f64>();
        let size = (self.scaling.objective * self.point.objective).abs();
        let mut parts = self.step.direction.iter().zip(&self.scaling.variables).zip(&self.point.x);
        gain <= tolerance * tolerance * size
            || parts.all(|((d, scale), x)| {
                d.abs() <= NEGLIGIBLE_STEP * tolerance * (x.abs() / scale + LEAST_MAGNITUDE)
            })
    }

    fn is_stuck(&mut self) -> bool {
        let (violation, inconsistent) = (self.total_violation(), self.is_inconsistent());
        self.idle_iterations > IDLE_ITERATIONS || self.watchdog.is_stuck(violation, inconsistent)
    }

    fn settle_if_near(&mut self) -> Result<(), Stop> {
        if self.is_nearly_feasible() { self.settle(false) } else { Ok(()) }
    }

    /// Fits the move limit and the scales to the latest move, and notices a runaway.
    fn adapt(&mut self, latest: Move) -> Result<(), Stop> {
        let distance = max_norm(&self.displacement);
        // Without rows the line search suffices, and a tight limit would only make bounds active.
        if latest.length < SHORT_MOVE && !self.shape.constraints.is_empty() {
            self.radius = RADIUS_FACTOR * distance * (SHORTEST_MOVE / latest.length).max(1.0);
        } else if latest.length == 1.0 {
            self.radius = self.radius.max(RADIUS_FACTOR * distance);
        }
        if self.point.objective < BOTTOM && self.evaluator.is_feasible(&self.point) {
            return Err(Stop::Diverged);
        }
        if self.watchdog.passes_milestone(self.shape, &self.point.x, &self.scaling.natural) {
            self.restart(false);
            self.settle(false)?;
            self.linearize();
            let objective = if self.is_nearly_feasible() { self.point.objective } else { f64::NAN };
            self.watchdog.note_milestone(objective)?;
        } else if self.scaling.is_outdated(self.shape, &self.point, &self.slopes, distance) {
            self.restart(false);
        } else {
            self.scaling.follow_rows(self.shape, &self.point, &self.slopes, &mut self.weights);
        }
        Ok(())
    }

    /// The KKT point, unless a visited point is better by more than the tolerances can explain.
    fn into_solution(self, stop: Stop) -> Solution {
        let Scaling { variables, rows, objective, .. } = &self.scaling;
        let unscale = |(y, scale): (&f64, &f64)| y * scale / objective;
        let multipliers: Vec<f64> = self.step.multipliers.iter().zip(rows).map(unscale).collect();
        let bound_multipliers = self.conditions.bound_multipliers.iter().zip(variables);
        let bound_multipliers = bound_multipliers.map(|(z, scale)| z / scale / objective).collect();

        let worth = |(y, value): (&f64, &f64)| y.abs() * value.abs().max(1.0);
        let slack: f64 = multipliers.iter().zip(&self.point.constraints).map(worth).sum();

        let explained = 2.0 * slack * self.options.feasibility_tolerance
            + self.options.optimality_tolerance * (self.conditions.reference() / objective);
        let best = self.evaluator.best;
        let (point, kind, residuals) =
            if stop == Stop::Converged && self.point.objective <= best.objective + explained {
                let residuals = self.conditions.residuals(self.point.violation);
                (self.point, Kind::Kkt, residuals)
            } else {
                let (violation, unknown) = (best.violation, f64::INFINITY);
                let feasible = violation <= self.options.feasibility_tolerance;
                let residuals =
                    Residuals { violation, stationarity: unknown, complementarity: unknown };
                (best, if feasible { Kind::Feasible } else { Kind::Infeasible }, residuals)
            };
        let size = self.subproblem.entries.len() + self.subproblem.bounds.len();
        Solution {
            x: point.x,
            objective: point.objective,
            constraints: point.constraints,
            multipliers,
            bound_multipliers,
            residuals,
            kind,
            stop,
            iterations: self.iterations,
            evaluations: self.evaluator.evaluations,
            derivative_evaluations: self.evaluator.derivative_evaluations,
            work: self.curvature.work() + WORK_PER_ENTRY * (size * (self.iterations + 1)) as u64,
        }
    }
}

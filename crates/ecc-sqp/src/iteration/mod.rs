//! The SQP iteration, shared by both curvature models.
//!
//! Each iteration solves an elastic subproblem inside a trust region, searches along its solution,
//! and updates the curvature model. Where that stalls, the problem is scaled anew and the model
//! forgotten.

mod discontinuity;
mod kkt;
mod line_search;
mod progress;
mod restoration;

use ecc_nlp::divergence::{Divergence, NEAR_OVERFLOW};
use ecc_nlp::evaluator::{Derivatives, Evaluator, Values};
use ecc_nlp::kkt::Candidate;
use ecc_nlp::scaling::Scaling;
use ecc_nlp::system::KktSystem;
use ecc_nlp::vector::{all_finite, clip, dot, excess, largest, max_norm};
use ecc_nlp::{Kind, Program, Shape, Solution, Stop};
use kkt::Conditions;
use line_search::AcceptedStep;
use progress::Progress;
use restoration::Restoration;

use crate::Options;
use crate::subproblem::{Curvature, Step, Subproblem};

/// The penalty on violated rows starts low, so that the objective has a say in where the point
/// becomes feasible.
const FIRST_PENALTY: f64 = 10.0;
/// Each rise of the penalty costs another subproblem, so it rises by a large factor.
const PENALTY_GROWTH: f64 = 10.0;
/// Beyond this penalty the objective would keep less than half its digits in the merit function.
const LARGEST_PENALTY: f64 = 1e8;
/// A step that leaves more than this share of the violation shows that the penalty is too low.
const VIOLATION_LEFT: f64 = 0.5;
/// A higher penalty that adds less than this share to a step's cut of the violation shows that the
/// rows are inconsistent, which no penalty mends.
const PENALTY_PAYOFF: f64 = 0.1;
/// The trust region's radius after a restart: one unit of scale.
const FIRST_RADIUS: f64 = 1.0;
/// The radius becomes this many times the latest step, which lets steps double.
const RADIUS_FACTOR: f64 = 2.0;
/// A step length below this shows that the linearization fails well inside the radius.
const SHORT_STEP: f64 = 0.25;
/// The radius shrinks as if the step length had been at least this, since it takes long to grow back.
const SHORTEST_STEP: f64 = 0.01;
/// A relative step below this share of the tolerance is negligible, and the KKT test worth its cost.
const NEGLIGIBLE_STEP: f64 = 1e-2;
/// This share of a variable's scale is added to its magnitude, so that steps near 0 can be negligible.
const LEAST_MAGNITUDE: f64 = 1e-3;
/// After this many negligible steps in a row that fail the KKT test, the curvature model is at fault.
const MOST_NEGLIGIBLE_STEPS: usize = 5;
/// A point whose scaled violations are below this is a few Newton steps from a feasible one.
const NEARLY_FEASIBLE: f64 = 1e-6;
/// A limit of up to this many iterations asks for that many steps, so no Newton steps follow it.
const FEWEST_FOR_LAST_TEST: usize = 100;
/// The work of an iteration outside the subproblem, for each of its entries and bounds.
const WORK_PER_ENTRY: u64 = 40;

pub(crate) struct Sqp<'a, C> {
    shape: &'a Shape,
    options: &'a Options,
    evaluator: Evaluator<'a>,
    curvature: C,
    scaling: Scaling,
    progress: Progress,
    divergence: Divergence,
    point: Values,
    derivatives: Derivatives,
    trial: Values,
    trial_derivatives: Derivatives,
    subproblem: Subproblem<'a>,
    step: Step,
    conditions: Conditions,
    /// The linear system of the second-order test, made on first use.
    system: Option<KktSystem>,
    /// The point that has passed that test.
    certified: Option<Candidate>,
    /// The objective at the latest point that failed that test, which need not be tried again.
    failed_objective: f64,
    /// The merit function's weight on each scaled row.
    weights: Vec<f64>,
    /// The trust region is a box of this scaled radius.
    radius: f64,
    /// The variables' bounds, narrowed where they meet a jump.
    bounds: Vec<(f64, f64)>,
    /// Whether the latest line search that had to backtrack did so from a jump.
    met_jump: bool,
    iterations: usize,
    negligible_steps: usize,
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
        let (n, m) = (shape.variables().len(), shape.constraints().len());
        let mut point = Values::new(shape);
        point.x =
            start.iter().zip(shape.variables()).map(|(&x, &bounds)| clip(x, bounds)).collect();
        Self {
            shape,
            options,
            evaluator: Evaluator::new(
                program,
                shape,
                options.feasibility_tolerance,
                options.max_evaluations,
            ),
            curvature,
            scaling: Scaling::new(shape, options.scales.as_deref(), &point.x),
            progress: Progress::new(),
            divergence: Divergence::default(),
            point,
            derivatives: Derivatives::new(shape),
            trial: Values::new(shape),
            trial_derivatives: Derivatives::new(shape),
            subproblem: Subproblem::new(shape),
            step: Step::new(shape),
            conditions: Conditions::new(n),
            system: None,
            certified: None,
            failed_objective: f64::NAN,
            weights: vec![0.0; m],
            radius: FIRST_RADIUS,
            bounds: shape.variables().to_vec(),
            met_jump: false,
            iterations: 0,
            negligible_steps: 0,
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
            // Solve the quadratic subproblem.
            self.linearize();
            self.find_step()?;

            // Test for convergence, once the step has become negligible.
            if self.step_is_negligible() {
                self.negligible_steps += 1;
                self.restore_feasibility(Restoration::KeepActiveSet)?;
                if self.passes_kkt_test(false)? {
                    return Ok(());
                }
                self.find_step()?;
            } else {
                self.negligible_steps = 0;
            }
            if self.iterations == self.options.max_iterations {
                return self.end_at_iteration_limit();
            }
            self.iterations += 1;

            // Search the line.
            let accepted = if self.has_stalled() { None } else { self.search_line()? };

            if let Some(step) = accepted {
                // Move, and update the curvature model, the trust region and the scales.
                self.accept(step);
                self.update_radius(step);
                if self.point.objective < NEAR_OVERFLOW && self.evaluator.is_feasible(&self.point) {
                    return if self.passes_second_order_test()? {
                        Ok(())
                    } else {
                        Err(Stop::Diverged)
                    };
                }
                self.check_divergence_and_rescale()?;
            } else {
                // No step helps: either this is a solution, or the model must be built anew.
                self.bound_discontinuities()?;
                self.restore_feasibility_if_near()?;
                if self.passes_kkt_test(true)? {
                    return Ok(());
                }
                self.restart_after_stall()?;
            }
        }
    }

    /// The Newton steps of the second-order test often finish what a quasi-Newton model could not.
    fn end_at_iteration_limit(&mut self) -> Result<(), Stop> {
        self.restore_feasibility_if_near()?;
        let has_converged =
            self.iterations > FEWEST_FOR_LAST_TEST && self.passes_second_order_test()?;
        if has_converged { Ok(()) } else { Err(Stop::IterationLimit) }
    }

    /// Restarts with the variables scaled by magnitudes and by ranges in turn, while that helps.
    fn restart_after_stall(&mut self) -> Result<(), Stop> {
        let tolerance = self.options.feasibility_tolerance;
        let number = self.progress.allow_restart(&self.evaluator.best, tolerance);
        let by_magnitude = number.ok_or(Stop::Stalled)? % 2 == 1;
        self.restart(by_magnitude);
        Ok(())
    }

    fn evaluate_start(&mut self) -> Result<(), Stop> {
        self.evaluator.evaluate(&mut self.point)?;
        let defined = self.point.is_defined()
            && self.evaluator.differentiate(
                &self.point,
                &self.scaling.variables,
                &mut self.derivatives,
            )?;
        if defined { Ok(()) } else { Err(Stop::Undefined) }
    }

    /// Scales the problem at the present point and forgets all that was learned.
    fn restart(&mut self, by_magnitude: bool) {
        self.scaling.renew(self.shape, &self.point, &self.derivatives, by_magnitude);
        self.curvature.reset(self.options.first_step);
        self.subproblem.penalty = FIRST_PENALTY;
        self.weights.fill(0.0);
        self.radius = FIRST_RADIUS;
        self.conditions.curvature = None;
        self.negligible_steps = 0;
    }

    /// Writes the scaled subproblem at the present point.
    fn linearize(&mut self) {
        debug_assert!(self.point.is_defined() && self.radius >= 0.0);
        let (shape, qp, scales) = (self.shape, &mut self.subproblem, &self.scaling.variables);
        let (variable_bounds, row_bounds) = qp.bounds.split_at_mut(scales.len());
        for (j, &scale) in scales.iter().enumerate() {
            let ((lower, upper), x) = (self.bounds[j], self.point.x[j]);
            qp.gradient[j] = self.scaling.objective * self.derivatives.gradient[j] * scale;
            let limit = (-self.radius, self.radius);
            variable_bounds[j] =
                (clip((lower - x) / scale, limit), clip((upper - x) / scale, limit));
        }
        for (row, &scale) in self.scaling.rows.iter().enumerate() {
            let ((lower, upper), value) = (shape.constraints()[row], self.point.constraints[row]);
            row_bounds[row] = (scale * (lower - value), scale * (upper - value));
            let slopes = shape.row(&self.derivatives.jacobian, row);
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
        if !all_finite(&self.step.direction) {
            self.step.direction.fill(0.0);
            self.step.multipliers.fill(0.0);
        }
        debug_assert!(max_norm(&self.step.multipliers) <= self.subproblem.penalty);
        if interrupted { Err(Stop::Interrupted) } else { Ok(()) }
    }

    /// Solves the subproblem, with a higher penalty if that is what keeps it from feasibility.
    fn find_step(&mut self) -> Result<(), Stop> {
        self.solve_subproblem()?;
        while self.is_inconsistent() && self.subproblem.penalty < LARGEST_PENALTY {
            let (now, left) = (self.total_violation(), self.violation_left());
            // A step that the trust region cuts short need only not add to the violation.
            let reaches_radius = max_norm(&self.step.direction) >= self.radius;
            let acceptable = if reaches_radius { now } else { now * VIOLATION_LEFT };
            if left <= acceptable {
                break;
            }
            self.subproblem.penalty *= PENALTY_GROWTH;
            self.solve_subproblem()?;
            let payoff = left - self.violation_left();
            if payoff < PENALTY_PAYOFF * (now - left).abs() {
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

    fn has_stalled(&mut self) -> bool {
        let (violation, inconsistent) = (self.total_violation(), self.is_inconsistent());
        self.negligible_steps > MOST_NEGLIGIBLE_STEPS
            || self.progress.stays_infeasible(violation, inconsistent)
    }

    fn restore_feasibility_if_near(&mut self) -> Result<(), Stop> {
        if self.is_nearly_feasible() {
            self.restore_feasibility(Restoration::Nearest)
        } else {
            Ok(())
        }
    }

    fn update_radius(&mut self, latest: AcceptedStep) {
        let distance = max_norm(&self.displacement);
        // Without rows the line search suffices, and a tight radius would only make bounds active.
        let has_rows = !self.shape.constraints().is_empty();
        if latest.length < SHORT_STEP && has_rows {
            self.radius = RADIUS_FACTOR * distance * (SHORTEST_STEP / latest.length).max(1.0);
        } else if latest.length == 1.0 {
            self.radius = self.radius.max(RADIUS_FACTOR * distance);
        }
    }

    /// Ends a solve that runs away, and otherwise fits the scales to the new point.
    fn check_divergence_and_rescale(&mut self) -> Result<(), Stop> {
        let distance = max_norm(&self.displacement);
        if self.divergence.passes_threshold(self.shape, &self.point.x, &self.scaling.natural) {
            self.restart(false);
            self.restore_feasibility(Restoration::Nearest)?;
            self.linearize();
            self.divergence.note_threshold(self.shape, &self.point, &self.derivatives)?;
        } else if self.scaling.is_outdated(self.shape, &self.point, &self.derivatives, distance) {
            self.restart(false);
        } else {
            self.scaling.follow_rows(self.shape, &self.point, &self.derivatives, &mut self.weights);
        }
        Ok(())
    }

    /// The rows' multipliers in the problem's own units.
    fn multipliers(&self) -> Vec<f64> {
        let unscale = |(y, scale): (&f64, &f64)| y * scale / self.scaling.objective;
        self.step.multipliers.iter().zip(&self.scaling.rows).map(unscale).collect()
    }

    fn into_solution(self, stop: Stop) -> Solution {
        let mut solution = match &self.certified {
            Some(candidate) => candidate.solution(&self.evaluator, stop),
            None => self.first_order_solution(stop),
        };
        let size = self.subproblem.entries.len() + self.subproblem.bounds.len();
        let tests = self.system.map_or(0, |system| system.work);
        solution.iterations = self.iterations;
        solution.work =
            self.curvature.work() + tests + WORK_PER_ENTRY * (size * (self.iterations + 1)) as u64;
        debug_assert!(self.shape.contains(&solution.x));
        debug_assert!(solution.kind != Kind::Kkt || self.evaluator.is_feasible(&self.point));
        solution
    }

    /// The KKT point, unless a visited point is better by more than the tolerances can explain.
    fn first_order_solution(&self, stop: Stop) -> Solution {
        let Scaling { variables, objective, .. } = &self.scaling;
        let multipliers = self.multipliers();
        let allowance =
            self.options.optimality_tolerance * (self.conditions.reference() / objective);
        let is_kkt = stop == Stop::Converged
            && !self.evaluator.has_better_than(&self.point, &multipliers, allowance);

        let point = if is_kkt { &self.point } else { &self.evaluator.best };
        let mut solution = self.evaluator.solution(point, stop);
        if is_kkt {
            solution.kind = Kind::Kkt;
            solution.residuals = self.conditions.residuals(self.point.violation);
        }
        let bound_multipliers = self.conditions.bound_multipliers.iter().zip(variables);
        solution.bound_multipliers =
            bound_multipliers.map(|(z, scale)| z / scale / objective).collect();
        solution.multipliers = multipliers;
        solution
    }
}

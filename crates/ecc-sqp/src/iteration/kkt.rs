//! The first-order conditions, which decide when the full KKT test of `ecc-nlp` is worth its cost.

use ecc_nlp::kkt::{Candidate, TestResult, system_for};
use ecc_nlp::vector::{clip, largest, max_norm};
use ecc_nlp::{Residuals, Stop};

use super::Sqp;
use crate::KktTest;
use crate::subproblem::Curvature;

/// A variable is at its bound if its scaled distance is below this share of the tolerance.
const AT_BOUND: f64 = 1e-2;
/// Residuals are measured against the slopes of the free variables, and this share of the others'.
const BOUND_SHARE: f64 = 1e-4;
/// Curvature is probed this many tolerances away, so that a kink does not pass for a steep bowl.
const PROBE_DISTANCE: f64 = 100.0;
/// Beyond this scaled distance a probe would no longer measure the point's own curvature.
const FARTHEST_PROBE: f64 = 1e-2;

/// The first-order conditions at the present point with the latest multipliers, in scaled units.
pub(super) struct Conditions {
    /// The Lagrangian's gradient, less the bound multipliers.
    pub residual: Vec<f64>,
    pub bound_multipliers: Vec<f64>,
    complementarity: f64,
    /// The size of the objective's slopes.
    slope: f64,
    /// The change of the Lagrangian's gradient over unit distance, if it was probed near here.
    pub curvature: Option<f64>,
}

impl Conditions {
    pub fn new(n: usize) -> Self {
        let (residual, bound_multipliers) = (vec![0.0; n], vec![0.0; n]);
        Self { residual, bound_multipliers, complementarity: 0.0, slope: 0.0, curvature: None }
    }

    /// What the residuals are measured against.
    pub fn reference(&self) -> f64 {
        self.slope.max(self.curvature.unwrap_or(0.0))
    }

    pub fn residuals(&self, violation: f64) -> Residuals {
        let reference = self.reference();
        let relative = |value: f64| if value == 0.0 { 0.0 } else { value / reference };
        Residuals::new(
            violation,
            relative(max_norm(&self.residual)),
            relative(self.complementarity),
        )
    }

    fn hold(&self, tolerance: f64) -> bool {
        let residuals = self.residuals(0.0);
        residuals.stationarity <= tolerance && residuals.complementarity <= tolerance
    }
}

impl<C: Curvature> Sqp<'_, C> {
    /// Measures the conditions. The subproblem must belong to the present point.
    pub(super) fn measure_conditions(&mut self) {
        let (qp, conditions) = (&self.subproblem, &mut self.conditions);
        let multipliers = &self.step.multipliers;
        conditions.residual.copy_from_slice(&qp.gradient);
        qp.add_rows(-1.0, multipliers, &mut conditions.residual);
        conditions.slope = 0.0;
        let near = AT_BOUND * self.options.optimality_tolerance;
        for (j, residual) in conditions.residual.iter_mut().enumerate() {
            let (lower, upper) = self.shape.variables()[j];
            let room =
                if *residual > 0.0 { self.point.x[j] - lower } else { upper - self.point.x[j] };
            let held = room <= near * self.scaling.variables[j];
            conditions.bound_multipliers[j] = if held { std::mem::take(residual) } else { 0.0 };
            let share = if held { BOUND_SHARE } else { 1.0 };
            conditions.slope = largest([conditions.slope, share * qp.gradient[j]]);
        }
        let product = |(&y, &(lower, upper)): (&f64, &(f64, f64))| match y {
            0.0 => 0.0,
            ..0.0 => y * upper,
            _ => y * lower,
        };
        conditions.complementarity = largest(multipliers.iter().zip(qp.row_bounds()).map(product));
    }

    /// Whether the present point is a solution. The second-order test may move it.
    ///
    /// That test runs only where the first-order conditions hold, or the solve has `stalled`.
    pub(super) fn passes_kkt_test(&mut self, stalled: bool) -> Result<bool, Stop> {
        if !self.evaluator.is_feasible(&self.point) {
            return Ok(false);
        }
        let is_stationary = self.meets_first_order_conditions()?;
        match self.options.kkt_test {
            KktTest::FirstOrder => Ok(is_stationary),
            KktTest::SecondOrder => {
                Ok((is_stationary || stalled) && self.passes_second_order_test()?)
            }
        }
    }

    /// Runs the second-order test, if that is the chosen one and the point is new and feasible.
    pub(super) fn passes_second_order_test(&mut self) -> Result<bool, Stop> {
        let tolerance = self.options.optimality_tolerance;
        let objective = self.point.objective;
        let has_failed =
            (objective - self.failed_objective).abs() <= f64::EPSILON * objective.abs();
        let is_wanted = self.options.kkt_test == KktTest::SecondOrder;
        if !is_wanted || has_failed || !self.evaluator.is_feasible(&self.point) {
            return Ok(false);
        }
        let mut candidate = Candidate::new(
            self.point.clone(),
            self.derivatives.clone(),
            &self.multipliers(),
            tolerance,
        );
        self.system = self.system.take().or_else(|| system_for(self.shape));
        let Some(system) = &mut self.system else { return Ok(false) };
        let result = candidate.test(&mut self.evaluator, system, &self.scaling.natural)?;
        if result == (TestResult::Failed { improved: false }) {
            self.failed_objective = objective;
            return Ok(false);
        }
        self.point.copy_from(&candidate.point);
        self.derivatives.clone_from(&candidate.derivatives);
        if result == TestResult::Passed {
            self.certified = Some(candidate);
            return Ok(true);
        }
        // The test knows only the true bounds, and may have left those found at jumps.
        for (j, &x) in self.point.x.iter().enumerate() {
            if clip(x, self.bounds[j]) != x {
                self.bounds[j] = self.shape.variables()[j];
            }
        }
        self.restart(false);
        self.linearize();
        Ok(false)
    }

    fn meets_first_order_conditions(&mut self) -> Result<bool, Stop> {
        if max_norm(&self.subproblem.gradient) == 0.0 {
            self.step.multipliers.fill(0.0);
        }
        self.measure_conditions();
        let tolerance = self.options.optimality_tolerance;
        if !self.conditions.hold(tolerance) && self.conditions.curvature.is_none() {
            self.conditions.curvature = Some(self.probe_curvature()?);
        }
        Ok(self.conditions.hold(tolerance))
    }

    pub(super) fn probe_distance(&self) -> f64 {
        (PROBE_DISTANCE * self.options.optimality_tolerance).min(FARTHEST_PROBE)
    }

    /// At an unconstrained minimum all slopes vanish, and only curvature can say what is small.
    fn probe_curvature(&mut self) -> Result<f64, Stop> {
        let (distance, length) = (self.probe_distance(), max_norm(&self.conditions.residual));
        if length == 0.0 {
            return Ok(0.0);
        }
        for (j, x) in self.trial.x.iter_mut().enumerate() {
            let change =
                distance * self.scaling.variables[j] * (self.conditions.residual[j] / length);
            *x = clip(self.point.x[j] - change, self.shape.variables()[j]);
        }
        self.evaluator.evaluate(&mut self.trial)?;
        if !self.differentiate_trial()? {
            return Ok(0.0);
        }
        self.measure_gradient_change();
        let changes = self.gradient_change.iter().zip(&self.conditions.bound_multipliers);
        let free_changes = changes.filter(|(_, multiplier)| **multiplier == 0.0);
        Ok(largest(free_changes.map(|(&change, _)| change)) / distance)
    }
}

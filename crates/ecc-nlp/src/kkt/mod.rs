//! The KKT test of both local solvers.
//!
//! A small gradient proves nothing where the problem is ill-conditioned or badly scaled. So the test
//! solves for the Newton step on the KKT conditions, and bounds by duality what the objective could
//! still gain: the Newton decrement, plus each multiplier times its slack. That bound has the
//! objective's units, whatever those of the variables and rows. No threshold decides what is active.
//!
//! A point that narrowly fails is polished by those Newton steps. A saddle is left along a direction
//! of negative curvature.

mod decrement;
mod differences;
mod plateau;
mod polish;
mod saddle;
mod sizes;

use decrement::Gain;
use sizes::Sizes;

use crate::evaluator::{Derivatives, Evaluator, Values};
use crate::system::KktSystem;
use crate::{Kind, Residuals, Shape, Solution, Stop};

/// Without a Hessian, one is made from differences up to this many variables. That costs a gradient
/// for each, about what the Krylov method needs that takes over beyond.
const MOST_DIFFERENCED: usize = 200;
/// A factorization cannot be interrupted, so one of more work than this, some tenths of a second, is
/// done without the Hessian.
const LIMIT_WITH_HESSIAN: u64 = 2_000_000_000;
/// Where even that takes more work than this, some seconds, there is no test and no point passes.
const LIMIT_WITHOUT_HESSIAN: u64 = 20_000_000_000;
/// The most Newton steps. At a degenerate minimum they converge only linearly.
const MOST_STEPS: usize = 50;
/// After this many steps that fail to halve the gain, the point is too far out for Newton's method.
const MOST_SLOW_STEPS: usize = 2;
/// A Hessian that needs this share of the stiffness added is indefinite beyond any doubt from rounding.
const CLEARLY_INDEFINITE: f64 = 1e-3;

/// What the test found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TestResult {
    /// The point, perhaps after polishing, is a local minimum as far as second derivatives can tell.
    Passed,
    /// It is not, and polishing has or has not improved it.
    Failed { improved: bool },
    /// It was a saddle or on a plateau, and has been moved downhill.
    LeftSaddle,
}

/// The linear system that the test of this problem needs, unless it is too large.
pub fn system_for(shape: &Shape) -> Option<KktSystem> {
    if shape.has_hessian() && shape.factorization_work() <= LIMIT_WITH_HESSIAN {
        return Some(KktSystem::new(shape));
    }
    if !shape.has_hessian() && shape.variables().len() <= MOST_DIFFERENCED {
        return Some(KktSystem::new(&shape.clone().with_dense_hessian()));
    }
    let shape = shape.without_hessian();
    (shape.factorization_work() <= LIMIT_WITHOUT_HESSIAN).then(|| KktSystem::new(&shape))
}

/// A feasible point under test, in the problem's own units.
pub struct Candidate {
    pub point: Values,
    pub derivatives: Derivatives,
    /// Those of the variables' bounds, then those of the rows.
    multipliers: Vec<f64>,
    gain: Gain,
    /// The gain that the tolerance allows.
    allowance: f64,
    tolerance: f64,
}

impl Candidate {
    /// A point with estimates of its rows' multipliers.
    pub fn new(
        point: Values,
        derivatives: Derivatives,
        multipliers: &[f64],
        tolerance: f64,
    ) -> Self {
        let multipliers = [&vec![0.0; point.x.len()], multipliers].concat();
        Self { point, derivatives, multipliers, gain: Gain::default(), allowance: 0.0, tolerance }
    }

    /// Tests and polishes the point. `scales` are the distances over which the variables may move.
    pub fn test(
        &mut self,
        evaluator: &mut Evaluator,
        system: &mut KktSystem,
        scales: &[f64],
    ) -> Result<TestResult, Stop> {
        debug_assert!(evaluator.is_feasible(&self.point));
        let (shape, size) = (evaluator.shape, self.multipliers.len());
        let mut test = Test {
            shape,
            n: shape.variables().len(),
            evaluator,
            system,
            scales,
            sizes: Sizes::default(),
            convexification: 0.0,
            step: vec![0.0; size],
            trial: self.point.clone(),
            trial_derivatives: self.derivatives.clone(),
            at: self,
        };
        let result = test.run();
        debug_assert!(evaluator.is_feasible(&self.point) && shape.contains(&self.point.x));
        result
    }

    /// The result of a solve whose point has passed: that point, unless a better one was visited.
    pub fn solution(&self, evaluator: &Evaluator, stop: Stop) -> Solution {
        let (bound_multipliers, multipliers) = self.multipliers.split_at(self.point.x.len());
        let is_best = !evaluator.has_better_than(&self.point, multipliers, 2.0 * self.allowance);
        let is_kkt = stop == Stop::Converged && is_best;
        let mut solution =
            evaluator.solution(if is_kkt { &self.point } else { &evaluator.best }, stop);
        solution.multipliers = multipliers.to_vec();
        solution.bound_multipliers = bound_multipliers.to_vec();
        if is_kkt {
            let relative = |gain: f64| self.tolerance * (gain / self.allowance).min(1.0);
            let Gain { decrement, complementarity, .. } = self.gain;
            solution.kind = Kind::Kkt;
            solution.residuals = Residuals::new(
                self.point.violation,
                relative(decrement),
                relative(complementarity),
            );
        }
        solution
    }
}

struct Test<'t, 'e> {
    at: &'t mut Candidate,
    shape: &'e Shape,
    n: usize,
    evaluator: &'t mut Evaluator<'e>,
    system: &'t mut KktSystem,
    scales: &'t [f64],
    sizes: Sizes,
    /// The share of each variable's stiffness that the factors add to the Hessian.
    convexification: f64,
    /// The Newton step: the change of each variable, then of each linearized row.
    step: Vec<f64>,
    trial: Values,
    trial_derivatives: Derivatives,
}

impl Test<'_, '_> {
    fn run(&mut self) -> Result<TestResult, Stop> {
        let first_objective = self.at.point.objective;
        let (mut previous_gain, mut slow_steps) = (f64::INFINITY, 0);
        for _ in 0..MOST_STEPS {
            // Bound what is left to gain.
            self.measure()?;
            if self.sizes.is_lost_in_rounding || !self.find_newton_step()? {
                break;
            }
            let gain = self.at.gain;
            if gain.is_stationary && gain.total() <= self.at.allowance {
                return self.check_curvature();
            }

            // Take the Newton step, while that converges.
            slow_steps += usize::from(gain.total() > 0.5 * previous_gain);
            previous_gain = gain.total();
            let may_go_on = slow_steps <= MOST_SLOW_STEPS;
            if may_go_on && self.polish()? {
                continue;
            }

            // A negligible step that brings no real gain shows that only rounding is left.
            if gain.is_stationary && self.step_is_negligible() {
                return self.check_curvature();
            }

            // The point may be right and only its multipliers wrong, which the step has improved.
            if may_go_on && gain.decrement < 0.5 * gain.total() {
                continue;
            }

            // Convexified steps approach a saddle too slowly to pass there.
            if self.convexification >= CLEARLY_INDEFINITE && self.leave_saddle()? {
                return Ok(TestResult::LeftSaddle);
            }
            break;
        }
        let improved = self.at.point.objective < first_objective - self.at.allowance;
        Ok(TestResult::Failed { improved })
    }

    fn check_curvature(&mut self) -> Result<TestResult, Stop> {
        if self.leave_saddle()? || self.leave_plateau()? {
            return Ok(TestResult::LeftSaddle);
        }
        self.drop_negligible_multipliers();
        Ok(TestResult::Passed)
    }

    /// The value of variable `k`, or beyond the variables that of a row.
    fn value(&self, k: usize) -> f64 {
        match k.checked_sub(self.n) {
            Some(row) => self.at.point.constraints[row],
            None => self.at.point.x[k],
        }
    }
}

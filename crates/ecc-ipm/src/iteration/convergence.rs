//! The ends of a solve: a KKT point, a stall, or a point that runs away.

use ecc_nlp::Stop;
use ecc_nlp::divergence::NEAR_OVERFLOW;
use ecc_nlp::kkt::{Candidate, TestResult};
use ecc_nlp::vector::largest;

use super::InteriorPoint;

/// A test waits this many iterations for the point to become feasible, which takes Newton's method two.
const MOST_WAITS: usize = 5;
/// Along a flat valley, long steps keep leaving the rows. From the second wait on they are damped by
/// this much, and tenfold with each further one.
const WAITING_DAMPING: f64 = 1e-5;
/// The solve has stalled after this many tests in a row that fail, each at a lower μ, with no progress.
const MOST_FAILURES: usize = 5;
/// After this many saddles the solve is circling a degenerate point.
const MOST_SADDLES: usize = 5;

/// How earlier KKT tests have fared.
#[derive(Default)]
pub(super) struct History {
    waits: usize,
    failures: usize,
    saddles: usize,
    least_objective: Option<f64>,
}

impl InteriorPoint<'_> {
    /// Returns the solution, if the KKT test is due and finds one at or near the point.
    pub(super) fn test_convergence(&mut self) -> Result<Option<Candidate>, Stop> {
        if !std::mem::take(&mut self.barrier_history.is_test_due) {
            return Ok(None);
        }
        let (point, tolerance) = (&self.point.values, self.options.optimality_tolerance);
        let history = &mut self.test_history;
        let is_feasible = self.evaluator.is_feasible(point);
        if !is_feasible && history.waits < MOST_WAITS {
            if history.waits > 0 {
                self.convexification.floor =
                    WAITING_DAMPING * 10_f64.powi(history.waits as i32 - 1);
            }
            history.waits += 1;
            // A row whose slopes have shrunk may look met in its old unit.
            self.rescale();
            return Ok(None);
        }

        self.convexification.floor = 0.0;
        if is_feasible {
            let mut candidate = Candidate::new(
                point.clone(),
                self.derivatives.clone(),
                &self.multipliers,
                tolerance,
            );
            match candidate.test(&mut self.evaluator, self.system, &self.scaling.natural)? {
                TestResult::Passed => return Ok(Some(candidate)),
                TestResult::LeftSaddle if history.saddles == MOST_SADDLES => {
                    return Err(Stop::Stalled);
                }
                TestResult::LeftSaddle => {
                    history.saddles += 1;
                    return self.start_again_from(&candidate.point.x).map(|()| None);
                }
                TestResult::Failed { .. } => {}
            }
        }

        let enough = point.objective + tolerance * point.objective.abs();
        if history.least_objective.is_none_or(|least| enough < least) {
            history.least_objective = Some(point.objective);
            history.failures = 0;
        }
        history.failures += 1;
        history.waits = 0;
        self.barrier_history.is_tested = true;
        if history.failures > MOST_FAILURES { Err(Stop::Stalled) } else { Ok(None) }
    }

    /// Ends a solve that runs away, and otherwise fits the scales to the new point.
    pub(super) fn check_divergence_and_rescale(&mut self) -> Result<(), Stop> {
        let point = &self.point.values;
        if point.objective < NEAR_OVERFLOW && self.evaluator.is_feasible(point) {
            return Err(Stop::Diverged);
        }
        if self.divergence.passes_threshold(self.shape, &point.x, &self.scaling.natural) {
            self.divergence.note_threshold(self.shape, point, &self.derivatives)?;
        }
        // The trial point is now the previous one.
        let moves = point.x.iter().zip(&self.trial.values.x).zip(&self.units);
        let distance = largest(moves.map(|((x, previous), unit)| (x - previous) / unit));
        if self.scaling.is_outdated(self.shape, point, &self.derivatives, distance) {
            self.rescale();
        }
        Ok(())
    }
}

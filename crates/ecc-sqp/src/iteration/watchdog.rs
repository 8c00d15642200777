//! Judges a solve over many iterations: is it getting anywhere, or running away?

use super::evaluator::Values;
use crate::vector::largest;
use crate::{Shape, Stop};

/// A fresh start is futile unless it cuts the violation to this share,
const VIOLATION_PROGRESS: f64 = 0.9;
/// or the objective by this share of its size.
const OBJECTIVE_PROGRESS: f64 = 1e-9;
/// After this many futile fresh starts in a row, the solve has stalled.
const FUTILE_RESTARTS: usize = 2;
/// The most fresh starts in all.
const RESTARTS: usize = 12;
/// An infeasible solve is stuck after this many iterations without cutting its violation.
const PATIENCE: usize = 12;
/// A point that runs off is made feasible at these multiples of its scale. The first is near enough
/// for constraints to hold despite rounding.
const MILESTONES: [f64; 4] = [1e4, 1e10, 1e15, 1e20];
/// If one is overshot, the next lies at least this factor beyond the point.
const LEAST_LEG: f64 = 1e4;
/// The objective diverges if the last leg gains at least this share of what the one before did.
const STEADY_FALL: f64 = 0.5;
/// An objective below this is about to overflow.
pub(super) const BOTTOM: f64 = -1e300;

pub(super) struct Watchdog {
    /// The best objective and violation at the latest fresh start.
    at_restart: (f64, f64),
    restarts: usize,
    futile_restarts: usize,
    /// The violation at its latest cut, and the iterations since.
    cut: (f64, usize),
    /// The objective at each milestone passed, and where the next one lies.
    milestones: Vec<f64>,
    next_milestone: f64,
}

impl Watchdog {
    pub fn new() -> Self {
        let (at_restart, cut) = ((f64::INFINITY, f64::INFINITY), (f64::INFINITY, 0));
        Self {
            at_restart,
            restarts: 0,
            futile_restarts: 0,
            cut,
            milestones: Vec::new(),
            next_milestone: MILESTONES[0],
        }
    }

    /// The number of the next fresh start, from 1, if another is worth its cost.
    pub fn allow_restart(&mut self, best: &Values, tolerance: f64) -> Option<usize> {
        let (objective, violation) = self.at_restart;
        let progressed = if violation > tolerance {
            best.violation < VIOLATION_PROGRESS * violation
        } else {
            best.objective < objective - OBJECTIVE_PROGRESS * objective.abs()
        };
        self.at_restart = (best.objective, best.violation);
        self.futile_restarts = if progressed { 0 } else { self.futile_restarts + 1 };
        self.restarts += 1;
        self.cut = (f64::INFINITY, 0);

        (self.futile_restarts < FUTILE_RESTARTS && self.restarts <= RESTARTS)
            .then_some(self.restarts)
    }

    /// Whether the linearized rows have been inconsistent for long, with no gain in `violation`.
    pub fn is_stuck(&mut self, violation: f64, inconsistent: bool) -> bool {
        if !inconsistent || violation < VIOLATION_PROGRESS * self.cut.0 {
            self.cut = (violation, 0);
        }
        self.cut.1 += 1;
        self.cut.1 > PATIENCE
    }

    /// Whether `x` has just passed a milestone, in a direction in which it has no bound.
    pub fn passes_milestone(&mut self, shape: &Shape, x: &[f64], scales: &[f64]) -> bool {
        let reach = |((&x, scale), &(lower, upper)): ((&f64, &f64), &(f64, f64))| {
            if (if x < 0.0 { lower } else { upper }).is_finite() { 0.0 } else { x / scale.max(1.0) }
        };
        let reach = largest(x.iter().zip(scales).zip(&shape.variables).map(reach));
        let passes = reach > self.next_milestone;
        if passes {
            let next = MILESTONES.get(self.milestones.len() + 1).unwrap_or(&f64::INFINITY);
            self.next_milestone = next.max(LEAST_LEG * reach);
        }
        passes
    }

    /// Notes the objective at a milestone, or NaN if no feasible point lies near. After the last
    /// one the solve ends, for one reason or the other.
    pub fn note_milestone(&mut self, objective: f64) -> Result<(), Stop> {
        self.milestones.push(objective);
        let [_, first, second, third] = self.milestones[..] else { return Ok(()) };
        let falls = first > second && second - third >= STEADY_FALL * (first - second);
        Err(if falls { Stop::Diverged } else { Stop::Stalled })
    }
}

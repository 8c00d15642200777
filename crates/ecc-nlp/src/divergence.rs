//! Tells a fall without limit from one that levels off, as the point runs away.

use crate::evaluator::{Derivatives, Values};
use crate::vector::{excess, largest};
use crate::{Shape, Stop};

/// A point that runs off is made feasible at these multiples of its scale. The first is near enough
/// for constraints to hold despite rounding.
const THRESHOLDS: [f64; 4] = [1e4, 1e10, 1e15, 1e20];
/// If a threshold is overshot, the next lies at least this factor beyond the point.
const LEAST_INTERVAL: f64 = 1e4;
/// The objective diverges if the last interval between thresholds gains at least this share of what
/// the one before did. A logarithm does, and a function with an asymptote does not.
const STEADY_FALL: f64 = 0.5;
/// At each threshold the rows must hold to this share of their terms,
const NEARLY_FEASIBLE: f64 = 1e-6;
/// and at one of the last two up to rounding. Rows that are almost parallel meet at last.
const ROUNDING: f64 = 1e-14;
/// An objective below this is about to overflow.
pub const NEAR_OVERFLOW: f64 = -1e300;

pub struct Divergence {
    /// The objective and the rows' relative miss at each threshold passed, and where the next lies.
    thresholds: Vec<(f64, f64)>,
    next_threshold: f64,
}

impl Default for Divergence {
    fn default() -> Self {
        Self { thresholds: Vec::new(), next_threshold: THRESHOLDS[0] }
    }
}

impl Divergence {
    /// Whether `x` has just passed a threshold, in a direction in which it has no bound.
    pub fn passes_threshold(&mut self, shape: &Shape, x: &[f64], scales: &[f64]) -> bool {
        let reach = |((&x, scale), &(lower, upper)): ((&f64, &f64), &(f64, f64))| {
            if (if x < 0.0 { lower } else { upper }).is_finite() { 0.0 } else { x / scale.max(1.0) }
        };
        let reach = largest(x.iter().zip(scales).zip(shape.variables()).map(reach));
        let passes = reach > self.next_threshold;
        if passes {
            let next = THRESHOLDS.get(self.thresholds.len() + 1).unwrap_or(&f64::INFINITY);
            self.next_threshold = next.max(LEAST_INTERVAL * reach);
        }
        passes
    }

    /// Notes the point at a threshold. After the last one the solve ends, for one reason or the other.
    pub fn note_threshold(
        &mut self,
        shape: &Shape,
        point: &Values,
        derivatives: &Derivatives,
    ) -> Result<(), Stop> {
        let miss = |(row, &value): (usize, &f64)| {
            let size = value.abs() + derivatives.row_size(shape, row, &point.x);
            excess(value, shape.constraints()[row]) / size.max(f64::MIN_POSITIVE)
        };
        self.thresholds
            .push((point.objective, largest(point.constraints.iter().enumerate().map(miss))));
        let [_, first, second, third] = self.thresholds[..] else { return Ok(()) };
        let falls = first.0 > second.0 && second.0 - third.0 >= STEADY_FALL * (first.0 - second.0);
        let is_feasible = largest([first.1, second.1, third.1]) <= NEARLY_FEASIBLE
            && second.1.min(third.1) <= ROUNDING;
        Err(if falls && is_feasible { Stop::Diverged } else { Stop::Stalled })
    }
}

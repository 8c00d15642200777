//! Units in which variables, objective and rows all have about size one.

use crate::Shape;
use crate::evaluator::{Derivatives, Values};
use crate::vector::{clip, excess, largest};

/// A box wider than this, relative to the start, says nothing about the variable's scale.
const WIDEST_BOX: f64 = 1e3;
/// Scaling by magnitude shrinks a variable's scale to no less than this share, so that a variable
/// near 0 can still move.
const LEAST_MAGNITUDE: f64 = 1e-3;
/// A row is scaled anew when its length has changed by this factor. Following every change would
/// give each iteration another merit function.
const ROW_DRIFT: f64 = 30.0;
/// Slopes at bounds can be nearly infinite, so they count for this share in a length.
const BOUND_SHARE: f64 = 0.1;
/// A flat, violated row is scaled so that its violation is at most this. By its slopes alone it
/// would drown all other rows.
const LARGEST_VIOLATION: f64 = 10.0;
/// A variable that has moved this many times its scale has outgrown it.
const GROWTH: f64 = 10.0;
/// The objective's scale is outdated once its gradient has changed by this factor.
const GRADIENT_DRIFT: f64 = 1e4;
/// After a scaled step shorter than this, a vanishing gradient means convergence and not a bad scale.
const LONG_STEP: f64 = 1e-3;

pub struct Scaling {
    /// A scaled step times this is a step in the variable.
    pub variables: Vec<f64>,
    /// A row times this is a scaled row.
    pub rows: Vec<f64>,
    /// The objective times this is the scaled objective.
    pub objective: f64,
    /// The variables' scales at the start.
    pub natural: Vec<f64>,
    /// Where the variables were when they were scaled.
    origin: Vec<f64>,
}

/// The scales that a solve takes if it is given none: the width of each variable's box or, where that
/// is over a thousand times as large, the magnitude of its start and at least 1.
pub fn default_scales(shape: &Shape, start: &[f64]) -> Vec<f64> {
    let guess = |(&(lower, upper), x): (&(f64, f64), &f64)| {
        let (width, size) = (upper - lower, clip(*x, (lower, upper)).abs().max(1.0));
        if width > 0.0 && width <= WIDEST_BOX * size { width } else { size }
    };
    shape.variables().iter().zip(start).map(guess).collect()
}

impl Scaling {
    pub fn new(shape: &Shape, scales: Option<&[f64]>, start: &[f64]) -> Self {
        let natural = scales.map_or_else(|| default_scales(shape, start), <[f64]>::to_vec);
        let rows = vec![1.0; shape.constraints().len()];
        Self { variables: natural.clone(), rows, objective: 1.0, natural, origin: start.to_vec() }
    }

    /// Scales everything at this point: the variables by their natural scales or their magnitudes.
    pub fn renew(
        &mut self,
        shape: &Shape,
        point: &Values,
        derivatives: &Derivatives,
        by_magnitude: bool,
    ) {
        self.origin.copy_from_slice(&point.x);
        for (j, scale) in self.variables.iter_mut().enumerate() {
            let (lower, upper) = shape.variables()[j];
            let least = self.natural[j] * if by_magnitude { LEAST_MAGNITUDE } else { 1.0 };
            let width = if upper > lower { upper - lower } else { least };
            *scale = point.x[j].abs().max(least).min(width);
        }
        self.objective = inverse(self.gradient_length(shape, point, derivatives)).unwrap_or(1.0);
        for row in 0..self.rows.len() {
            self.rows[row] =
                inverse(self.row_length(shape, point, derivatives, row)).unwrap_or(1.0);
        }
        let mut scales = self.variables.iter().chain(&self.rows).chain([&self.objective]);
        debug_assert!(scales.all(|scale| *scale > 0.0 && scale.is_finite()));
    }

    /// Scales the rows that have drifted, and adjusts their `weights` to keep their meaning.
    pub fn follow_rows(
        &mut self,
        shape: &Shape,
        point: &Values,
        derivatives: &Derivatives,
        weights: &mut [f64],
    ) {
        for (row, weight) in weights.iter_mut().enumerate() {
            let length = self.row_length(shape, point, derivatives, row);
            let drift = length * self.rows[row];
            if !(ROW_DRIFT.recip()..ROW_DRIFT).contains(&drift)
                && let Some(scale) = inverse(length)
            {
                *weight *= drift;
                self.rows[row] = scale;
            }
        }
    }

    /// Whether the point has moved so far that the scales no longer fit.
    pub fn is_outdated(
        &self,
        shape: &Shape,
        point: &Values,
        derivatives: &Derivatives,
        step: f64,
    ) -> bool {
        let moves = point.x.iter().zip(&self.origin).zip(&self.variables);
        let has_outgrown = largest(moves.map(|((x, origin), scale)| (x - origin) / scale)) > GROWTH;
        let drift = self.objective * self.gradient_length(shape, point, derivatives);
        let has_drifted = drift > 0.0 && !(GRADIENT_DRIFT.recip()..GRADIENT_DRIFT).contains(&drift);
        has_outgrown || (step > LONG_STEP && has_drifted)
    }

    fn gradient_length(&self, shape: &Shape, point: &Values, derivatives: &Derivatives) -> f64 {
        self.length(shape, point, derivatives.gradient.iter().copied().enumerate())
    }

    fn row_length(
        &self,
        shape: &Shape,
        point: &Values,
        derivatives: &Derivatives,
        row: usize,
    ) -> f64 {
        let violation = excess(point.constraints[row], shape.constraints()[row]);
        let length = self.length(shape, point, shape.row(&derivatives.jacobian, row));
        length.max(violation / LARGEST_VIOLATION)
    }

    /// The largest scaled slope.
    fn length(
        &self,
        shape: &Shape,
        point: &Values,
        slopes: impl Iterator<Item = (usize, f64)>,
    ) -> f64 {
        largest(slopes.map(|(j, slope)| {
            let (lower, upper) = shape.variables()[j];
            let at_bound = point.x[j] == lower || point.x[j] == upper;
            let share = if at_bound { BOUND_SHARE } else { 1.0 };
            // A fixed variable, such as a binary with a big M, moves nothing.
            if lower == upper { 0.0 } else { slope * self.variables[j] * share }
        }))
    }
}

fn inverse(length: f64) -> Option<f64> {
    Some(length.recip()).filter(|inverse| inverse.is_normal())
}

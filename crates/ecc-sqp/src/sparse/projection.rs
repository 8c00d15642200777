//! Solves the [`Subproblem`] with `B = I / γ`, by Newton's method on its dual.
//!
//! For given multipliers `y` the best step is `d = clip(γ (Aᵀy − g))`. What remains is a concave,
//! piecewise quadratic function of `y`. One Newton step on it can change any number of bounds and
//! rows at once, so a few sparse factorizations do what takes an active-set method thousands of
//! pivots.

use std::mem::swap;

use super::interior;
use super::normal::NormalEquations;
use crate::Shape;
use crate::subproblem::{Interrupt, Subproblem};
use crate::vector::{clip, max_norm};

/// Newton's method usually needs one to five iterations. After this many it gets help.
const ITERATIONS: usize = 8;
/// Rows are met to this share of the step's length,
const ACCURACY: f64 = 1e-9;
/// or to this share of γ, below which the step is rounding noise.
const NOISE: f64 = 1e-15;
/// Where rounding prevents that, this much more is accepted.
const LENIENCE: f64 = 1e4;
/// The line search divides the Newton step by this,
const BACKTRACK: f64 = 4.0;
/// at most this often, which undoes the growth of a step from a singular system.
const BACKTRACKS: usize = 24;

/// Multipliers, and all that follows from them.
#[derive(Clone)]
pub(super) struct DualPoint {
    pub multipliers: Vec<f64>,
    pub direction: Vec<f64>,
    /// The dual function's slope in each multiplier, or 0 where it may not move that way.
    slopes: Vec<f64>,
    /// The variables inside their bounds, then the rows that are held to a bound.
    pub free: Vec<bool>,
    value: f64,
}

pub(super) struct Projection {
    pub point: DualPoint,
    trial: DualPoint,
    equations: NormalEquations,
    rows: Vec<f64>,
}

impl Projection {
    pub fn new(shape: &Shape) -> Self {
        let (n, m) = (shape.variables.len(), shape.constraints.len());
        let point = DualPoint {
            multipliers: vec![0.0; m],
            direction: vec![0.0; n],
            slopes: vec![0.0; m],
            free: vec![false; n + m],
            value: 0.0,
        };
        let equations = NormalEquations::new(shape);
        Self { trial: point.clone(), point, equations, rows: vec![0.0; m] }
    }

    /// Notes that the Jacobian's entries have changed.
    pub fn invalidate(&mut self) {
        self.equations.invalidate();
    }

    /// Solves the subproblem with this gradient, starting from the present multipliers.
    pub fn solve(&mut self, qp: &Subproblem, gradient: &[f64], gamma: f64, interrupt: Interrupt) {
        if !self.newton(qp, gradient, gamma, interrupt) {
            interior::solve(qp, (gradient, gamma), &mut self.equations, &mut self.point, interrupt);
            // Newton's method puts the step exactly on its bounds, unless they are degenerate.
            let rough = self.point.clone();
            if !self.newton(qp, gradient, gamma, interrupt) {
                self.point = rough;
            }
        }
        self.weigh_active_set();
    }

    /// Tells whether it converged.
    fn newton(
        &mut self,
        qp: &Subproblem,
        gradient: &[f64],
        gamma: f64,
        interrupt: Interrupt,
    ) -> bool {
        for (y, &bounds) in self.point.multipliers.iter_mut().zip(qp.row_bounds()) {
            *y = clip(*y, multiplier_range(bounds, *y, qp.penalty));
        }
        self.point.evaluate(qp, gradient, gamma);
        for _ in 0..ITERATIONS {
            if self.point.error(gamma) <= 1.0 || interrupt() {
                break;
            }
            self.weigh_active_set();
            self.rows.copy_from_slice(&self.point.slopes);
            self.equations.solve(qp, &mut self.rows);
            if !self.search_line(qp, gradient, gamma) {
                break;
            }
        }
        self.point.error(gamma) <= LENIENCE
    }

    /// Makes the equations those of the free variables and the held rows.
    fn weigh_active_set(&mut self) {
        let (variables, rows) = self.point.free.split_at(self.point.direction.len());
        let softness = rows.iter().map(|&held| if held { 0.0 } else { f64::INFINITY });
        self.equations.weigh(variables.iter().map(|&free| f64::from(free)).chain(softness));
    }

    /// Follows the Newton direction in `rows`, bent at the ends of the multipliers' ranges.
    fn search_line(&mut self, qp: &Subproblem, gradient: &[f64], gamma: f64) -> bool {
        let residual = max_norm(&self.point.slopes);
        let mut length = gamma.recip();
        for backtracks in 0..BACKTRACKS {
            self.equations.work += 8 * (qp.entries.len() + qp.bounds.len()) as u64;
            for (row, &bounds) in qp.row_bounds().iter().enumerate() {
                let y = self.point.multipliers[row];
                let side = if y == 0.0 { self.point.slopes[row] } else { y };
                let range = multiplier_range(bounds, side, qp.penalty);
                self.trial.multipliers[row] = clip(y + length * self.rows[row], range);
            }
            self.trial.evaluate(qp, gradient, gamma);
            // Near the solution the rise of the value drowns in rounding, but the slopes do not.
            let converging = backtracks == 0 && max_norm(&self.trial.slopes) < residual / BACKTRACK;
            if converging || self.trial.value > self.point.value {
                swap(&mut self.point, &mut self.trial);
                return true;
            }
            length /= BACKTRACK;
        }
        false
    }

    /// Removes from `v` whatever would move the latest step off its active bounds and rows.
    pub fn make_tangent(&mut self, qp: &Subproblem, v: &mut [f64]) {
        let (variables, rows) = self.point.free.split_at(v.len());
        v.iter_mut().zip(variables).for_each(|(v, &free)| *v = if free { *v } else { 0.0 });
        for (row, (change, &held)) in self.rows.iter_mut().zip(rows).enumerate() {
            *change = if held { qp.row_dot(row, v) } else { 0.0 };
        }
        self.subtract_normal(qp, v);
    }

    /// The shortest vector that changes each active row by minus its error, and no active bound.
    pub fn cancel(&mut self, qp: &Subproblem, errors: &[f64], correction: &mut [f64]) {
        correction.fill(0.0);
        self.rows.copy_from_slice(errors);
        self.subtract_normal(qp, correction);
    }

    fn subtract_normal(&mut self, qp: &Subproblem, v: &mut [f64]) {
        self.equations.solve(qp, &mut self.rows);
        self.equations.add_transposed(qp, -1.0, &self.rows, v);
    }

    pub fn work(&self) -> u64 {
        self.equations.work
    }
}

impl DualPoint {
    /// The largest slope, as a multiple of what is wanted.
    fn error(&self, gamma: f64) -> f64 {
        match max_norm(&self.slopes) {
            0.0 => 0.0,
            slope => {
                slope
                    / (ACCURACY * max_norm(&self.direction)
                        + NOISE * gamma * max_norm(&self.multipliers).max(1.0))
            }
        }
    }

    fn evaluate(&mut self, qp: &Subproblem, gradient: &[f64], gamma: f64) {
        let (free_variables, held_rows) = self.free.split_at_mut(gradient.len());
        self.direction.copy_from_slice(gradient);
        qp.add_rows(-1.0, &self.multipliers, &mut self.direction);
        self.value = 0.0;
        let half_curvature = 0.5 / gamma;
        for ((d, free), &bounds) in self.direction.iter_mut().zip(free_variables).zip(&qp.bounds) {
            let (slope, wanted) = (*d, -gamma * *d);
            *d = clip(wanted, bounds);
            *free = *d == wanted && bounds.0 < bounds.1;
            self.value += *d * (slope + half_curvature * *d);
        }
        for (row, &(lower, upper)) in qp.row_bounds().iter().enumerate() {
            let (y, value) = (self.multipliers[row], qp.row_dot(row, &self.direction));
            let target = match y {
                0.0 => clip(value, (lower, upper)),
                ..0.0 => upper,
                _ => lower,
            };
            let slope = target - value;
            let capped = y.abs() >= qp.penalty && y * slope > 0.0;
            self.value += y * target;
            self.slopes[row] = if capped { 0.0 } else { slope };
            held_rows[row] = !capped && (y != 0.0 || slope != 0.0 || lower == upper);
        }
    }
}

/// The values that a multiplier with the sign of `side` may take in one move.
fn multiplier_range((lower, upper): (f64, f64), side: f64, cap: f64) -> (f64, f64) {
    match side {
        _ if lower == upper => (-cap, cap),
        0.0 => (0.0, 0.0),
        ..0.0 => (if upper.is_finite() { -cap } else { 0.0 }, 0.0),
        _ => (0.0, if lower.is_finite() { cap } else { 0.0 }),
    }
}

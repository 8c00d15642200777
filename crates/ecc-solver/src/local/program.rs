//! The problem as a local solver sees it: minimized, with its rows in their units, and perhaps with
//! variables in their logarithms.

use ecc_core::Evaluator;
use ecc_presolve::Multipliers;
use ecc_sqp::{Program, Solution};

use super::logarithms::Logarithms;
use super::request::Monitor;

pub(super) struct Transformed<'a> {
    pub evaluator: &'a mut Evaluator,
    pub monitor: &'a mut dyn Monitor,
    /// The variables and rows that the monitor knows of. Lifted kinks follow them.
    pub visible: (usize, usize),
    pub sign: f64,
    pub objective_factor: f64,
    /// The solver sees each row times this. None if all are 1.
    pub row_factors: Option<&'a [f64]>,
    pub logarithms: Option<Logarithms>,
    pub scratch: Scratch,
}

#[derive(Default)]
pub(super) struct Scratch {
    /// At the latest point, in the sense of minimizing.
    objective: f64,
    x: Vec<f64>,
    slopes: Vec<f64>,
    weights: Vec<f64>,
    pub hessians: u64,
}

impl Transformed<'_> {
    /// The problem's `known` multipliers in the solver's terms. None if it has other variables.
    pub fn multipliers(&self, known: &Multipliers) -> Option<Multipliers> {
        if self.logarithms.is_some() || known.rows.len() + 1 != self.evaluator.row_starts().len() {
            return None;
        }
        let mut own = known.clone();
        own.rows
            .iter_mut()
            .zip(self.row_factors.unwrap_or_default())
            .for_each(|(y, factor)| *y /= factor);
        own.rows.iter_mut().chain(&mut own.bounds).for_each(|it| *it *= self.objective_factor);
        own.rows.iter().chain(&own.bounds).all(|it| it.is_finite()).then_some(own)
    }

    /// Turns the solver's result into the problem's own terms.
    pub fn restore(&mut self, solution: &mut Solution) {
        solution.objective /= self.objective_factor;
        let multipliers = solution.multipliers.iter_mut().chain(&mut solution.bound_multipliers);
        multipliers.for_each(|multiplier| *multiplier /= self.objective_factor);
        if let Some(factors) = self.row_factors {
            solution
                .constraints
                .iter_mut()
                .zip(factors)
                .for_each(|(value, factor)| *value /= factor);
            solution.multipliers.iter_mut().zip(factors).for_each(|(y, factor)| *y *= factor);
        }
        if let Some(logarithms) = &self.logarithms {
            logarithms.leave(&mut solution.x);
            logarithms.slopes(&solution.x, &mut self.scratch.slopes);
            let pairs = solution.bound_multipliers.iter_mut().zip(&self.scratch.slopes);
            pairs.filter(|(z, _)| **z != 0.0).for_each(|(z, slope)| *z /= slope);
        }

        let (n, m) = self.visible;
        solution.x.truncate(n);
        solution.bound_multipliers.truncate(n);
        solution.constraints.truncate(m);
        solution.multipliers.truncate(m);
    }
}

/// The problem's point for the solver's `point`, which is put in `room` if it differs.
fn own_point<'a>(
    logarithms: Option<&Logarithms>,
    point: &'a [f64],
    room: &'a mut Vec<f64>,
) -> &'a [f64] {
    let Some(logarithms) = logarithms else { return point };
    point.clone_into(room);
    logarithms.leave(room);
    room
}

impl Program for Transformed<'_> {
    fn values(&mut self, point: &[f64], constraints: &mut [f64]) -> f64 {
        let x = own_point(self.logarithms.as_ref(), point, &mut self.scratch.x);
        let objective = self.sign * self.evaluator.values(x, constraints);
        self.monitor.evaluated(&x[..self.visible.0], objective, &constraints[..self.visible.1]);
        if let Some(factors) = self.row_factors {
            constraints.iter_mut().zip(factors).for_each(|(value, factor)| *value *= factor);
        }
        self.scratch.objective = objective;
        self.objective_factor * objective
    }

    fn derivatives(&mut self, point: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) {
        self.evaluator.derivatives(gradient, jacobian);
        let weight = self.sign * self.objective_factor;
        if weight != 1.0 {
            gradient.iter_mut().for_each(|slope| *slope *= weight);
        }
        if let Some(factors) = self.row_factors {
            for (ends, factor) in self.evaluator.row_starts().windows(2).zip(factors) {
                jacobian[ends[0]..ends[1]].iter_mut().for_each(|slope| *slope *= factor);
            }
        }

        let Scratch { objective, x, slopes, .. } = &mut self.scratch;
        let x = if let Some(logarithms) = &self.logarithms {
            logarithms.slopes(x, slopes);
            gradient.iter_mut().zip(&*slopes).for_each(|(entry, slope)| *entry *= slope);
            let entries = jacobian.iter_mut().zip(self.evaluator.columns());
            entries.for_each(|(entry, &j)| *entry *= slopes[j]);
            x
        } else {
            point
        };
        self.monitor.reached(&x[..self.visible.0], *objective);
    }

    /// In logarithms this leaves out the diagonal `x ∂L/∂x`, which vanishes at a minimum.
    fn hessian(
        &mut self,
        point: &[f64],
        objective_weight: f64,
        weights: &[f64],
        entries: &mut [f64],
    ) {
        let Scratch { x, slopes, weights: own_weights, hessians, .. } = &mut self.scratch;
        *hessians += 1;
        let x = own_point(self.logarithms.as_ref(), point, x);
        weights.clone_into(own_weights);
        if let Some(factors) = self.row_factors {
            own_weights.iter_mut().zip(factors).for_each(|(weight, factor)| *weight *= factor);
        }
        let objective_weight = objective_weight * self.sign * self.objective_factor;
        self.evaluator.hessian(x, objective_weight, own_weights, entries);

        let Some(logarithms) = &self.logarithms else { return };
        logarithms.slopes(x, slopes);
        let (row_starts, columns) = self.evaluator.hessian_pattern().expect("it was just computed");
        for (i, ends) in row_starts.windows(2).enumerate() {
            (ends[0]..ends[1])
                .for_each(|entry| entries[entry] *= slopes[i] * slopes[columns[entry]]);
        }
    }

    fn interrupted(&mut self) -> bool {
        self.monitor.interrupted()
    }
}

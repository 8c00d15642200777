//! The residuals as a descent sees them: reshaped by the loss, differentiated, counted and capped.

use crate::triangle::{Triangle, dot};
use crate::{Loss, Options, Residuals};

/// A difference that changes the residuals by less than this share of them is mostly rounding.
const LEAST_CHANGE: f64 = 1e-12;
/// Its step is then widened by this factor, up to twice.
const WIDENING: f64 = 1e3;

/// A point with its residuals.
pub(crate) struct Point {
    pub x: Vec<f64>,
    pub residuals: Vec<f64>,
    /// Infinite where a residual is undefined.
    pub cost: f64,
}

/// How finite differences are taken, if they are needed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Differences {
    Forward,
    Central,
    /// For parameters that enter linearly.
    Long,
}

pub(crate) struct Evaluator<'a> {
    pub residuals: &'a mut dyn Residuals,
    pub options: &'a Options,
    /// The size of each parameter at the start, or else 1.
    pub units: &'a [f64],
    pub evaluations: u64,
    /// In elementary steps.
    pub work: usize,
    pub is_stopped: bool,
    jacobian: Vec<f64>,
}

impl<'a> Evaluator<'a> {
    pub fn new(residuals: &'a mut dyn Residuals, options: &'a Options, units: &'a [f64]) -> Self {
        let jacobian = vec![0.0; residuals.count() * units.len()];
        Self { residuals, options, units, evaluations: 0, work: 0, is_stopped: false, jacobian }
    }

    pub fn is_simulation(&self) -> bool {
        self.residuals.steps().is_none()
    }

    pub fn at(&mut self, x: Vec<f64>) -> Point {
        let is_spent = self.options.max_evaluations.is_some_and(|cap| self.evaluations >= cap);
        self.is_stopped |= is_spent || self.evaluations > 0 && self.residuals.interrupted();
        let mut residuals = vec![f64::NAN; self.residuals.count()];
        if !self.is_stopped && x.iter().all(|x| x.is_finite()) {
            self.evaluations += 1;
            self.work += self.residuals.steps().unwrap_or(0) / 2 + 4 * residuals.len();
            self.residuals.values(&x, &mut residuals);
        }
        let Options { loss, loss_scale, .. } = *self.options;
        let squares = match loss {
            Loss::Squares => dot(&residuals, &residuals),
            _ => residuals.iter().map(|&it| loss.reshape(it, loss_scale).0.powi(2)).sum(),
        };
        Point { x, residuals, cost: if squares.is_nan() { f64::INFINITY } else { squares / 2.0 } }
    }

    /// The linear model of the reshaped residuals in the `free` parameters.
    pub fn linearize(
        &mut self,
        point: &Point,
        free: &[usize],
        differences: Differences,
    ) -> Triangle {
        let count = point.residuals.len();
        self.work +=
            self.residuals.steps().unwrap_or(0) + (count + free.len()) * (free.len() + 1).pow(2);
        if !self.residuals.jacobian(&point.x, &mut self.jacobian) {
            for &j in free {
                let slopes = self.difference(point, j, differences);
                self.jacobian[j * count..][..count].copy_from_slice(&slopes);
            }
        }
        let Options { loss, loss_scale, .. } = *self.options;
        let robust = point.residuals.iter().filter(|_| loss != Loss::Squares);
        let (reshaped, factors): (Vec<f64>, Vec<f64>) =
            robust.map(|&it| loss.reshape(it, loss_scale)).unzip();
        for &j in free {
            let column = &mut self.jacobian[j * count..][..count];
            column.iter_mut().zip(&factors).for_each(|(slope, factor)| *slope *= factor);
            // As that of `sqrt(p * t)` at `t = 0`, such a slope is seldom of a residual that moves.
            column.iter_mut().for_each(|it| *it = if it.is_finite() { *it } else { 0.0 });
        }
        let columns = free.iter().map(|&j| &self.jacobian[j * count..][..count]);
        let last = if loss == Loss::Squares { &point.residuals } else { &reshaped };
        Triangle::new(&Vec::from_iter(columns.chain([&last[..]])))
    }

    /// The slopes by parameter `j`. The steps keep its sign, and stay within its bounds.
    fn difference(&mut self, point: &Point, j: usize, differences: Differences) -> Vec<f64> {
        let (x, (lower, upper)) = (point.x[j], self.options.bounds[j]);
        let share = match differences {
            Differences::Forward => self.options.difference_step,
            Differences::Central => self.options.difference_step.powf(2.0 / 3.0),
            Differences::Long => 1.0,
        };
        let size = if x == 0.0 { self.units[j] } else { x };
        let mut step = (share * size.abs()).min((upper - lower) / 2.0).copysign(size);
        let mut slopes = vec![0.0; point.residuals.len()];
        for _ in 0..3 {
            let mut side = |step: f64| {
                let mut moved = point.x.clone();
                moved[j] += step;
                let is_allowed = moved[j] != x && (lower..=upper).contains(&moved[j]);
                is_allowed.then(|| self.at(moved)).filter(|it| it.cost.is_finite())
            };
            let ahead = side(step);
            let is_central = differences == Differences::Central && step.abs() < x.abs();
            let behind = if ahead.is_none() || is_central { side(-step) } else { None };
            let (a, b) = (ahead.as_ref().unwrap_or(point), behind.as_ref().unwrap_or(point));
            let run = a.x[j] - b.x[j];
            if run == 0.0 {
                break;
            }
            slopes = a.residuals.iter().zip(&b.residuals).map(|(a, b)| (a - b) / run).collect();
            let change = dot(&slopes, &slopes).sqrt() * run.abs();
            if change > LEAST_CHANGE * dot(&point.residuals, &point.residuals).sqrt() {
                break;
            }
            step = (WIDENING * step.abs()).max(share * self.units[j]).copysign(step);
        }
        slopes
    }
}

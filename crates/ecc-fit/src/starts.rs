//! Where descents begin. Only the parameters that enter nonlinearly are guessed.

use std::f64::consts::PI;

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64Mcg;

use crate::descent::{LEAST_DAMPING, bounded_step, moved};
use crate::evaluator::{Differences, Evaluator, Point};

/// Residuals are straight along a line if they bend by less than this share of their change.
const STRAIGHT: f64 = 1e-9;
/// A guess lies up to this many decades from its parameter's size: for formulas, and for a
/// simulation, which extreme values may stall.
const DECADES: (f64, f64) = (6.0, 2.0);

/// Parameters in which the residuals are linear, all together, as far as lines from `point` show.
pub(crate) fn linear_parameters(evaluator: &mut Evaluator, point: &Point) -> Vec<usize> {
    let stride = |j: usize| {
        let ((lower, upper), x) = (evaluator.options.bounds[j], point.x[j]);
        // Unequal shares keep the curvatures of two parameters from cancelling.
        let length = (0.2 + 0.2 * (j as f64 * PI).fract()) * x.abs().max(evaluator.units[j]);
        let [outward, inward] = [length.copysign(x), -length.copysign(x)]
            .map(|it| ((x + 2.0 * it).clamp(lower, upper) - x) / 2.0);
        if outward == 0.0 { inward } else { outward }
    };
    let strides = Vec::from_iter((0..point.x.len()).map(stride));
    let mut is_straight = |chosen: &[usize]| {
        let [near, far] = [1.0, 2.0].map(|times| {
            let step = Vec::from_iter(chosen.iter().map(|&j| times * strides[j]));
            evaluator.at(moved(evaluator, &point.x, chosen, &step)).residuals
        });
        let rows = || point.residuals.iter().zip(&near).zip(&far);
        let bend: f64 = rows().map(|((a, b), c)| (a - 2.0 * b + c).abs()).sum();
        bend < STRAIGHT * rows().map(|((a, _), c)| (c - a).abs()).sum::<f64>()
    };
    let mut linear = Vec::new();
    for j in 0..strides.len() {
        if is_straight(&[j]) && (linear.is_empty() || is_straight(&[&linear[..], &[j]].concat())) {
            linear.push(j);
        }
    }
    linear
}

/// `x` with the best values of its `linear` parameters.
pub(crate) fn completed(evaluator: &mut Evaluator, mut x: Vec<f64>, linear: &[usize]) -> Point {
    let bounds = &evaluator.options.bounds;
    linear.iter().for_each(|&j| x[j] = 0_f64.clamp(bounds[j].0, bounds[j].1));
    let point = evaluator.at(x);
    if linear.is_empty() || !point.cost.is_finite() {
        return point;
    }
    let model = evaluator.linearize(&point, linear, Differences::Long);
    let room = Vec::from_iter(
        linear.iter().map(|&j| (bounds[j].0 - point.x[j], bounds[j].1 - point.x[j])),
    );
    let norms = Vec::from_iter((0..linear.len()).map(|k| model.norm(k)));
    let step = bounded_step(&model, &norms, LEAST_DAMPING.sqrt(), &room);
    evaluator.at(moved(evaluator, &point.x, linear, &step))
}

/// A value for parameter `j`, given those at the `start` and at the `best` point.
pub(crate) fn guess(
    evaluator: &Evaluator,
    j: usize,
    start: f64,
    best: f64,
    rng: &mut Pcg64Mcg,
) -> f64 {
    let (lower, upper) = evaluator.options.bounds[j];
    let is_careful = evaluator.is_simulation();
    let decades = if is_careful { DECADES.1 } else { DECADES.0 };
    let keeps_sign = is_careful && lower.is_infinite() && upper.is_infinite();
    let mut value = start;
    // Most draws fit the bounds, unless those are narrow.
    for _ in 0..10 {
        let share: f64 = rng.random();
        let input = evaluator.options.input_ranges.choose(rng).filter(|_| rng.random_bool(0.4));
        let sign = if !is_careful && rng.random_bool(0.2) { -1.0 } else { 1.0 };
        let around = |size: f64, rng: &mut Pcg64Mcg| {
            size * 10_f64.powf((2.0 * share - 1.0) * decades * rng.random::<f64>().powi(2))
        };
        value = match (input, rng.random_range(0..3)) {
            _ if (upper - lower).is_finite() && rng.random_bool(0.6) => {
                lower + share * (upper - lower)
            }
            // A position among the data, a width, or a rate up to the highest that they can show.
            (Some((first, last)), 0) => first + share * (last - first),
            (Some((first, last)), 1) => sign * (last - first) * 10_f64.powf(-2.5 * share),
            (Some((first, last)), _) => {
                let highest = PI * evaluator.residuals.count() as f64;
                sign * (2.0 * highest).powf(share) / 2.0 / (last - first)
            }
            (None, 0) => sign * around(best, rng),
            (None, _) => sign * around(evaluator.units[j].copysign(start), rng),
        };
        if keeps_sign {
            value = value.copysign(start);
        }
        if value.is_finite() && (lower..=upper).contains(&value) {
            return value;
        }
    }
    if (upper - lower).is_finite() {
        lower + rng.random::<f64>() * (upper - lower)
    } else if value.is_finite() {
        value.clamp(lower, upper)
    } else {
        start
    }
}

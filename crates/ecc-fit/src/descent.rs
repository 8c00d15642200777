//! The Levenberg-Marquardt method, within bounds.

use crate::evaluator::{Differences, Evaluator, Point};
use crate::triangle::Triangle;

/// Dampings, relative to the columns' squared lengths: the first, and one that leaves the step of
/// Gauss-Newton but for directions that only rounding determines.
const FIRST_DAMPING: f64 = 1e-3;
pub(crate) const LEAST_DAMPING: f64 = 1e-24;
/// A weight that holds a parameter in its place, relative to its column's length.
const HOLDING: f64 = 1e12;
/// A step is accepted for this share of the gain that the linear model predicts.
const SUFFICIENT: f64 = 1e-4;
/// A simulation's parameter grows or shrinks by this factor at most in one step.
const MOST_GROWTH: f64 = 4.0;
/// It may cross zero once it is below this share of its unit.
const NEAR_ZERO: f64 = 1e-2;
/// The relative error of a computed residual, with room to spare.
const ROUNDING: f64 = 1e-13;

/// How far a descent goes.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// It has converged when no step gains more than this share of the cost.
    pub tolerance: f64,
    pub iterations: usize,
    pub differences: Differences,
}

/// Where a descent has ended.
#[derive(Clone)]
pub(crate) struct End {
    pub x: Vec<f64>,
    pub cost: f64,
    pub has_converged: bool,
    /// A cost that is mere rounding there.
    pub floor: f64,
}

/// Descends from `point`, unless it reaches a place that `is_known`.
pub(crate) fn descend(
    evaluator: &mut Evaluator,
    mut point: Point,
    linear: &[usize],
    effort: Effort,
    is_known: impl Fn(&Point) -> bool,
) -> End {
    let all = Vec::from_iter(0..point.x.len());
    let (mut damping, mut scales) = (FIRST_DAMPING, vec![0.0; all.len()]);
    let (mut has_converged, mut floor) = (false, 0.0);
    for _ in 0..effort.iterations {
        if has_converged || !point.cost.is_finite() || is_known(&point) {
            break;
        }
        let model = evaluator.linearize(&point, &all, effort.differences);
        let norms = Vec::from_iter(all.iter().map(|&j| model.norm(j)));
        if evaluator.is_stopped || !norms.iter().all(|norm| norm.is_finite()) {
            break;
        }
        floor = norms.iter().zip(&point.x).map(|(norm, x)| (ROUNDING * norm * x).powi(2)).sum();
        // A parameter whose column has just faded would otherwise leap away.
        scales.iter_mut().zip(&norms).for_each(|(scale, norm)| *scale = norm.max(*scale / 2.0));

        // Test for the end by the undamped step.
        let room = room(evaluator, &point.x, linear);
        let negligible = effort.tolerance * point.cost + 1e-6 * floor;
        let undamped = bounded_step(&model, &norms, LEAST_DAMPING, &room.outer);
        has_converged = (0.0..=negligible).contains(&model.gain(&undamped));

        // Damp the step until it gains, or can gain nothing any more.
        let mut growth = 2.0;
        while !has_converged && !evaluator.is_stopped {
            let step = bounded_step(&model, &scales, damping, &room.inner);
            let predicted = model.gain(&step);
            if predicted >= 0.0 {
                let trial = evaluator.at(moved(evaluator, &point.x, &all, &step));
                let gain = point.cost - trial.cost;
                if gain > SUFFICIENT * predicted {
                    let factor = 1.0 - (2.0 * gain / predicted - 1.0).powi(3);
                    (point, damping) =
                        (trial, (damping * factor.clamp(0.1, 2.0)).max(LEAST_DAMPING));
                    has_converged = gain <= negligible && predicted > 4.0 * gain;
                    break;
                }
            }
            (damping, growth) = (damping * growth, 2.0 * growth);
            has_converged = !evaluator.is_stopped
                && ((0.0..=negligible).contains(&predicted) || damping > LEAST_DAMPING.recip());
        }
    }
    End { x: point.x, cost: point.cost, has_converged, floor }
}

/// `x` after a `step` of its `free` parameters. Rounding does not take it out of bounds.
pub(crate) fn moved(evaluator: &Evaluator, x: &[f64], free: &[usize], step: &[f64]) -> Vec<f64> {
    let mut x = x.to_vec();
    for (&j, &step) in free.iter().zip(step) {
        let (lower, upper) = evaluator.options.bounds[j];
        x[j] = [lower, upper]
            .into_iter()
            .find(|end| end - x[j] == step)
            .unwrap_or((x[j] + step).clamp(lower, upper));
    }
    x
}

/// How far each parameter may move: by its bounds, and in one step.
struct Room {
    outer: Vec<(f64, f64)>,
    inner: Vec<(f64, f64)>,
}

fn room(evaluator: &Evaluator, x: &[f64], linear: &[usize]) -> Room {
    let bounds = evaluator.options.bounds.iter().zip(x);
    let outer = Vec::from_iter(bounds.map(|((lower, upper), x)| (lower - x, upper - x)));
    let mut inner = outer.clone();
    for j in (0..x.len()).filter(|j| evaluator.is_simulation() && !linear.contains(j)) {
        let (size, unit) = (x[j].abs(), evaluator.units[j]);
        let outward = (MOST_GROWTH * size).max(unit) - size;
        let inward = if size > NEAR_ZERO * unit {
            size - size / MOST_GROWTH
        } else {
            size + NEAR_ZERO * unit
        };
        let (down, up) = if x[j] < 0.0 { (outward, inward) } else { (inward, outward) };
        inner[j] = (inner[j].0.max(-down), inner[j].1.min(up));
    }
    Room { outer, inner }
}

/// The damped step within `room`. A parameter that would leave it is held at its edge, and the
/// others are solved for again.
pub(crate) fn bounded_step(
    model: &Triangle,
    scales: &[f64],
    damping: f64,
    room: &[(f64, f64)],
) -> Vec<f64> {
    let is_pressed =
        |j: usize| if model.slope(j) > 0.0 { room[j].0 == 0.0 } else { room[j].1 == 0.0 };
    let mut held = Vec::from_iter((0..room.len()).map(|j| is_pressed(j).then_some(0.0)));
    loop {
        let pull = |(held, scale): (&Option<f64>, &f64)| match *held {
            Some(edge) => (HOLDING * scale, edge),
            None => (damping.sqrt() * scale, 0.0),
        };
        let mut step = model.solve(&Vec::from_iter(held.iter().zip(scales).map(pull)));
        let mut is_inside = true;
        for ((step, held), &(least, most)) in step.iter_mut().zip(&mut held).zip(room) {
            if held.is_none() && !(least..=most).contains(step) {
                (*held, is_inside) = (Some(step.clamp(least, most)), false);
            }
            *step = held.unwrap_or(*step);
        }
        if is_inside {
            return step;
        }
    }
}

//! Makes a nearly feasible point feasible, at a call or two. A descent nears its constraints from
//! outside, so one that ends early would otherwise have nothing to show.

use super::step::{Sample, Step};
use crate::search::candidate::Candidate;
use crate::settings::feasibility::violation;

/// The most calls that this takes.
pub(super) const CALLS: usize = 3;
/// Each aims inside the inequalities by this share of the distance to them, which allows for curvature.
const MARGINS: [f64; CALLS] = [0.2, 0.5, 2.0];
const SWEEPS: usize = 200;

/// A feasible point near `outside`, by the latest slopes.
pub(super) fn restore(step: &mut Step, outside: Sample, scales: &[f64]) -> Option<Candidate> {
    let (mut x, mut values) = (outside.point.x, outside.rows);
    let rows = step.context.problem().constraints();
    let (slopes, bounds) = (step.context.oracle.last_slopes(x.len())?, step.context.bounds_at(&x));
    let square =
        |slopes: &Vec<(usize, f64)>| slopes.iter().map(|&(j, it)| (it * scales[j]).powi(2)).sum();
    let norms: Vec<f64> = slopes.iter().map(square).collect();
    for share in MARGINS {
        let distances = rows
            .iter()
            .zip(&values)
            .zip(&norms)
            .map(|((row, &value), norm)| violation(row, value) / norm.sqrt());
        let distance = distances.filter(|it| it.is_finite()).fold(0.0, f64::max);

        // Project on one linearized constraint after another.
        let from = x.clone();
        for _ in 0..SWEEPS {
            let before = x.clone();
            for (((row, slopes), &value), norm) in rows.iter().zip(&slopes).zip(&values).zip(&norms)
            {
                let margin = (share * distance * norm.sqrt()).min((row.upper - row.lower) / 2.0);
                let linear =
                    value + slopes.iter().map(|&(j, it)| it * (x[j] - from[j])).sum::<f64>();
                let change = linear.max(row.lower + margin).min(row.upper - margin) - linear;
                for &(j, slope) in slopes.iter().filter(|_| (change / norm).is_normal()) {
                    let moved = x[j] + change / norm * slope * scales[j].powi(2);
                    x[j] = moved.clamp(bounds[j].0, bounds[j].1);
                }
            }
            if x == before {
                break;
            }
        }

        let sample = step.sample(vec![x]).remove(0);
        if sample.point.feasible || !sample.point.is_defined() {
            return Some(sample.point).filter(|point| point.feasible);
        }
        (x, values) = (sample.point.x, sample.rows);
    }
    None
}

//! Dynamics with momentum and signs, for problems whose variables each have two values.
//!
//! This is the discrete simulated bifurcation of Goto and others (2021). Each variable is a particle
//! between walls at −1 and 1. It is pushed by the gradient at the corner that the signs of all
//! particles name, and held back by a spring that fades. Rows act through an augmented Lagrangian.

use ecc_ad::{BatchTape, SimdLevel};
use ecc_core::Functions;
use ecc_presolve::discrete::outside;
use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use super::anneal::descend;
use super::branch::luby;
use super::discrete::subproblems::Subproblems;
use super::interface::{Known, Move};
use crate::AutoOptions;
use crate::auto::context::Context;
use crate::auto::solves::LocalSolves;
use crate::work::Work;

/// The points of a swarm, which fill two vectors of the widest kind.
const LANES: usize = 16;
/// A swarm takes this many steps times the square of a term of Luby's sequence, up to [`MOST_STEPS`].
const STEPS: u64 = 100;
const MOST_STEPS: u64 = 6400;
/// The push of a typical slope in one step. The lanes spread over this range, all of which works.
const PUSH: (f64, f64) = (0.2, 0.8);
/// How fast the multipliers follow the violations, relative to the penalty.
const ASCENT: f64 = 0.05;
/// The best so many ends of a swarm are finished by single steps.
const FINISHED: usize = 2;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Momentum {
    swarms: u64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Steps(u64);

impl Move for Momentum {
    type Job = Steps;

    const IS_INDEPENDENT: bool = true;

    fn applies(context: &Context, options: &AutoOptions) -> bool {
        let is_graph = matches!(context.problem().functions(), Functions::Expressions(_));
        let suits = context.discrete.as_ref().is_some_and(|model| {
            let has_two_values =
                |&j: &usize| model.next_member(j, model.bounds[j].0, true) == model.bounds[j].1;
            let is_binary = model.is_purely_discrete() && model.discrete.iter().all(has_two_values);
            is_binary && model.is_relaxable && !model.objective.is_linear()
        });
        options.dynamics && is_graph && suits
    }

    fn weight(context: &Context) -> f64 {
        // No other move comes near it without rows, and with them annealing is better.
        if context.problem().constraints().is_empty() { 8.0 } else { 0.3 }
    }

    fn plan(&mut self, _: &Context, _: Known, _: &mut Pcg64Mcg) -> Steps {
        self.swarms += 1;
        Steps((STEPS * luby(self.swarms).pow(2)).min(MOST_STEPS))
    }

    fn perform(job: Steps, solves: &mut LocalSolves, rng: &mut Pcg64Mcg) -> Steps {
        let mut sub = Subproblems::new(solves);
        if let Some(tape) = sub.model.batch_tape() {
            let mut ends = fly(&mut sub, tape, job.0, rng);
            ends.sort_by(|a, b| a.0.total_cmp(&b.0));
            ends.into_iter().take(FINISHED).for_each(|(_, x)| descend(&mut sub, x, rng));
        }
        sub.finish();
        job
    }
}

/// Runs a swarm. Returns each lane's best corner, with its penalized objective.
fn fly(
    sub: &mut Subproblems,
    tape: &BatchTape,
    steps: u64,
    rng: &mut Pcg64Mcg,
) -> Vec<(f64, Vec<f64>)> {
    let (model, sign) = (sub.model, sub.solves.context.problem().sense().sign());
    let (n, bounds) = (model.variables, &model.bounds);
    let mut batch = tape.batch(LANES, SimdLevel::best());
    let mut positions: Vec<f64> = (0..n * LANES).map(|_| rng.random_range(-0.1..0.1)).collect();
    let mut velocities = vec![0.0; n * LANES];
    let mut multipliers = vec![0.0; model.rows.len() * LANES];
    let mut ends =
        vec![(f64::INFINITY, bounds[..n].iter().map(|it| it.0).collect::<Vec<f64>>()); LANES];
    let work_per_point = ((tape.cost() + 3 * n) / 3 + 3 * model.rows.len()) as Work;

    // A row's unit is the most that one variable moves its linear part.
    let unit = |row: usize| {
        let moves = model.rows[row]
            .entries
            .iter()
            .map(|it| it.coefficient.abs() * (bounds[it.variable].1 - bounds[it.variable].0));
        Some(moves.fold(0.0, f64::max)).filter(|unit| unit.is_normal()).unwrap_or(1.0)
    };
    let units: Vec<f64> = (0..model.rows.len()).map(unit).collect();
    let (mut typical_slope, mut pushes) = (0.0, [0.0; LANES]);
    for step in 0..steps {
        if !sub.solves.spend(LANES as u64, work_per_point) {
            return Vec::new();
        }

        // Evaluate the corners.
        let parts = batch.parts();
        for ((corner, position), &(lower, upper)) in
            parts.inputs.chunks_mut(LANES).zip(positions.chunks(LANES)).zip(bounds)
        {
            corner
                .iter_mut()
                .zip(position)
                .for_each(|(x, &position)| *x = if position > 0.0 { upper } else { lower });
        }
        parts.objective_weight.fill(sign);
        tape.rows(&mut batch);
        let mut penalties = [0.0; LANES];
        let parts = batch.parts();
        for (place, multiplier) in multipliers.iter_mut().enumerate() {
            let (row, value) = (place / LANES, parts.rows[place]);
            let (range, shifted) = (bounds[model.width() + row], value + *multiplier);
            let excess = shifted - shifted.clamp(range.0, range.1);
            parts.row_weights[place] = 2.0 * typical_slope * excess / (units[row] * units[row]);
            *multiplier += ASCENT * (excess - *multiplier);
            penalties[place % LANES] += 4.0 * typical_slope * outside(value, range) / units[row];
        }
        tape.gradient(&mut batch);

        // The first corners are random, and tell the size of the slopes.
        let half_widths = bounds[..n].iter().map(|(lower, upper)| 0.5 * (upper - lower));
        let slopes = batch.gradient().chunks(LANES).zip(half_widths);
        if step == 0 {
            let squares = slopes
                .flat_map(|(slopes, half)| slopes.iter().map(move |slope| (slope * half).powi(2)));
            typical_slope = (squares.filter(|it| it.is_finite()).sum::<f64>() / (n * LANES) as f64)
                .sqrt()
                .max(f64::MIN_POSITIVE);
            pushes = std::array::from_fn(|lane| {
                (PUSH.0 + (PUSH.1 - PUSH.0) * lane as f64 / LANES as f64) / typical_slope
            });
            continue;
        }
        for (lane, (best, corner)) in ends.iter_mut().enumerate().filter(|_| 2 * step > steps) {
            let value = sign * batch.objective()[lane] + penalties[lane];
            if value < *best {
                *best = value;
                corner
                    .iter_mut()
                    .zip(batch.inputs().chunks(LANES))
                    .for_each(|(x, lanes)| *x = lanes[lane]);
            }
        }

        // Move. A particle that hits a wall stops there.
        let spring = 1.0 - step as f64 / steps as f64;
        let particles = positions
            .as_chunks_mut::<LANES>()
            .0
            .iter_mut()
            .zip(velocities.as_chunks_mut::<LANES>().0);
        for ((position, velocity), (slopes, half_width)) in particles.zip(slopes) {
            for lane in 0..LANES {
                let speed = velocity[lane]
                    - spring * position[lane]
                    - pushes[lane] * half_width * slopes[lane];
                let next = position[lane] + speed;
                velocity[lane] = if next.abs() <= 1.0 { speed } else { 0.0 };
                position[lane] = if next > 1.0 {
                    1.0
                } else if next >= -1.0 {
                    next
                } else {
                    -1.0
                };
            }
        }
    }
    ends
}

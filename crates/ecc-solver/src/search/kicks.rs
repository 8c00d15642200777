//! Ways to kick a point out of its basin, and a record of which of them work on this problem.

use ecc_core::{Problem, Variable};
use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use crate::search::archive::KnownMinimum;
use crate::search::region::SampleBox;
use crate::work::Work;

#[derive(Clone, Copy, Debug)]
enum Kick {
    /// Draw one variable again.
    RedrawOne,
    /// Draw up to a third of the variables again.
    RedrawSome,
    /// Draw two or three neighbours again, which are often the coordinates of one thing.
    RedrawBlock,
    /// Exchange two variables' places in their ranges.
    Swap,
    /// Move every variable by up to this share of its range.
    Shake(f64),
    /// Take about half the variables from another minimum.
    Cross,
    /// Average neighbours that have the same bounds, which are often the points of one curve.
    Smooth,
}

const KICKS: [Kick; 10] = [
    Kick::RedrawOne,
    Kick::RedrawSome,
    Kick::RedrawBlock,
    Kick::Swap,
    Kick::Shake(0.04),
    Kick::Shake(0.08),
    Kick::Shake(0.16),
    Kick::Shake(0.32),
    Kick::Cross,
    Kick::Smooth,
];

/// Fewer variables than this hold no curve worth smoothing.
const SHORTEST_CURVE: usize = 20;
/// The share of kicks drawn without regard to their record.
const EXPLORATION: f64 = 0.2;
/// Each success fades the record by this factor, since what works changes as the points get better.
const FADING: f64 = 0.98;

/// For each kick, how often it led to a better point and how much work it took.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct KickStatistics {
    successes: [f64; KICKS.len()],
    work: [f64; KICKS.len()],
}

impl KickStatistics {
    /// Draws a kick, by the square of its successes per work. Each is credited with one success at
    /// the mean rate.
    pub fn choose(&self, rng: &mut Pcg64Mcg) -> usize {
        let prior = (1.0 + self.work.iter().sum::<f64>())
            / (KICKS.len() as f64 + self.successes.iter().sum::<f64>());
        let rate = |kick: usize| ((1.0 + self.successes[kick]) / (prior + self.work[kick])).powi(2);
        let weights: [f64; KICKS.len()] = std::array::from_fn(rate);
        if rng.random_bool(EXPLORATION) {
            return rng.random_range(0..KICKS.len());
        }
        let mut left = rng.random::<f64>() * weights.iter().sum::<f64>();
        let reached = |weight: &f64| {
            left -= weight;
            left <= 0.0
        };
        weights.iter().position(reached).unwrap_or(0)
    }

    pub fn record(&mut self, kick: usize, success: bool, work: Work) {
        self.successes[kick] += f64::from(success);
        self.work[kick] += work as f64;
    }

    /// Adds what a task has recorded.
    pub fn add(&mut self, task: &Self) {
        let fade = FADING.powf(task.successes.iter().sum());
        for kick in 0..KICKS.len() {
            self.successes[kick] = fade * self.successes[kick] + task.successes[kick];
            self.work[kick] = fade * self.work[kick] + task.work[kick];
        }
    }
}

/// Applies a kick to `x`, which has at least one variable.
pub(crate) fn apply(
    kick: usize,
    x: &mut [f64],
    problem: &Problem,
    sample_box: &SampleBox,
    known: &[KnownMinimum],
    rng: &mut Pcg64Mcg,
) {
    let n = x.len();
    debug_assert!(n > 0 && n == sample_box.0.len());
    let first = rng.random_range(0..n);
    match KICKS[kick] {
        Kick::RedrawSome => {
            let most = (n as f64 / 3.0).max(2.0);
            let count = 2.0 * (most / 2.0).powf(rng.random());
            for _ in 0..count.round() as usize {
                let j = rng.random_range(0..n);
                x[j] = sample_box.draw_one(rng, j);
            }
        }
        Kick::RedrawBlock => {
            let size = rng.random_range(2..=3);
            let start = first - first % size;
            (start..n.min(start + size)).for_each(|j| x[j] = sample_box.draw_one(rng, j));
        }
        Kick::Swap if n > 1 => {
            let second = (first + rng.random_range(1..n)) % n;
            let ((a, b), (c, d)) = (sample_box.0[first], sample_box.0[second]);
            let carried =
                (a + (x[second] - c) / (d - c) * (b - a), c + (x[first] - a) / (b - a) * (d - c));
            if carried.0.is_finite() && carried.1.is_finite() {
                (x[first], x[second]) = carried;
            }
        }
        Kick::Shake(share) => {
            for (x, (lower, upper)) in x.iter_mut().zip(&sample_box.0) {
                *x += share * (upper - lower) * (2.0 * rng.random::<f64>() - 1.0);
            }
        }
        Kick::Cross if known.len() > 1 => {
            let other = &known[rng.random_range(0..known.len())].x;
            x.iter_mut().zip(other).filter(|_| rng.random()).for_each(|(x, other)| *x = *other);
        }
        Kick::Smooth if may_hold_curves(problem) => smooth(x, problem.variables(), rng),
        Kick::RedrawOne | Kick::Swap | Kick::Cross | Kick::Smooth => {
            x[first] = sample_box.draw_one(rng, first);
        }
    }
}

/// The points of a curve are tied together by rows, about one for each.
fn may_hold_curves(problem: &Problem) -> bool {
    let n = problem.variables().len();
    n >= SHORTEST_CURVE && 3 * problem.constraints().len() >= n
}

/// Takes moving averages along each family of variables with equal bounds. That parts the points of a
/// curve that have run together, and irons out its kinks.
fn smooth(x: &mut [f64], variables: &[Variable], rng: &mut Pcg64Mcg) {
    let bounds = |j: usize| (variables[j].lower.to_bits(), variables[j].upper.to_bits());
    let mut order = Vec::from_iter(0..x.len());
    order.sort_by_key(|&j| bounds(j));
    let strength: f64 = rng.random();
    for family in order.chunk_by(|&a, &b| bounds(a) == bounds(b)) {
        let length = family.len();
        let reach = (0.25 * length as f64).powf(strength).round() as usize;
        let mut sums = vec![0.0];
        family.iter().for_each(|&j| sums.push(sums[sums.len() - 1] + x[j]));
        for (place, &j) in family.iter().enumerate() {
            // The window is narrower near the ends, which stay where they are.
            let reach = reach.min(place).min(length - 1 - place);
            x[j] = (sums[place + reach + 1] - sums[place - reach]) / (2 * reach + 1) as f64;
        }
    }
}

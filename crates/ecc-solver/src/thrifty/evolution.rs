//! An evolution strategy that adapts its covariance matrix (CMA-ES, with active updates).
//!
//! It uses only the ranks of its points, so plateaus, ridges and ripples do not stop it.

use std::cmp::Ordering;
use std::f64::consts::TAU;

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::BATCH;
use super::descent::BASIN;
use super::quadratic::{Matrix, Vector};
use super::step::{Context, Step};
use crate::search::archive::KnownMinimum;
use crate::search::candidate::Candidate;

/// Beyond this many variables, the matrix takes too many calls to learn.
const MOST_VARIABLES: usize = 64;
/// The first standard deviation, in scales.
const FIRST_SIGMA: f64 = 0.2;
/// The matrix learns this many times as fast as is customary. That did better than 1 or 2 within a
/// thousand calls for each variable.
const HASTE: f64 = 1.5;
/// A run ends when its values agree to this share, or its points to this share of the scales.
const RESOLUTION: f64 = 1e-12;

/// Points that are drawn at random never meet an equality.
pub(super) fn applies_to(context: &Context) -> bool {
    context.oracle.takes_differences()
        && (2..=MOST_VARIABLES).contains(&context.continuous.len())
        && context.problem().constraints().iter().all(|row| row.lower < row.upper)
}

/// Where a run begins.
pub(super) struct Plan<'a> {
    pub mean: &'a [f64],
    /// How often the least population is doubled. A larger one sees through wider ripples.
    pub doublings: u32,
    /// A smooth minimum. The run ends as soon as it has closed in on that.
    pub known: Option<&'a KnownMinimum>,
}

/// The best point of one run in the continuous variables.
pub(super) fn evolve(step: &mut Step, plan: &Plan, rng: &mut Pcg64Mcg) -> Candidate {
    let free = &step.context.continuous;
    let (n, scales) = (free.len(), step.context.region.box_around(plan.mean, false).scales());
    let scaled =
        |x: &[f64]| Vector::from_fn(n, |i, _| (x[free[i]] - plan.mean[free[i]]) / scales[free[i]]);
    let unscaled = |u: &Vector| {
        let mut x = plan.mean.to_vec();
        free.iter().zip(u).for_each(|(&j, u)| x[j] += u * scales[j]);
        x
    };
    let size = (4 + (3.0 * (n as f64).ln()) as usize).next_multiple_of(BATCH) << plan.doublings;
    let mut strategy = Strategy::new(n, size, FIRST_SIGMA);
    let mut leaders: Vec<Candidate> = Vec::new();
    loop {
        let places = Vec::from_iter((0..size).map(|_| strategy.draw(rng)));
        let mut points = step.probe_all(places.iter().map(unscaled).collect());
        points.sort_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(Ordering::Equal));
        let places = Vec::from_iter(points.iter().map(|point| scaled(&point.x)));
        strategy.learn(&places);

        let is_flat = agree(&points[0], &points[size / 2]);
        leaders.push(points.swap_remove(0));
        let is_known = plan.known.is_some_and(|known| {
            let is_near = (scaled(&known.x) - &strategy.mean).amax() < BASIN;
            is_near
                && strategy.reach() < BASIN
                && leaders.iter().all(|it| !it.feasible || it.value >= known.value)
        });
        if is_known
            || has_stalled(&leaders, is_flat, n, size)
            || strategy.has_collapsed()
            || step.stop().is_some()
        {
            return best(leaders);
        }
    }
}

fn rank(point: &Candidate) -> (bool, f64) {
    (!point.feasible, if point.feasible { point.value } else { point.violation })
}

fn agree(a: &Candidate, b: &Candidate) -> bool {
    let (a, b) = (rank(a), rank(b));
    a == b || a.0 == b.0 && (a.1 - b.1).abs() <= RESOLUTION * a.1.abs()
}

fn best(points: Vec<Candidate>) -> Candidate {
    let best = points.into_iter().reduce(|best, new| if new.is_below(&best) { new } else { best });
    best.expect("a run has a generation")
}

/// Whether the `leaders` of the generations have stopped improving.
fn has_stalled(leaders: &[Candidate], is_flat: bool, n: usize, size: usize) -> bool {
    let last = &leaders[leaders.len() - 1];
    if is_flat && leaders.len() > 2 && leaders.iter().rev().take(3).all(|it| agree(it, last)) {
        return true;
    }
    let window = 10 + 30 * n / size;
    let median = |back: usize| {
        let mut ranks = Vec::from_iter(leaders.iter().rev().skip(back).take(window).map(rank));
        ranks.sort_by(|a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal));
        ranks[window / 2]
    };
    leaders.len() >= 3 * window && median(0) >= median(2 * window)
}

/// A vector of standard normal numbers.
pub(super) fn normal(n: usize, rng: &mut Pcg64Mcg) -> Vector {
    Vector::from_fn(n, |_, _| {
        (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt() * (TAU * rng.random::<f64>()).cos()
    })
}

struct Strategy {
    mean: Vector,
    sigma: f64,
    covariance: Matrix,
    /// The covariance's square root, and the inverse of that.
    root: Matrix,
    whitening: Matrix,
    /// The evolution paths of the step size and of the covariance.
    paths: [Vector; 2],
    /// By rank. The positive ones add up to 1.
    weights: Vec<f64>,
    /// The effective number of parents.
    parents: f64,
    /// Of the updates of rank one and of full rank.
    rates: (f64, f64),
    generations: i32,
}

impl Strategy {
    fn new(variables: usize, size: usize, sigma: f64) -> Self {
        let n = variables as f64;
        let raw =
            Vec::from_iter((1..=size).map(|rank| ((size + 1) as f64 / (2 * rank) as f64).ln()));
        let (good, bad) = raw.split_at(size / 2);
        let sum = |part: &[f64]| part.iter().sum::<f64>().abs();
        let effective = |part: &[f64]| sum(part).powi(2) / part.iter().map(|w| w * w).sum::<f64>();
        let parents = effective(good);
        let one = HASTE * 2.0 / ((n + 1.3).powi(2) + parents);
        let full = (HASTE * 2.0 * (parents - 1.75 + 1.0 / parents) / ((n + 2.0).powi(2) + parents))
            .min(1.0 - one);
        // The last of these keeps the matrix positive definite.
        let negative = (1.0 + one / full)
            .min(1.0 + 2.0 * effective(bad) / (parents + 2.0))
            .min((1.0 - one - full) / (n * full));
        let weights =
            good.iter().map(|w| w / sum(good)).chain(bad.iter().map(|w| negative * w / sum(bad)));
        let identity = Matrix::identity(variables, variables);
        Self {
            mean: Vector::zeros(variables),
            sigma,
            root: identity.clone(),
            whitening: identity.clone(),
            covariance: identity,
            paths: [Vector::zeros(variables), Vector::zeros(variables)],
            weights: weights.collect(),
            parents,
            rates: (one, full),
            generations: 0,
        }
    }

    fn draw(&self, rng: &mut Pcg64Mcg) -> Vector {
        &self.mean + &self.root * normal(self.mean.len(), rng) * self.sigma
    }

    /// The largest standard deviation of a variable.
    fn reach(&self) -> f64 {
        self.sigma * self.covariance.diagonal().max().sqrt()
    }

    fn has_collapsed(&self) -> bool {
        !(RESOLUTION..RESOLUTION.recip()).contains(&self.reach())
            || !self.whitening.sum().is_finite()
    }

    /// Learns from one generation, best first.
    fn learn(&mut self, ranked: &[Vector]) {
        let (n, parents, (one, full)) = (self.mean.len() as f64, self.parents, self.rates);
        let typical = n.sqrt() * (1.0 - 1.0 / (4.0 * n) + 1.0 / (21.0 * n * n));
        // A point that was moved into the bounds may lie unusually far out.
        let stride = |place: &Vector| {
            let stride = (place - &self.mean) / self.sigma;
            let excess = (&self.whitening * &stride).norm() / (n.sqrt() + 2.0 * n / (n + 2.0));
            stride / excess.max(1.0)
        };
        let strides = Vec::from_iter(ranked.iter().map(stride));
        let good = strides.iter().zip(&self.weights).filter(|it| *it.1 > 0.0);
        let shift = good.fold(&self.mean * 0.0, |sum, (stride, &weight)| sum + stride * weight);
        self.mean += &shift * self.sigma;
        self.generations += 1;

        // Lengthen the step while successive shifts agree, and shorten it while they cancel.
        let memory = [
            (parents + 2.0) / (n + parents + 5.0),
            (4.0 + parents / n) / (n + 4.0 + 2.0 * parents / n),
        ];
        let follow = |path: &Vector, rate: f64, shift: Vector| {
            path * (1.0 - rate) + shift * (rate * (2.0 - rate) * parents).sqrt()
        };
        self.paths[0] = follow(&self.paths[0], memory[0], &self.whitening * &shift);
        let length = self.paths[0].norm() / typical;
        let damping = 1.0 + memory[0] + 2.0 * (((parents - 1.0) / (n + 1.0)).sqrt() - 1.0).max(0.0);
        self.sigma *= (memory[0] / damping * (length - 1.0)).min(1.0).exp();

        // Stretch the matrix along the path and the good strides, and shrink it along the bad ones.
        let warmth = (1.0 - (1.0 - memory[0]).powi(2 * self.generations)).sqrt();
        let is_steady = length / warmth < 1.4 + 2.0 / (n + 1.0);
        self.paths[1] = follow(&self.paths[1], memory[1], shift * f64::from(is_steady));
        let kept = 1.0 - one - full * self.weights.iter().sum::<f64>();
        self.covariance.ger(one, &self.paths[1], &self.paths[1], kept);
        for (stride, &weight) in strides.iter().zip(&self.weights) {
            let square = (&self.whitening * stride).norm_squared().max(f64::EPSILON);
            let weight = if weight > 0.0 { weight } else { weight * n / square };
            self.covariance.ger(full * weight, stride, stride, 1.0);
        }
        if !self.covariance.sum().is_finite() {
            return self.sigma = 0.0;
        }
        let axes = self.covariance.clone().symmetric_eigen();
        let power = |exponent: f64| {
            let lengths = Matrix::from_diagonal(&axes.eigenvalues.map(|it| it.powf(exponent)));
            &axes.eigenvectors * lengths * axes.eigenvectors.transpose()
        };
        (self.root, self.whitening) = (power(0.5), power(-0.5));
    }
}

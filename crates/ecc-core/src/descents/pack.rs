//! L-BFGS in the lanes of one vector. Slopes and steps are in units of the variables' ranges.

use ecc_ad::PACK;
use fearless_simd::{f64x8, prelude::*};

use super::Descent;
use crate::LagrangianBatch;
use crate::lanes::{load, store};

/// The pairs of a step and its change of slope that a lane remembers.
const MEMORY: usize = 5;
/// The most steps with springs, and again without them.
const MOST_STEPS: u32 = 300;
/// The first step and the longest, in the variable that moves most.
const FIRST_STRIDE: f64 = 0.02;
const LONGEST_STRIDE: f64 = 0.1;
/// A step this short releases the springs, or ends the descent.
const RESTING_STRIDE: f64 = 3e-4;
const LAST_STRIDE: f64 = 1e-5;
/// A trial that fails is shortened to this share.
const BACKTRACKING: f64 = 0.3;
/// A descent gives up if this many steps like its next would not reach the cutoff.
const HOPE: f64 = 50.0;

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
struct Lanes([f64; PACK]);

impl Lanes {
    #[inline(always)]
    fn get<S: Simd>(&self, simd: S) -> f64x8<S> {
        f64x8::load_array_ref(simd, &self.0)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    pub lower: f64,
    pub upper: f64,
    centre: f64,
    width: f64,
    /// 0 for a variable that is fixed.
    inverse_width: f64,
}

impl Axis {
    pub fn new((lower, upper): (f64, f64), range: (f64, f64)) -> Self {
        let width = range.1 - range.0;
        let inverse_width = Some(width.recip()).filter(|it| it.is_finite()).unwrap_or(0.0);
        Self { lower, upper, centre: range.0 + 0.5 * width, width, inverse_width }
    }
}

/// The numbers of one descent.
#[derive(Clone, Copy, Debug, Default)]
struct Lane {
    is_descending: bool,
    has_springs: bool,
    /// At its point; infinite before the first evaluation.
    value: f64,
    /// The inverse curvature along the latest good step; 0 before that.
    inverse_curvature: f64,
    /// The share of the whole step that the next trial takes.
    share: f64,
    /// What the latest good step gained, and its longest component.
    gain: f64,
    stride: f64,
    trial: f64,
    steps: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Pack {
    lanes: [Lane; PACK],
    /// The best point so far, and its slopes. Those that point out of the bounds are zero.
    x: Vec<Lanes>,
    slopes: Vec<Lanes>,
    springs: Vec<Lanes>,
    direction: Vec<Lanes>,
    /// Rings of steps, of changes of slope, and of their inverse products. That is 0 for no pair.
    steps: [Vec<Lanes>; MEMORY],
    changes: [Vec<Lanes>; MEMORY],
    inverse_products: [Lanes; MEMORY],
}

impl Pack {
    pub fn new(variables: usize) -> Self {
        let zeros = || vec![Lanes::default(); variables];
        Self {
            lanes: Default::default(),
            x: zeros(),
            slopes: zeros(),
            springs: zeros(),
            direction: zeros(),
            steps: std::array::from_fn(|_| zeros()),
            changes: std::array::from_fn(|_| zeros()),
            inverse_products: Default::default(),
        }
    }

    pub fn begin(&mut self, lane: usize, Descent { springs, .. }: Descent) {
        let has_springs = !springs.is_empty();
        self.lanes[lane] = Lane {
            is_descending: true,
            has_springs,
            value: f64::INFINITY,
            share: 1.0,
            ..Lane::default()
        };
        self.inverse_products.iter_mut().for_each(|it| it.0[lane] = 0.0);
        for (j, spring) in self.springs.iter_mut().enumerate() {
            spring.0[lane] = springs.get(j).copied().unwrap_or(0.0);
        }
    }

    pub fn curvature(&self, lane: usize) -> Option<f64> {
        Some(self.lanes[lane].inverse_curvature.recip()).filter(|it| it.is_normal())
    }

    pub fn is_idle(&self, lane: usize) -> bool {
        !self.lanes[lane].is_descending
    }

    pub fn end(&self, lane: usize) -> (f64, impl Iterator<Item = f64>) {
        (self.lanes[lane].value, self.x.iter().map(move |x| x.0[lane]))
    }

    /// Judges the trial points that have just been evaluated, from lane `first` on, and sets the next.
    #[inline(always)]
    pub fn step<S: Simd>(
        &mut self,
        simd: S,
        points: &mut LagrangianBatch,
        first: usize,
        axes: &[Axis],
        time: usize,
        cutoff: f64,
    ) {
        let newest = time % MEMORY;
        self.take_trials(simd, points, first, axes, newest);
        let (decreases, lengths) = self.find_directions(simd, newest);

        let mut shares = Lanes::default();
        for (index, lane) in self.lanes.iter_mut().enumerate().filter(|it| it.1.is_descending) {
            let (decrease, length) = (decreases[index], lengths[index]);
            let is_first = lane.inverse_curvature == 0.0;
            let share = lane.share
                * if is_first { FIRST_STRIDE / length } else { (LONGEST_STRIDE / length).min(1.0) };
            // After a step off a pole the curvature is far too high, so the last step counts too.
            let is_hopeless = lane.value - HOPE * decrease.max(lane.gain) > cutoff;
            let least = if lane.has_springs { RESTING_STRIDE } else { LAST_STRIDE };
            let stride = (share * length).max(lane.share * lane.stride * 1e-3);
            lane.steps += 1;
            let is_moving = stride > least && (stride / length).is_finite();
            if is_moving && lane.steps < MOST_STEPS && (lane.has_springs || !is_hopeless) {
                (shares.0[index], lane.trial) = (stride / length, stride);
            } else if lane.has_springs && lane.value.is_finite() {
                *lane = Lane {
                    has_springs: false,
                    value: f64::INFINITY,
                    share: 1.0,
                    steps: 0,
                    ..*lane
                };
                self.springs.iter_mut().for_each(|stiffness| stiffness.0[index] = 0.0);
            } else {
                lane.is_descending = false;
            }
        }

        let (shares, lanes) = (shares.get(simd), points.batch.lanes());
        let (moves, trials) = (shares.simd_gt(0.0), points.batch.parts().inputs);
        for (j, axis) in axes.iter().enumerate() {
            let x = self.x[j].get(simd);
            let trial = x - self.direction[j].get(simd) * shares * axis.width;
            store(
                trials,
                j * lanes + first,
                moves.select(trial.max(axis.lower).min(axis.upper), x),
            );
        }
    }

    /// Moves the lanes whose trial is better, and remembers their step as the `newest`.
    #[inline(always)]
    fn take_trials<S: Simd>(
        &mut self,
        simd: S,
        points: &LagrangianBatch,
        first: usize,
        axes: &[Axis],
        newest: usize,
    ) {
        let (lanes, zero) = (points.batch.lanes(), f64x8::splat(simd, 0.0));
        let (trials, gradient) = (points.batch.inputs(), points.batch.gradient());
        let (mut energy, mut undefined) = (zero, zero);
        for (j, axis) in axes.iter().enumerate() {
            let x = load(simd, trials, j * lanes + first);
            let offset = (x - axis.centre) * axis.inverse_width;
            let force = offset * self.springs[j].get(simd);
            let slope = load(simd, gradient, j * lanes + first) * axis.width + force;
            let is_held = x.simd_le(axis.lower) & slope.simd_gt(0.0)
                | x.simd_ge(axis.upper) & slope.simd_lt(0.0);
            let slope = is_held.select(zero, slope);
            self.direction[j].0 = *slope;
            (energy, undefined) = (energy + force * offset, undefined + slope * slope * 0.0);
        }

        let mut taken = Lanes::default();
        let mut has_pair = [false; PACK];
        for (index, lane) in self.lanes.iter_mut().enumerate().filter(|it| it.1.is_descending) {
            let value = points.value(first + index) + 0.5 * energy[index] + undefined[index];
            if value.is_finite() && value < lane.value {
                (taken.0[index], has_pair[index]) = (1.0, lane.value.is_finite());
                (lane.gain, lane.stride) = (lane.value - value, lane.trial);
                (lane.value, lane.share) = (value, 1.0);
            } else {
                lane.share *= if lane.value.is_finite() { BACKTRACKING } else { 0.0 };
            }
        }

        let (is_taken, mut product, mut square) = (taken.get(simd).simd_gt(0.0), zero, zero);
        for (j, axis) in axes.iter().enumerate() {
            let (old_x, old_slope) = (self.x[j].get(simd), self.slopes[j].get(simd));
            let x = is_taken.select(load(simd, trials, j * lanes + first), old_x);
            let slope = is_taken.select(self.direction[j].get(simd), old_slope);
            let (step, change) = ((x - old_x) * axis.inverse_width, slope - old_slope);
            (product, square) = (product + step * change, square + change * change);
            (self.x[j].0, self.slopes[j].0, self.direction[j].0) = (*x, *slope, *slope);
            (self.steps[newest][j].0, self.changes[newest][j].0) = (*step, *change);
        }
        for (index, lane) in self.lanes.iter_mut().enumerate() {
            let ratio = product[index] / square[index];
            let is_convex = has_pair[index] && ratio > 0.0 && product[index].is_normal();
            self.inverse_products[newest].0[index] =
                if is_convex { product[index].recip() } else { 0.0 };
            if is_convex {
                lane.inverse_curvature = ratio;
            } else if has_pair[index] {
                // The slope has not eased, so a longer step is due.
                lane.inverse_curvature *= 2.0;
            }
        }
    }

    /// The two-loop recursion, which turns `direction` from the slopes into minus the step. Returns
    /// the decrease that the slopes predict for each lane, and the longest component.
    #[inline(always)]
    fn find_directions<S: Simd>(&mut self, simd: S, newest: usize) -> (f64x8<S>, f64x8<S>) {
        let zero = f64x8::splat(simd, 0.0);
        let mut weights = [zero; MEMORY];
        for age in 0..MEMORY {
            let k = (newest + MEMORY - age) % MEMORY;
            weights[k] =
                dot(simd, &self.steps[k], &self.direction) * self.inverse_products[k].get(simd);
            add(simd, &mut self.direction, -weights[k], &self.changes[k]);
        }
        let scale = Lanes(
            self.lanes
                .map(|it| if it.inverse_curvature > 0.0 { it.inverse_curvature } else { 1.0 }),
        )
        .get(simd);
        for component in &mut self.direction {
            component.0 = *(component.get(simd) * scale);
        }
        for age in (0..MEMORY).rev() {
            let k = (newest + MEMORY - age) % MEMORY;
            let overlap =
                dot(simd, &self.changes[k], &self.direction) * self.inverse_products[k].get(simd);
            add(simd, &mut self.direction, weights[k] - overlap, &self.steps[k]);
        }
        let mut length = zero;
        for component in &self.direction {
            length = length.max(component.get(simd).abs());
        }
        (dot(simd, &self.slopes, &self.direction), length)
    }
}

#[inline(always)]
fn dot<S: Simd>(simd: S, a: &[Lanes], b: &[Lanes]) -> f64x8<S> {
    let mut sum = f64x8::splat(simd, 0.0);
    for (a, b) in a.iter().zip(b) {
        sum += a.get(simd) * b.get(simd);
    }
    sum
}

#[inline(always)]
fn add<S: Simd>(simd: S, to: &mut [Lanes], factor: f64x8<S>, vector: &[Lanes]) {
    for (to, component) in to.iter_mut().zip(vector) {
        to.0 = *(to.get(simd) + factor * component.get(simd));
    }
}

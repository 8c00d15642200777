//! The multipoint search, equation (23) of the paper.

mod elites;
mod motion;
mod settings;
mod state;

use std::iter::repeat;

use ecc_ad::AlignedBuffer;
use elites::Elites;

pub use elites::Score;
use fearless_simd::{Level, dispatch};
use motion::Motion;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
pub use settings::SwarmSettings;
pub use state::SwarmState;

use crate::setting::{SettingError, require};
use crate::{Lagrangian, LagrangianBatch, lanes};

/// Points that descend a [`Lagrangian`] while their multipliers climb it, each loosely tied to its
/// own best visit (pbest) and to the best of all (gbest).
///
/// With `C = 1 - c₁ - c₂`, and τ the [toroidal map](crate::wrap), a step is
///
/// ```text
/// x ← τ(C (x − ΔT ∇x L) + c₁ pbest + c₂ gbest)    λ ← τ(λ + C ΔT ∇λ L)    φ ← τ(φ + C ΔT ∇φ L)
/// ```
///
/// A further pull, c₃, ties the points to their [mean](Self::mean) in the same way. They then form a
/// chaotic cloud, whose centre descends the landscape as if that were smoothed.
///
/// A point whose values or gradient are not finite is drawn again, with multipliers of zero. Each
/// point has its own random stream, so without c₂ and c₃ its orbit does not depend on the others.
///
/// Methods panic if given the index of a point that does not exist, or a slice of the wrong length.
#[derive(Clone, Debug)]
pub struct Swarm {
    points: LagrangianBatch,
    elites: Elites,
    motion: Motion,
    streams: Vec<Pcg32>,
    step_sizes: AlignedBuffer,
    /// The lanes to draw again after the next move.
    lost: Vec<usize>,
}

impl Swarm {
    /// `points` points drawn uniformly from the search box, with multipliers of zero.
    pub fn new(
        lagrangian: &Lagrangian,
        settings: &SwarmSettings,
        points: usize,
        seed: u64,
    ) -> Result<Self, SettingError> {
        require(points > 0, "points", "at least 1", points)?;
        let points = lagrangian.batch(points);
        let (lanes, mut seeds) = (points.batch.lanes(), Pcg32::seed_from_u64(seed));
        let mut swarm = Self {
            elites: Elites::new(points.variables(), lanes),
            motion: Motion::default(),
            streams: (0..lanes).map(|_| Pcg32::from_rng(&mut seeds)).collect(),
            step_sizes: AlignedBuffer::zeros(lanes),
            lost: Vec::with_capacity(2 * lanes),
            points,
        };
        swarm.configure(settings)?;
        for lane in 0..lanes {
            swarm.elites.forget(lane);
            swarm.redraw(lane);
        }
        Ok(swarm)
    }

    /// Changes the settings between two steps. On an error nothing changes.
    ///
    /// Elites keep their old penalties, so forget them after a change of the constraints' scales
    /// or of the rule for feasibility. Points outside a new box are wrapped by their next move.
    pub fn configure(&mut self, settings: &SwarmSettings) -> Result<(), SettingError> {
        settings.check(self.points.variables(), self.points.constraints())?;
        self.motion = Motion::new(settings, self.points.sides());
        self.points.set_weight(settings.weight);
        self.points.scale_sides(|side| {
            let band = if side.is_equality { settings.equality_band } else { 0.0 };
            let allowance = band.max(settings.tolerance * side.bound.abs().max(1.0));
            (settings.constraint_scales[side.constraint], allowance)
        });
        Ok(())
    }

    /// Evaluates all points and moves them, all by the same step size.
    pub fn step(&mut self, step_size: f64) {
        self.evaluate();
        self.advance(|_| step_size);
    }

    /// The first half of a step: evaluates all points and updates the elites.
    pub fn evaluate(&mut self) {
        self.points.evaluate();
        self.lost.clear();
        let Self { points, elites, lost, .. } = self;
        dispatch!(Level::from(points.batch.level()), simd => elites.update(simd, points, lost));
    }

    /// The second half of a step: moves each point by `step_size(point)`, along the gradient that
    /// [`evaluate`](Self::evaluate) has just found.
    pub fn advance(&mut self, step_size: impl FnMut(usize) -> f64) {
        let sizes = (0..self.points.points()).map(step_size);
        self.step_sizes.iter_mut().zip(sizes).for_each(|(place, size)| *place = size);
        self.move_points();
    }

    fn move_points(&mut self) {
        let Self { points, elites, motion, step_sizes, lost, .. } = self;
        let level = Level::from(points.batch.level());
        if dispatch!(level, simd => motion.advance(simd, points, elites, step_sizes)) {
            let is_lost = |&lane: &usize| {
                points.position(lane).chain(points.multipliers(lane)).any(f64::is_nan)
            };
            lost.extend((0..step_sizes.len()).filter(is_lost));
            lost.sort_unstable();
            lost.dedup();
        }
        while let Some(lane) = self.lost.pop() {
            self.redraw(lane);
        }
    }

    /// Draws a point again from the search box, with multipliers of zero. It keeps its pbest.
    pub fn redraw(&mut self, point: usize) {
        let (lanes, stream) = (self.step_sizes.len(), &mut self.streams[point]);
        let x = self.motion.axes.iter().map(|axis| {
            let (lower, upper) = (axis.range.lower, axis.range.upper);
            (lower + stream.random::<f64>() * (upper - lower)).min(upper)
        });
        lanes::write(self.points.batch.parts().inputs, lanes, point, x);
        lanes::write(&mut self.points.multipliers, lanes, point, repeat(0.0));
        self.anchor(point);
    }

    /// Moves a point between two steps. It keeps its multipliers and its pbest.
    pub fn set_position(&mut self, point: usize, x: &[f64]) {
        self.points.set_position(point, x);
        self.anchor(point);
    }

    /// Sets a point's multipliers between two steps, one for each [`Side`](crate::Side).
    pub fn set_multipliers(&mut self, point: usize, multipliers: &[f64]) {
        self.points.set_multipliers(point, multipliers);
    }

    /// Forgets the pbest of each of `points`. gbest is then the best of those that remain.
    pub fn forget(&mut self, points: impl IntoIterator<Item = usize>) {
        for point in points {
            self.elites.forget(point);
            self.anchor(point);
        }
        self.elites.elect(self.points());
    }

    /// Lets a point without a pbest pull towards the place where it is.
    fn anchor(&mut self, point: usize) {
        if !self.elites.has(point) {
            let lanes = self.step_sizes.len();
            lanes::write(&mut self.elites.positions, lanes, point, self.points.position(point));
        }
    }

    /// The number of points.
    pub fn points(&self) -> usize {
        self.points.points()
    }

    /// The points' standard deviation as a share of the search box, averaged over the variables.
    pub fn spread(&self) -> f64 {
        let (count, axes) = (self.points() as f64, &self.motion.axes);
        let variables = self.points.batch.inputs().chunks_exact(self.step_sizes.len());
        let shares = variables.zip(axes).map(|(x, axis)| {
            let shares = x[..self.points()].iter().map(|x| x * axis.range.inverse_width);
            let mean = shares.clone().sum::<f64>() / count;
            (shares.map(|share| (share - mean).powi(2)).sum::<f64>() / count).sqrt()
        });
        shares.sum::<f64>() / axes.len().max(1) as f64
    }

    /// The mean of all points' positions.
    pub fn mean(&self) -> impl ExactSizeIterator<Item = f64> {
        let variables = self.points.batch.inputs().chunks_exact(self.step_sizes.len());
        variables.map(|x| lanes::mean(&x[..self.points()]))
    }

    /// Where a point is now.
    pub fn position(&self, point: usize) -> impl ExactSizeIterator<Item = f64> {
        self.points.position(point)
    }

    /// A point's multipliers, one for each [`Side`](crate::Side).
    pub fn multipliers(&self, point: usize) -> impl ExactSizeIterator<Item = f64> {
        self.points.multipliers(point)
    }

    /// A point's `∇x L` when it was last evaluated, before the brake and the gradient's scales.
    pub fn gradient(&self, point: usize) -> impl ExactSizeIterator<Item = f64> {
        self.points.gradient(point)
    }

    /// A point's constraint functions when it was last evaluated.
    pub fn constraints(&self, point: usize) -> impl ExactSizeIterator<Item = f64> {
        lanes::read(self.points.batch.rows(), self.step_sizes.len(), point)
    }

    /// A point's score when it was last evaluated. The penalty is NaN if a value was not finite.
    pub fn score(&self, point: usize) -> Score {
        let objective = self.points.batch.objective()[point];
        let penalty = if objective.is_finite() { self.points.penalties[point] } else { f64::NAN };
        Score { objective, penalty }
    }

    /// A point's best visit, once it has had finite values.
    pub fn pbest(&self, point: usize) -> Option<(Score, impl ExactSizeIterator<Item = f64>)> {
        let position = lanes::read(&self.elites.positions, self.step_sizes.len(), point);
        self.elites.has(point).then(|| (self.elite_score(point), position))
    }

    /// The best visit of all points.
    pub fn gbest(&self) -> Option<(Score, &[f64])> {
        self.elites.best_lane.map(|best_lane| (self.elite_score(best_lane), &self.elites.best[..]))
    }

    fn elite_score(&self, point: usize) -> Score {
        let objective = self.points.sign() * self.elites.objectives[point];
        Score { objective, penalty: self.elites.penalties[point] }
    }
}

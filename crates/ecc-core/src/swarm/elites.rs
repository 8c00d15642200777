//! The best visit of each point and of the swarm, equation (22) of the paper.

use ecc_ad::{AlignedBuffer, PACK};
use fearless_simd::prelude::*;

use crate::LagrangianBatch;
use crate::lanes::{self, load, store};

/// How good a point is: feasible points rank by their objective, and before all others, which rank
/// by their penalty.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The objective, in the problem's own sense.
    pub objective: f64,
    /// 0 for a feasible point, and otherwise `Φ = Σ max(0, g)² + Σ h²`.
    pub penalty: f64,
}

impl Score {
    /// Whether the point meets every constraint, by the swarm's rule.
    pub fn is_feasible(self) -> bool {
        self.penalty == 0.0
    }
}

#[derive(Clone, Debug)]
pub(super) struct Elites {
    /// Each lane's pbest; until it has one, the place where it started.
    pub positions: AlignedBuffer,
    /// Their objectives, to be minimized; infinite without a pbest.
    pub objectives: AlignedBuffer,
    pub penalties: AlignedBuffer,
    /// The point whose pbest is gbest.
    pub best_lane: Option<usize>,
    /// A copy of gbest.
    pub best: Vec<f64>,
}

impl Elites {
    pub fn new(variables: usize, lanes: usize) -> Self {
        Self {
            positions: AlignedBuffer::zeros(variables * lanes),
            objectives: AlignedBuffer::zeros(lanes),
            penalties: AlignedBuffer::zeros(lanes),
            best_lane: None,
            best: vec![0.0; variables],
        }
    }

    pub fn has(&self, lane: usize) -> bool {
        self.objectives[lane].is_finite()
    }

    pub fn forget(&mut self, lane: usize) {
        (self.objectives[lane], self.penalties[lane]) = (f64::INFINITY, f64::INFINITY);
    }

    /// Takes in the points just evaluated, and lists those whose values are not finite as `lost`.
    #[inline(always)]
    pub fn update<S: Simd>(&mut self, simd: S, visits: &LagrangianBatch, lost: &mut Vec<usize>) {
        let (lanes, inputs) = (visits.batch.lanes(), visits.batch.inputs());
        let (positions, mut gbest_changes) = (&mut *self.positions, false);
        let to_beat = self.best_lane.map_or(f64::INFINITY, |best_lane| self.penalties[best_lane]);
        let to_match = self.best_lane.map_or(f64::INFINITY, |best_lane| self.objectives[best_lane]);
        for lane in (0..lanes).step_by(PACK) {
            let objective = load(simd, visits.batch.objective(), lane) * visits.sign();
            let penalty = load(simd, &visits.penalties, lane);
            let is_defined = objective.is_finite() & !penalty.is_nan();
            if is_defined.any_false() {
                lost.extend(lanes::selected(!is_defined, lane));
            }

            let old_objective = load(simd, &self.objectives, lane);
            let old_penalty = load(simd, &self.penalties, lane);
            let wins_tie = penalty.simd_eq(old_penalty) & objective.simd_lt(old_objective);
            let is_better = is_defined & (penalty.simd_lt(old_penalty) | wins_tie);
            if is_better.all_false() {
                continue;
            }
            store(&mut self.objectives, lane, is_better.select(objective, old_objective));
            store(&mut self.penalties, lane, is_better.select(penalty, old_penalty));
            for (best, x) in positions.chunks_exact_mut(lanes).zip(inputs.chunks_exact(lanes)) {
                store(best, lane, is_better.select(load(simd, x, lane), load(simd, best, lane)));
            }
            let leads =
                penalty.simd_lt(to_beat) | penalty.simd_eq(to_beat) & objective.simd_le(to_match);
            gbest_changes |= (is_better & leads).any_true();
        }
        if gbest_changes {
            self.elect(visits.points());
        }
    }

    /// Finds gbest among the first `points` lanes. A tie goes to the first.
    pub fn elect(&mut self, points: usize) {
        let (penalties, objectives) = (&self.penalties[..points], &self.objectives[..points]);
        let mut best = (f64::INFINITY, f64::INFINITY);
        self.best_lane = None;
        for (lane, (&penalty, &objective)) in penalties.iter().zip(objectives).enumerate() {
            if (penalty, objective) < best {
                (best, self.best_lane) = ((penalty, objective), Some(lane));
            }
        }
        if let Some(best_lane) = self.best_lane {
            self.best.clear();
            self.best.extend(lanes::read(&self.positions, self.objectives.len(), best_lane));
        }
    }
}

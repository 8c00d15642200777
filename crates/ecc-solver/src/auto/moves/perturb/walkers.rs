//! Chains of perturbations. Each goes downhill from one minimum until it stops making progress.
//!
//! Several short chains find the bottom of a funnel more often than one long chain escapes a wrong
//! one (Leary, 2000).

use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use crate::result::sameness::Resolution;
use crate::search::candidate::Candidate;

/// A walker has stalled after this many failures in a row, about two of each kick.
const PATIENCE: f64 = 20.0;
/// The further failures allowed for each variable, since most kicks change only a few.
const PATIENCE_PER_VARIABLE: f64 = 6.0;
/// The most failures in a row. Beyond it, a new walker does better even on large models.
const MOST_PATIENCE: f64 = 400.0;
/// The share of new walkers that begin at the best point and not at a fresh one.
const FROM_BEST_SHARE: f64 = 0.15;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Walker {
    pub at: Candidate,
    pub failures: usize,
}

impl Walker {
    pub fn has_stalled(&self) -> bool {
        let patience = PATIENCE + PATIENCE_PER_VARIABLE * self.at.x.len() as f64;
        self.failures as f64 >= patience.min(MOST_PATIENCE)
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Walkers {
    /// Those that are not out on a task.
    idle: Vec<Walker>,
    /// The best point that the other moves have found since a walker last took one.
    offer: Option<Candidate>,
}

impl Walkers {
    pub fn idle(&self) -> &[Walker] {
        &self.idle
    }

    pub fn offer(&mut self, candidate: &Candidate, resolution: Resolution) {
        if self.offer.as_ref().is_none_or(|old| candidate.beats(old, resolution)) {
            self.offer = Some(candidate.clone());
        }
    }

    /// The walker for the next task: the best idle one, unless a better point is on offer.
    pub fn take(&mut self, best: &Candidate, resolution: Resolution, rng: &mut Pcg64Mcg) -> Walker {
        let Some(walker) = self.take_best_idle(resolution) else {
            let offer = self.offer.take_if(|_| !rng.random_bool(FROM_BEST_SHARE));
            return Walker { at: offer.unwrap_or_else(|| best.clone()), failures: 0 };
        };
        match self.offer.take_if(|offer| offer.beats(&walker.at, resolution)) {
            Some(at) => Walker { at, failures: 0 },
            None => walker,
        }
    }

    fn take_best_idle(&mut self, resolution: Resolution) -> Option<Walker> {
        let beats = |a: usize, b: usize| self.idle[a].at.beats(&self.idle[b].at, resolution);
        let best = (0..self.idle.len()).reduce(|a, b| if beats(b, a) { b } else { a })?;
        Some(self.idle.swap_remove(best))
    }

    pub fn give_back(&mut self, walker: Walker) {
        if !walker.has_stalled() {
            self.idle.push(walker);
        }
    }
}

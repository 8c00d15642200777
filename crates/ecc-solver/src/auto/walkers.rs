//! Chains of perturbations. Each goes downhill from one minimum until it stops making progress.
//!
//! Several short chains find the bottom of a funnel more often than one long chain escapes a wrong
//! one (Leary, 2000).

use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use super::candidate::{Candidate, Resolution};

/// A walker retires after this many failures in a row,
const PATIENCE: f64 = 20.0;
/// and this many more for each variable,
const PATIENCE_PER_VARIABLE: f64 = 6.0;
/// up to this.
const MOST_PATIENCE: f64 = 400.0;
/// The share of new walkers that begin at the best point and not at a fresh one.
const FROM_BEST_SHARE: f64 = 0.15;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Walker {
    pub at: Candidate,
    pub failures: usize,
}

impl Walker {
    pub fn is_tired(&self) -> bool {
        let patience = PATIENCE + PATIENCE_PER_VARIABLE * self.at.x.len() as f64;
        self.failures as f64 >= patience.min(MOST_PATIENCE)
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Walkers {
    /// Those that are not out on a task.
    idle: Vec<Walker>,
    /// The best point that the other moves have found since a walker last took one.
    offer: Option<Candidate>,
}

impl Walkers {
    pub fn offer(&mut self, candidate: &Candidate, resolution: Resolution) {
        if self.offer.as_ref().is_none_or(|old| resolution.beats(candidate, old)) {
            self.offer = Some(candidate.clone());
        }
    }

    /// The walker for the next task: the best idle one, unless a better point is on offer.
    pub fn take(&mut self, best: &Candidate, resolution: Resolution, rng: &mut Pcg64Mcg) -> Walker {
        let beats = |a: &Candidate, b: &Candidate| resolution.beats(a, b);
        let leader = (0..self.idle.len())
            .reduce(|a, b| if beats(&self.idle[b].at, &self.idle[a].at) { b } else { a });
        let at = match leader.map(|leader| self.idle.swap_remove(leader)) {
            Some(walker) => match self.offer.take_if(|offer| beats(offer, &walker.at)) {
                Some(offer) => offer,
                None => return walker,
            },
            None => self
                .offer
                .take_if(|_| !rng.random_bool(FROM_BEST_SHARE))
                .unwrap_or_else(|| best.clone()),
        };
        Walker { at, failures: 0 }
    }

    pub fn give_back(&mut self, walker: Walker) {
        if !walker.is_tired() {
            self.idle.push(walker);
        }
    }
}

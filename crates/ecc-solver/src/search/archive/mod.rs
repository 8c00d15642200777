//! The best point, and the best distinct local minima.

mod findings;
#[cfg(test)]
mod tests;

use ecc_presolve::Multipliers;
use serde::{Deserialize, Serialize};

use super::candidate::Candidate;
use crate::result::sameness::Resolution;

/// The minima that steer the search. More are kept if the caller asks for more.
const STEERING_MINIMA: usize = 32;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct KnownMinimum {
    pub x: Vec<f64>,
    pub value: f64,
    pub times_found: u64,
    /// Whether it has passed the second-order KKT test. A looser one can pass on a slope.
    pub has_passed: bool,
    /// Only if the archive keeps them.
    pub multipliers: Option<Multipliers>,
}

impl KnownMinimum {
    pub fn new(x: Vec<f64>, value: f64, times_found: u64) -> Self {
        Self { x, value, times_found, has_passed: false, multipliers: None }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Archive {
    best: Option<Candidate>,
    /// Best first.
    minima: Vec<KnownMinimum>,
    /// The distinct values among the minima.
    levels: Vec<f64>,
    /// How many searches from fresh points ended at the best value.
    pub times_found: u64,
    pub resolution: Resolution,
    pub keeps_multipliers: bool,
}

/// Where a local solve ended.
#[derive(Clone, Debug)]
pub(crate) struct SolveResult {
    pub candidate: Candidate,
    /// Whether the solve converged after moving. A start that is a KKT point may be a maximum.
    pub is_minimum: bool,
    /// False if the solve merely fell back to the value that it was perturbed from.
    pub is_fresh: bool,
}

impl Archive {
    pub fn new(resolution: Resolution, keeps_multipliers: bool) -> Self {
        Self { resolution, keeps_multipliers, ..Self::default() }
    }

    pub fn best(&self) -> Option<&Candidate> {
        self.best.as_ref()
    }

    pub fn minima(&self) -> &[KnownMinimum] {
        &self.minima
    }

    /// The number of distinct values among all minima found, up to [`STEERING_MINIMA`].
    pub fn levels(&self) -> usize {
        self.levels.len()
    }

    /// Takes note of a result, keeping up to `capacity` minima. If it beats the best point by a
    /// margin that matters, returns by how much: 0 where the two cannot be compared by objective.
    pub fn insert(&mut self, result: &SolveResult, capacity: usize, units: &[f64]) -> Option<f64> {
        let new = &result.candidate;
        debug_assert!(new.feasible || !result.is_minimum && new.multipliers.is_none());
        let gain = match &self.best {
            Some(old) if !new.beats(old, self.resolution) => None,
            Some(old) if old.feasible => Some(old.value - new.value),
            _ => Some(0.0),
        };
        let preferred =
            self.best.as_ref().is_none_or(|old| new.is_preferred_to(old, self.resolution));
        if result.is_minimum {
            self.list(result, capacity.max(STEERING_MINIMA), units);
            self.note_level(new.value);
        }
        if gain.is_some() {
            self.times_found = 1;
        } else if result.is_fresh
            && self.best.as_ref().is_some_and(|old| !old.beats(new, self.resolution))
        {
            self.times_found += 1;
        }
        if preferred {
            self.best = Some(new.clone());
        }
        debug_assert!(self.minima.is_sorted_by(|a, b| a.value <= b.value));
        debug_assert!(gain.is_none_or(|gain| gain >= 0.0 || new.diverged));
        gain
    }

    /// Makes `candidate` the answer, whatever else is known.
    pub fn set_best(&mut self, candidate: &Candidate) {
        self.best = Some(candidate.clone());
    }

    /// Adds a minimum of an earlier search, which is distinct from those listed.
    pub fn adopt(&mut self, minimum: KnownMinimum) {
        self.note_level(minimum.value);
        let place = self.minima.partition_point(|known| known.value <= minimum.value);
        self.minima.insert(place, minimum);
    }

    fn note_level(&mut self, value: f64) {
        let is_new = self.levels.iter().all(|&level| !self.resolution.same_level(level, value));
        if is_new && self.levels.len() < STEERING_MINIMA {
            self.levels.push(value);
        }
    }

    /// Enters a result among the best `capacity` minima, whatever the best point is.
    pub fn list(&mut self, result: &SolveResult, capacity: usize, units: &[f64]) {
        let Candidate { x, value, multipliers, has_passed, .. } = &result.candidate;
        let mut has_passed = *has_passed;
        let is_same = |known: &KnownMinimum| {
            self.resolution.same_minimum((known.value, &known.x), (*value, x), units)
        };
        let mut times_found = 1;
        if let Some(index) = self.minima.iter().take(capacity).position(is_same) {
            self.minima[index].times_found += u64::from(result.is_fresh);
            self.minima[index].has_passed |= has_passed;
            has_passed = self.minima[index].has_passed;
            if self.minima[index].value <= *value {
                return;
            }
            times_found = self.minima.remove(index).times_found;
        }
        let place = self.minima.partition_point(|known| known.value <= *value);
        if place < capacity {
            let multipliers = multipliers.as_ref().filter(|_| self.keeps_multipliers).cloned();
            let minimum =
                KnownMinimum { x: x.clone(), value: *value, times_found, has_passed, multipliers };
            self.minima.insert(place, minimum);
            self.minima.truncate(capacity);
        }
    }
}

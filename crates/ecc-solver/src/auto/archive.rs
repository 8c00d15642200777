//! The best point, and the best distinct local minima.

use serde::{Deserialize, Serialize};

use super::candidate::{Candidate, Resolution};

/// The minima that steer the search. More are kept if the caller asks for more.
const STEERING_MINIMA: usize = 32;
/// Two minima of the same value are one if no variable differs by more than this share of its size.
const SAME_POINT: f64 = 1e-3;
/// Values of one minimum differ by up to this many resolutions.
const ROUGHNESS: f64 = 100.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct KnownMinimum {
    pub x: Vec<f64>,
    pub value: f64,
    pub times_found: u64,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Archive {
    best: Option<Candidate>,
    /// Best first.
    minima: Vec<KnownMinimum>,
    levels: Vec<f64>,
    /// How many searches from fresh points ended at the best value.
    pub times_found: u64,
    pub resolution: Resolution,
}

/// Where a local solve ended.
#[derive(Clone, Debug)]
pub(super) struct Finding {
    pub candidate: Candidate,
    /// Whether the solve converged after moving. A start that is a KKT point may be a maximum.
    pub is_minimum: bool,
    /// False if the solve merely fell back to the value that it was perturbed from.
    pub is_fresh: bool,
}

impl Archive {
    pub fn new() -> Self {
        Self {
            best: None,
            minima: Vec::new(),
            levels: Vec::new(),
            times_found: 0,
            resolution: Resolution::UNKNOWN,
        }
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

    /// Takes note of a finding, keeping up to `capacity` minima. If it beats the best point by a
    /// margin that matters, returns by how much: 0 where the two cannot be compared by objective.
    pub fn insert(&mut self, finding: &Finding, capacity: usize) -> Option<f64> {
        let new = &finding.candidate;
        let gain = match &self.best {
            Some(old) if !self.resolution.beats(new, old) => None,
            Some(old) if old.feasible => Some(old.value - new.value),
            _ => Some(0.0),
        };
        let preferred = self.best.as_ref().is_none_or(|old| self.resolution.prefers(new, old));
        if finding.is_minimum {
            self.list(finding, capacity.max(STEERING_MINIMA));
            let is_new = self.levels.iter().all(|&level| !self.is_near(level, new.value));
            self.levels
                .extend((is_new && self.levels.len() < STEERING_MINIMA).then_some(new.value));
        }
        if gain.is_some() {
            self.times_found = 1;
        } else if finding.is_fresh
            && self.best.as_ref().is_some_and(|old| !self.resolution.beats(old, new))
        {
            self.times_found += 1;
        }
        if preferred {
            self.best = Some(new.clone());
        }
        gain
    }

    /// Makes `candidate` the answer, whatever else is known.
    pub fn crown(&mut self, candidate: &Candidate) {
        self.best = Some(candidate.clone());
    }

    /// Whether two values may belong to one minimum, which exploring solves find only roughly.
    fn is_near(&self, a: f64, b: f64) -> bool {
        (a - b).abs() <= ROUGHNESS * self.resolution.at(b)
    }

    fn list(&mut self, finding: &Finding, capacity: usize) {
        let Candidate { x, value, .. } = &finding.candidate;
        let is_same = |known: &KnownMinimum| {
            let close = |(a, b): (&f64, &f64)| (a - b).abs() <= SAME_POINT * a.abs().max(1.0);
            self.is_near(known.value, *value) && known.x.iter().zip(x).all(close)
        };
        let mut times_found = 1;
        if let Some(index) = self.minima.iter().take(capacity).position(is_same) {
            self.minima[index].times_found += u64::from(finding.is_fresh);
            if self.minima[index].value <= *value {
                return;
            }
            times_found = self.minima.remove(index).times_found;
        }
        let place = self.minima.partition_point(|known| known.value <= *value);
        if place < capacity {
            self.minima.insert(place, KnownMinimum { x: x.clone(), value: *value, times_found });
            self.minima.truncate(capacity);
        }
    }
}

//! What a report plots, kept in bounded memory however long the search runs.

use ecc_solver::{Problem, Progress, SwarmSample};

use crate::report;

/// The most entries of one series: about two for each pixel of a plot.
const CAPACITY: usize = 1200;

/// The most points of the swarm whose orbits are kept.
const ORBITS: usize = 4;

/// How many samples of one orbit are joined by a line; more make a scribble.
const OPENING: usize = 30;

pub struct History {
    pub improvements: Thinned<Progress>,
    /// The time and the value of each new bound.
    pub bounds: Thinned<[f64; 2]>,
    /// The last word of the search, improvement or not.
    pub last: Option<Progress>,
    pub steps: Thinned<Step>,
    /// Where the first point was at first, with no sample left out, so that a line can join them.
    pub opening: Vec<[f64; 2]>,
    planar: bool,
}

pub struct Step {
    pub evaluations: u64,
    pub step_size: f64,
    pub spread: f64,
    /// Where the first few points are, for a problem in two variables.
    pub positions: Vec<[f64; 2]>,
}

impl History {
    pub fn new(problem: &Problem) -> Self {
        let (improvements, steps) = (Thinned::new(), Thinned::new());
        Self {
            improvements,
            bounds: Thinned::new(),
            last: None,
            steps,
            opening: Vec::new(),
            planar: report::is_planar(problem),
        }
    }

    pub fn add_progress(&mut self, progress: &Progress) {
        if progress.improved {
            self.improvements.offer(|| *progress);
        }
        if let Some(bound) =
            progress.bound.filter(|&it| self.last.and_then(|it| it.bound) != Some(it))
        {
            self.bounds.offer(|| [progress.seconds, bound]);
        }
        self.last = Some(*progress);
    }

    pub fn add_sample(&mut self, sample: &SwarmSample<'_>) {
        let SwarmSample { evaluations, step_size, spread, positions, .. } = *sample;
        let points = positions.as_chunks().0.iter().take(if self.planar { ORBITS } else { 0 });
        self.opening.extend(points.clone().next().filter(|_| self.opening.len() < OPENING));
        let positions = || points.copied().collect();
        self.steps.offer(|| Step { evaluations, step_size, spread, positions: positions() });
    }
}

/// Evenly spaced entries of a series of unknown length.
pub struct Thinned<T> {
    pub kept: Vec<T>,
    offered: u64,
    stride: u64,
}

impl<T> Thinned<T> {
    fn new() -> Self {
        Self { kept: Vec::new(), offered: 0, stride: 1 }
    }

    fn offer(&mut self, entry: impl FnOnce() -> T) {
        if self.offered.is_multiple_of(self.stride) {
            if self.kept.len() == CAPACITY {
                self.kept = std::mem::take(&mut self.kept).into_iter().step_by(2).collect();
                self.stride *= 2;
            }
            self.kept.push(entry());
        }
        self.offered += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_series_stays_short_and_even() {
        let mut series = Thinned::new();
        (0..100_000).for_each(|index| series.offer(|| index));
        assert!((CAPACITY / 2..=CAPACITY).contains(&series.kept.len()));
        assert!(series.kept.iter().zip(0..).all(|(&entry, place)| entry == place * series.stride));
    }
}

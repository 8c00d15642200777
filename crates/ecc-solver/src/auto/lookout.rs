//! Watches a local solve for reasons to end it: the clock, the target, or a known basin.

use std::sync::atomic::{AtomicBool, Ordering};

use super::candidate::{Candidate, Resolution};
use super::landscape::Landscape;
use crate::Stop;
use crate::local::Monitor;

/// A solve has entered a known basin when it is this close to the minimum, as a share of each
/// variable's size,
const KNOWN_DISTANCE: f64 = 1e-2;
/// where size is magnitude plus this share of the scale,
const LEAST_SIZE: f64 = 0.1;
/// and its objective is within this many resolutions above the minimum's.
const KNOWN_RESOLUTIONS: f64 = 1e3;

/// A known minimum and its value.
pub(super) type Basin<'a> = (&'a [f64], f64);

/// Why a task must end now, if the clock, the stop flag or the pipeline says so.
pub(super) fn halt(landscape: &Landscape, abandoned: &AtomicBool) -> Option<Stop> {
    let abandoned = abandoned.load(Ordering::Relaxed).then_some(Stop::Interrupted);
    landscape.watch.should_stop().or(abandoned)
}

pub(super) struct Lookout<'a> {
    landscape: &'a Landscape<'a>,
    abandoned: &'a AtomicBool,
    /// The known minima, the scales and the resolution, if the solve is on the problem itself.
    pub basins: Option<(&'a [Basin<'a>], &'a [f64], Resolution)>,
    pub first_objective: Option<f64>,
    pub cut: Option<Stop>,
    pub hit: Option<Candidate>,
    pub recognized: Option<Basin<'a>>,
}

impl<'a> Lookout<'a> {
    pub fn new(landscape: &'a Landscape<'a>, abandoned: &'a AtomicBool) -> Self {
        Self {
            landscape,
            abandoned,
            basins: None,
            first_objective: None,
            cut: None,
            hit: None,
            recognized: None,
        }
    }
}

impl Monitor for Lookout<'_> {
    fn evaluated(&mut self, x: &[f64], objective: f64, constraints: &[f64]) {
        let Landscape { target, settings, .. } = self.landscape;
        self.first_objective.get_or_insert(objective);
        if self.basins.is_some()
            && target.is_some_and(|target| objective <= target)
            && settings.feasibility.accepts_all(self.landscape.problem().constraints(), constraints)
        {
            self.hit =
                Some(self.landscape.judge(x.to_vec())).filter(|at| self.landscape.meets_target(at));
        }
    }

    fn reached(&mut self, x: &[f64], objective: f64) {
        let Some((known, scales, resolution)) = self.basins else { return };
        let close = |((x, known), scale): ((&f64, &f64), &f64)| {
            (x - known).abs() <= KNOWN_DISTANCE * (known.abs() + LEAST_SIZE * scale).min(*scale)
        };
        self.recognized = self.recognized.or(known.iter().copied().find(|&(known, value)| {
            (0.0..=KNOWN_RESOLUTIONS * resolution.at(value)).contains(&(objective - value))
                && x.iter().zip(known).zip(scales).all(close)
        }));
    }

    fn interrupted(&mut self) -> bool {
        self.cut = self.cut.or_else(|| halt(self.landscape, self.abandoned));
        self.cut.is_some() || self.hit.is_some() || self.recognized.is_some()
    }
}

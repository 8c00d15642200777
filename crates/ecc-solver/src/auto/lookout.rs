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

/// A solve is hopeless if the gap to its rival is this many times what the objective has varied
const HOPELESS: f64 = 20.0;
/// over this many iterations.
const RECENT: usize = 6;

/// A known minimum and its value.
pub(super) type Basin<'a> = (&'a [f64], f64);

pub(super) struct Lookout<'a> {
    landscape: &'a Landscape<'a>,
    abandoned: &'a AtomicBool,
    /// The known minima, the scales and the resolution, if the solve is on the problem itself.
    pub basins: Option<(&'a [Basin<'a>], &'a [f64], Resolution)>,
    /// The value that the solve is of no use without beating.
    pub rival: Option<f64>,
    pub is_hopeless: bool,
    recent: [f64; RECENT],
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
            rival: None,
            is_hopeless: false,
            recent: [f64::INFINITY; RECENT],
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
        self.recent.rotate_left(1);
        self.recent[RECENT - 1] = objective;
        let variation =
            self.recent.iter().fold(0.0, |most: f64, old| most.max((old - objective).abs()));
        self.is_hopeless |= self
            .rival
            .is_some_and(|rival| objective - rival > super::tune("HL", HOPELESS) * variation);
        let close = |((x, known), scale): ((&f64, &f64), &f64)| {
            (x - known).abs() <= KNOWN_DISTANCE * (known.abs() + LEAST_SIZE * scale).min(*scale)
        };
        self.recognized = self.recognized.or(known.iter().copied().find(|&(known, value)| {
            (0.0..=KNOWN_RESOLUTIONS * resolution.at(value)).contains(&(objective - value))
                && x.iter().zip(known).zip(scales).all(close)
        }));
    }

    fn interrupted(&mut self) -> bool {
        let abandoned = self.abandoned.load(Ordering::Relaxed).then_some(Stop::Interrupted);
        self.cut = self.cut.or_else(|| self.landscape.watch.should_stop()).or(abandoned);
        self.cut.is_some() || self.hit.is_some() || self.recognized.is_some() || self.is_hopeless
    }
}

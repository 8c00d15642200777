//! Watches a local solve for reasons to end it: the clock, the target, or a known basin.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::Stop;
use crate::control::Deadline;
use crate::local::request::Monitor;
use crate::result::sameness::Resolution;
use crate::search::candidate::Candidate;
use crate::search::instance::Instance;

/// A solve is in a known basin only within this share of each variable's size from its minimum.
const KNOWN_DISTANCE: f64 = 1e-2;
/// A variable's size is its magnitude plus this share of its scale, so that 0 has a size too.
const LEAST_SIZE: f64 = 0.1;
/// A solve is in a known basin only within this many resolutions above the value of its minimum.
const KNOWN_RESOLUTIONS: f64 = 1e3;

/// A known minimum and its value.
pub(crate) type Basin<'a> = (&'a [f64], f64);

/// What can end a task from outside.
#[derive(Clone, Copy)]
pub(crate) struct Halt<'a> {
    pub deadline: Deadline<'a>,
    /// Set when nobody waits for the task any more.
    pub abandoned: Option<&'a AtomicBool>,
}

impl Halt<'_> {
    /// Why the task must end now, if it must.
    pub fn reason(&self) -> Option<Stop> {
        let is_abandoned = self.abandoned.is_some_and(|it| it.load(Ordering::Relaxed));
        self.deadline.should_stop().or(is_abandoned.then_some(Stop::Interrupted))
    }
}

pub(crate) struct EarlyStop<'a> {
    instance: &'a Instance<'a>,
    halt: Halt<'a>,
    /// The known minima, the scales and the resolution, if the solve is on the problem itself.
    pub basins: Option<(&'a [Basin<'a>], &'a [f64], Resolution)>,
    pub first_objective: Option<f64>,
    pub stop: Option<Stop>,
    pub hit: Option<Candidate>,
    pub recognized: Option<Basin<'a>>,
}

impl<'a> EarlyStop<'a> {
    pub fn new(instance: &'a Instance<'a>, halt: Halt<'a>) -> Self {
        Self {
            instance,
            halt,
            basins: None,
            first_objective: None,
            stop: None,
            hit: None,
            recognized: None,
        }
    }
}

impl Monitor for EarlyStop<'_> {
    fn evaluated(&mut self, x: &[f64], objective: f64, constraints: &[f64]) {
        let Instance { target, rule, objective_offset, .. } = self.instance;
        self.first_objective.get_or_insert(objective);
        if self.basins.is_some()
            && target.is_some_and(|target| objective + objective_offset <= target)
            && rule.limit.accepts_all(self.instance.problem().constraints(), constraints)
        {
            self.hit =
                Some(self.instance.assess(x.to_vec())).filter(|at| self.instance.meets_target(at));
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
        self.stop = self.stop.or_else(|| self.halt.reason());
        self.stop.is_some() || self.hit.is_some() || self.recognized.is_some()
    }
}

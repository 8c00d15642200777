//! All that the search knows, what it does next, and when it stops.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use super::step::Context;
use crate::Stop;
use crate::checkpoint::findings::Findings;
use crate::checkpoint::hash::mix;
use crate::judge::answer;
use crate::result::outcome::Outcome;
use crate::search::archive::{Archive, SolveResult};
use crate::search::candidate::{Candidate, LESS_VIOLATION, Verdict};

/// The first descents are restarts, which show what kind of landscape this is.
const OPENING: u64 = 6;
/// The share of restarts among the later ones.
const RESTART_SHARE: f64 = 0.4;
/// The share of perturbations that leave from the best point; the others follow the walker.
const BEST_SHARE: f64 = 0.6;
/// A best point is polished when it has survived this many descents. Most do not.
const POLISH_AFTER: u64 = 4;
/// Since the last improvement, this many descents must have failed, and more for each variable and
/// each distinct level of the minima, of which at most [`MOST_COUNTED`] count.
const FAILURES: u64 = 10;
const FAILURES_PER_VARIABLE: u64 = 2;
const FAILURES_PER_LEVEL: u64 = 5;
const MOST_COUNTED: usize = 20;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct State {
    pub archive: Archive,
    /// The end of a chain of perturbations that began at a restart.
    walker: Option<Candidate>,
    pub noise: f64,
    pub evaluations: u64,
    descents: u64,
    /// The descents since the last improvement.
    failures: u64,
    pub rng: Pcg64Mcg,
}

impl State {
    pub fn new(seed: u64) -> Self {
        Self {
            archive: Archive::default(),
            walker: None,
            noise: f64::EPSILON,
            evaluations: 0,
            descents: 0,
            failures: 0,
            rng: Pcg64Mcg::seed_from_u64(seed),
        }
    }

    /// Goes on from what another revision has found. Its points are evaluated again.
    pub fn from_findings(seed: u64, findings: &Findings, context: &Context) -> Self {
        Self {
            archive: Archive::default().with_findings(findings, context),
            evaluations: findings.evaluations,
            descents: findings.local_solves,
            ..Self::new(mix([seed, findings.evaluations]))
        }
    }

    pub fn findings(&self, context: &Context) -> Findings {
        Findings {
            walkers: self.walker.iter().map(|point| point.x.clone()).collect(),
            evaluations: self.evaluations,
            local_solves: self.descents,
            ..self.archive.findings(context)
        }
    }

    pub fn point_to_polish(&self, context: &Context) -> Option<Candidate> {
        let is_due = self.descents == 1 || self.failures >= POLISH_AFTER || is_fixed(context);
        self.archive.best().filter(|best| is_due && !is_judged(best)).cloned()
    }

    /// The point to perturb, or None for a restart.
    pub fn choose_origin(&mut self) -> Option<Candidate> {
        if self.descents < OPENING || self.rng.random_bool(RESTART_SHARE) {
            return None;
        }
        let origin = if self.rng.random_bool(BEST_SHARE) {
            self.archive.best()
        } else {
            self.walker.as_ref()
        };
        origin.filter(|it| it.is_defined()).cloned()
    }

    /// Learns from a descent that has ended at `end`, from a perturbation of `origin` or a restart.
    pub fn learn(&mut self, mut end: Candidate, origin: Option<&Candidate>, context: &Context) {
        self.descents += 1;
        if let Some(best) = self.archive.best().filter(|best| best.feasible && end.feasible) {
            self.archive.resolution.note_descent(end.value - best.value);
        }
        if self.replaces_walker(&end, origin) {
            self.walker = Some(end.clone());
        }
        self.failures = if self.improves(&end) { 0 } else { self.failures + 1 };

        // A verdict is worth more than the last digits of the same minimum.
        let is_same = |best: &&Candidate| {
            let (new, old) = ((end.value, &end.x[..]), (best.value, &best.x[..]));
            end.feasible
                && best.feasible
                && self.archive.resolution.same_minimum(new, old, &context.units)
        };
        match self.archive.best().filter(is_same) {
            Some(best) if best.verdict == Verdict::Solved || best.is_below(&end) => {
                end = best.clone()
            }
            Some(best) => (end.verdict, end.runaways) = (best.verdict, best.runaways.clone()),
            None => {}
        }
        let result = SolveResult { is_minimum: end.feasible, is_fresh: true, candidate: end };
        self.archive.insert(&result, context.settings.minima, &context.units);
    }

    /// Whether `point` is better than the best by more than descents on differences can tell.
    fn improves(&self, point: &Candidate) -> bool {
        self.archive
            .best()
            .is_none_or(|best| point.is_below(best) && !self.is_level_with(point, best))
    }

    /// The walker takes its own good steps. A restart replaces it by being better, or when it only
    /// repeats the best point.
    fn replaces_walker(&self, end: &Candidate, origin: Option<&Candidate>) -> bool {
        let Some(walker) = &self.walker else { return true };
        let is_at_best = self.archive.best().is_some_and(|best| self.is_level_with(walker, best));
        match origin {
            Some(origin) => origin.x == walker.x && end.is_below(walker),
            None => is_at_best || end.is_below(walker),
        }
    }

    fn is_level_with(&self, a: &Candidate, b: &Candidate) -> bool {
        match (a.feasible, b.feasible) {
            (true, true) => self.archive.resolution.same_level(a.value, b.value),
            (false, false) => {
                LESS_VIOLATION * a.violation <= b.violation
                    && LESS_VIOLATION * b.violation <= a.violation
            }
            _ => false,
        }
    }

    /// This state with the best point of a step that was cut short, if that is the better answer.
    pub fn with_best_seen(mut self, seen: Option<Candidate>, context: &Context) -> Self {
        if let Some(seen) = seen.filter(|seen| context.meets_target(seen) || self.improves(seen)) {
            self.archive.set_best(&seen);
            self.archive.times_found = 0;
        }
        self
    }

    pub fn reason_to_stop(&self, context: &Context) -> Option<Stop> {
        let best = self.archive.best()?;
        if context.meets_target(best) {
            return Some(Stop::Target);
        }
        if context.settings.max_evaluations.is_some_and(|cap| self.evaluations >= cap) {
            return Some(Stop::EvaluationLimit);
        }
        let is_unlikely =
            self.failures >= self.failures_needed(context) && !context.settings.keep_going;
        let has_converged = is_judged(best) && (best.diverged || is_unlikely || is_fixed(context));
        has_converged.then_some(Stop::Converged).or(context.deadline.should_stop())
    }

    /// The more distinct minima there are, the more likely a better one is; and the longer the best
    /// took to find, the longer the next may take. Without a feasible point, giving up costs most.
    fn failures_needed(&self, context: &Context) -> u64 {
        let levels = self.archive.levels();
        let levels = if levels == 0 { MOST_COUNTED } else { levels.min(MOST_COUNTED) };
        let variables = (context.continuous.len() + context.discrete.len()).min(MOST_COUNTED);
        let by_size = FAILURES + FAILURES_PER_VARIABLE * variables as u64;
        (by_size + FAILURES_PER_LEVEL * levels as u64).max(self.descents - self.failures)
    }

    pub fn outcome(&self, context: &Context, stop: Stop) -> Outcome {
        let mut outcome = answer::outcome(context, &self.archive, stop);
        (outcome.evaluations, outcome.local_solves) = (self.evaluations, self.descents);
        outcome.minima = answer::minima(context, &self.archive, |known| {
            known.has_passed.then(|| context.assess(known.x.clone()))
        });
        outcome
    }
}

/// Whether `best` needs no more polishing.
fn is_judged(best: &Candidate) -> bool {
    !best.feasible || best.diverged || best.verdict != Verdict::Unpolished
}

/// Whether the problem has only one point.
fn is_fixed(context: &Context) -> bool {
    context.continuous.is_empty() && context.discrete.is_empty()
}

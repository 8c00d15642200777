//! All that the search knows, what it does next, and when it stops.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use super::step::{Context, Step};
use super::{descent, evolution};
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
/// A best point is polished when it is found again, or has survived this many descents. Most do not.
const POLISH_AFTER: u64 = 4;
/// Since the last improvement, this many descents must have failed, and more for each variable and
/// each distinct level of the minima, of which at most [`MOST_COUNTED`] count.
const FAILURES: u64 = 10;
const FAILURES_PER_VARIABLE: u64 = 2;
const FAILURES_PER_LEVEL: u64 = 5;
const MOST_COUNTED: usize = 20;
/// The evolution strategy's share of the evaluations: while descents reach the bottom of the best
/// basin, while they do not, and while the best point is its own.
const SMOOTH_SHARE: f64 = 0.2;
const ROUGH_SHARE: f64 = 0.7;
const LEADING_SHARE: f64 = 0.8;
/// Descents follow constraints far better, so there this many go first.
const CONSTRAINED_OPENING: u64 = 12;
/// A run that brings nothing counts as this many failed descents.
const FAILURES_PER_RUN: u64 = 8;
/// Each run of the evolution strategy has twice the population of the one before, this many times.
const MOST_DOUBLINGS: u32 = 5;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct State {
    pub archive: Archive,
    /// The end of a chain of perturbations that began at a restart.
    pub walker: Option<Candidate>,
    /// The best of all points evaluated, which need not be the end of a descent.
    pub best_seen: Option<Candidate>,
    pub runs: Runs,
    pub noise: f64,
    pub evaluations: u64,
    pub descents: u64,
    /// The descents since the last improvement.
    pub failures: u64,
    pub rng: Pcg64Mcg,
}

/// The runs of the evolution strategy so far.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Runs {
    count: u32,
    evaluations: u64,
    /// Whether one of them has led to the best point.
    lead: bool,
}

impl State {
    pub fn new(seed: u64) -> Self {
        Self {
            archive: Archive::default(),
            walker: None,
            best_seen: None,
            runs: Runs::default(),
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
        let is_due = context.is_local()
            || self.archive.times_found > 1
            || self.failures >= POLISH_AFTER
            || is_fixed(context);
        self.archive.best().filter(|best| is_due && !is_judged(best)).cloned()
    }

    /// Whether the evolution strategy has had less than its share of the evaluations.
    pub fn is_due_to_evolve(&self, context: &Context) -> bool {
        let share = if self.runs.lead {
            LEADING_SHARE
        } else if self.is_smooth() {
            SMOOTH_SHARE
        } else {
            ROUGH_SHARE
        };
        let may_begin =
            context.problem().constraints().is_empty() || self.descents >= CONSTRAINED_OPENING;
        may_begin && (self.runs.evaluations as f64) < share * self.evaluations as f64
    }

    /// Whether descents have shown that they can reach the bottom of the best basin.
    fn is_smooth(&self) -> bool {
        self.archive.times_found > 1
            || self.archive.best().is_some_and(|it| it.verdict == Verdict::Solved)
    }

    /// Runs the evolution strategy, and descends from its best point.
    pub fn evolve(&mut self, step: &mut Step) {
        let context = step.context;
        let best = self.archive.best().expect("the first step has found a point");
        let known = self.archive.minima().first().filter(|_| self.is_smooth());
        let mut mean = best.x.clone();
        if self.runs.count > 0 && self.rng.random() {
            let drawn = context.region.box_around(&mean, false).draw(&mut self.rng);
            context.continuous.iter().for_each(|&j| mean[j] = drawn[j]);
        }
        let plan =
            evolution::Plan { mean: &mean, doublings: self.runs.count.min(MOST_DOUBLINGS), known };
        let start = evolution::evolve(step, &plan, &mut self.rng);
        self.runs.count += 1;
        self.runs.evaluations += context.oracle.evaluations() - self.evaluations;

        let end = descent::descend(
            step,
            start,
            descent::SHORT_STEP,
            self.archive.minima(),
            &mut self.rng,
        );
        self.learn(end, None, context);
        if self.failures == 0 {
            self.runs.lead = true;
        } else {
            self.failures += FAILURES_PER_RUN - 1;
        }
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
        (self.failures, self.runs.lead) =
            if self.improves(&end) { (0, false) } else { (self.failures + 1, self.runs.lead) };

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

    /// Whether `point` would be a better answer than the best. A verdict outweighs the last digits.
    pub fn is_bettered_by(&self, point: &Candidate) -> bool {
        self.archive.best().is_none_or(|best| match best.verdict {
            Verdict::Unpolished => point.is_below(best),
            _ => !best.diverged && self.improves(point),
        })
    }

    pub fn answer(&self) -> Option<&Candidate> {
        self.best_seen.as_ref().filter(|seen| self.is_bettered_by(seen)).or(self.archive.best())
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
        let is_over = best.diverged || is_unlikely || is_fixed(context) || context.is_local();
        let has_converged = is_judged(best) && is_over;
        has_converged.then_some(Stop::Converged).or(context.deadline.should_stop())
    }

    /// The more distinct minima there are, the more likely a better one is; and the longer the best
    /// took to find, the longer the next may take. Without a feasible point, giving up costs most.
    fn failures_needed(&self, context: &Context) -> u64 {
        let levels = self.archive.levels();
        let levels = if levels == 0 { MOST_COUNTED } else { levels.min(MOST_COUNTED) };
        let variables = (context.continuous.len() + context.discrete.len()).min(MOST_COUNTED);
        let by_size = FAILURES + FAILURES_PER_VARIABLE * variables as u64;
        (by_size + FAILURES_PER_LEVEL * levels as u64)
            .max(self.descents.saturating_sub(self.failures))
    }

    pub fn outcome(mut self, context: &Context, stop: Stop) -> Outcome {
        let is_better = |seen: &Candidate| {
            context.meets_target(seen) && stop == Stop::Target
                || stop != Stop::Converged && self.is_bettered_by(seen)
        };
        if let Some(seen) = self.best_seen.clone().filter(is_better) {
            if self.improves(&seen) {
                self.archive.times_found = 0;
            }
            self.archive.set_best(&seen);
        }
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

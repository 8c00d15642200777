//! All that the search knows, what it does next, and when it stops.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use super::point::{Minimum, Point};
use super::polish::Verdict;
use super::step::Context;
use crate::checkpoint::findings::{Findings, FoundPoint};
use crate::checkpoint::hash::mix;
use crate::result::outcome::Outcome;
use crate::result::sameness::Resolution;
use crate::{Status, Stop};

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
/// The minima that are kept. Descents are too few to find many more.
const KEPT_MINIMA: usize = 50;
/// An infeasible point is an improvement if it leaves at most this share of the violation.
const LESS_VIOLATION: f64 = 0.99;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct State {
    pub best: Option<Point>,
    /// That on the best point, once it is polished.
    verdict: Option<Verdict>,
    /// Best first.
    pub minima: Vec<Minimum>,
    /// The end of a chain of perturbations that began at a restart.
    walker: Option<Point>,
    pub noise: f64,
    pub evaluations: u64,
    descents: u64,
    /// The descents since the last improvement.
    failures: u64,
    times_found: u64,
    resolution: Resolution,
    pub rng: Pcg64Mcg,
}

impl State {
    pub fn new(seed: u64) -> Self {
        Self {
            best: None,
            verdict: None,
            minima: Vec::new(),
            walker: None,
            noise: f64::EPSILON,
            evaluations: 0,
            descents: 0,
            failures: 0,
            times_found: 0,
            resolution: Resolution::default(),
            rng: Pcg64Mcg::seed_from_u64(seed),
        }
    }

    /// Goes on from what another revision has found. Its points are evaluated again.
    pub fn from_findings(seed: u64, findings: &Findings, context: &Context) -> Self {
        let restore = |found: &FoundPoint| {
            let (objective, rows) = context.problem.evaluate(&found.x);
            let point = context.judge(found.x.clone(), context.sign * objective, &rows);
            Minimum { point, times_found: found.times_found }
        };
        let mut state = Self::new(mix([seed, findings.evaluations]));
        state.minima = findings.minima.iter().map(restore).filter(|it| it.point.feasible).collect();
        if let Some(best) = findings.best.as_ref().map(restore) {
            (state.best, state.times_found) = (Some(best.point), best.times_found);
        }
        state.resolution.note_descent(findings.descent);
        Self { evaluations: findings.evaluations, descents: findings.local_solves, ..state }
    }

    pub fn findings(&self, context: &Context) -> Findings {
        let found = |point: &Point, times_found| FoundPoint {
            x: point.x.clone(),
            objective: context.sign * point.objective,
            times_found,
            duals: None,
        };
        let solved = self.verdict.as_ref().filter(|verdict| verdict.status == Status::Solved);
        let duals = solved.and_then(|verdict| verdict.duals.clone());
        Findings {
            best: self.best.as_ref().map(|it| FoundPoint { duals, ..found(it, self.times_found) }),
            minima: self.minima.iter().map(|it| found(&it.point, it.times_found)).collect(),
            walkers: self.walker.iter().map(|point| point.x.clone()).collect(),
            evaluations: self.evaluations,
            local_solves: self.descents,
            descent: self.resolution.descent(),
            ..Findings::default()
        }
    }

    pub fn point_to_polish(&self, context: &Context) -> Option<Point> {
        let is_due = self.descents == 1 || self.failures >= POLISH_AFTER || is_fixed(context);
        self.best.clone().filter(|best| best.feasible && self.verdict.is_none() && is_due)
    }

    /// The point to perturb, or None for a restart.
    pub fn choose_origin(&mut self) -> Option<Point> {
        if self.descents < OPENING || self.rng.random_bool(RESTART_SHARE) {
            return None;
        }
        let origin = if self.rng.random_bool(BEST_SHARE) { &self.best } else { &self.walker };
        origin.clone().filter(Point::is_defined)
    }

    /// Learns from a descent that has ended at `end`, from a perturbation of `origin` or a restart.
    pub fn learn(&mut self, end: Point, origin: Option<&Point>, context: &Context) {
        self.descents += 1;
        self.failures += 1;
        if let Some(best) = self.best.as_ref().filter(|best| best.feasible && end.feasible) {
            self.resolution.note_descent(end.value - best.value);
        }
        if end.feasible {
            self.list(&end, context);
        }
        if self.replaces_walker(&end, origin) {
            self.walker = Some(end.clone());
        }

        match &self.best {
            Some(best) if self.is_level_with(&end, best) => {
                self.times_found += u64::from(end.feasible);
                // A verdict is worth more than the last digits of the same minimum.
                let units = context.region.least_units();
                let (new, old) = ((end.value, &end.x[..]), (best.value, &best.x[..]));
                let is_another = end.feasible
                    && !self.resolution.same(end.value, best.value)
                    && !self.resolution.same_minimum(new, old, &units);
                let is_solved = self.verdict.as_ref().is_some_and(|it| it.status == Status::Solved);
                if end.beats(best) && (is_another || !is_solved) {
                    self.verdict.take_if(|_| is_another);
                    self.best = Some(end);
                }
            }
            Some(best) if !end.beats(best) => {}
            _ => {
                (self.failures, self.times_found) = (0, u64::from(end.feasible));
                (self.best, self.verdict) = (Some(end), None);
            }
        }
    }

    /// The walker takes its own good steps. A restart replaces it by being better, or when it only
    /// repeats the best point.
    fn replaces_walker(&self, end: &Point, origin: Option<&Point>) -> bool {
        let Some(walker) = &self.walker else { return true };
        let is_at_best = self.best.as_ref().is_some_and(|best| self.is_level_with(walker, best));
        match origin {
            Some(origin) => origin.x == walker.x && end.beats(walker),
            None => is_at_best || end.beats(walker),
        }
    }

    fn is_level_with(&self, a: &Point, b: &Point) -> bool {
        match (a.feasible, b.feasible) {
            (true, true) => self.resolution.same_level(a.value, b.value),
            (false, false) => {
                LESS_VIOLATION * a.violation <= b.violation
                    && LESS_VIOLATION * b.violation <= a.violation
            }
            _ => false,
        }
    }

    fn list(&mut self, point: &Point, context: &Context) {
        let (resolution, units) = (self.resolution, context.region.least_units());
        let is_same = |known: &&mut Minimum| {
            let Point { value, x, .. } = &known.point;
            resolution.same_minimum((point.value, &point.x), (*value, x), &units)
        };
        match self.minima.iter_mut().find(is_same) {
            Some(known) => known.times_found += 1,
            None => self.minima.push(Minimum { point: point.clone(), times_found: 1 }),
        }
        self.minima.sort_by(|a, b| a.point.value.total_cmp(&b.point.value));
        self.minima.truncate(KEPT_MINIMA);
    }

    pub fn adopt_polished(&mut self, point: Point, verdict: Verdict) {
        let old = self.best.replace(point.clone());
        let is_old = |known: &&mut Minimum| old.as_ref().is_some_and(|old| old.x == known.point.x);
        if let Some(known) = self.minima.iter_mut().find(is_old) {
            known.point = point;
        }
        self.verdict = Some(verdict);
    }

    /// This state with the best point of a step that was cut short, if that is the better answer.
    pub fn with_best_seen(mut self, seen: Option<Point>, is_on_target: bool) -> Self {
        let is_better = |seen: &Point| {
            let beats = |best: &Point| seen.beats(best) && !self.is_level_with(seen, best);
            is_on_target || self.best.as_ref().is_none_or(beats)
        };
        if let Some(seen) = seen.filter(is_better) {
            (self.best, self.verdict, self.times_found) = (Some(seen), None, 0);
        }
        self
    }

    pub fn reason_to_stop(&self, context: &Context) -> Option<Stop> {
        let best = self.best.as_ref()?;
        if context.meets_target(best) {
            return Some(Stop::Target);
        }
        if context.settings.max_evaluations.is_some_and(|cap| self.evaluations >= cap) {
            return Some(Stop::EvaluationLimit);
        }
        let is_unbounded = self.verdict.as_ref().is_some_and(|it| it.status == Status::Unbounded);
        let is_unlikely =
            self.failures >= self.failures_needed(context) && !context.settings.keep_going;
        let is_judged = self.verdict.is_some() || !best.feasible;
        let has_converged = is_judged && (is_unbounded || is_unlikely || is_fixed(context));
        has_converged.then_some(Stop::Converged).or(context.deadline.should_stop())
    }

    /// The more distinct minima there are, the more likely a better one is; and the longer the best
    /// took to find, the longer the next may take. Without a feasible point, giving up costs most.
    fn failures_needed(&self, context: &Context) -> u64 {
        let levels = self.minima.chunk_by(|a, b| self.is_level_with(&a.point, &b.point)).count();
        let levels = if levels == 0 { MOST_COUNTED } else { levels.min(MOST_COUNTED) };
        let variables = (context.continuous.len() + context.discrete.len()).min(MOST_COUNTED);
        let by_size = FAILURES + FAILURES_PER_VARIABLE * variables as u64;
        (by_size + FAILURES_PER_LEVEL * levels as u64).max(self.descents - self.failures)
    }

    pub fn outcome(self, context: &Context, stop: Stop) -> Outcome {
        let x = self.best.as_ref().map_or(&context.start, |best| &best.x);
        let mut outcome = Outcome::at(x.clone(), Status::Feasible, stop, self.evaluations);
        (outcome.times_found, outcome.local_solves) = (self.times_found, self.descents);

        // The best point leads the minima, in place of the first that shares its level.
        let best = self.best.as_ref().filter(|best| best.feasible);
        let first =
            self.minima.first().zip(best).filter(|(it, best)| self.is_level_with(&it.point, best));
        let leader = best.map(|best| (best, first.map_or(self.times_found, |it| it.0.times_found)));
        let others = self.minima.iter().skip(usize::from(first.is_some()));
        let minima = leader.into_iter().chain(others.map(|it| (&it.point, it.times_found)));
        let restore = |(point, times_found): (&Point, u64)| crate::Minimum {
            objective: context.sign * point.objective,
            times_found,
            x: point.x.clone(),
        };
        outcome.minima = minima.map(restore).collect();

        if let Some(Verdict { status, doubt, duals, runaway_variables }) = self.verdict {
            outcome = Outcome { status, doubt, duals, runaway_variables, ..outcome };
        }
        outcome
    }
}

/// Whether the problem has only one point.
fn is_fixed(context: &Context) -> bool {
    context.continuous.is_empty() && context.discrete.is_empty()
}

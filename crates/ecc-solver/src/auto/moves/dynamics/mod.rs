//! Chaotic dynamics: swarms of the paper's orbits. Free ones run near the step size at which they
//! freeze, and coupled ones above it.

pub(super) mod cloud;
mod step_search;
mod swarm;

use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use self::step_search::StepSearch;
use super::interface::{Known, Move};
use super::lanes;
use crate::AutoOptions;
use crate::auto::context::Context;
use crate::auto::solves::LocalSolves;
use crate::auto::solves::report::Report;
use crate::result::sameness::Resolution;
use crate::search::candidate::Candidate;
use crate::work::Work;

/// This many free searches begin side by side, one with the brake and one without.
const FIRST_SEARCHES: usize = 2;

pub(crate) type Dynamics = Searches<false>;

/// Coupled swarms and free ones win on different landscapes, so each kind is a move of its own.
#[derive(Serialize, Deserialize)]
pub(crate) struct Searches<const IS_COUPLED: bool> {
    /// The step searches that are between two swarms.
    waiting: Vec<StepSearch>,
    /// The one whose last swarm has beaten all independent starts. A step search pays off late, so
    /// this one goes on at once.
    promising: Option<StepSearch>,
    searches_begun: usize,
    /// The least value that an independent start has led to.
    best_independent: f64,
}

impl<const IS_COUPLED: bool> Default for Searches<IS_COUPLED> {
    fn default() -> Self {
        Self {
            waiting: vec![],
            promising: None,
            searches_begun: 0,
            best_independent: f64::INFINITY,
        }
    }
}

impl<const IS_COUPLED: bool> Move for Searches<IS_COUPLED> {
    type Job = StepSearch;

    const IS_INDEPENDENT: bool = true;

    fn applies(context: &Context, options: &AutoOptions) -> bool {
        options.dynamics
            && if IS_COUPLED { lanes::suits(context) } else { context.discrete.is_none() }
    }

    fn weight(context: &Context) -> f64 {
        if IS_COUPLED { cloud::weight(context) } else { 1.0 }
    }

    fn least_work(context: &Context) -> Work {
        if IS_COUPLED { cloud::least_work(context) } else { 0 }
    }

    fn plan(&mut self, context: &Context, known: Known, rng: &mut Pcg64Mcg) -> StepSearch {
        if (IS_COUPLED || self.searches_begun >= FIRST_SEARCHES) && !self.waiting.is_empty() {
            return self.waiting.remove(0);
        }
        let number = self.searches_begun;
        self.searches_begun += 1;
        // Pairs of searches, with and without the brake, take turns with the two kinds of box.
        let fills_wide_ranges = number % 4 < 2;
        let sample_box = context.region.box_around(&known.best.x, fills_wide_ranges);
        if IS_COUPLED {
            StepSearch::coupled(number, sample_box, rng)
        } else {
            StepSearch::new(number, sample_box, rng)
        }
    }

    fn urgent_job(&mut self) -> Option<StepSearch> {
        self.promising.take()
    }

    fn estimate(search: &StepSearch, context: &Context, work_per_solve: Work) -> Option<Work> {
        let estimate = if IS_COUPLED { cloud::estimate } else { swarm::estimate };
        Some(estimate(search, context, work_per_solve))
    }

    fn perform(mut search: StepSearch, solves: &mut LocalSolves, rng: &mut Pcg64Mcg) -> StepSearch {
        let run = if IS_COUPLED { cloud::run } else { swarm::run };
        run(&mut search, solves, rng);
        search
    }

    fn finish(&mut self, search: StepSearch, report: &Report, resolution: Resolution) {
        let before = self.best_independent;
        report.results.iter().for_each(|result| self.observe(&result.candidate, resolution));
        let now = self.best_independent;
        let leads = now < before && !resolution.same(before, now);
        if search.is_over(now) {
            return;
        }
        if leads {
            self.waiting.extend(self.promising.replace(search));
        } else {
            self.waiting.push(search);
        }
    }

    fn observe(&mut self, candidate: &Candidate, _: Resolution) {
        if candidate.feasible {
            self.best_independent = self.best_independent.min(candidate.value);
        }
    }
}

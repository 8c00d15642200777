//! Chaotic dynamics: swarms of the paper's orbits, run near the step size at which they freeze.

mod step_search;
mod swarm;

use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use self::step_search::StepSearch;
use super::interface::{Known, Move};
use crate::AutoOptions;
use crate::auto::context::Context;
use crate::auto::solves::LocalSolves;
use crate::auto::solves::report::Report;
use crate::result::sameness::Resolution;
use crate::search::candidate::Candidate;
use crate::work::Work;

/// This many step searches begin side by side, one with the brake and one without.
const FIRST_SEARCHES: usize = 2;

#[derive(Serialize, Deserialize)]
pub(crate) struct Dynamics {
    /// The step searches that are between two swarms.
    waiting: Vec<StepSearch>,
    /// The one whose last swarm has beaten all independent starts. A step search pays off late, so
    /// this one goes on at once.
    promising: Option<StepSearch>,
    searches_begun: usize,
    /// The least value that an independent start has led to.
    best_independent: f64,
}

impl Default for Dynamics {
    fn default() -> Self {
        Self {
            waiting: vec![],
            promising: None,
            searches_begun: 0,
            best_independent: f64::INFINITY,
        }
    }
}

impl Move for Dynamics {
    type Job = StepSearch;

    const IS_INDEPENDENT: bool = true;

    fn applies(context: &Context, options: &AutoOptions) -> bool {
        options.dynamics && context.discrete.is_none()
    }

    fn plan(&mut self, context: &Context, known: Known, rng: &mut Pcg64Mcg) -> StepSearch {
        if self.searches_begun >= FIRST_SEARCHES && !self.waiting.is_empty() {
            return self.waiting.remove(0);
        }
        let number = self.searches_begun;
        self.searches_begun += 1;
        // Pairs of searches, with and without the brake, take turns with the two kinds of box.
        let fills_wide_ranges = number % 4 < 2;
        StepSearch::new(number, context.region.box_around(&known.best.x, fills_wide_ranges), rng)
    }

    fn urgent_job(&mut self) -> Option<StepSearch> {
        self.promising.take()
    }

    fn estimate(search: &StepSearch, context: &Context, work_per_solve: Work) -> Option<Work> {
        Some(swarm::estimate(search, context, work_per_solve))
    }

    fn perform(search: StepSearch, solves: &mut LocalSolves, rng: &mut Pcg64Mcg) -> StepSearch {
        swarm::run(solves, solves.context, search, rng)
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

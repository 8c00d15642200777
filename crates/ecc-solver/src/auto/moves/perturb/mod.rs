//! Perturbation, or monotonic basin hopping: a walker kicks its point, solves locally from there,
//! and moves if the result is better.

mod walkers;

use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use self::walkers::{Walker, Walkers};
use super::interface::{Known, Move};
use crate::AutoOptions;
use crate::auto::context::Context;
use crate::auto::solves::LocalSolves;
use crate::auto::solves::report::Report;
use crate::auto::solves::start::Start;
use crate::result::sameness::Resolution;
use crate::search::candidate::Candidate;
use crate::search::kicks::{self, KickStatistics};

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Perturb {
    walkers: Walkers,
    statistics: KickStatistics,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Walk {
    walker: Walker,
    /// Those of the whole search on the way out, and those of this walk alone on the way back.
    statistics: KickStatistics,
}

impl Walk {
    pub fn point(&self) -> &[f64] {
        &self.walker.at.x
    }
}

impl Perturb {
    /// The points of the walkers that are not out on a walk.
    pub fn idle_points(&self) -> impl Iterator<Item = &[f64]> {
        self.walkers.idle().iter().map(|walker| &walker.at.x[..])
    }

    pub fn add_walker(&mut self, at: Candidate) {
        self.walkers.give_back(Walker { at, failures: 0 });
    }
}

impl Move for Perturb {
    type Job = Walk;

    const IS_INDEPENDENT: bool = false;

    fn applies(context: &Context, _: &AutoOptions) -> bool {
        context.discrete.is_none()
    }

    fn plan(&mut self, _: &Context, known: Known, rng: &mut Pcg64Mcg) -> Walk {
        let walker = self.walkers.take(known.best, known.resolution, rng);
        Walk { walker, statistics: self.statistics.clone() }
    }

    fn perform(walk: Walk, solves: &mut LocalSolves, rng: &mut Pcg64Mcg) -> Walk {
        let Walk { mut walker, statistics } = walk;
        let mut own_statistics = KickStatistics::default();
        while solves.may_go_on() && !walker.has_stalled() {
            let sample_box = solves.context.region.box_around(&walker.at.x, rng.random());
            let kick = statistics.choose(rng);
            let mut x = walker.at.x.clone();
            let problem = solves.context.problem();
            kicks::apply(kick, &mut x, problem, &sample_box, &solves.snapshot.minima, rng);

            let work_before = solves.work();
            let better = solves.solve(Start::nearby(x, &sample_box), Some(&walker.at));
            own_statistics.record(kick, better.is_some(), solves.work() - work_before);
            match better {
                Some(at) => walker = Walker { at, failures: 0 },
                None => walker.failures += 1,
            }
        }
        Walk { walker, statistics: own_statistics }
    }

    fn finish(&mut self, walk: Walk, _: &Report, _: Resolution) {
        self.walkers.give_back(walk.walker);
        self.statistics.add(&walk.statistics);
    }

    fn observe(&mut self, candidate: &Candidate, resolution: Resolution) {
        self.walkers.offer(candidate, resolution);
    }
}

//! Perturbation, or monotonic basin hopping: a walker kicks its point, solves locally from there,
//! and moves if the result is better.

pub(super) mod hop;
mod springs;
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
use crate::search::kicks::Kick;
use crate::search::yields::{Policy, Yields};

const KICKS: [Kick; 10] = [
    Kick::RedrawOne,
    Kick::RedrawSome,
    Kick::RedrawBlock,
    Kick::Swap,
    Kick::Shake(0.04),
    Kick::Shake(0.08),
    Kick::Shake(0.16),
    Kick::Shake(0.32),
    Kick::Cross,
    Kick::Smooth,
];
const POLICY: Policy = Policy { greed: 2, floor: 0.025 };
/// Each success fades the yields by this factor, since what works changes as the points get better.
const MEMORY: f64 = 0.98;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Perturb {
    walkers: Walkers,
    yields: Yields,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Walk {
    walker: Walker,
    /// Those of the whole search on the way out, and those of this walk alone on the way back.
    yields: Yields,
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
        Walk { walker, yields: self.yields }
    }

    fn perform(walk: Walk, solves: &mut LocalSolves, rng: &mut Pcg64Mcg) -> Walk {
        let Walk { mut walker, yields } = walk;
        let mut own_yields = Yields::default();
        while solves.may_go_on() && !walker.has_stalled() {
            let sample_box = solves.context.region.box_around(&walker.at.x, rng.random());
            let kick = yields.draw(POLICY, KICKS.len(), rng);
            let x = KICKS[kick].apply(
                &walker.at.x,
                solves.context,
                &sample_box,
                &solves.snapshot.minima,
                rng,
            );

            let work_before = solves.work();
            let better = solves.solve(Start::nearby(x, &sample_box), Some(&walker.at));
            own_yields.record(kick, better.is_some().into(), (solves.work() - work_before) as f64);
            match better {
                Some(at) => walker = Walker { at, failures: 0 },
                None => walker.failures += 1,
            }
        }
        Walk { walker, yields: own_yields }
    }

    fn finish(&mut self, walk: Walk, _: &Report, _: Resolution) {
        self.walkers.give_back(walk.walker);
        self.yields.add(&walk.yields, MEMORY.powf(walk.yields.successes()));
    }

    fn observe(&mut self, candidate: &Candidate, resolution: Resolution) {
        self.walkers.offer(candidate, resolution);
    }
}

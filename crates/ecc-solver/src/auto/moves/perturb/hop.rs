//! Basin hopping in lanes: many kicks of one walker descend together, and only the best end gets a
//! local solve.

use ecc_core::Descent;
use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use super::springs::{self, SPRINGS};
use super::walkers::Walker;
use super::{KICKS, MEMORY, POLICY, Perturb, Walk};
use crate::AutoOptions;
use crate::auto::context::Context;
use crate::auto::moves::interface::{Known, Move};
use crate::auto::moves::lanes::{self, Lanes};
use crate::auto::moves::normalization::Normalization;
use crate::auto::solves::LocalSolves;
use crate::auto::solves::report::Report;
use crate::auto::solves::start::Start;
use crate::result::sameness::Resolution;
use crate::search::candidate::Candidate;
use crate::search::yields::Yields;
use crate::work::Work;

/// The descents under way, which fill two vectors of the widest kind.
const LANES: usize = 16;
/// About the steps that the slowest of them takes.
const STEPS: Work = 200;
/// A task lasts this many times as long as others, since its last descents are lost.
const QUANTA: Work = 4;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Hop {
    walks: Perturb,
    springs: Yields,
    curvature: f64,
    /// That of the last task.
    work: Option<Work>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Hops {
    walk: Walk,
    /// Those of the whole search on the way out, and those of this task alone on the way back.
    springs: Yields,
    /// The objective's typical curvature at a minimum, in units of the box. 0 until it is known.
    curvature: f64,
    expected_work: Work,
}

impl Move for Hop {
    type Job = Hops;

    const IS_INDEPENDENT: bool = false;

    fn applies(context: &Context, _: &AutoOptions) -> bool {
        lanes::suits(context)
    }

    fn weight(context: &Context) -> f64 {
        lanes::weight(context)
    }

    fn least_work(context: &Context) -> Work {
        LANES as Work * STEPS * lanes::rough_work(context)
    }

    fn plan(&mut self, context: &Context, known: Known, rng: &mut Pcg64Mcg) -> Hops {
        Hops {
            walk: self.walks.plan(context, known, rng),
            springs: self.springs,
            curvature: self.curvature,
            expected_work: self.work.unwrap_or_else(|| Self::least_work(context)),
        }
    }

    fn estimate(job: &Hops, _: &Context, _: Work) -> Option<Work> {
        Some(job.expected_work)
    }

    fn perform(mut job: Hops, solves: &mut LocalSolves, rng: &mut Pcg64Mcg) -> Hops {
        if let Some(start) = job.hop(solves, rng)
            && let Some(at) = solves.solve(start, Some(&job.walk.walker.at))
        {
            job.walk.walker.at = at;
        }
        job
    }

    fn finish(&mut self, job: Hops, report: &Report, resolution: Resolution) {
        (self.work, self.curvature) = (Some(report.account.work), job.curvature);
        self.springs.add(&job.springs, MEMORY.powf(job.springs.successes()));
        self.walks.finish(job.walk, report, resolution);
    }

    fn observe(&mut self, candidate: &Candidate, resolution: Resolution) {
        self.walks.observe(candidate, resolution);
    }
}

/// What a lane is trying, and the task's work when it began.
#[derive(Clone, Copy)]
struct Trial {
    kick: usize,
    springs: usize,
    since: Work,
}

impl Hops {
    /// Hops from the walker's point. Returns where that ends, if it seems better.
    fn hop(&mut self, solves: &mut LocalSolves, rng: &mut Pcg64Mcg) -> Option<Start> {
        let Self { walk: Walk { walker, yields }, springs, curvature, .. } = self;
        let (known_kicks, known_springs) = (std::mem::take(yields), std::mem::take(springs));
        let Walker { at, failures } = walker;
        let context = solves.context;
        let sample_box = context.region.box_around(&at.x, rng.random());
        let normalization = Normalization::measure(solves, &sample_box, rng)?;
        let mut lanes = Lanes::new(context, LANES, &sample_box, &normalization);

        // The first lane finds the walker's own value, which the rows' penalty changes.
        lanes.descents.begin(0, Descent { start: &at.x, springs: &[] });
        let mut trials: Vec<Option<Trial>> = vec![None; lanes.descents.lanes()];
        let (mut x, mut value, mut has_moved) = (at.x.clone(), None, false);
        let last_call = solves.work() + QUANTA * solves.snapshot.quantum;
        loop {
            for (lane, trial) in trials.iter_mut().enumerate() {
                if !lanes.descents.is_idle(lane) {
                    continue;
                }
                let end = lanes.descents.end(lane).0;
                if let Some(trial) = *trial {
                    let resolution = solves.resolution();
                    let is_better =
                        value.is_some_and(|it| end < it && !resolution.same_level(end, it));
                    let work = (solves.work() - trial.since) as f64;
                    yields.record(trial.kick, is_better.into(), work);
                    springs.record(trial.springs, is_better.into(), work);
                    *failures += 1;
                    if is_better {
                        (x, value) = (lanes.descents.end(lane).1.collect(), Some(end));
                        (*failures, has_moved) = (0, true);
                    }
                } else if lane == 0 {
                    value = Some(end);
                }
                *curvature = updated(*curvature, lanes.descents.curvature(lane));

                let kick = known_kicks.draw(POLICY, KICKS.len(), rng);
                let springs = if *curvature > 0.0 {
                    known_springs.draw(springs::POLICY, SPRINGS.len(), rng)
                } else {
                    0
                };
                *trial = Some(Trial { kick, springs, since: solves.work() });
                let start =
                    KICKS[kick].apply(&x, context, &sample_box, &solves.snapshot.minima, rng);
                let springs = SPRINGS[springs].draw(x.len(), *curvature, rng);
                lanes.descents.begin(lane, Descent { start: &start, springs: &springs });
            }
            // Later trials only keep the lanes busy while the earlier ones end.
            if trials.iter().flatten().all(|trial| trial.since > last_call) {
                return has_moved.then(|| Start::nearby(x, &sample_box));
            }
            lanes.descents.set_cutoff(value.unwrap_or(f64::INFINITY));
            lanes.step(solves).then_some(())?;
        }
    }
}

/// An estimate that follows the median of the curvatures that descents have `met`.
fn updated(estimate: f64, met: Option<f64>) -> f64 {
    match met {
        Some(met) if estimate > 0.0 => met.clamp(0.9 * estimate, 1.1 * estimate),
        _ => met.unwrap_or(estimate),
    }
}

//! Runs one coupled swarm of a [`StepSearch`].
//!
//! Above the freezing step, points that are tied to their mean form a chaotic cloud. The ripples'
//! slopes cancel in it, so its centre descends the smoothed landscape. The cloud goes down the
//! ladder rung by rung, and its centre is averaged over time.

use rand_pcg::Pcg64Mcg;

use super::step_search::StepSearch;
use super::swarm::{Observer, WORK_PER_LANE, launch, work_per_lane};
use crate::auto::context::Context;
use crate::auto::moves::lanes::{self, Lanes};
use crate::auto::solves::LocalSolves;
use crate::auto::solves::start::Start;
use crate::work::Work;

/// The points of a cloud, which fill two vectors of the widest kind.
const POINTS: usize = 16;
/// The centre is averaged over so many rungs in a row, and over all. Longer spans have less noise, and shorter
/// ones fit a narrow window.
const SPANS: [usize; 2] = [1, 4];
/// The share of a cloud, beside that of hopping in lanes.
const WEIGHT: f64 = 0.4;
/// The first cloud waits until the other moves have had the work of this many of its steps.
const STEPS_TO_WAIT: usize = 125;

pub(crate) type Cloud = super::Searches<true>;

pub(super) fn weight(context: &Context) -> f64 {
    WEIGHT * lanes::weight(context)
}

pub(super) fn least_work(context: &Context) -> Work {
    (POINTS * STEPS_TO_WAIT) as Work * (WORK_PER_LANE + lanes::rough_work(context))
}

pub(super) fn estimate(search: &StepSearch, context: &Context, work_per_solve: Work) -> Work {
    (POINTS * search.rungs() * search.dwell) as Work * work_per_lane(context) + work_per_solve
}

/// Runs the search's next cloud, and moves the search on.
pub(super) fn run(
    search: &mut StepSearch,
    solves: &mut LocalSolves,
    rng: &mut Pcg64Mcg,
) -> Option<()> {
    let (context, ladder) = (solves.context, search.ladder());
    let mut swarm = launch(search, POINTS, solves, rng)?;

    // Go down the ladder, and note the mean centre on each rung.
    let observer = Observer::new(context, ladder.len() * search.dwell, POINTS);
    let mut centres = vec![vec![0.0; search.sample_box.0.len()]; ladder.len()];
    let mut time = 0;
    for (step_size, centre) in search.step_sizes().into_iter().zip(&mut centres).rev() {
        for _ in 0..search.dwell {
            solves.spend(swarm.points() as u64, work_per_lane(context)).then_some(())?;
            swarm.step(step_size);
            centre
                .iter_mut()
                .zip(swarm.mean())
                .for_each(|(sum, x)| *sum += x / search.dwell as f64);
            observer.show(&swarm, time, step_size, solves);
            time += 1;
        }
    }

    // Descend from their averages, and solve from the best end.
    let (mut starts, mut rungs) = (Vec::new(), Vec::new());
    for span in SPANS.into_iter().chain([ladder.len()]) {
        for first in (0..=ladder.len() - span).step_by(span.div_ceil(2)) {
            let mean = |j: usize| centres[first..][..span].iter().map(|x| x[j] / span as f64).sum();
            starts.push((0..centres[0].len()).map(mean).collect());
            rungs.push((ladder[first] * ladder[first + span - 1]).sqrt());
        }
    }
    let normalization = search.normalization.as_ref()?;
    let mut lanes = Lanes::new(context, starts.len(), &search.sample_box, normalization);
    let best = lanes.race(&starts, solves)?;
    let start = Start::nearby(lanes.descents.end(best).1.collect(), &search.sample_box);
    let found = solves.solve(start, None);
    search.advance(rungs[best], found.as_slice(), solves.resolution());
    Some(())
}

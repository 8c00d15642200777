//! Runs one swarm of a [`StepSearch`]: dwell on the ladder, cool, and polish the best orbits' ends.

use ecc_core::{Swarm, SwarmSettings};
use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::step_search::StepSearch;
use crate::auto::context::Context;
use crate::auto::moves::normalization::Normalization;
use crate::auto::solves::LocalSolves;
use crate::auto::solves::report::Sample;
use crate::auto::solves::start::Start;
use crate::work::Work;

/// Cooling takes one step for this many of dwelling.
const DWELL_PER_COOLING: usize = 10;
/// The steps of cooling on top of those, which an orbit needs to settle in its well.
const LEAST_COOLING: usize = 30;
/// Cooling lowers the step sizes geometrically to this share.
const COOLED: f64 = 0.05;
/// Multipliers may reach this many times what would balance a typical gradient.
const MULTIPLIER_ROOM: f64 = 10.0;
/// The ends of this many orbits are polished. On rugged problems, more is a waste.
const POLISHED: usize = 2;
/// A step of a point is charged this on top of its work, because to some users evaluations are the cost.
pub(super) const WORK_PER_LANE: Work = 500;
/// An observer gets about this many samples of a swarm.
const SAMPLES: usize = 40;
/// An observer of orbits gets every step, as long as that makes at most this many numbers.
const ORBIT_NUMBERS: usize = 200_000;

fn steps(search: &StepSearch) -> usize {
    search.dwell + search.dwell / DWELL_PER_COOLING + LEAST_COOLING
}

pub(super) fn work_per_lane(context: &Context) -> Work {
    WORK_PER_LANE + context.lagrangian().cost() as Work
}

/// The work of the search's next swarm, if a local solve takes `work_per_solve`.
pub(crate) fn estimate(search: &StepSearch, context: &Context, work_per_solve: Work) -> Work {
    let points = search.rungs();
    (points * steps(search)) as Work * work_per_lane(context) + POLISHED as Work * work_per_solve
}

/// Runs the search's next swarm, and moves the search on.
pub(super) fn run(
    search: &mut StepSearch,
    solves: &mut LocalSolves,
    rng: &mut Pcg64Mcg,
) -> Option<()> {
    let mut swarm = launch(search, search.rungs(), solves, rng)?;
    orbit(&mut swarm, &search.step_sizes(), solves, search)?;
    let sign = solves.context.problem().sense().sign();
    let ranking = rank(&swarm, search.normalization.as_ref()?.objective * sign);
    let mut found = Vec::new();
    for &point in &ranking[..POLISHED] {
        let start = Start::nearby(swarm.position(point).collect(), &search.sample_box);
        found.extend(solves.solve(start, None));
    }
    search.advance(search.ladder()[ranking[0]], &found, solves.resolution());
    Some(())
}

/// A swarm of so many `points` for the search. None if the task is cut short, or the search gives up.
pub(super) fn launch(
    search: &mut StepSearch,
    points: usize,
    solves: &mut LocalSolves,
    rng: &mut Pcg64Mcg,
) -> Option<Swarm> {
    if search.normalization.is_none() {
        search.normalization = Normalization::measure(solves, &search.sample_box, rng);
    }
    let settings = settings(solves.context, search, search.normalization.as_ref()?);
    let swarm = Swarm::new(solves.context.lagrangian(), &settings, points, rng.random());
    swarm.inspect_err(|_| search.give_up(solves)).ok()
}

/// The settings that run the paper's dynamics on the unit cube.
fn settings(
    context: &Context,
    search: &StepSearch,
    normalization: &Normalization,
) -> SwarmSettings {
    let weight = search.weight();
    let mut settings = SwarmSettings::new(context.problem());
    (settings.lower, settings.upper) = search.sample_box.0.iter().copied().unzip();
    settings.weight = weight * normalization.objective;
    settings.constraint_scales.clone_from(&normalization.rows);
    (settings.brake, settings.c3) = (search.brake, search.coupling);
    // The brake is a quarter of the width at the centre of the box, where it should be 1.
    let scale = |width: f64| width * if search.brake { 4.0 } else { width };
    settings.gradient_scales = search.sample_box.scales().into_iter().map(scale).collect();
    let bound = MULTIPLIER_ROOM * (weight * (settings.lower.len() as f64).sqrt()).max(1.0);
    (settings.lambda_bound, settings.phi_bound) = (bound, bound);
    settings
}

/// Dwells and cools, and leaves the swarm evaluated. None if the task is cut short.
fn orbit(
    swarm: &mut Swarm,
    step_sizes: &[f64],
    solves: &mut LocalSolves,
    search: &StepSearch,
) -> Option<()> {
    let (steps, points, work) = (steps(search), swarm.points(), work_per_lane(solves.context));
    let cooling = COOLED.powf(1.0 / (steps - search.dwell) as f64);
    let observer = Observer::new(solves.context, steps, points);
    let mut heat = 1.0;
    for step in 0..steps {
        if step > 0 {
            swarm.advance(|point| heat * step_sizes[point]);
        }
        solves.spend(points as u64, work).then_some(())?;
        swarm.evaluate();
        if step >= search.dwell {
            heat *= cooling;
        }
        observer.show(swarm, step, heat * (step_sizes[0] * step_sizes[points - 1]).sqrt(), solves);
    }
    Some(())
}

/// The points from best to worst, by scaled objective plus distance from feasibility.
fn rank(swarm: &Swarm, objective_scale: f64) -> Vec<usize> {
    let merit = |point: usize| {
        let score = swarm.score(point);
        (objective_scale * score.objective + score.penalty.sqrt()).min(f64::INFINITY)
    };
    let mut points: Vec<usize> = (0..swarm.points()).collect();
    points.sort_by(|&a, &b| merit(a).total_cmp(&merit(b)));
    points
}

/// Takes samples of a swarm for the caller's observer.
pub(super) struct Observer {
    stride: usize,
}

impl Observer {
    pub fn new(context: &Context, steps: usize, points: usize) -> Self {
        let numbers = steps * points * context.original.variables().len();
        let records_orbits = context.settings.record_orbits;
        Self {
            stride: if records_orbits { numbers.div_ceil(ORBIT_NUMBERS) } else { steps / SAMPLES },
        }
    }

    pub fn show(&self, swarm: &Swarm, step: usize, step_size: f64, solves: &mut LocalSolves) {
        let context = solves.context;
        if !context.is_observed || !step.is_multiple_of(self.stride) {
            return;
        }
        let recorded = (0..swarm.points()).filter(|_| context.settings.record_orbits);
        let restore = |point| context.presolved.restore(&swarm.position(point).collect::<Vec<_>>());
        let (spread, positions) = (swarm.spread(), recorded.flat_map(restore).collect());
        solves.record(Sample { evaluations: 0, step_size, spread, positions });
    }
}

//! Restarts: local solves from the user's start, and then from random points.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use super::discrete::subproblems::Subproblems;
use super::interface::{Known, Move};
use crate::AutoOptions;
use crate::auto::context::Context;
use crate::auto::solves::LocalSolves;
use crate::auto::solves::start::Start;
use crate::local::request::Algorithm;
use crate::search::instance::Instance;

/// One task in this many is in logarithms, if any variable can be.
const TASKS_PER_LOGARITHMIC: u64 = 3;
/// Beyond this many variables such solves are slow and seldom end feasible, so they are rarer.
const MANY_VARIABLES: usize = 200;
const TASKS_PER_LOGARITHMIC_IF_MANY: u64 = 12;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Restart {
    tasks: u64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum RestartFrom {
    /// The given start, or else the centre of the box.
    Start,
    RandomPoints,
    /// Points that are drawn, and solved from, in the logarithms of the variables that keep their sign.
    RandomLogarithms,
}

impl Move for Restart {
    type Job = RestartFrom;

    const IS_INDEPENDENT: bool = true;

    fn applies(context: &Context, options: &AutoOptions) -> bool {
        // Walkers begin at random points of their own.
        context.discrete.is_none() || !options.neighbourhoods
    }

    fn plan(&mut self, context: &Context, known: Known, _: &mut Pcg64Mcg) -> RestartFrom {
        self.tasks += 1;
        let n = known.best.x.len();
        let period =
            if n > MANY_VARIABLES { TASKS_PER_LOGARITHMIC_IF_MANY } else { TASKS_PER_LOGARITHMIC };
        if self.tasks.is_multiple_of(period) && (0..n).any(|j| context.region.is_logarithmic(j)) {
            RestartFrom::RandomLogarithms
        } else {
            RestartFrom::RandomPoints
        }
    }

    fn perform(job: RestartFrom, solves: &mut LocalSolves, rng: &mut Pcg64Mcg) -> RestartFrom {
        match job {
            RestartFrom::Start => solve_from_start(solves),
            RestartFrom::RandomPoints => solve_from_random_points(solves, rng),
            RestartFrom::RandomLogarithms => solve_in_logarithms(solves, rng),
        }
        job
    }
}

fn solve_from_start(solves: &mut LocalSolves) {
    let Context { instance: Instance { start, region, .. }, has_start, .. } = solves.context;
    if solves.context.discrete.is_some() {
        // Discrete values that nobody has chosen do not deserve a solve.
        if !has_start {
            let centre =
                solves.context.problem().variables().iter().zip(region.first_box().centre());
            return solves.offer_start(centre.map(|(variable, x)| variable.nearest(x)).collect());
        }
        let mut sub = Subproblems::new(solves);
        let point = sub.adopt(start);
        sub.solve_fixed(&point.x);
        sub.finish();
        return;
    }
    // The interior-point method finds the middle by itself, and large models are written for 0.
    let (x, sample_box) = if *has_start || solves.choose(false) == Algorithm::InteriorPoint {
        (start.clone(), region.box_around(start, false))
    } else {
        let sample_box = region.first_box();
        (sample_box.centre(), sample_box)
    };
    solves.solve(Start::anywhere(x, &sample_box, 0.5), None);
}

fn solve_from_random_points(solves: &mut LocalSolves, rng: &mut Pcg64Mcg) {
    let guide = solves.snapshot.best.as_ref().map(|best| &best.x[..]);
    while solves.may_go_on() {
        let sample_box = solves.context.region.draw_box(rng, guide);
        solves.solve(Start::anywhere(sample_box.draw(rng), &sample_box, rng.random()), None);
    }
}

fn solve_in_logarithms(solves: &mut LocalSolves, rng: &mut Pcg64Mcg) {
    let region = &solves.context.region;
    let guide = solves.snapshot.best.as_ref().map(|best| &best.x[..]);
    while solves.may_go_on() {
        let sample_box = region.draw_box(rng, guide);
        let mut x = sample_box.draw(rng);
        region.draw_logarithms(rng, &mut x);
        let chosen = (0..x.len()).map(|j| region.is_logarithmic(j)).collect();
        solves.solve(Start::anywhere(x, &sample_box, 0.0).in_logarithms(chosen), None);
    }
}

//! Carries out tasks.

use std::sync::atomic::AtomicBool;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::descent::{Descents, Start};
use super::dynamics;
use super::landscape::Landscape;
use super::perturb::{self, Repertoire};
use super::task::{Action, Report, Task};
use super::walkers::Walker;
use crate::local::LocalSolver;

/// One thread's tools.
#[derive(Clone)]
pub(super) struct Worker<'a> {
    landscape: &'a Landscape<'a>,
    /// Set when nobody is waiting for the report any more.
    abandoned: &'a AtomicBool,
    solver: LocalSolver,
}

impl<'a> Worker<'a> {
    pub fn new(landscape: &'a Landscape<'a>, abandoned: &'a AtomicBool) -> Self {
        Self { landscape, abandoned, solver: landscape.solver.clone() }
    }

    /// Carries out `task`, with at most `budget` evaluations.
    pub fn perform(&mut self, task: &Task, budget: u64) -> Report {
        let landscape = self.landscape;
        let rng = &mut Pcg64Mcg::seed_from_u64(task.seed);
        let mut descents = Descents::new(landscape, &mut self.solver, task, budget, self.abandoned);
        let action = match &task.action {
            Action::Begin => begin(&mut descents, landscape),
            Action::Restart => restart(&mut descents, landscape, task, rng),
            Action::Swarm(campaign) => {
                Action::Swarm(dynamics::run(&mut descents, landscape, campaign.clone(), rng))
            }
            Action::Walk(walker, repertoire) => {
                walk(&mut descents, landscape, task, walker.clone(), repertoire, rng)
            }
        };
        descents.into_report(action)
    }
}

fn begin(descents: &mut Descents, landscape: &Landscape) -> Action {
    let frame = match &landscape.start {
        Some(start) => landscape.region.frame_around(start, false),
        None => landscape.region.first_frame(),
    };
    let x = landscape.start.clone().unwrap_or_else(|| frame.centre());
    descents.descend(Start::anywhere(x, &frame, 0.5), None);
    Action::Begin
}

fn restart(
    descents: &mut Descents,
    landscape: &Landscape,
    task: &Task,
    rng: &mut Pcg64Mcg,
) -> Action {
    let guide = task.best.as_ref().map(|best| &best.x[..]);
    while descents.may_go_on() {
        let frame = landscape.region.draw_frame(rng, guide);
        descents.descend(Start::anywhere(frame.draw(rng), &frame, rng.random()), None);
    }
    Action::Restart
}

/// Returns the walker, and the record of this task's kicks alone.
fn walk(
    descents: &mut Descents,
    landscape: &Landscape,
    task: &Task,
    mut walker: Walker,
    repertoire: &Repertoire,
    rng: &mut Pcg64Mcg,
) -> Action {
    let mut news = Repertoire::default();
    while descents.may_go_on() && !walker.is_tired() {
        let frame = landscape.region.frame_around(&walker.at.x, rng.random());
        let (kick, mut x) = (repertoire.choose(rng), walker.at.x.clone());
        perturb::apply(kick, &mut x, &frame, &task.known, rng);
        let before = descents.work();
        let better = descents.descend(Start::nearby(x, &frame), Some(&walker.at));
        news.record(kick, better.is_some(), descents.work() - before);
        walker = match better {
            Some(at) => Walker { at, failures: 0 },
            None => Walker { failures: walker.failures + 1, ..walker },
        };
    }
    Action::Walk(walker, news)
}

//! Descents in the lanes of the batch tape, where a point costs a fraction of what it does in a
//! local solve. They are rough, so they only choose the starts of real solves.

use ecc_core::{Descent, Descents, Functions};

use super::normalization::Normalization;
use crate::auto::context::Context;
use crate::auto::solves::LocalSolves;
use crate::search::region::SampleBox;
use crate::work::Work;

/// With fewer variables, a local solve is as cheap as a descent, and there are few wells to choose from.
const FEWEST_VARIABLES: usize = 15;
/// A penalty leaves a narrow valley for each equality, so there must be this many variables for each.
const VARIABLES_PER_EQUALITY: usize = 10;
/// Rows are a small part of a model whose tape has this many steps for each.
const STEPS_PER_ROW: usize = 300;
/// The weight of a move in lanes where they lead, and where they do not.
const LEADING_WEIGHT: f64 = 6.0;
const TRAILING_WEIGHT: f64 = 0.3;
/// The rows' penalty lets the gradient at a random point push it this share of the box outside. Near
/// a minimum that is far less, and a stiffer penalty slows the descents.
const GIVE: f64 = 0.3;

/// Whether the problem is one for descents in lanes.
pub(super) fn suits(context: &Context) -> bool {
    let problem = context.problem();
    let equalities = problem.constraints().iter().filter(|row| row.is_equality()).count();
    context.discrete.is_none()
        && matches!(problem.functions(), Functions::Expressions(_))
        && problem.variables().len() >= FEWEST_VARIABLES.max(VARIABLES_PER_EQUALITY * equalities)
}

/// Whether the lanes should do most of the work. A penalty is a poor stand-in for rows, so those
/// must be a small part of the model.
pub(crate) fn lead(context: &Context) -> bool {
    let rows = context.problem().constraints().len();
    suits(context) && context.solver.evaluator.cost() >= STEPS_PER_ROW * rows
}

/// What the share of a move in lanes is multiplied by.
pub(super) fn weight(context: &Context) -> f64 {
    if lead(context) { LEADING_WEIGHT } else { TRAILING_WEIGHT }
}

/// About the work of a point in a lane. It does not compile the batch tape, which may never be needed.
pub(super) fn rough_work(context: &Context) -> Work {
    (context.solver.evaluator.cost() / 8 + 20 * context.problem().variables().len()) as Work
}

/// Descents whose steps are charged to a task.
pub(super) struct Lanes {
    pub descents: Descents,
    work_per_point: Work,
}

impl Lanes {
    pub fn new(
        context: &Context,
        count: usize,
        sample_box: &SampleBox,
        normalization: &Normalization,
    ) -> Self {
        let (lagrangian, bounds) = (context.lagrangian(), context.region.bounds());
        let mut descents = Descents::new(lagrangian, count, bounds, &sample_box.0);
        let factor = (GIVE * normalization.gradient).sqrt().recip();
        descents.scale_rows(&normalization.rows.iter().map(|it| it * factor).collect::<Vec<_>>());
        let work_per_point = lagrangian.cost() + Descents::COST_PER_VARIABLE * bounds.len();
        Self { descents, work_per_point: work_per_point as Work }
    }

    /// Takes a step, unless the task is cut short.
    pub fn step(&mut self, solves: &mut LocalSolves) -> bool {
        let may_step = solves.spend(self.descents.lanes() as u64, self.work_per_point);
        if may_step {
            self.descents.step();
        }
        may_step
    }

    /// Descends from each of `starts`, which get a lane each. Returns the lane with the least end.
    pub fn race(&mut self, starts: &[Vec<f64>], solves: &mut LocalSolves) -> Option<usize> {
        for (lane, start) in starts.iter().enumerate() {
            self.descents.begin(lane, Descent { start, springs: &[] });
        }
        loop {
            self.step(solves).then_some(())?;
            let value = |lane: usize| self.descents.end(lane).0;
            let leader = (0..starts.len()).min_by(|&a, &b| value(a).total_cmp(&value(b)))?;
            self.descents.set_cutoff(value(leader));
            if (0..starts.len()).all(|lane| self.descents.is_idle(lane)) {
                return Some(leader);
            }
        }
    }
}

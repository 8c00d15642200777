//! Penalty continuation with momentum, for packings and other problems with many inequalities.
//!
//! Soft rows let the things that they keep apart pass through one another, which a local solver does
//! not. So a swarm descends on a quadratic penalty that stiffens while the steps shrink. The steps are
//! those of Kingma and Ba's Adam (2015), which need no knowledge of the curvature.

use ecc_ad::{Batch, BatchTape, SimdLevel};
use ecc_core::{Constraint, Functions};
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use super::interface::{Known, Move};
use super::normalization::Normalization;
use crate::AutoOptions;
use crate::auto::context::Context;
use crate::auto::solves::LocalSolves;
use crate::auto::solves::start::Start;
use crate::search::region::SampleBox;
use crate::work::Work;

/// Below this many variables, a hundred local solves cost less than one swarm.
const FEWEST_VARIABLES: usize = 80;
/// The move takes part from this many inequalities for each variable. On clusters, which have none,
/// and on layouts that are mostly equations, its ends are no better than those of restarts.
const INEQUALITIES_PER_VARIABLE: usize = 2;
/// The points of a swarm, which fill two vectors of the widest kind.
const LANES: usize = 16;
const STEPS: u32 = 1000;
/// The penalty's first and last weight, where all gradients have length 1 in the unit cube. A stiffer
/// end freezes the points early, and a softer one ranks them badly.
const STIFFNESS: (f64, f64) = (1.0, 100.0);
/// The first and last step, in widths of the box.
const STEP_SIZE: (f64, f64) = (0.1, 0.003);
/// The shares of the mean slope and of the mean square slope that each step keeps.
const MEMORY: (f64, f64) = (0.9, 0.99);

type Lanes = [f64; LANES];

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Continuation;

impl Move for Continuation {
    type Job = SampleBox;

    const IS_INDEPENDENT: bool = true;

    fn applies(context: &Context, options: &AutoOptions) -> bool {
        let problem = context.problem();
        let n = problem.variables().len();
        let inequalities = problem.constraints().iter().filter(|row| !row.is_equality()).count();
        let suits = n >= FEWEST_VARIABLES && inequalities >= INEQUALITIES_PER_VARIABLE * n;
        let is_graph = matches!(problem.functions(), Functions::Expressions(_));
        options.dynamics && context.discrete.is_none() && is_graph && suits
    }

    fn plan(&mut self, context: &Context, known: Known, _: &mut Pcg64Mcg) -> SampleBox {
        context.region.box_around(&known.best.x, true)
    }

    fn estimate(_: &SampleBox, context: &Context, work_per_solve: Work) -> Option<Work> {
        Some(Work::from(STEPS) * LANES as Work * work_per_lane(context) + work_per_solve)
    }

    fn perform(sample_box: SampleBox, solves: &mut LocalSolves, rng: &mut Pcg64Mcg) -> SampleBox {
        if let Some(x) = descend(&sample_box, solves, rng) {
            solves.solve(Start::nearby(x, &sample_box), None);
        }
        sample_box
    }
}

fn work_per_lane(context: &Context) -> Work {
    (context.lagrangian().cost() + 2 * context.problem().variables().len()) as Work
}

/// Runs a swarm from random points. Returns its best end, unless the task is cut short.
fn descend(
    sample_box: &SampleBox,
    solves: &mut LocalSolves,
    rng: &mut Pcg64Mcg,
) -> Option<Vec<f64>> {
    let (context, problem) = (solves.context, solves.context.problem());
    let Functions::Expressions(model) = problem.functions() else { return None };
    let normalization = Normalization::measure(solves, sample_box, rng)?;
    let weight = problem.sense().sign() * normalization.gradient;
    let n = problem.variables().len();
    let tape = BatchTape::new(&model.graph, n, model.objective, &model.constraints);
    let mut batch = tape.batch(LANES, SimdLevel::best());
    for (j, lanes) in batch.parts().inputs.chunks_mut(LANES).enumerate() {
        lanes.fill_with(|| sample_box.draw_one(rng, j));
    }

    let mut adam = Adam::new(sample_box.scales(), context.region.bounds());
    let mut penalties = [0.0; LANES];
    for step in 0..STEPS {
        let progress = f64::from(step) / f64::from(STEPS - 1);
        let between = |(first, last): (f64, f64)| first * (last / first).powf(progress);
        if step > 0 {
            adam.advance(&mut batch, between(STEP_SIZE));
        }
        if !solves.spend(LANES as u64, work_per_lane(context)) {
            return None;
        }
        batch.parts().objective_weight.fill(weight);
        tape.rows(&mut batch);
        penalties =
            weigh_rows(&mut batch, problem.constraints(), &normalization, between(STIFFNESS));
        tape.gradient(&mut batch);
    }

    let merit =
        |lane: usize| (weight * batch.objective()[lane] + penalties[lane]).min(f64::INFINITY);
    let best = (0..LANES).min_by(|&a, &b| merit(a).total_cmp(&merit(b)))?;
    Some(batch.inputs().chunks(LANES).map(|lanes| lanes[best]).collect())
}

/// Gives each row the penalty's slope as its weight. Returns the sums of weight times violation, which
/// is what meeting the rows would cost, to first order.
fn weigh_rows(
    batch: &mut Batch,
    rows: &[Constraint],
    normalization: &Normalization,
    stiffness: f64,
) -> Lanes {
    let parts = batch.parts();
    let lanes = parts.row_weights.as_chunks_mut().0.iter_mut().zip(parts.rows.as_chunks().0);
    let mut costs = [0.0; LANES];
    for ((weights, values), (row, scale)) in lanes.zip(rows.iter().zip(&normalization.rows)) {
        let (weights, values): (&mut Lanes, &Lanes) = (weights, values);
        for lane in 0..LANES {
            let excess = (values[lane] - row.upper).max(0.0) + (values[lane] - row.lower).min(0.0);
            weights[lane] = stiffness * scale * scale * excess;
            costs[lane] += weights[lane] * excess;
        }
    }
    costs
}

struct Adam<'a> {
    widths: Vec<f64>,
    bounds: &'a [(f64, f64)],
    /// For each variable, the fading means of its slope and of its slope's square.
    means: Vec<(Lanes, Lanes)>,
    steps: i32,
}

impl<'a> Adam<'a> {
    fn new(widths: Vec<f64>, bounds: &'a [(f64, f64)]) -> Self {
        Self { means: vec![([0.0; LANES], [0.0; LANES]); widths.len()], widths, bounds, steps: 0 }
    }

    /// Moves each variable by about `step_size` widths, or less if its slope keeps changing sign.
    fn advance(&mut self, batch: &mut Batch, step_size: f64) {
        self.steps += 1;
        // The mean square starts at 0, which would make the first steps too long.
        let step_size = step_size * (1.0 - MEMORY.1.powi(self.steps)).sqrt();
        let parts = batch.parts();
        let lanes = parts.inputs.chunks_exact_mut(LANES).zip(parts.gradient.chunks_exact(LANES));
        for (j, (x, slopes)) in lanes.enumerate() {
            let (width, (lower, upper)) = (self.widths[j], self.bounds[j]);
            let (mean, square) = &mut self.means[j];
            for lane in 0..LANES {
                let slope = if slopes[lane].is_finite() { slopes[lane] * width } else { 0.0 };
                mean[lane] = slope + MEMORY.0 * (mean[lane] - slope);
                square[lane] = slope * slope + MEMORY.1 * (square[lane] - slope * slope);
                let direction = mean[lane] / (square[lane].sqrt() + f64::EPSILON);
                x[lane] = (x[lane] - step_size * width * direction).max(lower).min(upper);
            }
        }
    }
}

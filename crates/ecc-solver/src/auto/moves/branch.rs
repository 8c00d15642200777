//! Trees on the whole problem, which look for points.
//!
//! Where tangents give a true relaxation, one tree on linear programs grows until it is exhausted.
//! The other trees are restarts: each begins at a random point, branches in its own way, and is given
//! up after a number of nodes.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use super::discrete::Pseudocosts;
use super::discrete::outer::Outer;
use super::discrete::solver::predicted_work;
use super::discrete::subproblems::Subproblems;
use super::discrete::tree::{Search, Tree};
use super::interface::{Known, Move};
use crate::AutoOptions;
use crate::auto::context::Context;
use crate::auto::solves::LocalSolves;
use crate::auto::solves::report::Report;
use crate::result::sameness::Resolution;
use crate::work::Work;

/// A restart gets this many nodes times a term of Luby's sequence, and one more for each discrete
/// variable, so that its first plunge can reach a leaf. The second number is for linear programs.
const NODES: [u64; 2] = [10, 100];
/// A task on linear programs lasts this many times as long as solving its first from scratch, unless
/// that is long for the age of the search.
const COLD_STARTS: u64 = 10;
/// Restarts multiply the scores of branchings by random factors up to this.
const NOISE: f64 = 4.0;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Branch {
    /// The trees that wait for their next task.
    idle: Vec<Growth>,
    trees: u64,
    /// What the latest restart had learned when it ended.
    pseudocosts: Pseudocosts,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Growth {
    /// None until its first task.
    tree: Option<Tree>,
    /// Counted from 0, which is the tree that is never given up.
    number: u64,
    pseudocosts: Pseudocosts,
    threshold: f64,
    is_linear: bool,
    is_over: bool,
}

impl Branch {
    /// The next tree to work on.
    fn next_job(&mut self, context: &Context, rng: &mut Pcg64Mcg) -> Growth {
        if !self.idle.is_empty() {
            return self.idle.remove(0);
        }
        let number = self.trees;
        self.trees += 1;
        let threshold = if number == 0 { 0.5 } else { rng.random_range(0.0..0.6) };
        let is_linear = context.discrete.as_ref().is_some_and(|model| match number {
            0 => model.has_outer_approximation(),
            _ => model.has_close_outer_approximation(),
        });
        Growth {
            tree: None,
            number,
            pseudocosts: self.pseudocosts.clone(),
            threshold,
            is_linear,
            is_over: false,
        }
    }
}

impl Move for Branch {
    type Job = Growth;

    const IS_INDEPENDENT: bool = true;

    fn applies(context: &Context, options: &AutoOptions) -> bool {
        options.trees && context.discrete.as_ref().is_some_and(|model| model.is_relaxable)
    }

    fn weight(context: &Context) -> f64 {
        // Where its bounds say little, a tree is only a slow source of new points.
        let model = context.discrete.as_ref();
        match model.map(|model| (model.has_outer_approximation(), model.is_purely_discrete())) {
            Some((true, _)) => crate::auto::proof::share::knob("K_WB1", 0.15),
            Some((false, true)) => 0.15,
            _ => crate::auto::proof::share::knob("K_WB2", 0.08),
        }
    }

    fn plan(&mut self, context: &Context, _: Known, rng: &mut Pcg64Mcg) -> Growth {
        self.next_job(context, rng)
    }

    fn estimate(job: &Growth, context: &Context, _: Work) -> Option<Work> {
        // A costly first node must wait until the other moves have had as much work.
        let model = context.discrete.as_ref().filter(|_| job.tree.is_none() && !job.is_linear)?;
        Some(predicted_work(model.variables, model.rows.len(), model.pieces.cost()))
    }

    fn perform(mut job: Growth, solves: &mut LocalSolves, rng: &mut Pcg64Mcg) -> Growth {
        let (context, snapshot) = (solves.context, solves.snapshot);
        let mut sub = Subproblems::new(solves);
        let best = snapshot.best.as_ref().filter(|best| best.feasible).map(|best| &best.x[..]);
        let start = match (job.number, best.or(context.has_start.then_some(&context.start[..]))) {
            (0, Some(x)) => sub.adopt(x).x,
            (0, None) => sub.start_in(&context.region.first_box(), None),
            _ => sub.start_in(&context.region.draw_box(rng, best), Some(rng)),
        };
        let outer = job.is_linear.then(|| Outer::new(&mut sub, &start));
        let tree = job.tree.get_or_insert_with(|| Tree::new(start));
        let limit = match job.is_linear && job.number == 0 {
            true => u64::MAX,
            false => {
                NODES[usize::from(job.is_linear)] * luby(job.number + 1)
                    + sub.model.discrete.len() as u64
            }
        };
        let mut search = Search::new(outer, &mut job.pseudocosts, rng, sub.cutoff_below(sub.best_value()));
        (search.threshold, search.noise) = (job.threshold, if job.number == 0 { 0.0 } else { NOISE });

// The first node shows what a task must outlast.
        let before = tree.nodes;
        tree.grow(&mut sub, &mut search, |tree, _, _| tree.nodes == before);
        let warm = (COLD_STARTS * sub.solves.work()).min(sub.deadline(COLD_STARTS / 2));
        let quantum = snapshot.quantum.max(if job.is_linear { warm } else { 0 });
        tree.grow(&mut sub, &mut search, |tree, sub, _| {
            tree.nodes < limit && sub.solves.work() < quantum
        });
        job.is_over = tree.is_exhausted() || tree.nodes >= limit;
        sub.finish();
        job
    }

    fn finish(&mut self, job: Growth, _: &Report, _: Resolution) {
        if !job.is_over {
            self.idle.insert(if job.is_linear { 0 } else { self.idle.len() }, job);
            return;
        }
        self.pseudocosts = job.pseudocosts;
    }
}

/// 1, 1, 2, 1, 1, 2, 4, …: the lengths of restarts that suit any distribution of the luck needed.
pub(super) fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}

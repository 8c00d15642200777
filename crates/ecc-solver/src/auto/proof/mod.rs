//! The proof that runs beside the search. The best point is its cutoff, and its points start solves.
//!
//! It is a proof for the rows as they are written. Some models can be met only within the tolerance,
//! and of those such a proof says nothing. So when it finds no feasible point where the search has
//! one, or none at all, it begins anew with rows that are widened by the tolerance.

mod gap;
pub(crate) mod job;
pub(crate) mod provers;
pub(crate) mod share;

use ecc_bound::Tree;
use serde::{Deserialize, Serialize};

use self::gap::Gap;
use self::job::{Job, Outcome};
use self::share::{Share, Standing};
use crate::Doubt;
use crate::auto::context::Context;
use crate::result::proof::{self, Conflict};
use crate::search::archive::Archive;
use crate::search::candidate::{Candidate, Verdict};
use crate::work::{SECOND, Work};

/// A conflict is reduced with this many times the work of its proof, and with a second more.
const CONFLICT_WORK_FACTOR: Work = 20;

#[derive(Serialize, Deserialize)]
pub(crate) struct Proof {
    tree: Option<Tree>,
    /// How many trees have been given up.
    trees: u32,
    is_widened: bool,
    /// What the tree prunes by.
    gap: Gap,
    /// The best bound that holds without the tree, in the sense of minimizing.
    earlier_bound: f64,
    share: Share,
}

impl Proof {
    pub fn new(context: &Context) -> Self {
        Self {
            tree: None,
            trees: 0,
            is_widened: false,
            gap: context.provers.gap,
            earlier_bound: context.provers.box_bound,
            share: Share::default(),
        }
    }

    /// Goes on from a checkpoint. What was pruned for another gap must be looked at again.
    pub fn resume(&mut self, context: &Context) {
        if self.gap != context.provers.gap {
            self.begin_anew(context, self.is_widened, self.bound(context));
        }
    }

    fn begin_anew(&mut self, context: &Context, is_widened: bool, earlier_bound: f64) {
        *self = Self { trees: self.trees + 1, is_widened, earlier_bound, ..Self::new(context) };
    }

    /// In the sense of minimizing. It is ∞ if no point is feasible.
    fn bound(&self, context: &Context) -> f64 {
        let sign = context.original.sense().sign();
        self.tree.iter().map(|it| sign * it.bound().value()).fold(self.earlier_bound, f64::max)
    }

    /// In the problem's own sense.
    pub fn finite_bound(&self, context: &Context) -> Option<f64> {
        Some(context.original.sense().sign() * self.bound(context)).filter(|it| it.is_finite())
    }

    /// Whether the gap is as small as the caller wants it.
    pub fn is_closed(&self, context: &Context, archive: &Archive) -> bool {
        self.is_within(self.gap, context, archive)
    }

    /// Whether it is small enough for the best point to be called global, whatever the caller wants.
    pub fn is_closed_tightly(&self, context: &Context, archive: &Archive) -> bool {
        self.is_within(Gap::default(), context, archive)
    }

    fn is_within(&self, wanted: Gap, context: &Context, archive: &Archive) -> bool {
        feasible_best(archive).is_some_and(|best| {
            let gap = best.objective - self.bound(context);
            gap.is_finite()
                && gap
                    <= wanted.tolerance(
                        best.objective,
                        context.provers.constant,
                        archive.resolution,
                    )
        })
    }

    pub fn is_infeasible(&self, context: &Context, archive: &Archive) -> bool {
        self.is_widened && self.bound(context) == f64::INFINITY && feasible_best(archive).is_none()
    }

    /// Whether more work could still change the outcome.
    fn is_open(&self, context: &Context, archive: &Archive) -> bool {
        context.provers.has_tree
            && self.tree.as_ref().is_none_or(|tree| !tree.is_finished())
            && self.bound(context) < f64::INFINITY
            && !self.is_closed(context, archive)
    }

    /// Whether the caller wants the gap closed, however long that takes.
    pub fn is_asked_for(&self) -> bool {
        self.gap.is_asked_for()
    }

    /// The work that it may have had by now.
    fn allowance(&self, context: &Context, archive: &Archive, search: Standing) -> Work {
        if self.gap.is_asked_for() {
            return Share::asked_allowance(search);
        }
        let best = feasible_best(archive).map(|best| best.objective);
        self.share.allowance(search, best, context.provers.building_work)
    }

    /// Whether the search should wait for it.
    pub fn is_unfinished(&self, context: &Context, archive: &Archive, search: Standing) -> bool {
        self.is_open(context, archive)
            && (self.gap.is_asked_for()
                || self.spent(context) < self.allowance(context, archive, search))
    }

    /// Whether the next task should be one of its own.
    pub fn is_due(&self, context: &Context, archive: &Archive, search: Standing) -> bool {
        self.is_open(context, archive)
            && self.spent(context) + self.share.planned < self.allowance(context, archive, search)
    }

    pub fn work(&self) -> Work {
        self.share.work
    }

    fn spent(&self, context: &Context) -> Work {
        context.provers.building_work + self.share.work
    }

    /// None while all open nodes are in other jobs.
    pub fn next_job(&mut self, context: &Context, archive: &Archive) -> Option<Job> {
        let (provers, is_widened) = (&context.provers, self.is_widened);
        let tree = self.tree.get_or_insert_with(|| Tree::new(provers.get(context, is_widened)));
        let cutoff = |best: &Candidate| provers.cutoff(context, best.objective, archive.resolution);
        let nodes = tree.next_job(feasible_best(archive).map(cutoff))?;
        let (budget, solving_credit) = (self.share.budget(), self.share.solving_credit());
        self.share.planned += budget;
        Some(Job { nodes, tree: self.trees, is_widened, budget, solving_credit })
    }

    /// Takes in a job whose task took this much `work`.
    pub fn absorb(&mut self, outcome: Outcome, work: Work, context: &Context) {
        let Some(tree) = self.tree.as_mut().filter(|_| outcome.tree == self.trees) else { return };
        tree.absorb(outcome.nodes);
        let fraction_done = tree.fraction_done();
        self.share.planned -= outcome.budget;
        self.share.note(work, outcome.solving_work, self.bound(context), fraction_done);
    }

    /// Widens the rows, if the proof so far may say nothing of the points that the search accepts.
    pub fn review(&mut self, context: &Context, archive: &Archive) {
        if self.is_widened || self.tree.is_none() {
            return;
        }
        let leans_on_tolerance = |best: &Candidate| {
            let tolerance = context.provers.tolerance(best.objective, archive.resolution);
            let passes_bound =
                best.violation > 0.0 && best.objective + tolerance < self.bound(context);
            passes_bound || best.verdict == Verdict::Doubtful(Doubt::Tolerance)
        };
        if self.bound(context) == f64::INFINITY
            || feasible_best(archive).is_some_and(leans_on_tolerance)
        {
            self.begin_anew(context, true, context.provers.box_bound);
        }
    }

    /// What has been proved, but for the members of a conflict.
    pub fn summary(&self, context: &Context, archive: &Archive) -> proof::Proof {
        let tree = self.tree.as_ref().filter(|_| self.bound(context) == f64::NEG_INFINITY);
        let unbounded =
            |tree| context.provers.get(context, self.is_widened).unbounded_variables(tree);
        proof::Proof {
            bound: self.finite_bound(context),
            is_closed: self.is_closed(context, archive),
            conflict: self.is_infeasible(context, archive).then(Conflict::default),
            variables_needing_bounds: tree.map(unbounded).unwrap_or_default(),
        }
    }

    /// A small part of an infeasible problem that is infeasible by itself.
    pub fn conflict(&self, context: &Context) -> Conflict {
        let (problem, deadline) =
            (context.rule.problem_to_prove(true), context.deadline.with_grace());
        let work = SECOND + CONFLICT_WORK_FACTOR * self.spent(context);
        let found = ecc_bound::Conflict::find(&problem, work, || deadline.should_stop().is_some());
        found.ok().flatten().map_or_else(Conflict::default, |it| Conflict {
            constraints: it.constraints,
            lower_bounds: it.lower_bounds,
            upper_bounds: it.upper_bounds,
        })
    }
}

fn feasible_best(archive: &Archive) -> Option<&Candidate> {
    archive.best().filter(|best| best.feasible && !best.diverged)
}

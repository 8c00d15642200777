//! A piece of the tree, on its way through a thread. Its points start local solves.

use ecc_bound::{Caller, Cutoff, Offer};
use serde::{Deserialize, Serialize};

use crate::auto::moves::discrete::subproblems::Subproblems;
use crate::auto::solves::LocalSolves;
use crate::auto::solves::start::Start;
use crate::search::candidate::Candidate;
use crate::work::Work;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Job {
    pub(super) nodes: ecc_bound::Job,
    /// Which of the proof's trees they belong to.
    pub(super) tree: u32,
    pub(super) is_widened: bool,
    pub budget: Work,
    /// The work that may go into points that promise little.
    pub(super) solving_credit: Work,
}

pub(crate) struct Outcome {
    pub(super) nodes: ecc_bound::Outcome,
    pub(super) tree: u32,
    pub(super) budget: Work,
    /// The part of the task's work that went into points.
    pub(super) solving_work: Work,
}

impl Job {
    pub fn perform(&self, solves: &mut LocalSolves) -> Outcome {
        let context = solves.context;
        let best = solves.snapshot.best.clone().filter(|best| best.feasible);
        let mut points = Points { solves, job: self, best };
        let prover = context.provers.get(context, self.is_widened);
        let nodes = prover.run(&self.nodes, self.budget, &mut points);
        let solving_work = solves.work();
        solves.spend(0, nodes.work());
        Outcome { nodes, tree: self.tree, budget: self.budget, solving_work }
    }
}

struct Points<'s, 'a> {
    solves: &'s mut LocalSolves<'a>,
    job: &'s Job,
    /// The best feasible point that this task knows of.
    best: Option<Candidate>,
}

impl Points<'_, '_> {
    fn is_beaten_by(&self, point: &Candidate) -> bool {
        let resolution = self.solves.resolution();
        point.feasible && self.best.as_ref().is_none_or(|best| point.beats(best, resolution))
    }

    fn note(&mut self, point: Option<Candidate>) {
        if let Some(point) = point.filter(|it| self.is_beaten_by(it)) {
            self.best = Some(point);
        }
    }

    /// A local solve from `x`, with its discrete variables fixed.
    fn solve(&mut self, x: Vec<f64>) -> Option<Candidate> {
        let context = self.solves.context;
        if context.discrete.is_none() {
            let sample_box = context.region.box_around(&x, false);
            return self.solves.solve(Start::nearby(x, &sample_box), None);
        }
        let mut sub = Subproblems::new(self.solves);
        let start = sub.adopt(&x);
        let leaf = sub.solve_fixed(&start.x);
        let is_better = self.best.as_ref().is_none_or(|best| leaf.value < best.value);
        if leaf.is_feasible() && is_better { sub.finish() } else { None }
    }
}

impl Caller for Points<'_, '_> {
    fn cutoff(&mut self) -> Option<Cutoff> {
        let (context, best) = (self.solves.context, self.best.as_ref()?);
        Some(context.provers.cutoff(context, best.objective, self.solves.resolution()))
    }

    fn offer(&mut self, offer: &Offer<'_>) {
        let (context, spent) = (self.solves.context, self.solves.work());
        let is_affordable = spent < self.job.solving_credit;
        // The points of widened rows lie on the edge of the tolerance, and owe their values to it.
        let is_loose = self.job.is_widened && self.best.is_some();
        if is_loose || !offer.is_integral || !offer.is_tight && !is_affordable {
            return;
        }
        let x = context.presolved.reduce(offer.point);
        let work = 4 * context.solver.evaluator.cost() as Work;
        let point = self.solves.spend(1, work).then(|| context.assess(x.clone()));
        let point = point.filter(|it| self.is_beaten_by(it));
        if is_affordable || point.is_some() {
            let solved = self.solve(x);
            self.note(solved);
        }
        // A local solve can fail from a point that is better as it stands.
        if let Some(point) = point.filter(|it| self.is_beaten_by(it)) {
            let polished = self.solves.submit(&point.x, true);
            self.note(polished);
        }
    }

    fn should_stop(&mut self) -> bool {
        self.solves.is_stopped() || self.solves.halt_test()()
    }
}

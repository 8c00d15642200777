//! A small part of a problem that is infeasible by itself.

use ecc_core::Problem;

use crate::certified::Selection;
use crate::driver::JOB_WORK;
use crate::{Caller, Cutoff, Error, Offer, Prover, Tree};

/// The work of building a prover, for each variable, constraint and node of the graph.
const BUILDING_WORK: u64 = 100;
/// One trial may take the work that is left divided by this.
const TRIAL_DIVISOR: u64 = 8;

/// Constraints and bounds that are proved not to hold together. Discrete variables stay discrete.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Conflict {
    /// The indices of the constraints.
    pub constraints: Vec<usize>,
    /// The variables whose lower bounds take part.
    pub lower_bounds: Vec<usize>,
    /// The variables whose upper bounds take part.
    pub upper_bounds: Vec<usize>,
    /// Whether it takes part that the objective must be defined.
    pub has_objective: bool,
    /// Whether leaving out any one part gave a point that seems to meet the others. If not, a trial
    /// ran out of work, and some part may be idle.
    pub is_irreducible: bool,
}

#[derive(Clone, Copy)]
enum Item {
    Objective,
    Constraint(usize),
    Bound(usize, usize),
}

#[derive(PartialEq)]
enum Finding {
    Infeasible,
    SeemsFeasible,
    Unknown,
}

impl Conflict {
    /// Looks for a conflict with about `max_work` units of work, or until `interrupt` returns true.
    /// There is none unless the problem is proved infeasible by then.
    pub fn find(
        problem: &Problem,
        max_work: u64,
        mut interrupt: impl FnMut() -> bool,
    ) -> Result<Option<Self>, Error> {
        let mut selection = Selection { is_optimized: false, ..Selection::all(problem) };
        let mut trials =
            Trials { problem, work_left: max_work, interrupt: &mut interrupt, is_tight: false };
        if trials.test(&selection, max_work)? != Finding::Infeasible {
            return Ok(None);
        }

        // Leave out whole groups while the rest stays infeasible, and halve those that are needed.
        let constraints: Vec<Item> =
            (0..problem.constraints().len()).map(Item::Constraint).collect();
        let variables = problem.variables().iter().enumerate();
        let ends = variables.flat_map(|(j, it)| [(j, 0, it.lower), (j, 1, it.upper)]);
        let bounds: Vec<Item> =
            ends.filter(|it| it.2.is_finite()).map(|it| Item::Bound(it.0, it.1)).collect();
        let mut groups = vec![&bounds[..], &constraints[..], &[Item::Objective]];
        let mut is_irreducible = true;
        while let Some(group) = groups.pop() {
            if trials.work_left == 0 {
                is_irreducible = false;
                break;
            }
            select(&mut selection, group, false);
            let finding = trials.test(&selection, trials.work_left / TRIAL_DIVISOR)?;
            if finding != Finding::Infeasible {
                select(&mut selection, group, true);
                let (first, second) = group.split_at(group.len() / 2);
                if first.is_empty() {
                    is_irreducible &= finding == Finding::SeemsFeasible;
                } else {
                    groups.extend([second, first]);
                }
            }
        }

        let bounded = |side: usize| {
            let kept = bounds.iter().filter_map(|item| match *item {
                Item::Bound(j, own) if own == side && selection.bounds[j][side] => Some(j),
                _ => None,
            });
            kept.collect()
        };
        Ok(Some(Self {
            constraints: (0..constraints.len()).filter(|&i| selection.constraints[i]).collect(),
            lower_bounds: bounded(0),
            upper_bounds: bounded(1),
            has_objective: selection.has_objective,
            is_irreducible,
        }))
    }
}

fn select(selection: &mut Selection, items: &[Item], is_kept: bool) {
    for item in items {
        match *item {
            Item::Objective => selection.has_objective = is_kept,
            Item::Constraint(i) => selection.constraints[i] = is_kept,
            Item::Bound(j, side) => selection.bounds[j][side] = is_kept,
        }
    }
}

struct Trials<'a> {
    problem: &'a Problem,
    work_left: u64,
    interrupt: &'a mut dyn FnMut() -> bool,
    /// Whether the current trial has been offered a tight point.
    is_tight: bool,
}

impl Trials<'_> {
    fn test(&mut self, selection: &Selection, max_work: u64) -> Result<Finding, Error> {
        let prover = match Prover::of_selection(self.problem, selection, self.interrupt) {
            Err(Error::Interrupted) => {
                self.work_left = 0;
                return Ok(Finding::Unknown);
            }
            built => built?,
        };
        let mut tree = Tree::new(&prover);
        self.is_tight = false;
        while tree.work() <= max_work
            && !self.should_stop()
            && let Some(job) = tree.next_job(None)
        {
            tree.absorb(prover.run(&job, JOB_WORK.min(max_work - tree.work()), self));
        }
        let work = tree.work() + BUILDING_WORK * size(self.problem);
        self.work_left = self.work_left.saturating_sub(work);
        Ok(match (tree.is_infeasible(), self.is_tight) {
            (true, _) => Finding::Infeasible,
            (false, true) => Finding::SeemsFeasible,
            (false, false) => Finding::Unknown,
        })
    }
}

fn size(problem: &Problem) -> u64 {
    let nodes = match problem.functions() {
        ecc_core::Functions::Expressions(expressions) => expressions.graph.len(),
        _ => 0,
    };
    (nodes + problem.variables().len() + problem.constraints().len()) as u64
}

impl Caller for Trials<'_> {
    fn cutoff(&mut self) -> Option<Cutoff> {
        None
    }

    fn offer(&mut self, offer: &Offer<'_>) {
        self.is_tight |= offer.is_tight;
    }

    fn should_stop(&mut self) -> bool {
        if (self.interrupt)() {
            self.work_left = 0;
        }
        self.is_tight || self.work_left == 0
    }
}

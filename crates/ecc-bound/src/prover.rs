//! All that is derived from a problem once.

use ecc_core::Problem;

use crate::certified::{Model, Selection};
use crate::search::Worker;
use crate::{Caller, Job, Outcome, Tree};

/// Why there is no prover.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The problem is given by callbacks.
    #[error("functions that can only be called have no bound")]
    NoExpressions,
    /// The caller asked to stop.
    #[error("building the prover was interrupted")]
    Interrupted,
}

/// A problem in the form that proofs need. It never changes, and any number of threads can share it.
#[derive(Debug)]
pub struct Prover {
    pub(crate) model: Model,
    pub(crate) variables: usize,
}

impl Prover {
    /// Takes a problem as it was read, in time that is about linear in its size.
    pub fn new(problem: &Problem) -> Result<Self, Error> {
        Self::new_interruptible(problem, || false)
    }

    /// As [`new`](Self::new), until `interrupt` returns true.
    pub fn new_interruptible(
        problem: &Problem,
        mut interrupt: impl FnMut() -> bool,
    ) -> Result<Self, Error> {
        Self::of_selection(problem, &Selection::all(problem), &mut interrupt)
    }

    pub(crate) fn of_selection(
        problem: &Problem,
        selection: &Selection,
        interrupt: &mut dyn FnMut() -> bool,
    ) -> Result<Self, Error> {
        let model = Model::new(problem, selection, interrupt)?;
        Ok(Self { model, variables: problem.variables().len() })
    }

    /// Carries a point that is feasible in exact arithmetic. A build with debug assertions then
    /// panics at any cut, narrowing or pruning that loses it while it beats the cutoff.
    ///
    /// # Panics
    /// If `x` does not have one value for each variable.
    #[must_use]
    pub fn with_witness(mut self, x: &[f64]) -> Self {
        assert_eq!(x.len(), self.variables, "one value for each variable");
        if cfg!(debug_assertions) {
            self.model.set_witness(x);
        }
        self
    }

    /// Works on a job of this prover's tree for about `budget` units of work, each about a
    /// nanosecond. It takes at least one step, unless the caller stops it.
    ///
    /// The outcome depends on nothing but the arguments and the caller's answers.
    pub fn run(&self, job: &Job, budget: u64, caller: &mut dyn Caller) -> Outcome {
        Worker::new(self, job, budget, caller).run()
    }

    /// The variables whose missing bounds may be why `tree` has no finite bound. They are those of
    /// nonlinear terms if there are any, and otherwise all that lack a bound and are used.
    pub fn unbounded_variables(&self, tree: &Tree) -> Vec<usize> {
        let (columns, ranges) = (self.model.columns(), tree.root_ranges());
        let unbounded_below = |used: &mut dyn Iterator<Item = usize>| {
            let mut is_used = vec![false; columns.len()];
            used.for_each(|j| is_used[j] = true);
            for j in (0..columns.len()).rev() {
                if is_used[j] {
                    columns[j].definition.inputs().iter().for_each(|&input| is_used[input] = true);
                }
            }
            (0..self.variables).filter(|&j| is_used[j] && !ranges[j].is_bounded()).collect()
        };
        let found: Vec<usize> = unbounded_below(&mut self.model.nonlinear().iter().copied());
        if !found.is_empty() {
            return found;
        }
        unbounded_below(
            &mut self.model.rows().iter().flat_map(|row| row.terms()).map(|term| term.0),
        )
    }
}

//! The type of a certified bound.

use ecc_core::{Functions, Problem, Sense};
use ecc_interval::{Interval, ranges};
use serde::{Deserialize, Serialize};

/// A value that no feasible point beats, in the problem's own sense. Only a proof can make one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bound {
    /// The bound on the objective that is minimized. It is never NaN.
    least: f64,
    sense: Sense,
}

impl Bound {
    /// The value. It is infinitely good while nothing is known, and infinitely bad once the problem
    /// is proved infeasible.
    pub fn value(self) -> f64 {
        self.sense.sign() * self.least
    }

    pub(super) fn new(least: f64, sense: Sense) -> Self {
        Self { least: least.max(f64::NEG_INFINITY), sense }
    }

    /// The bound that holds for any set of points.
    pub(crate) fn trivial(sense: Sense) -> Self {
        Self::new(f64::NEG_INFINITY, sense)
    }

    /// The bound of the union of sets, given the bound of each.
    pub(crate) fn of_union(sense: Sense, bounds: impl IntoIterator<Item = Self>) -> Self {
        bounds.into_iter().fold(Self::new(f64::INFINITY, sense), Self::weaker)
    }

    pub(crate) fn least(self) -> f64 {
        self.least
    }

    /// The bound of the union of two sets.
    pub(crate) fn weaker(self, other: Self) -> Self {
        if other.least < self.least { other } else { self }
    }

    /// The better of two bounds of one set.
    pub(crate) fn stronger(self, other: Self) -> Self {
        if other.least > self.least { other } else { self }
    }
}

/// The bound that the objective has over the variables' own bounds. It takes one pass over the graph.
pub fn box_bound(problem: &Problem) -> Bound {
    let Functions::Expressions(functions) = problem.functions() else {
        return Bound::trivial(problem.sense());
    };
    let variables =
        Vec::from_iter(problem.variables().iter().map(|it| Interval::new(it.lower, it.upper)));
    let range = ranges(&functions.graph, &variables)[functions.objective.index()];
    let minimized = if problem.sense() == Sense::Minimize { range } else { -range };
    Bound::new(minimized.lower(), problem.sense())
}

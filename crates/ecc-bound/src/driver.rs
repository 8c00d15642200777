//! A whole proof in one call, on one thread.

use ecc_core::{Problem, Sense};

use crate::{Bound, Caller, Cutoff, Error, Offer, Prover, Tree};

/// The work of one job. Between jobs the tree goes back to its least bound.
pub(crate) const JOB_WORK: u64 = 5_000_000;

/// The settings of [`prove`]. Start from [`Options::default`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The gap that is close enough, as a share of the best objective. Default 1e-6.
    pub relative_gap: f64,
    /// A gap that is close enough whatever the objective. Default 1e-9.
    pub absolute_gap: f64,
    /// The most work, in units of about a nanosecond. Default 10¹⁰.
    pub max_work: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self { relative_gap: 1e-6, absolute_gap: 1e-9, max_work: 10_000_000_000 }
    }
}

/// The result of [`prove`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Proof {
    /// No feasible point is better. It is infinitely bad if none is feasible.
    pub bound: Bound,
    /// The best point that was accepted, and its objective.
    pub best: Option<(Vec<f64>, f64)>,
    /// Whether the gap is closed, or the problem is proved infeasible.
    pub is_proved: bool,
    /// The number of nodes that were closed or split.
    pub nodes: u64,
}

/// Bounds the optimum of `problem`, until the gap is closed or the work is spent.
///
/// `accept` is shown points whose discrete variables are members. It returns the objective of one
/// that it takes to be feasible. It may first move the point, as a local solver would.
pub fn prove(
    problem: &Problem,
    options: &Options,
    accept: impl FnMut(&mut [f64]) -> Option<f64>,
) -> Result<Proof, Error> {
    let prover = Prover::new(problem)?;
    let mut tree = Tree::new(&prover);
    let mut incumbent = Incumbent { options, sense: problem.sense(), accept, best: None };
    while tree.work() < options.max_work
        && let Some(job) = tree.next_job(incumbent.cutoff())
    {
        let budget = JOB_WORK.min(options.max_work - tree.work());
        tree.absorb(prover.run(&job, budget, &mut incumbent));
    }
    let is_proved = tree.bound().least() >= Cutoff::threshold(incumbent.cutoff(), problem.sense());
    Ok(Proof { bound: tree.bound(), best: incumbent.best, is_proved, nodes: tree.nodes_done() })
}

struct Incumbent<'a, F> {
    options: &'a Options,
    sense: Sense,
    accept: F,
    best: Option<(Vec<f64>, f64)>,
}

impl<F: FnMut(&mut [f64]) -> Option<f64>> Caller for Incumbent<'_, F> {
    fn cutoff(&mut self) -> Option<Cutoff> {
        let (objective, options) = (self.best.as_ref()?.1, self.options);
        Some(Cutoff::new(
            objective,
            options.absolute_gap.max(options.relative_gap * objective.abs()),
        ))
    }

    fn offer(&mut self, offer: &Offer<'_>) {
        let (mut point, sign) = (offer.point.to_vec(), self.sense.sign());
        if offer.is_integral
            && let Some(objective) = (self.accept)(&mut point).filter(|it| it.is_finite())
            && self.best.as_ref().is_none_or(|best| sign * objective < sign * best.1)
        {
            self.best = Some((point, objective));
        }
    }
}

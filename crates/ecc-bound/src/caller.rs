//! What a running job asks of its caller.

use ecc_core::Sense;
use ecc_interval::Interval;
use ecc_interval::round::add_up;
use serde::{Deserialize, Serialize};

/// The best objective that is known, and how close a bound must come to it.
///
/// No cutoff can make a bound wrong, not even one that no feasible point attains.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cutoff {
    /// In the problem's own sense.
    pub objective: f64,
    /// A node is pruned once none of its points can beat the objective by more than this.
    pub tolerance: f64,
}

impl Cutoff {
    /// A cutoff at `objective`, with an absolute `tolerance`.
    pub fn new(objective: f64, tolerance: f64) -> Self {
        Self { objective, tolerance }
    }

    /// The bound on the minimized objective from which a node is pruned.
    pub(crate) fn threshold(cutoff: Option<Self>, sense: Sense) -> f64 {
        let cutoff = cutoff.filter(|it| it.objective.is_finite());
        cutoff
            .map_or(f64::INFINITY, |it| add_up(sense.sign() * it.objective, -it.tolerance.max(0.0)))
    }
}

/// The optimum of a node's relaxation. It need not be feasible.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Offer<'a> {
    /// A value for each variable, within its range.
    pub point: &'a [f64],
    /// The range of each variable in the node.
    pub ranges: &'a [Interval],
    /// Whether each discrete variable is exactly a member, and complementarity nearly holds.
    pub is_integral: bool,
    /// Whether it is integral and the relaxation nearly agrees with the functions there. Such a
    /// point is likely to be feasible, and the best in its node.
    pub is_tight: bool,
    /// The number of branchings above the node.
    pub depth: u32,
}

/// The other half of a search, which finds and judges points.
pub trait Caller {
    /// The current cutoff. It is asked when a job starts, and after each offer.
    fn cutoff(&mut self) -> Option<Cutoff>;

    /// Takes a point to check, or to start a local solve from. Most nodes offer one.
    fn offer(&mut self, offer: &Offer<'_>);

    /// Whether the job should stop now. It is asked at least about once in a millisecond.
    fn should_stop(&mut self) -> bool {
        false
    }
}

/// A fixed cutoff is a caller that wants no points.
impl Caller for Option<Cutoff> {
    fn cutoff(&mut self) -> Option<Cutoff> {
        *self
    }

    fn offer(&mut self, _: &Offer<'_>) {}
}

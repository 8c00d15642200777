//! A point that has been assessed on the original problem, and the order among such points.

use ecc_presolve::Multipliers;
use serde::{Deserialize, Serialize};

use crate::Doubt;
use crate::result::sameness::Resolution;

/// An infeasible point beats another if it leaves at most this share of the violation. Smaller
/// gains would keep an infeasible search from ever stopping.
pub(crate) const LESS_VIOLATION: f64 = 0.99;

/// A point of the presolved problem, with its values on the original one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Candidate {
    pub x: Vec<f64>,
    /// The original problem's point, if its last digits were changed to meet the rows.
    pub original: Option<Vec<f64>>,
    /// In the sense of minimizing.
    pub objective: f64,
    /// What points are compared by: the presolved objective, plus what it may owe to rounding and to
    /// violations within the tolerance. Otherwise sloppy solutions would beat accurate ones.
    pub value: f64,
    /// Infinite where a function is undefined.
    pub violation: f64,
    pub feasible: bool,
    /// Present if the point is feasible and passed the KKT test of its solve.
    pub multipliers: Option<Multipliers>,
    /// Whether that was the second-order test, in the variables themselves.
    pub has_passed: bool,
    /// Whether polishing has found true derivatives there. If not, the KKT test proves nothing.
    pub is_smooth: bool,
    /// Whether the point is feasible and the objective falls without limit beyond it.
    pub diverged: bool,
    pub verdict: Verdict,
    /// The variables of the original problem that grow as the objective nears its infimum.
    pub runaways: Vec<usize>,
}

/// What polishing has made of a point.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Verdict {
    Unpolished,
    Doubtful(Doubt),
    Solved,
}

impl Candidate {
    /// A feasible point of which no more is known.
    pub fn new(x: Vec<f64>, value: f64) -> Self {
        Self {
            x,
            original: None,
            objective: value,
            value,
            violation: 0.0,
            feasible: true,
            multipliers: None,
            has_passed: false,
            is_smooth: false,
            diverged: false,
            verdict: Verdict::Unpolished,
            runaways: Vec::new(),
        }
    }

    pub fn is_defined(&self) -> bool {
        self.violation.is_finite()
    }

    /// Whether this is better than `other` at all: by value if both are feasible, else by violation.
    pub fn is_below(&self, other: &Self) -> bool {
        let rank = |it: &Self| (!it.feasible, if it.feasible { it.value } else { it.violation });
        rank(self) < rank(other)
    }

    /// Whether this is better than `other` by a margin that matters.
    pub fn beats(&self, other: &Self, resolution: Resolution) -> bool {
        if self.diverged != other.diverged {
            return self.diverged;
        }
        match (self.feasible, other.feasible) {
            (true, true) => self.value < other.value - resolution.at(other.value),
            (false, false) => self.violation < LESS_VIOLATION * other.violation,
            (feasible, _) => feasible,
        }
    }

    /// Whether this is the better answer. Of two with the same value, the better understood one is.
    pub fn is_preferred_to(&self, other: &Self, resolution: Resolution) -> bool {
        if self.beats(other, resolution) || other.beats(self, resolution) {
            self.beats(other, resolution)
        } else if !self.feasible {
            self.violation < other.violation
        } else if self.standing() != other.standing() {
            self.standing() > other.standing()
        } else {
            self.value < other.value
        }
    }

    /// Evidence that there is no minimum outranks a KKT test, which cannot see that.
    fn standing(&self) -> u8 {
        match self.verdict {
            Verdict::Doubtful(Doubt::NotAttained) => 4,
            Verdict::Solved => 3,
            Verdict::Doubtful(_) => 2,
            Verdict::Unpolished => u8::from(self.multipliers.is_some()),
        }
    }
}

//! A judged point, and the order among such points.

use serde::{Deserialize, Serialize};

use crate::presolve::Multipliers;

/// Objectives that differ by less than this share are the same,
const SAME_VALUE: f64 = 1e-7;
/// as are those near zero that differ by less than this share of a typical descent.
const SAME_NEAR_ZERO: f64 = 1e-9;
/// An infeasible point beats another if it leaves at most this share of the violation.
const LESS_VIOLATION: f64 = 0.99;

/// A point of the presolved problem, with its values on the original one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Candidate {
    pub x: Vec<f64>,
    /// In the sense of minimizing.
    pub objective: f64,
    /// What points are compared by: the objective, plus what it may owe to rounding and to violations
    /// within the tolerance. Otherwise the search would prefer sloppy solutions to accurate ones.
    pub value: f64,
    /// Infinite where a function is undefined.
    pub violation: f64,
    pub feasible: bool,
    /// Present if the point is feasible and passed the KKT test.
    pub multipliers: Option<Multipliers>,
    /// Whether the point is feasible and the objective falls without limit beyond it.
    pub diverged: bool,
}

impl Candidate {
    /// A minimum that has been judged before.
    pub fn known(x: &[f64], value: f64) -> Self {
        let (x, multipliers) = (x.to_vec(), None);
        Self {
            x,
            objective: value,
            value,
            violation: 0.0,
            feasible: true,
            multipliers,
            diverged: false,
        }
    }
}

/// Says which differences in the objective matter, whatever its unit.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Resolution {
    /// The most that a local solve has changed the objective, but no more than 1.
    descent: f64,
}

impl Resolution {
    pub const UNKNOWN: Self = Self { descent: 0.0 };

    pub fn note_descent(&mut self, change: f64) {
        if change.is_finite() {
            self.descent = self.descent.max(change.abs()).min(1.0);
        }
    }

    pub fn join(&mut self, other: Self) {
        self.note_descent(other.descent);
    }

    /// The least difference from `value` that matters.
    pub fn at(self, value: f64) -> f64 {
        SAME_VALUE * value.abs() + SAME_NEAR_ZERO * self.descent
    }

    pub fn same(self, a: f64, b: f64) -> bool {
        (a - b).abs() <= self.at(b)
    }

    /// Whether `new` is better than `old` by a margin that matters.
    pub fn beats(self, new: &Candidate, old: &Candidate) -> bool {
        match (new.feasible, old.feasible) {
            _ if new.diverged != old.diverged => new.diverged,
            (true, true) => new.value < old.value - self.at(old.value),
            (false, false) => new.violation < LESS_VIOLATION * old.violation,
            (feasible, _) => feasible,
        }
    }

    /// Whether `new` is the better answer. Of two with the same value, a KKT point is.
    pub fn prefers(self, new: &Candidate, old: &Candidate) -> bool {
        if self.beats(new, old) || self.beats(old, new) {
            self.beats(new, old)
        } else if !new.feasible {
            new.violation < old.violation
        } else if new.multipliers.is_some() != old.multipliers.is_some() {
            new.multipliers.is_some()
        } else {
            new.value < old.value
        }
    }
}

//! Linear inequalities that are known to be valid.

use ecc_interval::Interval;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::affine::{Affine, Term};

/// One of two directions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Side {
    Lower,
    Upper,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    /// The factor that turns this side into the lower one.
    pub fn sign(self) -> f64 {
        if self == Self::Lower { 1.0 } else { -1.0 }
    }

    pub fn of(self, range: Interval) -> f64 {
        if self == Self::Lower { range.lower() } else { range.upper() }
    }

    pub fn opposite(self) -> Self {
        if self == Self::Lower { Self::Upper } else { Self::Lower }
    }
}

/// At each feasible point within the scope, some choice of the coefficients puts the sum of the
/// terms in the range.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Row {
    pub(super) terms: SmallVec<[Term; 3]>,
    pub(super) range: Interval,
    /// The ranges of columns on which the row rests.
    pub(super) scope: SmallVec<[Term; 2]>,
}

impl Row {
    /// The row that says nothing.
    pub fn free() -> Self {
        Self::new(Affine::constant(Interval::ZERO), Interval::ALL)
    }

    /// The row that puts `sum` in `range` everywhere.
    pub(super) fn new(sum: Affine, range: Interval) -> Self {
        let Affine { terms, constant } = sum.collected();
        Self { terms: terms.into(), range: range - constant, scope: SmallVec::new() }
    }

    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    pub fn range(&self) -> Interval {
        self.range
    }

    pub fn scope(&self) -> &[Term] {
        &self.scope
    }

    pub fn applies_to(&self, ranges: &[Interval]) -> bool {
        self.scope.iter().all(|&(j, scope)| ranges[j].is_subset(scope))
    }

    /// Roughly how far `point` is from meeting the row, and the largest term there.
    pub fn violation(&self, point: &[f64]) -> (f64, f64) {
        let (mut sum, mut largest) = (0.0, 0.0_f64);
        for &(j, coefficient) in &self.terms {
            let term = coefficient.lower() * point[j];
            sum += term;
            largest = largest.max(term.abs());
        }
        ((self.range.lower() - sum).max(sum - self.range.upper()), largest)
    }

    /// Whether some point of the box `ranges` may meet the row.
    pub(super) fn admits(&self, ranges: &[Interval]) -> bool {
        let sum = self.terms.iter().fold(Interval::ZERO, |sum, &(j, a)| sum + a * ranges[j]);
        !sum.intersect(self.range).is_empty()
    }
}

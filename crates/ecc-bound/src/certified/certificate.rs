//! Bounds from any multipliers, after Neumaier and Shcherbina.
//!
//! For rows `s = Ax` and multipliers `y`, a goal `cᵀx` equals `yᵀs + (c − Aᵀy)ᵀx`. Intervals bound
//! that over the ranges of the rows and the columns, however poor the multipliers are.

use ecc_interval::Interval;
use ecc_interval::round::{add_down, add_up, div_up};
use serde::{Deserialize, Serialize};

use super::affine::Term;
use super::{Bound, Empty, Region, Row, Side};

/// What is to be bounded from below.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Goal {
    Objective,
    /// A column, or for its upper side its negative.
    Column(usize, Side),
    /// The number 0. A positive bound shows that the region is empty.
    Zero,
}

/// The goal is at least `constant` plus the sum of the `residuals`. It holds for the region that
/// made it, as long as that only shrinks.
pub(crate) struct Certificate {
    goal: Goal,
    constant: f64,
    residuals: Vec<Term>,
}

/// One side of a column is at most `size` plus `leak` times the largest of some unbounded columns.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Reach {
    column: usize,
    side: Side,
    size: f64,
    leak: f64,
    through: Vec<usize>,
}

impl Certificate {
    /// The columns whose missing bounds make this certificate worthless, with their residuals.
    pub fn leaks<'a>(&'a self, region: &'a Region) -> impl Iterator<Item = Term> + 'a {
        let leaks = |&(j, residual): &Term| {
            let range = region.ranges[j];
            !range.is_bounded() && (residual * range).lower() == f64::NEG_INFINITY
        };
        self.residuals.iter().copied().filter(leaks)
    }

    pub fn residuals(&self) -> &[Term] {
        &self.residuals
    }

    fn least(&self, ranges: &[Interval]) -> f64 {
        let terms = self.residuals.iter().map(|&(j, residual)| (residual * ranges[j]).lower());
        terms.fold(self.constant, add_down)
    }
}

impl Region<'_> {
    /// Combines `rows` with their multipliers. Rows that do not apply to the region are left out.
    pub fn certify<'r>(
        &mut self,
        goal: Goal,
        rows: impl Iterator<Item = (&'r Row, f64)>,
    ) -> Certificate {
        let mut residuals = vec![Interval::ZERO; self.ranges.len()];
        match goal {
            Goal::Objective => self.model.rows[0].terms.iter().for_each(|&(j, c)| residuals[j] = c),
            Goal::Column(j, side) => residuals[j] = Interval::point(side.sign()),
            Goal::Zero => {}
        }
        let mut constant = 0.0;
        for (row, multiplier) in rows.filter(|(_, y)| *y != 0.0 && y.is_finite()) {
            let least = (self.range_of(row) * multiplier).lower();
            if least.is_finite() && row.applies_to(&self.ranges) {
                constant = add_down(constant, least);
                row.terms.iter().for_each(|&(j, a)| residuals[j] -= a * multiplier);
                self.work += 25 + 10 * row.terms.len() as u64;
            }
        }
        self.work += 100 + 12 * residuals.len() as u64;
        let residuals = residuals.into_iter().enumerate().filter(|term| term.1 != Interval::ZERO);
        Certificate { goal, constant, residuals: residuals.collect() }
    }

    /// The range of a row. That of the objective's row comes from the limit.
    pub(super) fn range_of(&self, row: &Row) -> Interval {
        if std::ptr::eq(row, &self.model.rows[0]) { self.objective_range } else { row.range }
    }

    /// Draws the conclusion of a certificate, and returns the bound on the objective that it gives.
    pub fn conclude(&mut self, certificate: &Certificate) -> Result<Bound, Empty> {
        let least = certificate.least(&self.ranges);
        match certificate.goal {
            Goal::Objective => return self.bound_from(least),
            Goal::Column(j, side) => {
                self.narrow(j, Interval::new(least, f64::INFINITY) * side.sign())?
            }
            Goal::Zero if least > 0.0 => return Err(self.empty()),
            Goal::Zero => {}
        }
        Ok(Bound::trivial(self.model.sense))
    }

    /// Narrows the columns whose residuals would carry the goal beyond its own upper bound.
    pub fn narrow_by_residuals(&mut self, certificate: &Certificate) -> Result<(), Empty> {
        let most = match certificate.goal {
            Goal::Objective => self.objective_range.upper(),
            Goal::Column(j, side) => (self.ranges[j] * side.sign()).upper(),
            Goal::Zero => 0.0,
        };
        let range = Interval::new(f64::NEG_INFINITY, add_up(most, -certificate.constant));
        self.propagate_row(&certificate.residuals, range)
    }

    /// What a certificate for one side of a column says although it has leaks.
    pub fn reach(&self, certificate: &Certificate) -> Option<Reach> {
        let Goal::Column(column, side) = certificate.goal else { return None };
        let mut reach =
            Reach { column, side, size: -certificate.constant, leak: 0.0, through: Vec::new() };
        for &(j, residual) in &certificate.residuals {
            let least = (residual * self.ranges[j]).lower();
            if least.is_finite() {
                reach.size = add_up(reach.size, -least);
            } else {
                reach.leak = add_up(reach.leak, residual.magnitude());
                reach.through.push(j);
            }
        }
        (reach.leak < 0.5 && reach.size.is_finite()).then_some(reach)
    }

    /// Bounds columns that bound one another. If each side of each column in a set is at most
    /// `size + leak · m`, where `m` is their largest magnitude, then `m ≤ size / (1 − leak)`.
    pub fn narrow_by_reaches(&mut self, mut reaches: Vec<Reach>) -> Result<(), Empty> {
        loop {
            let finite_sides =
                |range: &Interval| Side::BOTH.map(|side| side.of(*range).is_finite());
            let mut is_held: Vec<[bool; 2]> = self.ranges.iter().map(finite_sides).collect();
            reaches.iter().for_each(|it| is_held[it.column][it.side as usize] = true);
            let count = reaches.len();
            reaches.retain(|it| it.through.iter().all(|&j| is_held[j] == [true; 2]));
            if reaches.len() == count {
                break;
            }
        }
        let through = reaches.iter().flat_map(|it| &it.through);
        let ends = through.flat_map(|&j| Side::BOTH.map(|side| side.of(self.ranges[j]).abs()));
        let sizes = ends.filter(|end| end.is_finite()).chain(reaches.iter().map(|it| it.size));
        let largest = Interval::point(div_up(sizes.fold(0.0, f64::max), 0.5));
        for Reach { column, side, size, leak, .. } in reaches {
            let most = Interval::point(size) + largest * leak + Interval::NONPOSITIVE;
            self.narrow(column, most * -side.sign())?;
        }
        Ok(())
    }
}

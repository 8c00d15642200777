//! The splits among which a node chooses.

use ecc_core::Domain;

use super::facet::inside;
use super::worker::Worker;
use crate::certified::{Definition, Split};

/// A value this close to a member, as a share of the step to the next, counts as that member.
const INTEGRALITY: f64 = 1e-6;
/// A range is not split once its width is below this share of its magnitude.
const NARROWEST: f64 = 1e-12;
/// Nor is one that lies wholly beyond this magnitude, or within its inverse.
const FARTHEST: f64 = 1e40;
/// A split lies this share of the way from the point to the middle of the range.
const PULL: f64 = 0.6;
/// It moves to 0 from within this share of the distance to the nearer end.
const NEAR_ZERO: f64 = 0.1;
/// Splitting the result of a nonlinear operation is taken to be worth this much of splitting an argument.
const NONLINEAR_WEIGHT: f64 = 0.3;

#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    pub column: usize,
    pub split: Split,
    pub is_fractional: bool,
    /// For each part, what its gain is taken to be proportional to.
    pub sizes: [f64; 2],
}

impl Worker<'_> {
    /// The discrete columns that lie between two members. Those that follow from others are left out.
    pub(super) fn fractional_columns(&self) -> impl Iterator<Item = Candidate> {
        self.model.columns().iter().enumerate().filter_map(|(j, column)| {
            let is_free = matches!(column.definition, Definition::Variable | Definition::Opaque(_));
            (is_free && column.domain.is_discrete() && !self.region.ranges()[j].is_point())
                .then_some(())?;
            let x = self.point[j];
            let (below, above) = (column.domain.floor(x), column.domain.ceil(x));
            let share = (x - below) / (above - below);
            (share > INTEGRALITY && share < 1.0 - INTEGRALITY).then_some(Candidate {
                column: j,
                split: Split::Column(j, x),
                is_fractional: true,
                sizes: [x - below, above - x],
            })
        })
    }

    /// The disjunctions of which the point meets no alternative, or with `all`, that are undecided.
    pub(super) fn open_disjunctions(&self, all: bool) -> impl Iterator<Item = Candidate> {
        let ranges = self.region.ranges();
        self.model.disjunctions().iter().enumerate().filter_map(move |(index, alternatives)| {
            let mut distances = alternatives.iter().map(|alternative| {
                let is_decided = alternative.iter().all(|&(j, range)| ranges[j].is_subset(range));
                let distances = alternative
                    .iter()
                    .map(|&(j, it)| (it.nearest(self.point[j]) - self.point[j]).abs());
                if is_decided { -1.0 } else { distances.sum() }
            });
            let least = if all { 0.0 } else { 1e-8 };
            distances.all(|distance: f64| distance >= least).then_some(Candidate {
                column: alternatives.first()?[0].0,
                split: Split::Disjunction(index),
                is_fractional: true,
                sizes: [1.0; 2],
            })
        })
    }

    pub(super) fn is_integral(&self) -> bool {
        self.fractional_columns().chain(self.open_disjunctions(false)).next().is_none()
    }

    /// Spatial splits, from the `scores` of the violated columns. Each passes its score on to the
    /// columns that it is made of, in the shares in which they are to blame.
    pub(super) fn spatial_candidates(&self, mut scores: Vec<f64>) -> Vec<Candidate> {
        let (ranges, mut candidates) = (self.region.ranges(), Vec::new());
        let mut inherited = vec![0.0; scores.len()];
        for (j, column) in self.model.columns().iter().enumerate().rev() {
            if inherited[j] > 0.0
                && let Some(split) = self.spatial_split(j)
            {
                let is_linear =
                    matches!(column.definition, Definition::Variable | Definition::Linear(_));
                let size = inherited[j]
                    * self.relative_width(j).sqrt()
                    * if is_linear { 1.0 } else { NONLINEAR_WEIGHT };
                if size > 0.0 {
                    candidates.push(Candidate {
                        column: j,
                        split,
                        is_fractional: false,
                        sizes: [size; 2],
                    });
                }
            }
            scores[j] += inherited[j];
            if scores[j] > 0.0 {
                let blames: Vec<(usize, f64)> = match &column.definition {
                    Definition::Linear(sum) => {
                        let spread = |&(j, a): &(usize, ecc_interval::Interval)| {
                            (j, a.magnitude() * ranges[j].width().min(1e100))
                        };
                        sum.terms.iter().map(spread).collect()
                    }
                    other => other.inputs().iter().map(|&j| (j, self.relative_width(j))).collect(),
                };
                let total: f64 = blames.iter().map(|blame| blame.1).sum();
                for (input, blame) in blames.into_iter().filter(|blame| blame.1 > 0.0) {
                    inherited[input] += scores[j] * blame / total;
                }
            }
        }
        candidates
    }

    /// A split for a node whose point shows no violation: of what is discrete and undecided, or
    /// else, if the node is not `solved`, of the widest argument of a nonlinear column.
    pub(super) fn last_resort(&self, solved: bool) -> Option<Split> {
        let columns = self.model.columns();
        let widest = |columns: &mut dyn Iterator<Item = usize>| {
            let splits =
                columns.filter_map(|j| Some((self.relative_width(j), self.spatial_split(j)?)));
            splits.max_by(|a, b| a.0.total_cmp(&b.0)).map(|widest| widest.1)
        };
        let mut arguments =
            self.model.nonlinear().iter().flat_map(|&j| columns[j].definition.inputs());
        let mut discrete = (0..self.variables).filter(|&j| columns[j].domain.is_discrete());
        let disjunction = self.open_disjunctions(true).next().map(|candidate| candidate.split);
        disjunction
            .or_else(|| widest(&mut discrete))
            .or_else(|| widest(&mut arguments).filter(|_| !solved))
    }

    /// The width of a range as a share of that at the root. An unbounded one counts as wider.
    fn relative_width(&self, j: usize) -> f64 {
        let (range, root) = (self.region.ranges()[j], self.root.ranges[j]);
        if self.spatial_split(j).is_none() {
            0.0
        } else if !range.is_bounded() {
            2.0
        } else if root.is_bounded() {
            range.width() / root.width()
        } else {
            range.width() / range.magnitude().max(1.0)
        }
    }

    /// The split of a range between the point and the middle, unless it is too narrow.
    fn spatial_split(&self, j: usize) -> Option<Split> {
        let (range, x) = (self.region.ranges()[j], self.point[j]);
        let domain = &self.model.columns()[j].domain;
        let at = if range.is_bounded() {
            let is_narrow = range.width() <= (NARROWEST * range.magnitude()).max(1.0 / FARTHEST);
            (!is_narrow || !range.is_point() && matches!(domain, Domain::Listed(_)))
                .then_some(())?;
            let is_across_zero = range.lower() < 0.0 && range.upper() > 0.0;
            let at = x + PULL * (range.midpoint() - x);
            // Poles and kinks tend to lie at 0.
            if is_across_zero && at.abs() < NEAR_ZERO * range.lower().abs().min(range.upper()) {
                0.0
            } else {
                at
            }
        } else {
            Some(inside(range)).filter(|at| at.abs() < FARTHEST)?
        };
        let at = if domain.is_discrete() && at >= range.upper() { range.lower() } else { at };
        Some(Split::Column(j, at))
    }
}

//! Finding the definitions that a point violates, and the facets that cut it off.

use ecc_lp::Status;

use super::facet::{Made, Source, inside};
use super::worker::Worker;
use crate::certified::{Certificate, Definition, Row, Side};

/// A violation below this share of the values is taken for rounding in the linear program.
const NOISE: f64 = 1e-9;
/// A point is tight if no violation is above this share of the values, or of 1.
const TIGHT: f64 = 1e-6;
/// The largest ratio between the coefficients of a facet.
const STEEPEST: f64 = 1e11;
/// A facet must remove this share of a violation.
const LEAST_DEPTH: f64 = 0.02;
/// The weight in a score of a violation's relative size, beside its effect on the objective.
const UNPRICED_WEIGHT: f64 = 0.2;

const CORNERS: [[Side; 2]; 4] = [
    [Side::Lower, Side::Lower],
    [Side::Upper, Side::Upper],
    [Side::Lower, Side::Upper],
    [Side::Upper, Side::Lower],
];

pub(super) struct Separation {
    pub has_cut: bool,
    /// About what the new facets will add to the bound.
    pub promise: f64,
    /// Whether facets alone can remove all violations.
    pub is_convex: bool,
    pub is_tight: bool,
    /// For each column, its share of the violation that only branching can remove.
    pub scores: Vec<f64>,
}

impl Worker<'_> {
    /// Gives the root the facets that bound its relaxation from the start.
    pub(super) fn add_first_facets(&mut self) {
        for &j in self.model.nonlinear() {
            let (definition, is_pushed) =
                (&self.model.columns()[j].definition, self.root.is_pushed[j]);
            let mut sources = Vec::new();
            for side in Side::BOTH.into_iter().filter(|&side| is_pushed[side as usize]) {
                if let Definition::Curve(formula) = definition {
                    let x = self.region.ranges()[formula.inputs()[0]];
                    let at = if x.is_bounded() { x.midpoint() } else { inside(x) };
                    sources.push(Source::Curve(j as u32, side, at));
                    if !x.is_bounded() {
                        let reach = at.abs().max(1.0);
                        sources.extend(
                            [at - reach, at + reach].map(|at| Source::Curve(j as u32, side, at)),
                        );
                    }
                } else {
                    sources.extend(corners(definition, j, side));
                }
            }
            for source in sources {
                if let Some(made) = self.make(source) {
                    self.relaxation.add(source, made);
                }
            }
        }
    }

    fn make(&mut self, source: Source) -> Option<Made> {
        let is_tame =
            |made: &Made| made.row.terms().iter().all(|term| term.1.magnitude() < STEEPEST);
        source.make(self.model, &self.root, &mut self.region).filter(is_tame)
    }

    /// For each nonlinear column, what the bound would gain if it moved towards its definition.
    pub(super) fn prices(&mut self, status: Status, certificate: &Certificate) -> Vec<f64> {
        let mut prices = vec![0.0; self.point.len()];
        if status == Status::Optimal {
            certificate
                .residuals()
                .iter()
                .for_each(|&(j, residual)| prices[j] = residual.magnitude());
            for (j, index) in self.relaxation.bounded_columns() {
                let own = self.relaxation.row(index).terms().iter().find(|term| term.0 == j);
                prices[j] += self.relaxation.lp.duals()[index].abs()
                    * own.map_or(0.0, |it| it.1.magnitude());
            }
        }
        prices
    }

    /// Adds a facet for each violated definition that has one which cuts the point off.
    pub(super) fn separate(&mut self, prices: &[f64]) -> Separation {
        let scores = vec![0.0; self.point.len()];
        let mut found =
            Separation { has_cut: false, promise: 0.0, is_convex: true, is_tight: true, scores };
        // What is left of each violation, as a share of the column's range and in the objective.
        let mut left: Vec<(usize, f64, f64)> = Vec::new();
        for &j in self.model.nonlinear() {
            let definition = &self.model.columns()[j].definition;
            let (own, truth) = (self.point[j], definition.estimate(&self.point));
            self.region.work += 25;
            let side = if own < truth { Side::Lower } else { Side::Upper };
            let size =
                if truth.is_finite() { own.abs().max(truth.abs()) } else { own.abs().max(1.0) };
            let violation = if truth.is_finite() { (own - truth).abs() } else { size };
            let is_pushed = self.root.is_pushed[j];
            let is_pushed = if truth.is_finite() { is_pushed[side as usize] } else { true };
            let scale = self.root.ranges[j].width().min(size.max(1.0));
            if violation <= NOISE * size.max(0.01 * scale) || !is_pushed {
                continue;
            }
            found.is_tight &= violation <= TIGHT * size.max(1.0);
            let side = if truth.is_nan() && self.root.is_pushed[j][0] { Side::Lower } else { side };
            let cut = self.cut_off(j, side, violation).min(violation);
            found.has_cut |= cut > 0.0;
            found.promise += cut * prices[j];
            if cut < 0.999 * violation {
                let width = self.root.ranges[j].width().min(1e3 * size.max(1.0));
                left.push((j, (violation - cut) / width, (violation - cut) * prices[j]));
            }
        }
        found.is_convex = left.is_empty();
        let sums = left.iter().fold((f64::MIN_POSITIVE, f64::MIN_POSITIVE), |sums, it| {
            (sums.0 + it.1, sums.1 + it.2)
        });
        for (j, relative, priced) in left {
            found.scores[j] = UNPRICED_WEIGHT * relative / sums.0 + priced / sums.1;
        }
        found
    }

    /// Adds the best facet for one column, and returns how far it moves the column.
    fn cut_off(&mut self, j: usize, side: Side, violation: f64) -> f64 {
        let definition = &self.model.columns()[j].definition;
        let curve = match definition {
            Definition::Curve(formula) => {
                Some(Source::Curve(j as u32, side, self.point[formula.inputs()[0]]))
            }
            _ => None,
        };
        let mut best = (0.0, None);
        for source in corners(definition, j, side).chain(curve) {
            if let Some(made) = self.make(source) {
                let depth = depth(&made.row, j, &self.point);
                if depth > best.0 && depth > LEAST_DEPTH * violation {
                    best = (depth, Some((source, made)));
                }
            }
        }
        if let Some((source, made)) = best.1 {
            self.relaxation.add(source, made);
        }
        best.0
    }
}

/// The corners whose inequalities can bound a product or a quotient on this side.
fn corners(definition: &Definition, j: usize, side: Side) -> impl Iterator<Item = Source> + use<> {
    let corners: &[[Side; 2]] = match (definition, side) {
        (Definition::Product(..), Side::Lower) => &CORNERS[..2],
        (Definition::Product(..), Side::Upper) => &CORNERS[2..],
        (Definition::Quotient(..), _) => &CORNERS,
        _ => &[],
    };
    corners.iter().map(move |&sides| Source::Corner(j as u32, sides))
}

/// How far `column` must move for `point` to meet a row, if that is more than rounding.
fn depth(row: &Row, column: usize, point: &[f64]) -> f64 {
    let (violation, largest) = row.violation(point);
    let own =
        row.terms().iter().find(|term| term.0 == column).map_or(0.0, |term| term.1.magnitude());
    if violation > 3.0 * NOISE * largest.max(0.1) { violation / own } else { 0.0 }
}

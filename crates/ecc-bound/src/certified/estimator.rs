//! Linear estimators of the nonlinear columns over a region.

use ecc_core::Domain;
use ecc_interval::Interval;
use smallvec::smallvec;

use super::affine::{Affine, Term};
use super::{Definition, Formula, Region, Row, Side};

/// The row that says that `sign · (column − slope · argument)` is at least `sign · intercept`.
fn line(
    column: usize,
    side: Side,
    (argument, slope): Term,
    intercept: Interval,
    x: Interval,
) -> Row {
    let range = match side {
        Side::Lower => intercept + Interval::NONNEGATIVE,
        Side::Upper => intercept + Interval::NONPOSITIVE,
    };
    let terms = smallvec![(column, Interval::ONE), (argument, -slope)];
    Row { terms, range, scope: smallvec![(argument, x)] }
}

/// The value at a point where the formula is sure to be defined.
fn sure_value(formula: &Formula, x: f64) -> Option<Interval> {
    let jet = formula.jet(Interval::point(x))?;
    (jet.is_total && x.is_finite()).then_some(jet.value)
}

impl<'a> Region<'a> {
    /// McCormick's inequality for a product or quotient: the product of the factors' distances from
    /// one bound each is not negative.
    pub fn corner(&self, column: usize, sides: [Side; 2]) -> Option<Row> {
        let (product, a, b) = self.model.columns[column].definition.as_product(column)?;
        let (first, second) = (sides[0].of(self.ranges[a]), sides[1].of(self.ranges[b]));
        if !first.is_finite() || !second.is_finite() || a == b || product == b {
            return None;
        }
        let slack =
            if sides[0] == sides[1] { Interval::NONNEGATIVE } else { Interval::NONPOSITIVE };
        let (first, second) = (Interval::point(first), Interval::point(second));
        let beyond = |end: Interval, side: Side| end + Interval::NONNEGATIVE * side.sign();
        self.checked(Row {
            terms: smallvec![(product, Interval::ONE), (a, -second), (b, -first)],
            range: slack - first * second,
            scope: smallvec![(a, beyond(first, sides[0])), (b, beyond(second, sides[1]))],
        })
    }

    fn curve(&self, column: usize) -> Option<(&'a Formula, usize, Interval)> {
        let Definition::Curve(formula) = &self.model.columns[column].definition else {
            return None;
        };
        Some((formula, formula.inputs[0], self.ranges[formula.inputs[0]]))
    }

    /// The tangent near `at` of a curve that bends away from `side`. For a whole argument it is the
    /// line through the two nearest whole points.
    pub fn tangent(&self, column: usize, side: Side, at: f64) -> Option<Row> {
        let (formula, argument, x) = self.curve(column)?;
        formula.jet(x).filter(|jet| jet.bends_away_from(side) && at.is_finite())?;
        let at = x.nearest(at);
        let left = at.floor().min(x.upper() - 1.0);
        let is_whole = self.model.columns[argument].domain == Domain::Integer
            && left.abs() < 1e6
            && left == left.floor()
            && x.contains(left);
        let chord = || {
            let value = sure_value(formula, left)?;
            Some((left, value, sure_value(formula, left + 1.0)? - value))
        };
        let (at, value, slope) = match is_whole.then(chord).flatten() {
            Some(chord) => chord,
            None => {
                let jet = formula.jet(Interval::point(at)).filter(|jet| jet.is_total)?;
                (at, jet.value, jet.slope)
            }
        };
        let intercept = value - slope * at;
        let mut row = line(column, side, (argument, slope), intercept, x);

        // Where a switch forces the argument to 0, the line can be moved to meet the curve there.
        if let Some((switch, off)) = self.model.columns[argument].switch
            && let Some(at_zero) = x.contains(0.0).then(|| sure_value(formula, 0.0)).flatten()
        {
            let is_on = Affine::column(switch).plus(Affine::constant(Interval::point(-off)));
            let lift = is_on.times((at_zero - intercept) * (1.0 - 2.0 * off));
            row = line(column, side, (argument, slope), at_zero - lift.constant, x);
            row.terms.extend(lift.terms);
        }
        self.checked(row)
    }

    /// The chord of a curve that bends towards `side`.
    pub fn secant(&self, column: usize, side: Side) -> Option<Row> {
        let (formula, argument, x) = self.curve(column)?;
        formula.jet(x).filter(|jet| jet.bends_away_from(side.opposite()))?;
        let (first, last) = (sure_value(formula, x.lower())?, sure_value(formula, x.upper())?);
        let slope = (last.midpoint() - first.midpoint()) / x.width();
        let slope = Interval::point(if slope.is_finite() { slope } else { 0.0 });
        let intercept = (first - slope * x.lower()).hull(last - slope * x.upper());
        self.checked(line(column, side, (argument, slope), intercept, x))
    }

    /// The line with a proposed `slope` on one side of any curve, about `accuracy` away from it.
    pub fn support(&mut self, column: usize, side: Side, slope: f64, accuracy: f64) -> Option<Row> {
        let (formula, argument, x) = self.curve(column).filter(|_| slope.is_finite())?;
        let (intercept, work) = formula.intercept(x, side, slope, accuracy);
        self.work += work;
        let intercept = intercept.is_finite().then(|| Interval::point(intercept))?;
        self.checked(line(column, side, (argument, Interval::point(slope)), intercept, x))
    }

    /// The row, if all its numbers are finite.
    pub(super) fn checked(&self, row: Row) -> Option<Row> {
        let is_finite = row.terms.iter().all(|term| term.1.is_bounded())
            && (row.range.lower().is_finite() || row.range.upper().is_finite());
        let row = is_finite.then_some(row)?;
        debug_assert!(
            self.witness().is_none_or(|it| row.admits(it)),
            "{row:?} cuts off the witness"
        );
        Some(row)
    }
}

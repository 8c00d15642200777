//! Keeping a function of one column whole, since its envelope is tighter than those of its steps.

use ecc_ad::BinaryOp;
use ecc_interval::Interval;

use super::columns::Lifter;
use crate::certified::affine::{Affine, Term};
use crate::certified::formula::Step;
use crate::certified::{Definition, Formula};

/// Curves with more steps than this in all are not copied into another.
const MOST_STEPS: usize = 80;

impl Lifter<'_> {
    fn as_curve(&self, column: usize) -> Option<&Formula> {
        match &self.columns[column].definition {
            Definition::Curve(curve) => Some(curve),
            _ => None,
        }
    }

    /// The argument of a curve, and for any other column that column.
    pub fn argument(&self, column: usize) -> usize {
        self.as_curve(column).map_or(column, |curve| curve.inputs[0])
    }

    /// The one column of which all these terms are functions, if there is one.
    pub fn common_argument<'t>(&self, terms: impl IntoIterator<Item = &'t Term>) -> Option<usize> {
        let (mut common, mut steps) = (None, 0);
        for &(j, _) in terms {
            steps += self.as_curve(j).map_or(0, |curve| curve.steps.len());
            if *common.get_or_insert(self.argument(j)) != self.argument(j) || steps > MOST_STEPS {
                return None;
            }
        }
        common
    }

    /// Appends the steps of a sum whose common argument is the input of `curve`.
    pub fn inline(&self, curve: &mut Formula, sum: &Affine) -> usize {
        let mut total =
            (sum.constant != Interval::ZERO).then(|| curve.push(Step::Constant(sum.constant)));
        for &(j, coefficient) in &sum.terms {
            let mut term = 0;
            if let Some(inner) = self.as_curve(j).filter(|_| j != curve.inputs[0]) {
                let offset = curve.steps.len() - 1;
                for step in &inner.steps[1..] {
                    term = curve.push(step.with_operands(|a| if a == 0 { 0 } else { a + offset }));
                }
            }
            if coefficient != Interval::ONE {
                let factor = curve.push(Step::Constant(coefficient));
                term = curve.push(Step::Binary(BinaryOp::Mul, factor, term));
            }
            total = Some(
                total.map_or(term, |total| curve.push(Step::Binary(BinaryOp::Add, total, term))),
            );
        }
        total.unwrap_or_else(|| curve.push(Step::Constant(Interval::ZERO)))
    }

    /// A function of a collected sum. `outer` gives the last step, from the place of the sum.
    pub fn compose(
        &mut self,
        sum: Affine,
        outer: impl FnOnce(&mut Formula, usize) -> Step,
    ) -> Affine {
        let (argument, sum) = match self.common_argument(&sum.terms) {
            Some(argument) => (argument, sum),
            None => {
                let argument = self.as_column(sum);
                (argument, Affine::column(argument))
            }
        };
        let mut curve = Formula::identity(argument);
        let inner = self.inline(&mut curve, &sum);
        let step = outer(&mut curve, inner);
        curve.push(step);
        self.curve(curve)
    }

    /// `op` of two sums with the common `argument`.
    pub fn combine(&mut self, op: BinaryOp, argument: usize, a: &Affine, b: &Affine) -> Affine {
        let mut curve = Formula::identity(argument);
        let (a, b) = (self.inline(&mut curve, a), self.inline(&mut curve, b));
        curve.push(Step::Binary(op, a, b));
        self.curve(curve)
    }

    /// The sum that equals a curve. That of a binary column is a line.
    fn curve(&mut self, curve: Formula) -> Affine {
        let argument = curve.inputs[0];
        if self.columns[argument].is_binary() {
            let [off, on] = [Interval::ZERO, Interval::ONE].map(|x| curve.image(|_| x));
            if off.is_bounded() && on.is_bounded() {
                return Affine::term(argument, on - off).plus(Affine::constant(off));
            }
        }
        Affine::column(self.push(Definition::Curve(curve)))
    }

    /// Joins the curves of a collected sum that share their argument.
    pub fn join_curves(&mut self, mut sum: Affine) -> Affine {
        if sum.terms.iter().all(|term| self.as_curve(term.0).is_none()) {
            return sum;
        }
        sum.terms.sort_by_key(|term| self.argument(term.0));
        let groups = sum.terms.chunk_by(|a, b| self.argument(a.0) == self.argument(b.0));
        let groups: Vec<&[Term]> = groups.collect();
        let mut joined = Affine::constant(sum.constant);
        for group in groups {
            let terms = Affine { terms: group.to_vec(), constant: Interval::ZERO };
            let curves = group.iter().filter(|term| self.as_curve(term.0).is_some()).count();
            joined = joined.plus(match (self.common_argument(group), group) {
                (Some(argument), _) if curves > 1 => self.whole_curve(argument, &terms),
                (Some(x), &[(first, b), (second, a)])
                    if first == x
                        && self.as_power(second) == (x, 2.0)
                        && !self.columns[x].range.is_bounded()
                        && !a.contains(0.0) =>
                {
                    // Only as a complete square does a x² + b x bound an unbounded x.
                    let shift = b / a * 0.5;
                    let square = self.power(Affine::column(x).plus(Affine::constant(shift)), 2);
                    square.plus(Affine::constant(-shift.square())).times(a)
                }
                _ => terms,
            });
        }
        joined.collected()
    }

    /// One curve for a sum with a common argument. A polynomial takes Horner's form, in which the
    /// leading power decides its range far from 0.
    fn whole_curve(&mut self, argument: usize, sum: &Affine) -> Affine {
        let mut curve = Formula::identity(argument);
        let mut powers: Vec<_> = sum.terms.iter().map(|&(j, a)| (self.as_power(j), a)).collect();
        let is_monomial =
            |(base, p): (usize, f64)| base == argument && p >= 1.0 && p == f64::from(p as i16);
        if !powers.iter().all(|power| is_monomial(power.0)) {
            self.inline(&mut curve, sum);
            return self.curve(curve);
        }
        powers.sort_by(|a, b| b.0.1.total_cmp(&a.0.1));
        let mut total = None;
        for (place, &((_, p), coefficient)) in powers.iter().enumerate() {
            let mut factor = curve.push(Step::Constant(coefficient));
            if let Some(total) = total {
                factor = curve.push(Step::Binary(BinaryOp::Add, total, factor));
            }
            let drop = (p - powers.get(place + 1).map_or(0.0, |next| next.0.1)) as i32;
            let power = if drop == 1 { 0 } else { curve.push(Step::Powi(0, drop)) };
            total = Some(curve.push(Step::Binary(BinaryOp::Mul, factor, power)));
        }
        self.curve(curve)
    }
}

//! Sums of columns, with coefficients that are known only within intervals.

use ecc_interval::Interval;

/// A column and its coefficient.
pub(crate) type Term = (usize, Interval);

/// A constant plus multiples of columns. The exact numbers lie somewhere in the intervals.
#[derive(Clone, Debug)]
pub(crate) struct Affine {
    pub terms: Vec<Term>,
    pub constant: Interval,
}

impl Affine {
    pub fn constant(constant: Interval) -> Self {
        Self { terms: Vec::new(), constant }
    }

    pub fn term(column: usize, coefficient: Interval) -> Self {
        Self { terms: vec![(column, coefficient)], constant: Interval::ZERO }
    }

    pub fn column(column: usize) -> Self {
        Self::term(column, Interval::ONE)
    }

    /// Its term, if it has only one and no constant.
    pub fn as_term(&self) -> Option<Term> {
        (self.terms.len() == 1 && self.constant == Interval::ZERO).then(|| self.terms[0])
    }

    /// The sum, in time that grows with the shorter of the two. Columns may then repeat.
    pub fn plus(self, other: Self) -> Self {
        let is_longer = self.terms.len() >= other.terms.len();
        let (mut long, short) = if is_longer { (self, other) } else { (other, self) };
        long.terms.extend(short.terms);
        long.constant += short.constant;
        long
    }

    pub fn times(self, factor: Interval) -> Self {
        self.map(|number| number * factor)
    }

    pub fn negated(self) -> Self {
        self.map(|number| -number)
    }

    pub fn map(mut self, change: impl Fn(Interval) -> Interval) -> Self {
        self.terms.iter_mut().for_each(|term| term.1 = change(term.1));
        self.constant = change(self.constant);
        self
    }

    /// The same sum with its columns in order, each once, and none with the coefficient 0.
    pub fn collected(mut self) -> Self {
        self.terms.sort_by_key(|term| term.0);
        self.terms.dedup_by(|next, kept| {
            let is_repeated = next.0 == kept.0;
            if is_repeated {
                kept.1 += next.1;
            }
            is_repeated
        });
        self.terms.retain(|term| term.1 != Interval::ZERO);
        self
    }

    pub fn image(&self, range: impl Fn(usize) -> Interval) -> Interval {
        self.terms.iter().fold(self.constant, |sum, &(j, coefficient)| sum + coefficient * range(j))
    }

    /// The value with each coefficient at its midpoint.
    pub fn estimate(&self, point: &[f64]) -> f64 {
        let terms = self.terms.iter().map(|&(j, coefficient)| coefficient.midpoint() * point[j]);
        self.constant.midpoint() + terms.sum::<f64>()
    }
}

/// Whether an interval is one whole number.
pub(super) fn is_whole(number: Interval) -> bool {
    number.is_point() && number.whole() == number
}

//! Products, quotients and whole powers of sums.

use ecc_ad::{BinaryOp, UnaryOp};
use ecc_interval::Interval;

use super::columns::Lifter;
use crate::certified::Definition;
use crate::certified::affine::Affine;
use crate::certified::formula::Step;

/// The most factors of a product that are put in order, and the most terms that expanding may make.
const MOST_FACTORS: usize = 8;
const MOST_EXPANDED: usize = 256;

impl Lifter<'_> {
    pub fn power(&mut self, base: Affine, n: i32) -> Affine {
        if base.terms.is_empty() {
            return Affine::constant(base.constant.powi(n));
        }
        match base.as_term().filter(|term| !term.1.contains(0.0)) {
            Some((j, a)) => {
                self.compose(Affine::column(j), |_, x| Step::Powi(x, n)).times(a.powi(n))
            }
            None if n % 2 == 0 && base.terms[0].1.upper() < 0.0 => self.power(base.negated(), n),
            None => self.compose(base, |_, x| Step::Powi(x, n)),
        }
    }

    pub fn quotient(&mut self, a: Affine, b: Affine) -> Affine {
        if b.terms.is_empty() && !b.constant.contains(0.0) {
            return a.map(|number| number / b.constant);
        }
        if a.terms.is_empty() {
            return self.power(b, -1).times(a.constant);
        }
        if let Some(argument) = self.common_argument(a.terms.iter().chain(&b.terms)) {
            return self.combine(BinaryOp::Div, argument, &a, &b);
        }
        let (a, factor) = self.as_term(a);
        let (b, divisor) = match b.as_term().filter(|term| !term.1.contains(0.0)) {
            Some(term) => term,
            None => (self.as_column(b), Interval::ONE),
        };
        Affine::term(self.push(Definition::Quotient(a, b)), factor / divisor)
    }

    pub fn product(&mut self, a: Affine, b: Affine) -> Affine {
        let (short, long) = if a.terms.len() <= b.terms.len() { (a, b) } else { (b, a) };
        if short.terms.is_empty() {
            return long.times(short.constant);
        }
        if self.is_worth_expanding(&short, &long) {
            let mut sum = long.clone().times(short.constant);
            for &(i, a) in &short.terms {
                sum.terms.push((i, a * long.constant));
                for &(j, b) in &long.terms {
                    sum = sum.plus(self.monomial(i, j).times(a * b));
                }
            }
            return sum;
        }
        if let Some(argument) = self.common_argument(short.terms.iter().chain(&long.terms)) {
            return self.combine(BinaryOp::Mul, argument, &short, &long);
        }
        let ((i, a), (j, b)) = (self.as_term(short), self.as_term(long));
        self.monomial(i, j).times(a * b)
    }

    /// Products of binaries are tighter than one of their sums, and a square hides in a product of
    /// a column with a sum that holds it.
    fn is_worth_expanding(&self, short: &Affine, long: &Affine) -> bool {
        let terms = || short.terms.iter().chain(&long.terms);
        let is_variable = |j: usize| matches!(self.columns[j].definition, Definition::Variable);
        let is_small =
            short.terms.len() == 1 || short.terms.len() * long.terms.len() <= MOST_EXPANDED;
        short.as_term().is_some() && long.as_term().is_some()
            || is_small && terms().all(|term| self.columns[term.0].is_binary())
            || short.terms.len() == 1
                && terms().all(|term| is_variable(term.0))
                && long.terms.iter().any(|term| term.0 == short.terms[0].0)
    }

    /// The product of two columns. Factors that are functions of the same column are joined.
    pub fn monomial(&mut self, a: usize, b: usize) -> Affine {
        let mut factors = vec![a, b];
        let mut place = 0;
        while place < factors.len() && factors.len() < MOST_FACTORS {
            match self.columns[factors[place]].definition {
                Definition::Product(first, second) => {
                    factors[place] = first;
                    factors.push(second);
                }
                _ => place += 1,
            }
        }
        factors.sort_by_key(|&j| (self.argument(j), j));
        let has_repeats = factors.windows(2).any(|it| self.argument(it[0]) == self.argument(it[1]));
        if !has_repeats && !factors.iter().all(|&j| self.columns[j].is_binary()) {
            return Affine::column(self.plain_product(a, b));
        }
        let mut joined: Vec<usize> = Vec::new();
        for factor in factors {
            match joined.last_mut() {
                Some(last) if self.argument(*last) == self.argument(factor) => {
                    *last = self.product_of_curves(*last, factor);
                }
                _ => joined.push(factor),
            }
        }
        let first = joined[0];
        Affine::column(joined[1..].iter().fold(first, |product, &j| self.plain_product(product, j)))
    }

    pub fn plain_product(&mut self, a: usize, b: usize) -> usize {
        if a != b {
            return self.push(Definition::Product(a.min(b), a.max(b)));
        }
        let square = self.power(Affine::column(a), 2).collected();
        self.as_column(square)
    }

    /// The product of two functions of one column.
    fn product_of_curves(&mut self, a: usize, b: usize) -> usize {
        let argument = self.argument(a);
        let degree = |j: usize| {
            let (base, p) = self.as_power(j);
            (base == argument && p > 0.0 && p == f64::from(p as i16)).then_some(p as i32)
        };
        let is_logarithm = matches!(&self.columns[b].definition, Definition::Curve(curve)
            if curve.steps[1..] == [Step::Unary(UnaryOp::Ln, 0)]);
        let (first, second) = (Affine::column(a), Affine::column(b));
        let product = if let Some((p, q)) = degree(a).zip(degree(b)) {
            self.power(Affine::column(argument), p + q)
        } else if a == argument && is_logarithm {
            self.compose(first, |_, x| Step::Entropy(x))
        } else if self.common_argument(first.terms.iter().chain(&second.terms)).is_some() {
            self.combine(BinaryOp::Mul, argument, &first, &second)
        } else {
            return self.plain_product(a, b);
        };
        self.as_column(product.collected())
    }
}

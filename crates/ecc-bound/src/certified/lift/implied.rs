//! Rows that follow from the others, but tighten the relaxation.

use ecc_ad::UnaryOp;
use ecc_interval::Interval;
use rustc_hash::FxHashMap;

use super::columns::Lifter;
use crate::Error;
use crate::certified::Definition;
use crate::certified::affine::Affine;

/// The most factors of a monomial whose logarithm is taken.
const MOST_FACTORS: usize = 200;

impl Lifter<'_> {
    /// Multiplies linear equations by columns, where most of the products are in use already.
    pub fn multiply_equations(&mut self, is_used: &[bool]) -> Result<(), Error> {
        let mut partners: Vec<Vec<usize>> = vec![Vec::new(); self.columns.len()];
        let mut budget = 0;
        for j in (0..is_used.len()).filter(|&j| is_used[j]) {
            match (&self.columns[j].definition, self.as_power(j)) {
                (&Definition::Product(a, b), _) => {
                    partners[a].push(b);
                    partners[b].push(a);
                    budget += 4;
                }
                (_, (base, 2.0)) => partners[base].push(base),
                _ => {}
            }
        }
        let mut visits = 100 * budget;
        for place in 0..self.conditions.len() {
            let (sum, range) = &self.conditions[place];
            let is_equation = range.width() <= 1e-12 * range.magnitude() && range.is_bounded();
            let cost: usize = sum.terms.iter().map(|term| partners[term.0].len()).sum();
            if !is_equation || cost == 0 || cost > visits {
                continue;
            }
            visits -= cost;
            let mut counts: FxHashMap<usize, usize> = FxHashMap::default();
            for &factor in sum.terms.iter().flat_map(|term| &partners[term.0]) {
                *counts.entry(factor).or_default() += 1;
            }
            let sum = sum.clone().plus(Affine::constant(-*range));
            let length = sum.terms.len();
            let is_covered = |count: usize| count >= 2 && count == length;
            let mut factors: Vec<usize> =
                counts.into_iter().filter(|it| is_covered(it.1)).map(|it| it.0).collect();
            factors.sort_unstable();
            for factor in factors {
                let Some(left) = budget.checked_sub(length) else { break };
                budget = left;
                let mut product = Affine::term(factor, sum.constant);
                for &(j, coefficient) in &sum.terms {
                    product.terms.push((self.plain_product(j, factor), coefficient));
                }
                self.conditions.push((product, Interval::ZERO));
            }
            self.check_interrupt(cost)?;
        }
        Ok(())
    }

    /// Ties the logarithm of each product of powers of positive columns to theirs.
    pub fn take_logarithms(&mut self, is_used: &[bool]) {
        let mut is_factor = vec![false; is_used.len()];
        for column in (0..is_used.len()).rev().filter(|&j| is_used[j]) {
            let Some(_) = self.columns[column].definition.as_product(column) else { continue };
            self.columns[column].definition.inputs().iter().for_each(|&j| is_factor[j] = true);
            let Some(powers) = (!is_factor[column]).then(|| self.positive_powers(column)).flatten()
            else {
                continue;
            };
            if powers.len() < 3 && powers.iter().all(|power| power.1.abs() == 1.0) {
                continue;
            }
            let mut sum = self.unary(UnaryOp::Ln, Affine::column(column)).negated();
            for (base, exponent) in powers {
                let logarithm = self.unary(UnaryOp::Ln, Affine::column(base));
                sum = sum.plus(logarithm.times(Interval::point(exponent)));
            }
            self.conditions.push((sum, Interval::ZERO));
        }
    }

    /// A column as a product of powers of columns that are positive and bounded.
    fn positive_powers(&self, column: usize) -> Option<Vec<(usize, f64)>> {
        let (mut pending, mut powers) = (vec![(column, 1.0)], Vec::new());
        while let Some((j, sign)) = pending.pop() {
            match self.columns[j].definition {
                _ if powers.len() + pending.len() > MOST_FACTORS => return None,
                Definition::Product(a, b) => pending.extend([(a, sign), (b, sign)]),
                Definition::Quotient(a, b) => pending.extend([(a, sign), (b, -sign)]),
                _ => {
                    let (base, exponent) = self.as_power(j);
                    (self.columns[base].range.lower() > 0.0).then_some(())?;
                    powers.push((base, sign * exponent));
                }
            }
        }
        Some(powers)
    }
}

//! Writing the definite parts of a quadratic form as sums of squares.

use ecc_interval::Interval;
use ecc_interval::round::{add_down, div_up, mul_up};
use rustc_hash::FxHashMap;

use super::Condition;
use super::columns::Lifter;
use crate::certified::Definition;
use crate::certified::affine::{Affine, Term};

/// The most columns in a convex and in a concave block. Factoring takes cubic time.
const LARGEST_CONVEX: usize = 150;
const LARGEST_CONCAVE: usize = 3;
/// The share of its diagonal that a definite matrix gives up, to outweigh the rounding errors.
const MARGIN: f64 = 1e-11;
/// What is left after the last pivot counts as rounding error up to this share of the diagonal.
const NEGLIGIBLE: f64 = 1e-12;

/// A term of a sum that is the product of these two columns.
type Entry = (Term, usize, usize);
/// A weight and the coefficients of a sum, which stand for the weight times the square of the sum.
type Square = (f64, Vec<f64>);

impl Lifter<'_> {
    /// A sum that is nowhere above the objective, and at most a rounding error below it.
    pub fn rewrite_objective(&mut self, objective: Affine) -> Affine {
        let convex = self.minorant(&objective, false).map(|(sum, _)| sum);
        self.join_curves(convex.unwrap_or(objective))
    }

    /// Conditions that together replace one.
    pub fn rewrite_condition(&mut self, sum: Affine, range: Interval) -> Vec<Condition> {
        let mut conditions = Vec::new();
        let mut is_replaced = false;
        for sign in [1.0, -1.0] {
            let (signed, range) = (sum.clone().times(Interval::point(sign)), range * sign);
            if range.upper().is_finite()
                && let Some((minorant, is_convex)) = self.minorant(&signed, true)
            {
                // A concave block propagates better as squares, but its products relax it better.
                is_replaced = is_convex && range.lower() == f64::NEG_INFINITY;
                conditions.push((self.join_curves(minorant), range + Interval::NONPOSITIVE));
            }
        }
        if !is_replaced {
            conditions.push((self.join_curves(sum), range));
        }
        conditions
    }

    /// The sum with squares for its definite blocks, and whether all of those are convex.
    fn minorant(&mut self, sum: &Affine, takes_concave: bool) -> Option<(Affine, bool)> {
        let is_product =
            |term: &Term| matches!(self.columns[term.0].definition, Definition::Product(..));
        sum.terms.iter().find(|term| is_product(term))?;
        let (mut minorant, mut entries) = (Affine::constant(sum.constant), Vec::new());
        for &term in &sum.terms {
            match (&self.columns[term.0].definition, self.as_power(term.0)) {
                (&Definition::Product(a, b), _) => entries.push((term, a, b)),
                (_, (base, 2.0)) => entries.push((term, base, base)),
                _ => minorant.terms.push(term),
            }
        }
        let (mut is_changed, mut is_convex) = (false, true);
        for block in blocks(entries) {
            match self.as_squares(&block, takes_concave) {
                Some((squares, sign)) => {
                    minorant = minorant.plus(squares);
                    (is_changed, is_convex) = (true, is_convex && sign > 0.0);
                }
                None => minorant.terms.extend(block.iter().map(|entry| entry.0)),
            }
        }
        is_changed.then(|| (minorant.collected(), is_convex))
    }

    /// Squares that are nowhere above a definite block, and the sign of the block.
    fn as_squares(&mut self, block: &[Entry], takes_concave: bool) -> Option<(Affine, f64)> {
        let mut columns: Vec<usize> = block.iter().flat_map(|it| [it.1, it.2]).collect();
        columns.sort_unstable();
        columns.dedup();
        let (n, diagonal) = (columns.len(), || block.iter().filter(|it| it.1 == it.2));
        let sign = diagonal().next()?.0.1.midpoint().signum();
        let largest =
            if sign > 0.0 { LARGEST_CONVEX } else { LARGEST_CONCAVE * usize::from(takes_concave) };
        if n < 2 || n > largest || diagonal().count() < n || self.check_interrupt(n * n).is_err() {
            return None;
        }
        let mut matrix = vec![Interval::ZERO; n * n];
        for &((_, coefficient), a, b) in block {
            let (i, j) = (columns.binary_search(&a).ok()?, columns.binary_search(&b).ok()?);
            matrix[i * n + j] += coefficient * 0.5;
            matrix[j * n + i] += coefficient * 0.5;
        }
        let middle: Vec<f64> = matrix.iter().map(|entry| sign * entry.midpoint()).collect();
        let scales: Vec<f64> = (0..n).map(|i| middle[i * n + i].sqrt()).collect();
        scales.iter().all(|scale| scale.is_normal()).then_some(())?;
        let squares =
            factor(middle.clone(), n, sign * MARGIN).filter(|it| it.len() == n && sign > 0.0);
        let squares = squares.or_else(|| factor(middle, n, 0.0))?;

        // Take the proposed squares from the matrix.
        let mut sum = Affine::constant(Interval::ZERO);
        for (weight, line) in squares {
            let used: Vec<usize> = (0..n).filter(|&i| line[i] != 0.0).collect();
            for (place, &i) in used.iter().enumerate() {
                let scaled = Interval::point(sign * weight) * line[i];
                used[..=place].iter().for_each(|&j| matrix[i * n + j] -= scaled * line[j]);
            }
            let terms = used.iter().map(|&i| (columns[i], Interval::point(line[i]))).collect();
            let square = self.power(Affine { terms, constant: Interval::ZERO }, 2);
            sum = sum.plus(square.times(Interval::point(sign * weight)));
        }

        // Bound the rest by its diagonal, since 2|xy| ≤ t x² + y²/t for any positive t.
        for i in 0..n {
            let rest = (0..n).filter(|&j| j != i).fold(matrix[i * n + i].lower(), |rest, j| {
                let entry = matrix[i.max(j) * n + i.min(j)].magnitude();
                add_down(rest, -mul_up(entry, div_up(scales[i], scales[j])))
            });
            rest.is_finite().then_some(())?;
            if rest < 0.0 {
                sum = sum
                    .plus(self.power(Affine::column(columns[i]), 2).times(Interval::point(rest)));
            }
        }
        Some((sum, sign))
    }
}

/// The entries, in groups that share no column.
fn blocks(mut entries: Vec<Entry>) -> Vec<Vec<Entry>> {
    fn find(parents: &mut FxHashMap<usize, usize>, mut column: usize) -> usize {
        while let Some(&parent) = parents.get(&column) {
            let above = parents.get(&parent).copied().unwrap_or(parent);
            parents.insert(column, above);
            column = above;
        }
        column
    }
    let parents = &mut FxHashMap::default();
    for &(_, a, b) in &entries {
        let (a, b) = (find(parents, a), find(parents, b));
        if a != b {
            parents.insert(a.max(b), a.min(b));
        }
    }
    entries.sort_by_cached_key(|entry| find(parents, entry.1));
    entries.chunk_by(|a, b| find(parents, a.1) == find(parents, b.1)).map(<[_]>::to_vec).collect()
}

/// Proposes squares for a matrix that seems semidefinite once it loses `margin` of its diagonal.
fn factor(mut matrix: Vec<f64>, n: usize, margin: f64) -> Option<Vec<Square>> {
    let diagonal: Vec<f64> = (0..n).map(|i| matrix[i * n + i]).collect();
    (0..n).for_each(|i| matrix[i * n + i] *= 1.0 - margin);
    let (mut left, mut squares): (Vec<usize>, _) = ((0..n).collect(), Vec::new());
    while let Some(place) = (0..left.len())
        .filter(|&k| matrix[left[k] * (n + 1)] > NEGLIGIBLE * diagonal[left[k]])
        .max_by(|&a, &b| matrix[left[a] * (n + 1)].total_cmp(&matrix[left[b] * (n + 1)]))
    {
        let pivot = left.remove(place);
        let (weight, mut line) = (matrix[pivot * (n + 1)], vec![0.0; n]);
        line[pivot] = 1.0;
        left.iter().for_each(|&j| line[j] = matrix[pivot * n + j] / weight);
        for &i in left.iter().filter(|&&i| line[i] != 0.0) {
            left.iter().for_each(|&j| matrix[i * n + j] -= weight * line[i] * line[j]);
        }
        line.iter().all(|entry| entry.is_finite()).then_some(())?;
        squares.push((weight, line));
    }
    let is_small = |i: usize, j: usize| {
        matrix[i * n + j].abs() <= NEGLIGIBLE * (diagonal[i] * diagonal[j]).sqrt()
    };
    left.iter().all(|&i| left.iter().all(|&j| is_small(i, j))).then_some(squares)
}

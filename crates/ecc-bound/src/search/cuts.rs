//! Proposing rounding cuts at the root, from rows of the tableau and from short sums of rows.

use std::sync::Arc;

use ecc_lp::Variable;

use super::facet::{Made, Source};
use super::worker::Worker;
use crate::certified::{Region, Row};

/// The most rows of the tableau that one round tries, and the most cuts that it adds.
const MOST_TABLEAU_ROWS: usize = 50;
const MOST_CUTS: usize = 40;
/// The most rows in a sum, and the most divisors that are tried for it.
const MOST_SUMMED: usize = 5;
const MOST_DIVISORS: usize = 6;
/// The work after which a round looks no further.
const MOST_WORK: u64 = 5_000_000;
/// The least distance of a cut from the point, and the largest cosine between two cuts of a round.
const LEAST_EFFICACY: f64 = 1e-4;
const MOST_PARALLEL: f64 = 0.9;

impl Worker<'_> {
    /// Cuts for the optimum of the last program, which must not have changed since.
    pub(super) fn find_cuts(&mut self) -> Vec<Row> {
        let mut cuts = Vec::new();
        self.cut_from_tableau(&mut cuts);
        self.cut_from_sums(&mut cuts);

        // Take the deepest ones that are sparse and differ from each other.
        let longest = 20 + self.point.len() / 10;
        let efficacy = |cut: &Row| cut.violation(&self.point).0 / norm(cut);
        let mut ranked: Vec<(f64, Row)> =
            cuts.into_iter().map(|cut| (efficacy(&cut), cut)).collect();
        ranked.retain(|(efficacy, cut)| *efficacy > LEAST_EFFICACY && cut.terms().len() <= longest);
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut chosen, mut dense): (Vec<Row>, _) = (Vec::new(), vec![0.0; self.point.len()]);
        for (_, cut) in ranked {
            let length = norm(&cut);
            cut.terms().iter().for_each(|&(j, a)| dense[j] = a.lower() / length);
            let cosine = |other: &Row| {
                other.terms().iter().map(|&(j, a)| dense[j] * a.lower()).sum::<f64>() / norm(other)
            };
            let is_new =
                chosen.len() < MOST_CUTS && chosen.iter().all(|it| cosine(it) < MOST_PARALLEL);
            cut.terms().iter().for_each(|term| dense[term.0] = 0.0);
            self.region.work += (3 * chosen.len() * cut.terms().len()) as u64;
            chosen.extend(is_new.then_some(cut));
        }
        chosen
    }

    /// Adds new cuts, and those of the root that the point violates. Returns whether there are any.
    pub(super) fn add_cuts(&mut self, cuts: Vec<Row>) -> bool {
        if !cuts.is_empty() {
            Arc::make_mut(&mut self.root).cuts.extend(cuts);
        }
        let mut has_cut = false;
        for (index, cut) in self.root.cuts.iter().enumerate() {
            let (source, violation) = (Source::Cut(index as u32), cut.violation(&self.point).0);
            self.region.work += 5 + 2 * cut.terms().len() as u64;
            if violation > 0.0
                && violation > LEAST_EFFICACY * norm(cut)
                && !self.relaxation.has(source)
            {
                self.relaxation.add(source, Made { row: cut.clone(), can_tighten: false });
                has_cut = true;
            }
        }
        has_cut
    }

    /// Gomory's cuts, for the columns that are furthest from whole.
    fn cut_from_tableau(&mut self, cuts: &mut Vec<Row>) {
        let mut fractional: Vec<_> = self.fractional_columns().collect();
        fractional.sort_by(|a, b| (b.sizes[0] * b.sizes[1]).total_cmp(&(a.sizes[0] * a.sizes[1])));
        let (mut multipliers, start, before) = (Vec::new(), self.work(), self.relaxation.lp.work());
        for candidate in fractional.iter().take(MOST_TABLEAU_ROWS) {
            let column = Variable::Column(candidate.column);
            if self.work() - start < MOST_WORK
                && self.relaxation.lp.basis_inverse_row(column, &mut multipliers)
            {
                let rows = multipliers.iter().filter(|it| it.0 != 0 && it.1.abs() > 1e-11);
                let rows: Vec<_> = rows.map(|&(i, y)| (self.relaxation.row(i), y)).collect();
                cuts.extend(best_cut(&mut self.region, &rows, &self.point, false));
            }
        }
        self.relaxation.work += self.relaxation.lp.work() - before;
    }

    /// Starts from each tight row, and adds others to remove continuous columns that are far from
    /// their bounds, after Marchand and Wolsey.
    fn cut_from_sums(&mut self, cuts: &mut Vec<Row>) {
        let (rows, columns, point) = (self.model.rows(), self.model.columns(), &self.point);
        let slack = |i: usize| -rows[i].violation(point).0 / norm(&rows[i]);
        let slacks: Vec<f64> = (0..rows.len()).map(slack).collect();
        let start = self.work();
        for first in (1..rows.len()).filter(|&i| slacks[i] < 1e-6) {
            if self.work() - start > MOST_WORK {
                break;
            }
            let mut summed = vec![(first, 1.0)];
            let mut sum: Vec<(usize, f64)> =
                rows[first].terms().iter().map(|&(j, a)| (j, a.midpoint())).collect();
            while summed.len() <= MOST_SUMMED {
                let found = cuts.len();
                if sum.iter().any(|&(j, _)| columns[j].domain.is_discrete()) {
                    for sign in [1.0, -1.0] {
                        let signed: Vec<_> =
                            summed.iter().map(|&(i, y)| (&rows[i], sign * y)).collect();
                        cuts.extend(best_cut(&mut self.region, &signed, point, true));
                    }
                }
                let distance = |j: usize| {
                    let range = self.region.ranges()[j];
                    (point[j] - range.lower()).min(range.upper() - point[j])
                };
                let inner = sum
                    .iter()
                    .filter(|it| !columns[it.0].domain.is_discrete() && distance(it.0) > 1e-6);
                let farthest = inner.max_by(|a, b| {
                    (a.1.abs() * distance(a.0)).total_cmp(&(b.1.abs() * distance(b.0)))
                });
                let Some(&(j, coefficient)) = farthest.filter(|_| cuts.len() == found) else {
                    break;
                };
                let unused =
                    self.model.rows_of(j).filter(|&i| i != 0 && summed.iter().all(|it| it.0 != i));
                let cost = |&i: &usize| slacks[i].max(0.0) + 1e-6 * rows[i].terms().len() as f64;
                let Some(next) = unused.min_by(|a, b| cost(a).total_cmp(&cost(b))) else { break };
                let own = rows[next]
                    .terms()
                    .iter()
                    .find(|term| term.0 == j)
                    .map_or(1.0, |it| it.1.midpoint());
                summed.push((next, -coefficient / own));
                sum.extend(
                    rows[next].terms().iter().map(|&(j, a)| (j, -coefficient / own * a.midpoint())),
                );
                sum.sort_by_key(|term| term.0);
                sum = sum
                    .chunk_by(|a, b| a.0 == b.0)
                    .map(|it| (it[0].0, it.iter().map(|it| it.1).sum()))
                    .collect();
                sum.retain(|term: &(usize, f64)| term.0 != j && term.1.abs() > 1e-12);
                self.region.work += 300 + 30 * sum.len() as u64;
            }
        }
    }
}

/// The deepest cut of a sum of rows: with the divisor 1, or with several if it is to be `scaled`.
fn best_cut(region: &mut Region, rows: &[(&Row, f64)], point: &[f64], scaled: bool) -> Option<Row> {
    let knapsack = region.knapsack(rows, point)?;
    let mut deepest = |divisors: &[f64]| {
        region.work += (25 * divisors.len() * knapsack.len()) as u64;
        let rated = divisors.iter().map(|&divisor| (knapsack.efficacy(divisor), divisor));
        rated.filter(|it| it.0 > 1e-6).max_by(|a, b| a.0.total_cmp(&b.0)).map(|it| it.1)
    };
    let mut divisor = 1.0;
    if scaled {
        divisor = deepest(&knapsack.divisors().take(MOST_DIVISORS).collect::<Vec<_>>())?;
        divisor = deepest(&[1.0, 0.5, 0.25, 0.125].map(|share| share * divisor))?;
    }
    region.rounding_cut(&knapsack, divisor)
}

fn norm(row: &Row) -> f64 {
    row.terms().iter().map(|term| term.1.lower() * term.1.lower()).sum::<f64>().sqrt()
}

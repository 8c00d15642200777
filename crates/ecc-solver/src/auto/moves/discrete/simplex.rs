//! The dual simplex method, for small linear programs whose bounds change and whose rows grow.
//!
//! Bounds on variables are constraints like any other. A basis is as many active constraints as
//! there are variables, and its inverse is kept as a dense matrix, so adding a row costs nothing.
//! Every answer is checked against the rows themselves, which also tells when the inverse has drifted.

use ecc_presolve::discrete::Range;

/// A constraint holds within this distance. Rows are scaled so that their largest entry is 1.
const PRIMAL_TOLERANCE: f64 = 1e-9;
/// A dual may have the wrong sign by this much. The largest cost is 1.
const DUAL_TOLERANCE: f64 = 1e-10;
/// Smaller pivots would magnify rounding errors past those tolerances.
const LEAST_PIVOT: f64 = 1e-8;
/// Smaller entries of the inverse are rounding errors, and dropping them keeps it sparse.
const NEGLIGIBLE: f64 = 1e-13;
/// Where an active constraint without a bound is held. Variables are scaled to be near 1.
const FAR: f64 = 1e6;
/// The duals must explain the costs this well, or the inverse is built anew.
const DRIFT: f64 = 1e-7;
/// One solve takes this many pivots for each constraint at most, which only cycling reaches.
const PIVOTS_PER_CONSTRAINT: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum LpStatus {
    /// The point is optimal, and no point costs less than this. It is −∞ if the cost has no limit.
    Optimal(f64),
    /// No point is feasible and costs less than the cutoff.
    CutOff,
    /// Rounding errors, cycling or the caller's patience left the question open.
    Unknown,
}

#[derive(Default)]
pub(super) struct Simplex {
    costs: Vec<f64>,
    /// Of each constraint, the variables' own first: its entries, range, value and Devex weight.
    rows: Vec<Vec<(usize, f64)>>,
    ranges: Vec<Range>,
    values: Vec<f64>,
    weights: Vec<f64>,
    is_active: Vec<bool>,
    /// For each variable, its entries in the constraints.
    columns: Vec<Vec<(usize, f64)>>,
    /// Of each place in the basis: its constraint, its dual, and its side, which is 1 at the lower
    /// bound, −1 at the upper one and 0 at neither.
    basis: Vec<usize>,
    duals: Vec<f64>,
    sides: Vec<f64>,
    /// Entry `j * n + s` is how variable `j` moves with the constraint in place `s`.
    inverse: Vec<f64>,
    /// The entering constraint in terms of the basis, and its entries that are not zero.
    entering: Vec<f64>,
    nonzeros: Vec<(usize, f64)>,
    /// How each constraint moves along the edge of a pivot.
    edge: Vec<f64>,
    /// Roughly, the multiplications so far.
    pub steps: u64,
}

impl Simplex {
    /// A program with free variables and no rows.
    pub fn new(costs: Vec<f64>) -> Self {
        let n = costs.len();
        let mut simplex = Self { costs, columns: vec![Vec::new(); n], ..Self::default() };
        simplex.values = vec![0.0; n];
        for j in 0..n {
            simplex.add_row(vec![(j, 1.0)], (f64::NEG_INFINITY, f64::INFINITY));
        }
        simplex.reset();
        simplex
    }

    /// The number of constraints, the variables' own included.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn x(&self) -> &[f64] {
        &self.values[..self.costs.len()]
    }

    pub fn set_range(&mut self, constraint: usize, range: Range) {
        self.ranges[constraint] = range;
    }

    pub fn add_row(&mut self, entries: Vec<(usize, f64)>, range: Range) {
        let row = self.rows.len();
        entries.iter().for_each(|&(j, a)| self.columns[j].push((row, a)));
        if row >= self.costs.len() {
            self.values.push(dot(&entries, &self.values));
        }
        self.steps += 30 + 4 * entries.len() as u64;
        self.rows.push(entries);
        self.ranges.push(range);
        self.weights.push(1.0);
        self.is_active.push(false);
    }

    /// Removes the inactive rows among `rows`.
    pub fn drop_inactive(&mut self, rows: std::ops::Range<usize>) {
        let (entries, ranges) =
            (self.rows.split_off(rows.start), self.ranges.split_off(rows.start));
        let was_active = self.is_active.split_off(rows.start);
        self.values.truncate(rows.start);
        self.weights.truncate(rows.start);
        self.columns.iter_mut().for_each(|column| column.retain(|&(row, _)| row < rows.start));
        let mut places = Vec::with_capacity(entries.len());
        for (offset, (entries, range)) in entries.into_iter().zip(ranges).enumerate() {
            places.push(self.len());
            if was_active[offset] || offset >= rows.len() {
                self.add_row(entries, range);
                self.is_active[places[offset]] = was_active[offset];
            }
        }
        for row in self.basis.iter_mut().filter(|row| **row >= rows.start) {
            *row = places[*row - rows.start];
        }
    }

    /// The variables that the basis holds at a bound, each with its reduced cost.
    pub fn reduced_costs(&self) -> impl Iterator<Item = (usize, f64)> {
        let places = self.basis.iter().copied().zip(self.duals.iter().copied());
        places.filter(|&(constraint, _)| constraint < self.costs.len())
    }

    /// Solves from the last basis, and once more from scratch if that fails.
    pub fn solve(&mut self, cutoff: f64, patient: &dyn Fn() -> bool) -> LpStatus {
        let verdict = self.iterate(cutoff, patient);
        if verdict != LpStatus::Unknown || !patient() {
            return verdict;
        }
        self.reset();
        self.iterate(cutoff, patient)
    }

    /// Makes the variables' own bounds the basis.
    fn reset(&mut self) {
        let n = self.costs.len();
        self.inverse.clear();
        self.inverse.resize(n * n, 0.0);
        (0..n).for_each(|j| self.inverse[j * n + j] = 1.0);
        self.basis = (0..n).collect();
        self.duals.clone_from(&self.costs);
        self.sides = vec![0.0; n];
        self.is_active.iter_mut().enumerate().for_each(|(row, is_active)| *is_active = row < n);
        self.values.fill(0.0);
        self.steps += (n * n / 4) as u64;
    }

    fn iterate(&mut self, cutoff: f64, patient: &dyn Fn() -> bool) -> LpStatus {
        self.weights.fill(1.0);
        self.settle();
        let mut may_cut_off = true;
        for pivots in 1..=PIVOTS_PER_CONSTRAINT * self.len() + 1 {
            if pivots % 64 == 0 && !patient() {
                break;
            }

            // The cost only rises, so the solve may end as soon as it passes the cutoff.
            let cost: f64 = self.costs.iter().zip(self.x()).map(|(c, x)| c * x).sum();
            if may_cut_off && cost > cutoff {
                if self.dual_bound().is_some_and(|bound| bound >= cutoff) {
                    return LpStatus::CutOff;
                }
                may_cut_off = false;
            }

            // Choose a violated constraint, and an active one to give way to it.
            let Some((row, side)) = self.most_violated() else {
                return self.dual_bound().map_or(LpStatus::Unknown, LpStatus::Optimal);
            };
            self.express(row);
            match self.ratio_test(side) {
                Some(place) => self.pivot(row, side, place),
                None if self.proves_infeasibility(row, side) => return LpStatus::CutOff,
                None => break,
            }
        }
        LpStatus::Unknown
    }

    /// Moves each active constraint to the bound that its dual asks for.
    fn settle(&mut self) {
        let n = self.costs.len();
        for place in 0..n {
            let (row, dual) = (self.basis[place], self.duals[place]);
            let (lower, upper) = self.ranges[row];
            let side = match self.sides[place] {
                _ if dual.abs() > 10.0 * DUAL_TOLERANCE => dual.signum(),
                -1.0 if upper.is_finite() => -1.0,
                _ if lower.is_finite() => 1.0,
                _ if upper.is_finite() => -1.0,
                _ => 0.0,
            };
            self.sides[place] = side;
            let shift = self.held_at(row, side) - dot(&self.rows[row], &self.values);
            if shift.abs() > NEGLIGIBLE {
                (0..n).for_each(|j| self.values[j] += shift * self.inverse[j * n + place]);
                self.steps += 2 * n as u64;
            }
        }
        for row in n..self.len() {
            self.values[row] = dot(&self.rows[row], &self.values);
            self.steps += 4 + 2 * self.rows[row].len() as u64;
        }
    }

    fn held_at(&self, row: usize, side: f64) -> f64 {
        match (side, self.ranges[row]) {
            (1.0, (f64::NEG_INFINITY, upper)) => upper.min(0.0) - FAR,
            (1.0, (lower, _)) => lower,
            (-1.0, (lower, f64::INFINITY)) => lower.max(0.0) + FAR,
            (-1.0, (_, upper)) => upper,
            _ => 0.0,
        }
    }

    fn most_violated(&mut self) -> Option<(usize, f64)> {
        let (mut chosen, mut merit) = (None, 0.0);
        for (row, (&value, &(lower, upper))) in self.values.iter().zip(&self.ranges).enumerate() {
            let violation = (lower - value).max(value - upper);
            let is_violated = violation > PRIMAL_TOLERANCE && !self.is_active[row];
            if is_violated && violation * violation > merit * self.weights[row] {
                merit = violation * violation / self.weights[row];
                chosen = Some((row, if value < lower { 1.0 } else { -1.0 }));
            }
        }
        self.steps += 2 * self.len() as u64;
        chosen
    }

    /// Writes `row` as a combination of the active constraints.
    fn express(&mut self, row: usize) {
        let n = self.costs.len();
        self.entering.clear();
        self.entering.resize(n, 0.0);
        for &(j, a) in &self.rows[row] {
            let moves = &self.inverse[j * n..][..n];
            self.entering.iter_mut().zip(moves).for_each(|(sum, entry)| *sum += a * entry);
        }
        self.nonzeros.clear();
        let entries = self.entering.iter().copied().enumerate();
        self.nonzeros.extend(entries.filter(|(_, alpha)| alpha.abs() > NEGLIGIBLE));
        self.steps += (n * (4 + self.rows[row].len()) / 2) as u64;
    }

    /// Harris's test: the largest pivot among the places whose duals reach zero about first.
    fn ratio_test(&self, side: f64) -> Option<usize> {
        let blocking = self.nonzeros.iter().filter_map(|&(place, alpha)| {
            let ((lower, upper), own_side) = (self.ranges[self.basis[place]], self.sides[place]);
            let blocks =
                lower < upper && own_side * side * alpha >= 0.0 && alpha.abs() > LEAST_PIVOT;
            blocks.then(|| (place, (own_side * self.duals[place]).max(0.0), alpha.abs()))
        });
        let ratios = blocking.clone().map(|(_, dual, alpha)| (dual + DUAL_TOLERANCE) / alpha);
        let longest = ratios.fold(f64::INFINITY, f64::min);
        let first = blocking.filter(|&(_, dual, alpha)| dual <= longest * alpha);
        first.max_by(|a, b| a.2.total_cmp(&b.2)).map(|(place, ..)| place)
    }

    fn pivot(&mut self, row: usize, side: f64, place: usize) {
        let (n, pivot) = (self.costs.len(), self.entering[place]);

        // Update the duals.
        let dual = self.duals[place] / pivot;
        self.nonzeros.iter().for_each(|&(other, alpha)| self.duals[other] -= dual * alpha);
        self.duals[place] = dual;

        // Update the inverse, whose column for this place is the edge to move along.
        self.edge.clear();
        self.edge.resize(self.rows.len(), 0.0);
        for (moves, column) in self.inverse.chunks_exact_mut(n).zip(&self.columns) {
            if moves[place].abs() <= NEGLIGIBLE {
                moves[place] = 0.0;
                continue;
            }
            let rate = moves[place] / pivot;
            self.nonzeros.iter().for_each(|&(other, alpha)| moves[other] -= rate * alpha);
            moves[place] = rate;
            column.iter().for_each(|&(other, a)| self.edge[other] += a * rate);
            self.steps += 8 + (self.nonzeros.len() + 2 * column.len()) as u64;
        }

        // Move until the entering constraint holds.
        let (length, weight) = (self.held_at(row, side) - self.values[row], self.weights[row]);
        for ((value, old), rate) in self.values.iter_mut().zip(&mut self.weights).zip(&self.edge) {
            *value += length * rate;
            *old = old.max(rate * rate * weight);
        }
        self.is_active[self.basis[place]] = false;
        self.is_active[row] = true;
        self.basis[place] = row;
        self.sides[place] = side;
        self.steps += 100 + (3 * n + self.len() + 10 * self.nonzeros.len()) as u64;
    }

    /// The least cost that the duals prove. None if they have drifted.
    fn dual_bound(&mut self) -> Option<f64> {
        let multipliers = self.basis.iter().copied().zip(self.duals.iter().copied());
        let (bound, error) = self.least_value(self.costs.clone(), multipliers);
        self.steps += 20 * self.costs.len() as u64;
        (error <= DRIFT).then_some(bound)
    }

    /// Whether the active constraints keep `row` from its bound on `side`.
    fn proves_infeasibility(&self, row: usize, side: f64) -> bool {
        let active = self.nonzeros.iter().map(|&(place, alpha)| (self.basis[place], -side * alpha));
        let (least, error) =
            self.least_value(vec![0.0; self.costs.len()], active.chain([(row, side)]));
        least > 0.0 && error <= DRIFT
    }

    /// A lower bound on `costs · x` from any `multipliers` of the constraints, and the largest part
    /// of a cost that they leave to an unbounded variable.
    fn least_value(
        &self,
        mut costs: Vec<f64>,
        multipliers: impl Iterator<Item = (usize, f64)>,
    ) -> (f64, f64) {
        let least =
            |factor: f64, (lower, upper): Range| factor * if factor > 0.0 { lower } else { upper };
        let (mut bound, mut error) = (0.0, 0.0_f64);
        for (row, multiplier) in multipliers.filter(|&(_, multiplier)| multiplier != 0.0) {
            let term = least(multiplier, self.ranges[row]);
            if term.is_finite() || multiplier.abs() > LEAST_PIVOT {
                bound += term;
                self.rows[row].iter().for_each(|&(j, a)| costs[j] -= multiplier * a);
            }
        }
        for (j, &rest) in costs.iter().enumerate().filter(|(_, rest)| **rest != 0.0) {
            // A rounding error counts only over about the distance that the variable has come.
            let reach = 1.0 + 2.0 * self.values[j].abs();
            bound += least(rest, self.ranges[j]).max(-rest.abs() * reach);
            error = if rest.is_nan() { f64::INFINITY } else { error.max(rest.abs()) };
        }
        (bound, error)
    }
}

fn dot(entries: &[(usize, f64)], x: &[f64]) -> f64 {
    entries.iter().map(|&(j, a)| a * x[j]).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    const INFINITY: f64 = f64::INFINITY;

    fn solve(simplex: &mut Simplex, cutoff: f64) -> LpStatus {
        simplex.solve(cutoff, &|| true)
    }

    #[test]
    fn it_follows_changes_of_bounds_and_rows() {
        // Maximize x + y below x + y/2 = 2 and x/3 + y = 2.
        let mut simplex = Simplex::new(vec![-1.0, -1.0]);
        simplex.add_row(vec![(0, 1.0), (1, 0.5)], (-INFINITY, 2.0));
        assert_eq!(solve(&mut simplex, INFINITY), LpStatus::Optimal(-INFINITY));
        simplex.add_row(vec![(0, 1.0 / 3.0), (1, 1.0)], (-INFINITY, 2.0));
        let costs = |simplex: &mut Simplex, cost: f64| matches!(solve(simplex, INFINITY), LpStatus::Optimal(found) if (found - cost).abs() < 1e-8);
        assert!(costs(&mut simplex, -2.8));
        simplex.set_range(0, (2.0, 5.0));
        assert_eq!(solve(&mut simplex, -2.5), LpStatus::CutOff);
        assert!(costs(&mut simplex, -2.0));
        simplex.drop_inactive(2..4);
        assert!(simplex.len() == 3 && costs(&mut simplex, -2.0));
        simplex.set_range(1, (1.0, INFINITY));
        assert_eq!(solve(&mut simplex, INFINITY), LpStatus::CutOff);
    }
}

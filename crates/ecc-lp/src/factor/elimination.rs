//! The record of a Gaussian elimination, and its first steps, which need no arithmetic.

use crate::BasisStatus;
use crate::lists::{Entry, NONE, refill};
use crate::matrix::Matrix;

/// A column with no entry above this is taken to depend on the others.
pub(super) const SMALLEST_PIVOT: f64 = 1e-12;

#[derive(Clone, Debug, Default)]
pub(super) struct Elimination {
    /// The rows and values of the pivots, in order.
    pub pivots: Vec<Entry>,
    /// The entries of L, each after its pivot's row, and those of U, each after its variable.
    pub lower: Vec<(usize, Entry)>,
    pub upper: Vec<(usize, Entry)>,
    /// The row of each variable's pivot, and the variable of each row's, or `NONE`.
    pub positions: Vec<usize>,
    pub variables: Vec<usize>,
    /// The basic columns that have no pivot yet.
    pub remaining: Vec<usize>,
    /// The entries of each remaining column in the rows without a pivot, and the other way round.
    column_counts: Vec<usize>,
    row_counts: Vec<usize>,
    singletons: Vec<usize>,
}

impl Elimination {
    /// Starts anew, and pivots on logicals and on singletons. Returns the work.
    pub fn take_singletons(&mut self, matrix: &Matrix, statuses: &[BasisStatus]) -> usize {
        let rows = matrix.rows.count();
        let columns = statuses.len() - rows;
        self.pivots.clear();
        self.lower.clear();
        self.upper.clear();
        refill(&mut self.positions, statuses.len(), NONE);
        refill(&mut self.variables, rows, NONE);
        for row in (0..rows).filter(|row| statuses[columns + row] == BasisStatus::Basic) {
            self.record(row, columns + row, -1.0);
        }

        refill(&mut self.column_counts, statuses.len(), 0);
        refill(&mut self.row_counts, rows, 0);
        self.remaining.clear();
        self.remaining.extend((0..columns).filter(|&j| statuses[j] == BasisStatus::Basic));
        let mut work = 2 * statuses.len();
        for &j in &self.remaining {
            for &(i, _) in matrix.columns.get(j) {
                let is_open = usize::from(self.variables[i] == NONE);
                self.column_counts[j] += is_open;
                self.row_counts[i] += is_open;
            }
            work += 20 + 6 * matrix.columns.get(j).len();
        }

        // Neither kind of singleton gives rise to the other.
        work += self.take_column_singletons(matrix);
        work += self.take_row_singletons(matrix);
        self.remaining.retain(|&j| self.column_counts[j] > 0);
        work
    }

    fn take_column_singletons(&mut self, matrix: &Matrix) -> usize {
        let mut work = 0;
        self.singletons.extend(self.remaining.iter().filter(|&&j| self.column_counts[j] == 1));
        while let Some(j) = self.singletons.pop() {
            let open = matrix.columns.get(j).iter().find(|&&(i, _)| self.variables[i] == NONE);
            let Some(&(row, pivot)) = open.filter(|entry| entry.1.abs() > SMALLEST_PIVOT) else {
                continue;
            };
            self.pivot(matrix, row, j, pivot);
            for &(other, _) in matrix.rows.get(row) {
                let count = &mut self.column_counts[other];
                *count = count.saturating_sub(1);
                if *count == 1 {
                    self.singletons.push(other);
                }
            }
            work += 2 * matrix.rows.get(row).len();
        }
        work
    }

    fn take_row_singletons(&mut self, matrix: &Matrix) -> usize {
        let mut work = 0;
        let rows = 0..self.variables.len();
        self.singletons.extend(rows.filter(|&i| self.row_counts[i] == 1));
        while let Some(row) = self.singletons.pop() {
            let open = matrix.rows.get(row).iter().find(|&&(j, _)| self.column_counts[j] > 0);
            let Some(&(j, pivot)) = open.filter(|entry| entry.1.abs() > SMALLEST_PIVOT) else {
                continue;
            };
            let first = self.lower.len();
            self.pivot(matrix, row, j, pivot);
            for &(_, (other, _)) in &self.lower[first..] {
                self.row_counts[other] -= 1;
                if self.row_counts[other] == 1 {
                    self.singletons.push(other);
                }
            }
            work += matrix.rows.get(row).len();
        }
        work
    }

    /// Pivots on a singleton, which splits its column between L and U.
    fn pivot(&mut self, matrix: &Matrix, row: usize, variable: usize, pivot: f64) {
        for &(i, value) in matrix.columns.get(variable) {
            if self.variables[i] != NONE {
                self.upper.push((variable, (i, value)));
            } else if i != row {
                self.lower.push((row, (i, value / pivot)));
            }
        }
        (self.column_counts[variable], self.row_counts[row]) = (0, 0);
        self.record(row, variable, pivot);
    }

    pub fn record(&mut self, row: usize, variable: usize, pivot: f64) {
        self.pivots.push((row, pivot));
        (self.positions[variable], self.variables[row]) = (row, variable);
    }

    /// Gives each row without a pivot to its logical.
    pub fn complete(&mut self, matrix: &Matrix) {
        let columns = matrix.columns.count() - matrix.rows.count();
        for row in 0..self.variables.len() {
            if self.variables[row] == NONE {
                self.record(row, columns + row, -1.0);
            }
        }
    }
}

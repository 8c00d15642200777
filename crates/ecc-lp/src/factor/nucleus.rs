//! Elimination by Markowitz's rule on the part of the basis that singletons leave.

use super::buckets::Buckets;
use super::elimination::{Elimination, SMALLEST_PIVOT};
use crate::lists::{Entry, Lists, NONE, refill};
use crate::matrix::Matrix;

/// The search for a pivot ends after this many rows and columns.
const SEARCHED_LINES: usize = 4;

/// Columns are numbered by their place in [`Elimination::remaining`].
#[derive(Clone, Debug, Default)]
pub(super) struct Nucleus {
    columns: Lists,
    /// The columns that have an entry in each row.
    rows: Lists<usize>,
    /// The largest magnitude in each column.
    largest: Vec<f64>,
    column_buckets: Buckets,
    row_buckets: Buckets,
    /// The pivot's column over the pivot, as a list and by row.
    multipliers: Vec<Entry>,
    multiplier_of_row: Vec<f64>,
    /// For each row, the number of the last update of a column that had an entry there.
    met: Vec<usize>,
    updates: usize,
    work: usize,
}

impl Nucleus {
    /// Pivots until no column has an entry of any size. Returns the work.
    pub fn eliminate(
        &mut self,
        matrix: &Matrix,
        threshold: f64,
        record: &mut Elimination,
    ) -> usize {
        if record.remaining.is_empty() {
            return 0;
        }
        let largest_count = self.load(matrix, record);
        for _ in 0..record.remaining.len() {
            let Some((row, column)) = self.find_pivot(threshold, largest_count) else { break };
            self.pivot(row, column, record);
        }
        self.work
    }

    /// Returns a limit on the number of entries in a row or a column.
    fn load(&mut self, matrix: &Matrix, record: &mut Elimination) -> usize {
        let (rows, columns) = (matrix.rows.count(), record.remaining.len());
        let largest_count = columns.max(rows - record.pivots.len());
        self.columns.clear();
        self.largest.clear();
        self.column_buckets.reset(columns, largest_count);
        for (column, &variable) in record.remaining.iter().enumerate() {
            let entries = matrix.columns.get(variable).iter().copied();
            let is_open = |entry: &Entry| record.variables[entry.0] == NONE;
            self.columns.push_list(entries.clone().filter(is_open));
            record.upper.extend(entries.filter(|entry| !is_open(entry)).map(|e| (variable, e)));
            self.largest.push(largest(self.columns.get(column)));
            self.column_buckets.insert(column, self.columns.get(column).len());
        }
        let pattern = (0..columns).flat_map(|j| self.columns.get(j).iter().map(move |e| (e.0, j)));
        self.rows.sort_from(rows, pattern);
        self.row_buckets.reset(rows, largest_count);
        for row in (0..rows).filter(|&row| record.variables[row] == NONE) {
            self.row_buckets.insert(row, self.rows.get(row).len());
        }
        refill(&mut self.multiplier_of_row, rows, 0.0);
        refill(&mut self.met, rows, 0);
        (self.updates, self.work) = (0, 6 * rows + 12 * self.columns.size());
        largest_count
    }

    /// Looks in the shortest rows and columns for a large entry that causes little fill.
    fn find_pivot(&mut self, threshold: f64, largest_count: usize) -> Option<(usize, usize)> {
        let (mut best, mut least_fill, mut searched) = (None, usize::MAX, 0);
        let is_large = |column: usize, value: f64| {
            value.abs() > SMALLEST_PIVOT && value.abs() >= threshold * self.largest[column]
        };
        for count in 1..=largest_count {
            let least_possible = (count - 1) * (count - 1);
            for column in self.column_buckets.with_count(count) {
                for &(row, value) in self.columns.get(column) {
                    let fill = (count - 1) * (self.rows.get(row).len() - 1);
                    if fill < least_fill && is_large(column, value) {
                        (best, least_fill) = (Some((row, column)), fill);
                    }
                }
                searched += 1;
                self.work += 10 + 3 * count;
                if best.is_some() && (searched >= SEARCHED_LINES || least_fill <= least_possible) {
                    return best;
                }
            }
            for row in self.row_buckets.with_count(count) {
                for &column in self.rows.get(row) {
                    let entries = self.columns.get(column);
                    let fill = (count - 1) * (entries.len() - 1);
                    if fill < least_fill
                        && entries.iter().any(|&(i, value)| i == row && is_large(column, value))
                    {
                        (best, least_fill) = (Some((row, column)), fill);
                    }
                }
                searched += 1;
                self.work += 10 + 8 * count;
                if best.is_some() && (searched >= SEARCHED_LINES || least_fill <= least_possible) {
                    return best;
                }
            }
        }
        best
    }

    fn pivot(&mut self, row: usize, column: usize, record: &mut Elimination) {
        let pivot = self.take_entry(row, column);
        record.record(row, record.remaining[column], pivot);
        self.column_buckets.remove(column);
        self.row_buckets.remove(row);
        self.rows.remove(row, |&j| j == column);

        // The rest of the column goes to L.
        self.multipliers.clear();
        for &(i, value) in self.columns.get(column) {
            self.work += 30 + self.rows.get(i).len() / 2;
            self.rows.remove(i, |&j| j == column);
            self.multipliers.push((i, value / pivot));
            self.multiplier_of_row[i] = value / pivot;
        }
        record.lower.extend(self.multipliers.iter().map(|&entry| (row, entry)));

        // The rest of the row goes to U.
        for at in 0..self.rows.get(row).len() {
            let other = self.rows.get(row)[at];
            let value = self.take_entry(row, other);
            record.upper.push((record.remaining[other], (row, value)));
            self.update_column(other, value);
        }

        for &(i, _) in &self.multipliers {
            self.multiplier_of_row[i] = 0.0;
            self.row_buckets.remove(i);
            self.row_buckets.insert(i, self.rows.get(i).len());
        }
    }

    fn take_entry(&mut self, row: usize, column: usize) -> f64 {
        let entry = self.columns.remove(column, |entry| entry.0 == row);
        entry.expect("the rows and the columns list the same entries").1
    }

    /// Subtracts `factor` times the multipliers from a column.
    fn update_column(&mut self, column: usize, factor: f64) {
        self.updates += 1;
        for (i, value) in self.columns.get_mut(column) {
            *value -= factor * self.multiplier_of_row[*i];
            self.met[*i] = self.updates;
        }
        for &(i, multiplier) in &self.multipliers {
            if self.met[i] != self.updates {
                self.columns.push(column, (i, -factor * multiplier));
                self.rows.push(i, column);
            }
        }
        let entries = self.columns.get(column);
        self.largest[column] = largest(entries);
        self.column_buckets.remove(column);
        self.column_buckets.insert(column, entries.len());
        self.work += 30 + 2 * entries.len() + self.multipliers.len();
    }
}

fn largest(entries: &[Entry]) -> f64 {
    let sizes = entries.iter().map(|entry| entry.1.abs());
    sizes.fold(0.0, |largest, size| if size > largest { size } else { largest })
}

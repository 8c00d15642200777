//! The LU factors of the basis, with the update of Forrest and Tomlin.
//!
//! A basic variable's position is the row on which it was pivoted, so solves need no permutation.

mod buckets;
mod elimination;
mod nucleus;
mod triangle;

use crate::BasisStatus;
use crate::lists::{Entry, Lists, NONE};
use crate::matrix::Matrix;
use crate::vector::{NEGLIGIBLE, Vector};
use elimination::Elimination;
use nucleus::Nucleus;
use triangle::Triangle;

#[derive(Clone, Debug, Default)]
pub(crate) struct Factor {
    lower: Triangle,
    upper: Triangle,
    /// Each update adds multiples of other rows to one row. These are the multiples and that row.
    etas: Lists,
    eta_rows: Vec<usize>,
    /// The entering column before its solve with U, and the leaving row after its own.
    spike: Vec<Entry>,
    partial_row: Vec<Entry>,
    /// The number of entries that updates have added.
    growth: usize,
    elimination: Elimination,
    nucleus: Nucleus,
}

impl Factor {
    /// Factors the basic columns, and lists the variable at each position. Returns the work.
    ///
    /// Columns that depend on others are left out, and logicals take the positions that remain. A
    /// pivot is at least `threshold` times the largest entry of its column.
    pub fn factor(
        &mut self,
        matrix: &Matrix,
        statuses: &[BasisStatus],
        threshold: f64,
        basic: &mut Vec<usize>,
    ) -> usize {
        let elimination = &mut self.elimination;
        let mut work = elimination.take_singletons(matrix, statuses);
        work += self.nucleus.eliminate(matrix, threshold, elimination);
        elimination.complete(matrix);

        let Elimination { lower, upper, pivots, positions, variables, .. } = &*elimination;
        self.lower.load(lower.iter().copied(), pivots.iter().map(|&(row, _)| (row, 1.0)));
        let placed = upper.iter().map(|&(variable, entry)| (positions[variable], entry));
        self.upper.load(placed.filter(|pair| pair.0 != NONE), pivots.iter().copied());
        basic.clone_from(variables);
        self.etas.clear();
        self.eta_rows.clear();
        self.growth = 0;
        work + 30 * basic.len() + 10 * (lower.len() + upper.len())
    }

    pub fn updates(&self) -> usize {
        self.eta_rows.len()
    }

    pub fn growth(&self) -> usize {
        self.growth
    }

    /// Multiplies by the inverse of the basis. Returns the work, as the other solves do.
    pub fn solve(&mut self, vector: &mut Vector) -> usize {
        self.solve_lower(vector) + self.upper.pivots.solve::<true>(&self.upper.columns, vector)
    }

    /// Solves for the column that the next update brings in.
    pub fn solve_entering(&mut self, vector: &mut Vector) -> usize {
        let work = self.solve_lower(vector);
        self.spike.clear();
        self.spike.extend(vector.entries().filter(|entry| entry.1.abs() >= NEGLIGIBLE));
        work + self.upper.pivots.solve::<true>(&self.upper.columns, vector)
    }

    /// Multiplies by the transposed inverse of the basis.
    pub fn solve_transposed(&mut self, vector: &mut Vector) -> usize {
        self.upper.pivots.solve::<false>(&self.upper.rows, vector)
            + self.solve_lower_transposed(vector)
    }

    /// Sets `vector` to the row of the inverse at the position that the next update replaces.
    pub fn solve_leaving(&mut self, position: usize, vector: &mut Vector) -> usize {
        vector.clear();
        vector.add(position, 1.0);
        let work = self.upper.pivots.solve::<false>(&self.upper.rows, vector);
        self.partial_row.clear();
        self.partial_row.extend(vector.entries().filter(|entry| entry.0 != position));
        work + self.solve_lower_transposed(vector)
    }

    /// Puts the entering column at the leaving position, where its solve gave `pivot`.
    pub fn update(&mut self, position: usize, pivot: f64) -> usize {
        let old = self.upper.pivots.diagonal[position];
        self.etas.push_list(self.partial_row.iter().map(|&(i, value)| (i, old * value)));
        self.eta_rows.push(position);
        self.upper.replace(position, &self.spike, old * pivot);
        self.growth += 2 + self.spike.len() + self.partial_row.len();
        50 + 30 * self.spike.len() + 4 * self.partial_row.len()
    }

    fn solve_lower(&mut self, vector: &mut Vector) -> usize {
        let mut work = self.etas.size() + 3 * self.updates();
        if self.lower.columns.size() > 0 {
            work += self.lower.pivots.solve::<false>(&self.lower.columns, vector);
        }
        for (eta, &row) in self.eta_rows.iter().enumerate() {
            let sum: f64 = self.etas.get(eta).iter().map(|&(i, v)| v * vector.values[i]).sum();
            if sum != 0.0 {
                vector.add(row, sum);
            }
        }
        work
    }

    fn solve_lower_transposed(&mut self, vector: &mut Vector) -> usize {
        let mut work = self.updates();
        for (eta, &row) in self.eta_rows.iter().enumerate().rev() {
            let value = vector.values[row];
            if value.abs() >= NEGLIGIBLE {
                vector.add_multiple(value, self.etas.get(eta));
                work += 2 * self.etas.get(eta).len();
            }
        }
        if self.lower.rows.size() > 0 {
            work += self.lower.pivots.solve::<true>(&self.lower.rows, vector);
        }
        work
    }
}

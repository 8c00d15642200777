//! The public face of the solver. This file has the ways to state and change a program.

mod bases;
mod solving;

use crate::engine::Engine;
use crate::program::{check_bounds, check_cost};
use crate::solution::Solution;
use crate::{BasisStatus, Error, Variable};

/// A linear program, its current basis, and the results of its last solve.
///
/// Every change keeps the basis, so the next solve starts warm. Changes of bounds and costs keep its
/// factors too. Bounds may be infinite; a lower one of −1e20 or less counts as none, as does an upper
/// one of 1e20 or more. Bounds that cross are accepted, and make the program infeasible.
#[derive(Clone, Debug, Default)]
pub struct Simplex {
    engine: Engine,
    solution: Solution,
}

impl Simplex {
    /// A program with no columns and no rows.
    pub fn new() -> Self {
        Self::default()
    }

    /// Removes all columns and rows, and keeps their memory. Later solves go exactly as in a new one.
    pub fn clear(&mut self) {
        self.truncate_rows(0);
        self.engine.program.costs.clear();
        self.engine.program.bounds.clear();
        self.engine.statuses.clear();
        self.engine.note_changed_matrix();
    }

    /// The number of columns.
    pub fn column_count(&self) -> usize {
        self.engine.program.columns()
    }

    /// The number of rows.
    pub fn row_count(&self) -> usize {
        self.engine.program.rows.len()
    }

    /// Appends a column that is in no row yet, and returns its index.
    pub fn add_column(&mut self, cost: f64, lower: f64, upper: f64) -> Result<usize, Error> {
        let column = self.column_count();
        let (cost, bounds) = (check_cost(column, cost)?, check_bounds(lower, upper)?);
        self.engine.program.costs.push(cost);
        self.engine.program.bounds.insert(column, bounds);
        self.engine.statuses.insert(column, self.cold_status(column));
        self.engine.note_changed_matrix();
        Ok(column)
    }

    /// Appends a row, and returns its index. Each entry is a column and its coefficient, in any order.
    pub fn add_row(
        &mut self,
        lower: f64,
        upper: f64,
        entries: &[(usize, f64)],
    ) -> Result<usize, Error> {
        let (row, program) = (self.row_count(), &mut self.engine.program);
        program.check_entries(entries)?;
        program.bounds.push(check_bounds(lower, upper)?);
        program.rows.push(program.spare_rows.pop().unwrap_or_default());
        program.set_entries(row, entries);
        self.engine.statuses.push(BasisStatus::Basic);
        self.engine.note_changed_matrix();
        Ok(row)
    }

    /// Replaces the bounds and all the entries of a row, which keeps its status in the basis.
    pub fn set_row(
        &mut self,
        row: usize,
        lower: f64,
        upper: f64,
        entries: &[(usize, f64)],
    ) -> Result<(), Error> {
        self.engine.program.check_entries(entries)?;
        self.set_row_bounds(row, lower, upper)?;
        if self.engine.program.rows[row] != entries {
            self.engine.program.set_entries(row, entries);
            self.engine.note_changed_matrix();
        }
        Ok(())
    }

    /// Removes the rows for whose index `keep` is false. The others move up and keep their order.
    pub fn retain_rows(&mut self, mut keep: impl FnMut(usize) -> bool) {
        let (columns, mut kept) = (self.column_count(), 0);
        for row in (0..self.row_count()).filter(|&row| keep(row)) {
            self.engine.program.rows.swap(kept, row);
            self.engine.program.bounds.swap(columns + kept, columns + row);
            self.engine.statuses.swap(columns + kept, columns + row);
            kept += 1;
        }
        self.truncate_rows(kept);
    }

    /// Removes all rows after the first `count`.
    pub fn truncate_rows(&mut self, count: usize) {
        if count < self.row_count() {
            let (variables, program) = (self.column_count() + count, &mut self.engine.program);
            program.spare_rows.extend(program.rows.drain(count..).rev());
            program.bounds.truncate(variables);
            self.engine.statuses.truncate(variables);
            self.engine.note_changed_matrix();
        }
    }

    /// Changes the cost of a column.
    pub fn set_cost(&mut self, column: usize, cost: f64) -> Result<(), Error> {
        let index = self.engine.program.index(Variable::Column(column))?;
        self.engine.program.costs[index] = check_cost(column, cost)?;
        Ok(())
    }

    /// Changes the bounds of a column.
    pub fn set_column_bounds(
        &mut self,
        column: usize,
        lower: f64,
        upper: f64,
    ) -> Result<(), Error> {
        self.set_bounds(Variable::Column(column), lower, upper)
    }

    /// Changes the bounds of a row.
    pub fn set_row_bounds(&mut self, row: usize, lower: f64, upper: f64) -> Result<(), Error> {
        self.set_bounds(Variable::Row(row), lower, upper)
    }

    fn set_bounds(&mut self, variable: Variable, lower: f64, upper: f64) -> Result<(), Error> {
        let index = self.engine.program.index(variable)?;
        self.engine.program.bounds[index] = check_bounds(lower, upper)?;
        Ok(())
    }

    /// The cost of each column.
    pub fn costs(&self) -> &[f64] {
        &self.engine.program.costs
    }

    /// The lower and upper bound of each column.
    pub fn column_bounds(&self) -> &[(f64, f64)] {
        &self.engine.program.bounds[..self.column_count()]
    }

    /// The lower and upper bound of each row.
    pub fn row_bounds(&self) -> &[(f64, f64)] {
        &self.engine.program.bounds[self.column_count()..]
    }

    /// The entries of a row that are not zero, if there is such a row.
    pub fn row(&self, row: usize) -> Option<&[(usize, f64)]> {
        self.engine.program.rows.get(row).map(Vec::as_slice)
    }
}

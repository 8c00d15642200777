//! The linear program in the caller's units, and the checks on what goes into it.

use crate::lists::Entry;
use crate::{Error, Variable};

/// Variables are numbered with the columns first and the rows' activities after them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    pub costs: Vec<f64>,
    /// The lower and upper bound of each variable.
    pub bounds: Vec<(f64, f64)>,
    pub rows: Vec<Vec<Entry>>,
    /// The memory of removed rows, for new ones to use.
    pub spare_rows: Vec<Vec<Entry>>,
    /// For each column, the number of the last check that met it.
    met: Vec<u64>,
    checks: u64,
}

impl Program {
    pub fn columns(&self) -> usize {
        self.costs.len()
    }

    pub fn index(&self, variable: Variable) -> Result<usize, Error> {
        match variable {
            Variable::Column(column) if column < self.columns() => Ok(column),
            Variable::Column(column) => Err(Error::NoSuchColumn(column)),
            Variable::Row(row) if row < self.rows.len() => Ok(self.columns() + row),
            Variable::Row(row) => Err(Error::NoSuchRow(row)),
        }
    }

    pub fn check_entries(&mut self, entries: &[Entry]) -> Result<(), Error> {
        self.met.resize(self.columns(), 0);
        self.checks += 1;
        for &(column, coefficient) in entries {
            let met = self.met.get_mut(column).ok_or(Error::NoSuchColumn(column))?;
            if std::mem::replace(met, self.checks) == self.checks {
                return Err(Error::RepeatedColumn(column));
            }
            if !coefficient.is_finite() {
                return Err(Error::Coefficient(column));
            }
        }
        Ok(())
    }

    pub fn set_entries(&mut self, row: usize, entries: &[Entry]) {
        self.rows[row].clear();
        self.rows[row].extend(entries.iter().filter(|entry| entry.1 != 0.0));
    }
}

pub(crate) fn check_bounds(lower: f64, upper: f64) -> Result<(f64, f64), Error> {
    let are_valid = lower < f64::INFINITY && upper > f64::NEG_INFINITY;
    if are_valid { Ok((lower, upper)) } else { Err(Error::Bounds(lower, upper)) }
}

pub(crate) fn check_cost(column: usize, cost: f64) -> Result<f64, Error> {
    if cost.is_finite() { Ok(cost) } else { Err(Error::Cost(column)) }
}

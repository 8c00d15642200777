//! Reading and setting the basis.

use crate::{Basis, BasisStatus, Error, Simplex, Variable};

impl Simplex {
    /// The current basis.
    pub fn basis(&self) -> Basis {
        let mut basis = Basis::default();
        self.store_basis(&mut basis);
        basis
    }

    /// Writes the current basis into the memory of another.
    pub fn store_basis(&self, basis: &mut Basis) {
        basis.store(self.column_count(), &self.engine.statuses);
    }

    /// Makes the next solve start from `basis`. Its results then depend on no earlier solve.
    ///
    /// Statuses are matched by index. Rows that the basis lacks become basic, and columns that it lacks
    /// go to a bound. The solve mends a basis that is singular or has the wrong number of basic variables.
    pub fn set_basis(&mut self, basis: &Basis) {
        let columns = self.column_count();
        for column in 0..columns {
            let status = basis.status(Variable::Column(column));
            self.engine.statuses[column] = status.unwrap_or_else(|| self.cold_status(column));
        }
        for (row, status) in self.engine.statuses[columns..].iter_mut().enumerate() {
            *status = basis.status(Variable::Row(row)).unwrap_or(BasisStatus::Basic);
        }
        self.engine.note_changed_basis();
    }

    /// The status of a variable in the current basis, if there is such a variable.
    pub fn basis_status(&self, variable: Variable) -> Option<BasisStatus> {
        self.engine.program.index(variable).ok().map(|index| self.engine.statuses[index])
    }

    /// Changes the status of one variable, for callers that match statuses to rows themselves.
    pub fn set_basis_status(
        &mut self,
        variable: Variable,
        status: BasisStatus,
    ) -> Result<(), Error> {
        let index = self.engine.program.index(variable)?;
        self.engine.statuses[index] = status;
        self.engine.note_changed_basis();
        Ok(())
    }

    /// Sets `multipliers` to a basic variable's row of the basis inverse, as pairs of a row and a value.
    ///
    /// With `s` for the rows' activities, `Σ yᵢ (Aᵢx − sᵢ) = 0` is then the row of the tableau: it has
    /// the coefficient 1 for this variable and 0 for the other basic ones. Returns false if the variable
    /// is not basic, or if the entries or the basis have changed since the last solve.
    pub fn basis_inverse_row(
        &mut self,
        variable: Variable,
        multipliers: &mut Vec<(usize, f64)>,
    ) -> bool {
        multipliers.clear();
        let index = self.engine.program.index(variable);
        index.is_ok_and(|index| self.engine.unscaled_inverse_row(index, multipliers))
    }

    /// The bound that a column's cost favours, or else the one nearer to zero.
    pub(super) fn cold_status(&self, column: usize) -> BasisStatus {
        let (cost, (lower, upper)) = (self.costs()[column], self.engine.program.bounds[column]);
        let is_high = cost < 0.0 || (cost == 0.0 && upper.abs() < lower.abs());
        if is_high { BasisStatus::Upper } else { BasisStatus::Lower }
    }
}

//! A basis, stored apart from its program.

use serde::{Deserialize, Serialize};

/// A column, or the activity `Ax` of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variable {
    /// The column of this index.
    Column(usize),
    /// The activity of the row of this index.
    Row(usize),
}

/// Where a basis puts a [`Variable`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum BasisStatus {
    /// Its value follows from the others. A basic row does not bind.
    Basic = 0,
    /// At its lower bound.
    Lower = 1,
    /// At its upper bound.
    Upper = 2,
    /// At zero, for want of a bound.
    Free = 3,
}

/// The status of every column and row, in two bits each.
///
/// Any basis can be given to any program: see [`Simplex::set_basis`](crate::Simplex::set_basis).
/// The default one is empty, and gives a cold start.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Basis {
    columns: usize,
    rows: usize,
    packed: Vec<u8>,
}

impl Basis {
    /// The status of a variable, if the basis has one for it.
    pub fn status(&self, variable: Variable) -> Option<BasisStatus> {
        use BasisStatus::{Basic, Free, Lower, Upper};
        let index = match variable {
            Variable::Column(column) if column < self.columns => column,
            Variable::Row(row) if row < self.rows => self.columns.checked_add(row)?,
            _ => return None,
        };
        let bits = (self.packed.get(index / 4)? >> (2 * (index % 4))) & 3;
        Some([Basic, Lower, Upper, Free][usize::from(bits)])
    }

    /// Stores the statuses of `columns` columns and of the rows that follow them.
    pub(crate) fn store(&mut self, columns: usize, statuses: &[BasisStatus]) {
        (self.columns, self.rows) = (columns, statuses.len() - columns);
        let pack = |four: &[BasisStatus]| four.iter().rfold(0, |byte, &s| (byte << 2) | s as u8);
        self.packed.clear();
        self.packed.extend(statuses.chunks(4).map(pack));
    }
}

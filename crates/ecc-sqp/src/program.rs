//! What the solver needs to know about a problem.

use std::ops::Range;

use crate::Error;

/// The functions of a problem. Where one is undefined, its value is NaN.
pub trait Program {
    /// Returns the objective at `x` and fills in the constraint functions.
    fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> f64;

    /// Fills in the objective's gradient, and the Jacobian's entries in the order of the [`Shape`].
    ///
    /// `x` is always the point of the latest call to [`values`](Self::values).
    fn derivatives(&mut self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]);

    /// Whether the solve should end now. This is asked often, also inside long subproblems.
    fn interrupted(&mut self) -> bool {
        false
    }
}

/// The bounds of a problem and the places of its Jacobian's entries.
#[derive(Clone, Debug)]
pub struct Shape {
    pub(crate) variables: Vec<(f64, f64)>,
    pub(crate) constraints: Vec<(f64, f64)>,
    row_starts: Vec<usize>,
    pub(crate) columns: Vec<usize>,
}

impl Shape {
    /// A problem with these `(lower, upper)` bounds, whose Jacobian is stored row after row.
    ///
    /// Bounds may be infinite. Equal bounds fix a variable, or make a constraint an equality.
    pub fn dense(variables: Vec<(f64, f64)>, constraints: Vec<(f64, f64)>) -> Result<Self, Error> {
        let (n, m) = (variables.len(), constraints.len());
        let row_starts = (0..=m).map(|row| row * n).collect();
        Self::sparse(variables, constraints, row_starts, (0..m).flat_map(|_| 0..n).collect())
    }

    /// Like [`dense`](Self::dense), with the Jacobian in compressed rows: row `i` has an entry in
    /// each of `columns[row_starts[i]..row_starts[i + 1]]`, which must ascend.
    pub fn sparse(
        variables: Vec<(f64, f64)>,
        constraints: Vec<(f64, f64)>,
        row_starts: Vec<usize>,
        columns: Vec<usize>,
    ) -> Result<Self, Error> {
        for (what, bounds) in [("variable", &variables), ("constraint", &constraints)] {
            let holds_a_number = |&(lower, upper): &(f64, f64)| {
                lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY
            };
            if let Some(index) = bounds.iter().position(|bounds| !holds_a_number(bounds)) {
                return Err(Error::CrossedBounds { what, index });
            }
        }
        let is_row = |ends: &[usize]| {
            columns.get(ends[0]..ends[1]).is_some_and(|row| {
                row.is_sorted_by(|a, b| a < b) && row.iter().all(|&j| j < variables.len())
            })
        };
        let spans_columns = row_starts.len() == constraints.len() + 1
            && row_starts[0] == 0
            && row_starts[constraints.len()] == columns.len();
        if !spans_columns || !row_starts.windows(2).all(is_row) {
            return Err(Error::Pattern);
        }
        Ok(Self { variables, constraints, row_starts, columns })
    }

    /// The bounds of each variable.
    pub fn variables(&self) -> &[(f64, f64)] {
        &self.variables
    }

    /// The bounds of each constraint.
    pub fn constraints(&self) -> &[(f64, f64)] {
        &self.constraints
    }

    pub(crate) fn check_start(&self, start: &[f64]) -> Result<(), Error> {
        let fits = start.len() == self.variables.len() && start.iter().all(|x| x.is_finite());
        if fits { Ok(()) } else { Err(Error::Start) }
    }

    /// Where the entries of a row lie.
    #[inline]
    pub(crate) fn span(&self, row: usize) -> Range<usize> {
        self.row_starts[row]..self.row_starts[row + 1]
    }

    /// The `(column, entry)` pairs of a row of the matrix with these entries.
    #[inline]
    pub(crate) fn row<'a>(
        &'a self,
        entries: &'a [f64],
        row: usize,
    ) -> impl Iterator<Item = (usize, f64)> + Clone + 'a {
        let span = self.span(row);
        self.columns[span.clone()].iter().copied().zip(entries[span].iter().copied())
    }

    /// The product of one row with `x`.
    #[inline]
    pub(crate) fn row_dot(&self, entries: &[f64], row: usize, x: &[f64]) -> f64 {
        self.row(entries, row).map(|(j, a)| a * x[j]).sum()
    }

    /// Adds `factor` times one row to `sum`.
    #[inline]
    pub(crate) fn add_row(&self, entries: &[f64], row: usize, factor: f64, sum: &mut [f64]) {
        if factor != 0.0 {
            self.row(entries, row).for_each(|(j, a)| sum[j] += factor * a);
        }
    }
}

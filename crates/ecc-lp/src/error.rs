//! Why a change or a solve was refused.

/// Why a change or a solve was refused. The program and its basis are then as they were.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The index of a column is too large.
    #[error("there is no column {0}")]
    NoSuchColumn(usize),
    /// The index of a row is too large.
    #[error("there is no row {0}")]
    NoSuchRow(usize),
    /// A row names a column more than once.
    #[error("column {0} appears twice in one row")]
    RepeatedColumn(usize),
    /// The cost of this column is NaN or infinite.
    #[error("the cost of column {0} is not finite")]
    Cost(usize),
    /// A row's coefficient of this column is NaN or infinite.
    #[error("the coefficient of column {0} is not finite")]
    Coefficient(usize),
    /// A bound is NaN, or the lower is +∞, or the upper is −∞.
    #[error("{0} and {1} cannot be a lower and an upper bound")]
    Bounds(f64, f64),
    /// An option is out of range.
    #[error("the option `{name}` must be {requirement}")]
    Option {
        /// The field of [`Options`](crate::Options).
        name: &'static str,
        /// What its value must be.
        requirement: &'static str,
    },
}

//! Other solvers, set up as a careful user would.

pub mod python;
pub mod slsqp;

#![doc = include_str!("../README.md")]

mod basis;
mod engine;
mod error;
mod factor;
mod lists;
mod matrix;
mod options;
mod program;
mod simplex;
mod solution;
mod vector;

pub use basis::{Basis, BasisStatus, Variable};
pub use error::Error;
pub use options::Options;
pub use simplex::Simplex;
pub use solution::Status;

#![doc = include_str!("../README.md")]

mod caller;
mod certified;
mod conflict;
mod driver;
mod job;
mod prover;
mod search;
mod tree;

pub use caller::{Caller, Cutoff, Offer};
pub use certified::{Bound, box_bound};
pub use conflict::Conflict;
pub use driver::{Options, Proof, prove};
pub use ecc_interval::Interval;
pub use job::{Job, Outcome};
pub use prover::{Error, Prover};
pub use tree::Tree;

//! The work within a job. It proposes in plain floating point, and `certified` draws the conclusions.

mod bounding;
mod branching;
mod candidates;
mod cuts;
mod facet;
mod node;
mod pseudocosts;
mod relaxation;
mod root;
mod separation;
mod tightening;
mod worker;

pub(crate) use node::Node;
pub(crate) use pseudocosts::{Observation, Pseudocosts};
pub(crate) use root::Root;
pub(crate) use worker::{Effort, Worker};

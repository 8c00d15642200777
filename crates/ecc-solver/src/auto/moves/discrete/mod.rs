//! What the moves for discrete problems share: subproblems, relaxations, trees and rounding.

mod curvature;
pub(super) mod dependents;
pub(super) mod dive;
pub(crate) mod model;
pub(super) mod outer;
mod pseudocosts;
mod reduced;
pub(super) mod rounding;
pub(super) mod solver;
pub(crate) mod subproblems;
pub(super) mod tree;

pub(super) use pseudocosts::Pseudocosts;

//! What a search returns: an engine's outcome, the checked solution, and the merging of solutions.

pub(crate) mod duals;
pub(crate) mod merge;
pub(crate) mod outcome;
pub(crate) mod proof;
pub(crate) mod sameness;
pub(crate) mod solution;

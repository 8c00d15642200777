//! What the engines are built from: the prepared problem, points and their order, the archive of
//! minima, boxes, kicks, and the sharing of effort. Nothing here knows any one engine.

pub(crate) mod archive;
pub(crate) mod candidate;
mod domain;
pub(crate) mod instance;
pub(crate) mod kicks;
pub(crate) mod region;
pub(crate) mod yields;

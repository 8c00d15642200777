//! The core that certifies. A proof rests on this folder, on `ecc-interval`, and on the tree's
//! promise to keep every part that [`Region::split`] hands it.
//!
//! Code outside proposes points, slopes, multipliers and splits, and nothing that it proposes can
//! make a result wrong. It can read a [`Row`], a [`Region`] or a [`Bound`], but can neither make
//! nor change one.
//!
//! Each feasible point of the problem has a value for every column of the [`Model`]. A statement
//! is valid if it holds for all such points that lie in the region and do not exceed its limit.

mod affine;
mod bound;
mod certificate;
mod envelope;
mod estimator;
mod formula;
mod jet;
mod lift;
mod model;
mod propagate;
mod region;
mod rounding;
mod row;

pub use bound::{Bound, box_bound};
pub(crate) use certificate::{Certificate, Goal, Reach};
pub(crate) use formula::Formula;
pub(crate) use lift::Selection;
pub(crate) use model::{Definition, Model};
pub(crate) use region::{Empty, Part, Region, Split, Stored};
pub(crate) use row::{Row, Side};

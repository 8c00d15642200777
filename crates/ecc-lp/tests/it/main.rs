//! Tests through the public API.

mod check;
mod ends;
mod input;
mod known;
mod model;
mod random;
mod warm;

//! Tests through the public API.

mod check;
mod ends;
mod envelopes;
mod input;
mod known;
mod model;
mod random;
mod warm;

//! Tests through the public API.

mod claims;
mod define;
mod discrete;
mod duals;
mod equivalence;
mod kinds;
mod local;
mod presolve;
mod proofs;
mod run;
mod search;
mod sos;
mod statuses;
mod support;
mod thrifty;
mod units;
mod wild;

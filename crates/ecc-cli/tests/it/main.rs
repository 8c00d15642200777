//! Tests through the binary.

mod ampl;
mod analyze;
mod answers;
mod applied;
mod checkpoints;
mod examples;
#[cfg(unix)]
mod ipopt;
mod links;
mod manual;
mod outputs;
mod refusals;
mod sandbox;
mod shards;
mod start;
mod stored;
#[cfg(unix)]
mod watching;

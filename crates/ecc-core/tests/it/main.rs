//! Tests of the public interface.

mod descents;
mod evaluation;
mod problems;
#[cfg(feature = "stability")]
mod stability;
mod swarm;

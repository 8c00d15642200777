//! What the readers refuse, so that no input can exhaust time, memory or the stack.
//!
//! A model past a limit gives an error of kind [`Limit`](crate::ErrorKind::Limit). Later
//! releases may raise a limit but will not lower it.

/// The size of one file, in bytes.
pub const FILE_BYTES: usize = 128 << 20;

/// The number of variables.
pub const VARIABLES: usize = 2_000_000;

/// The number of constraints.
pub const CONSTRAINTS: usize = 2_000_000;

/// The number of distinct operations in the expanded objective and constraints.
pub const GRAPH_NODES: usize = 8_000_000;

/// How many operators of an `.nl` expression may wait for their operands at once.
pub const NL_NESTING: usize = 4_000_000;

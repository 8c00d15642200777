//! What the readers refuse, so that no input can exhaust time, memory or the stack.
//!
//! A model past a limit gives an error of kind [`Limit`](crate::ErrorKind::Limit). Later
//! releases may raise a limit but will not lower it.

/// The size in bytes of an `.nl` file, or of a `.mod` file with all its data and included files.
pub const FILE_BYTES: usize = 128 << 20;

/// The number of variables.
pub const VARIABLES: usize = 2_000_000;

/// The number of constraints.
pub const CONSTRAINTS: usize = 2_000_000;

/// The number of distinct operations in the expanded objective and constraints.
pub const GRAPH_NODES: usize = 6_000_000;

/// How many operators of an `.nl` expression may wait for their operands at once.
pub const NL_NESTING: usize = 4_000_000;

/// How deep brackets, operators and commands may nest in a `.mod` file. A chain such as
/// `a + b - c` is one level, however long.
pub const NESTING: usize = 10_000;

/// The number of sets, parameters, variables, objectives and constraints declared by name.
pub const DECLARATIONS: usize = 1_000_000;

/// The number of terms, operators and commands written out in a `.mod` file.
pub const WRITTEN_TERMS: usize = 12_000_000;

/// The number of members of a set that is listed. A range such as `1..n` is not.
pub const SET_MEMBERS: usize = 3_000_000;

/// The number of components in a tuple or subscript, as in AMPL.
pub const DIMENSION: usize = 20;

/// The number of indices in scope at once.
pub const INDICES: usize = 100;

/// The work of expanding a `.mod` file. Reading a value or applying an operator is one step;
/// storing a value or set member is about twenty.
pub const STEPS: u64 = if cfg!(fuzzing) { 150_000 } else { 150_000_000 };

/// The number of files that a model may include, directly or not.
pub const INCLUDED_FILES: usize = 200;

#![doc = include_str!("../README.md")]

mod auto;
mod checkpoint;
mod control;
mod define;
mod error;
mod feasibility;
mod fingerprint;
mod local;
mod merge;
mod method;
mod observer;
mod outcome;
mod paper;
mod presolve;
mod run;
mod settings;
mod shard;
mod solution;

pub use ecc_ad::{Expr, Scalar};
pub use ecc_core::{Constraint, Formulas, Problem, ProblemError, Sense, Variable};

pub use checkpoint::{Checkpoint, CheckpointError};
pub use define::{Closures, Function, Model, Returned};
pub use error::Error;
pub use feasibility::Feasibility;
pub use merge::{MergeError, Missing, merge};
pub use method::{AutoOptions, Method, PaperOptions, Variant};
pub use observer::{Observer, Progress, SwarmSample};
pub use run::{Run, solve};
pub use settings::Settings;
pub use shard::Shard;
pub use solution::{ConstraintResult, Minimum, Part, Solution, Status, Stop, VariableResult};

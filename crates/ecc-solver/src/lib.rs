#![doc = include_str!("../README.md")]

mod auto;
mod checkpoint;
mod control;
mod define;
mod error;
mod judge;
mod local;
mod paper;
mod result;
mod run;
mod search;
mod settings;
mod single;
mod thrifty;
mod work;

pub use ecc_ad::{Expr, Scalar};
pub use ecc_core::{
    Calls, Constraint, Domain, Formulas, Partner, Problem, ProblemError, Sense, Variable,
};

pub use checkpoint::Checkpoint;
#[doc(hidden)]
pub use checkpoint::v1::names::name_in_release_1;
pub use control::observer::{Observer, Progress, SwarmSample};
pub use define::{Closures, Function, Model, Returned};
pub use error::{CheckpointError, Error};
pub use result::merge::{MergeError, Missing, merge};
pub use result::solution::{
    ConstraintResult, Doubt, Minimum, Part, Solution, Status, Stop, VariableResult,
};
pub use run::{Run, solve};
pub use settings::Settings;
pub use settings::feasibility::Feasibility;
pub use settings::method::{AutoOptions, LocalOptions, Method, PaperOptions, Variant};
pub use settings::shard::Shard;
pub use settings::sizes::Sizes;

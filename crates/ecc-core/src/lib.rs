#![doc = include_str!("../README.md")]

mod complementarity;
mod descents;
mod evaluator;
mod generic;
mod lagrangian;
mod lanes;
mod memory;
mod orbit;
mod problem;
mod schedule;
mod setting;
#[cfg(feature = "stability")]
pub mod stability;
mod swarm;
mod torus;
mod variable;

pub use complementarity::{Alternative, Partner};
#[doc(hidden)]
pub use descents::{Descent, Descents};
pub use ecc_ad::{Scalar, SimdLevel};
pub use evaluator::Evaluator;
pub use generic::Formulas;
pub use lagrangian::{Lagrangian, LagrangianBatch, Side};
#[doc(hidden)]
pub use memory::Memory;
pub use orbit::{Dynamics, Orbit};
pub use problem::{
    Callbacks, Calls, Constraint, Expressions, Functions, Problem, ProblemError, Sense, Traits,
};
pub use schedule::Schedule;
pub use setting::SettingError;
pub use swarm::{Score, Swarm, SwarmSettings, SwarmState};
pub use torus::wrap;
pub use variable::{Domain, Variable};

#![doc = include_str!("../README.md")]

mod allowance;
mod bounds;
mod convexity;
mod definitions;
#[doc(hidden)]
pub mod discrete;
#[doc(hidden)]
pub mod domains;
#[doc(hidden)]
pub mod kinks;
#[doc(hidden)]
pub mod magnitudes;
mod offset;
mod presolved;
mod products;
mod propagate;
mod stage;
mod terms;
#[cfg(test)]
mod tests;

pub use allowance::Allowance;
pub use convexity::is_convex;
pub use presolved::{Multipliers, Presolved};
pub use propagate::{implied_bounds, objective_is_bounded};
pub use terms::objective_constant;

/// A problem written in AMPL, for unit tests.
#[cfg(test)]
fn model(text: &str) -> ecc_core::Problem {
    let loaded = ecc_model::Loader::new().load_bytes("test.mod", text.as_bytes());
    loaded.unwrap_or_else(|error| panic!("{error}")).problem
}

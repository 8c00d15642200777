#![doc = include_str!("../README.md")]

mod arithmetic;
mod elementary;
mod image;
mod interval;
mod node;
mod power;
mod preimage;
pub mod round;
mod special;
mod trigonometric;

pub use interval::Interval;
pub use node::{image, is_defined, preimage, ranges};

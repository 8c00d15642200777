#![doc = include_str!("../README.md")]

mod ampl;
mod derived;
mod error;
mod hints;
pub mod limits;
mod load;
mod nl;
mod sol;
mod sos;
mod source;
mod text;

pub use ecc_core::{Problem, Sense};
pub use error::{Error, ErrorKind, Location};
pub use hints::Hints;
pub use load::{Loader, Model, load};
pub use sol::Solution;
pub use text::decode_text;

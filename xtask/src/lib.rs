//! Makes the Rust blocks of the manual doctests. They live here because this crate is never
//! packaged, and so may read files outside its folder.

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
mod readme {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/library.md")]
mod library {}

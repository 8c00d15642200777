//! Tests through the public API.

mod define;
mod run;

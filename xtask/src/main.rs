//! Regenerates `results/` and runs the tests that need outside programs.

fn main() {}

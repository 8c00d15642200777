//! The command line of ecc.

fn main() {}

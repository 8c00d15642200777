//! Each building block of the local solvers, against an answer that is found in another way.

mod divergence;
mod evaluator;
mod kkt;
mod scaling;
mod shape;
mod support;
mod system;
mod vector;

//! One suite for every way of evaluating a graph: duals, the one-point tape, and the batch tape at
//! each SIMD level of this processor.

mod edges;
mod evaluators;
mod lanes;
mod random_graphs;
mod reference;
mod scale;

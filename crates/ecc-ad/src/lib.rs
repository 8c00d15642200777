//! Dual numbers, expression graphs and SIMD tape evaluators.

mod graph;
mod op;

pub use graph::{Graph, Node, NodeId};
pub use op::{BinaryOp, UnaryOp};

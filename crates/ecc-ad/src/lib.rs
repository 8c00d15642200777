#![doc = include_str!("../README.md")]

mod accuracy;
mod batch;
mod dual;
mod graph;
mod op;
mod point;
mod program;
mod scalar;
mod slopes;
mod sparse_hessian;
mod tape;
mod trace;

pub use batch::{AlignedBuffer, Batch, BatchParts, BatchTape, PACK, SimdLevel};
pub use dual::{Dual, Dual2, gradient, hessian};
pub use graph::{Graph, Node, NodeId};
pub use op::{BinaryOp, UnaryOp};
pub use point::PointEvaluator;
pub use scalar::Scalar;
pub use sparse_hessian::HessianEvaluator;
pub use trace::{Expr, MixedTracers, Tracer};

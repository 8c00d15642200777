//! The interior-point solver through its public interface, and the KKT test through both solvers.

mod convex;
mod dependent;
mod ends;
mod interface;
mod kkt;
mod known;
mod reuse;
mod support;

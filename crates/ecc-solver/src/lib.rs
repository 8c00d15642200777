//! A global optimizer for smooth, nonconvex, constrained problems.

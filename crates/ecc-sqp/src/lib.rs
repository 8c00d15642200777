//! Local solvers for smooth constrained problems: dense SQP and a sparse limited-memory method.

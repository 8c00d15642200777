//! The native half of the Python package: graphs to trace into, problems, and running a search.
//!
//! The Python half checks the user's arguments. `ecc_solver/_native.pyi` declares what is here.

mod fit;
mod formulas;
mod graph;
mod interpreter;
mod memory;
mod opaque;
mod problem;
mod search;
mod watch;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::fit::fit;
    #[pymodule_export]
    use crate::formulas::Formulas;
    #[pymodule_export]
    use crate::graph::Graph;
    #[pymodule_export]
    use crate::interpreter::halt_other_threads;
    #[pymodule_export]
    use crate::memory::Memory;
    #[pymodule_export]
    use crate::problem::Problem;
    #[pymodule_export]
    use crate::search::search;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs `ecc-cli`, and returns its exit status.
    #[pyfunction]
    fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| ecc_cli::run(arguments))
    }
}

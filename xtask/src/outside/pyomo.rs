//! Runs `checks/test_pyomo.py` with the solver on the path.

use std::env;
use std::process::Command;

use anyhow::{Context, Result};

use crate::process::{ecc_cli, root, run};

pub fn test() -> Result<()> {
    let folder = ecc_cli()?.parent().context("the solver is in no folder")?.to_owned();
    let inherited = env::var_os("PATH").unwrap_or_default();
    let path = env::join_paths([folder].into_iter().chain(env::split_paths(&inherited)))?;
    run(Command::new("python3")
        .args(["-m", "pytest", "-q", "-p", "no:cacheprovider", "xtask/checks/test_pyomo.py"])
        .current_dir(root())
        .env("PATH", path))
}

//! Runs `checks/test_pyomo.py` and `checks/test_ipopt.py` with the solver on the path.

use std::process::Command;

use anyhow::{Context, Result};

use crate::process::{ecc_cli, path_with, root, run};

pub fn test() -> Result<()> {
    let folder = ecc_cli()?.parent().context("the solver is in no folder")?.to_owned();
    run(Command::new("python3")
        .args(["-m", "pytest", "-q", "-p", "no:cacheprovider"])
        .args(["xtask/checks/test_pyomo.py", "xtask/checks/test_ipopt.py"])
        .current_dir(root())
        .env("PATH", path_with(&folder)?))
}

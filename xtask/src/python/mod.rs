//! The Python package as its users get it: built, and installed outside the checkout.

pub mod bench;
pub mod pages;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use tempfile::TempDir;

use crate::process::{cargo, root, run, target_dir};

/// The crates in the package, without their `ecc-`.
const CRATES: [&str; 15] = [
    "ad", "bench", "bound", "cli", "core", "fit", "interval", "ipm", "lp", "model", "nlp",
    "presolve", "python", "solver", "sqp",
];

/// Tests the wheel in full, and the two other ways to install by what could differ in them.
pub fn test() -> Result<()> {
    let environment = Environment::with_wheel()?;
    environment.pytest("")?;

    environment.install(&root().join("python"), &[])?;
    environment.pytest("test_package.py")?;

    // A clone is compiled anew, and leaving our crates unoptimized tests the same files much sooner.
    let url = format!("git+file://{}#subdirectory=python", root().display());
    environment.install(url.as_ref(), &CRATES)?;
    environment.pytest("test_package.py")?;

    let mut clippy = cargo();
    clippy.args([
        "clippy",
        "--quiet",
        "--manifest-path",
        "python/Cargo.toml",
        "--",
        "-D",
        "warnings",
    ]);
    run(environment.for_building(&mut clippy))
}

/// A fresh virtual environment, which is deleted when dropped.
struct Environment(TempDir);

impl Environment {
    /// With the package from a wheel, and what the tests need.
    fn with_wheel() -> Result<Self> {
        let environment = Self(tempfile::tempdir()?);
        run(Command::new("python3").args(["-m", "venv"]).arg(environment.0.path()))?;
        let requirements = root().join("python/tests/requirements.txt");
        run(environment.pip("install").args(["--no-compile", "--requirement"]).arg(requirements))?;

        // With the workspace's versions, what it has already compiled serves here too.
        fs::copy(root().join("Cargo.lock"), root().join("python/Cargo.lock"))?;
        let wheels = environment.0.path().join("wheels");
        let mut build = environment.pip("wheel");
        build.args(["--no-deps", "--no-build-isolation", "--wheel-dir"]).arg(&wheels);
        run(build.arg(root().join("python")))?;
        let wheel = fs::read_dir(wheels)?.next().context("no wheel was built")??.path();
        environment.install(&wheel, &[])?;
        Ok(environment)
    }

    fn install(&self, source: &Path, unoptimized: &[&str]) -> Result<()> {
        let mut pip = self.pip("install");
        pip.args(["--force-reinstall", "--no-deps", "--no-build-isolation"]).arg(source);
        let setting = |name| format!("--config profile.release.package.ecc-{name}.opt-level=0 ");
        run(pip.env("MATURIN_PEP517_ARGS", String::from_iter(unoptimized.iter().map(setting))))
    }

    fn pytest(&self, file: &str) -> Result<()> {
        let mut pytest = self.python();
        pytest.args(["-m", "pytest", "-q", "-p", "no:cacheprovider"]);
        run(pytest.arg(root().join("python/tests").join(file)))
    }

    fn pip(&self, verb: &str) -> Command {
        let mut pip = self.python();
        pip.args(["-m", "pip", verb, "--quiet", "--disable-pip-version-check"]);
        self.for_building(&mut pip);
        pip
    }

    fn for_building<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let folders = [self.programs()].into_iter().chain(std::env::split_paths(&inherited));
        let path = std::env::join_paths(folders).unwrap_or_default();
        command.env("PATH", path).env("CARGO_TARGET_DIR", target_dir())
    }

    /// It runs outside the checkout, so that it cannot import the package's sources.
    fn python(&self) -> Command {
        let mut python = Command::new(self.programs().join("python"));
        python
            .current_dir(self.0.path())
            .envs([("OMP_NUM_THREADS", "1"), ("OPENBLAS_NUM_THREADS", "1")]);
        python
    }

    fn programs(&self) -> PathBuf {
        self.0.path().join(if cfg!(windows) { "Scripts" } else { "bin" })
    }
}

//! Whether programs written against each earlier release still compile, by cargo-semver-checks.

use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::process::{output, root, run, target_dir};

/// The commit of each release, from release 1 on.
const RELEASES: [&str; 2] = ["9514c6b", "3d7c5eb"];

/// It is a library only for the Python package, and promises no API.
const WITHOUT_API: &str = "ecc-cli";

pub fn test() -> Result<()> {
    run(&mut Command::new(root().join(".ci/install-semver-checks")))?;
    for (number, commit) in (1..).zip(RELEASES) {
        let libraries = released_libraries(commit)?;
        check_against(commit, &libraries)?;
        println!("semver: no break since release {number} in {}", libraries.join(", "));
    }
    Ok(())
}

fn check_against(commit: &str, libraries: &[String]) -> Result<()> {
    let mut check = Command::new(target_dir().join("tools/bin/cargo-semver-checks"));
    check.current_dir(root()).args(["semver-checks", "--baseline-rev", commit]);
    // Left to itself the tool reads the version numbers, and may take a break to be intended.
    check.args(["--release-type", "minor"]);
    // It builds each version of a crate in a project of its own. This lets them share dependencies.
    check.env("CARGO_BUILD_BUILD_DIR", target_dir().join("semver-checks/build"));
    for name in libraries {
        // The tool passes over a package that it does not find.
        ensure!(root().join("crates").join(name).join("src/lib.rs").exists(), "{name} is gone");
        check.args(["--package", name]);
    }
    run(&mut check)
}

fn released_libraries(commit: &str) -> Result<Vec<String>> {
    let mut list = Command::new("git");
    list.current_dir(root()).args(["ls-tree", "-r", "--name-only", commit, "crates"]);
    let files =
        output(&mut list).context("each release must be in the history; is the clone shallow?")?;
    let names = files
        .lines()
        .filter_map(|path| path.strip_prefix("crates/")?.strip_suffix("/src/lib.rs"))
        .filter(|&name| name != WITHOUT_API);
    let libraries: Vec<String> = names.map(str::to_owned).collect();
    ensure!(!libraries.is_empty(), "{commit} has no library crates");
    Ok(libraries)
}

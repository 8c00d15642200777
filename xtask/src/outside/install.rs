//! The project as strangers get it: from a git URL, from its packages, and one crate at a time.
//!
//! The builds are unoptimized, which tests the same files in a fraction of the time.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

use crate::process::{cargo, output, root, run, target_dir};

const VERSION: &str = env!("CARGO_PKG_VERSION");
const LIBRARIES: [&str; 13] = [
    "ecc-ad",
    "ecc-interval",
    "ecc-fit",
    "ecc-nlp",
    "ecc-sqp",
    "ecc-ipm",
    "ecc-lp",
    "ecc-core",
    "ecc-bench",
    "ecc-model",
    "ecc-presolve",
    "ecc-bound",
    "ecc-solver",
];
/// These work on a problem, which their users state with `ecc-core` and `ecc-ad`.
const TAKE_PROBLEMS: [&str; 2] = ["ecc-presolve", "ecc-bound"];
const IN_EVERY_PACKAGE: [&str; 3] = ["README.md", "LICENSE-MIT", "LICENSE-APACHE"];

const MODEL: &str = "var x >= -2, <= 2; var y >= -2, <= 2; maximize f: x * y; c: x^2 + y^2 <= 2;";

pub fn test() -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let scratch = scratch.path();
    fs::write(scratch.join("model.mod"), MODEL)?;

    // The workspace's own build folder already holds most dependencies.
    let url = format!("file://{}", root().display());
    install_and_solve(scratch, "from-git", &["--git", &url], &target_dir())?;

    let registry = build_registry(scratch)?;
    install_and_solve(scratch, "from-packages", &[], &scratch.join("target"))?;
    LIBRARIES.into_iter().try_for_each(|name| use_alone(scratch, &registry, name))
}

fn install_and_solve(scratch: &Path, name: &str, source: &[&str], build: &Path) -> Result<()> {
    let mut install = cargo();
    install.args(["install", "ecc-cli", "--locked", "--debug", "--quiet", "--root", name]);
    if source.is_empty() {
        // `cargo install` reads no configuration from the working directory by itself.
        install.args(["--config", ".cargo/config.toml"]);
    }
    run(install.args(source).env("CARGO_TARGET_DIR", build).current_dir(scratch))?;

    let mut solve = Command::new(scratch.join(name).join("bin/ecc-cli"));
    let result = output(solve.args(["solve", "model.mod", "--json"]).current_dir(scratch))?;
    let objective = serde_json::from_str::<Value>(&result)?["objective"].as_f64();
    ensure!(objective.is_some_and(|f| (f - 1.0).abs() < 1e-5), "{name} answers {objective:?}");
    println!("install: the binary {name} solves a model");
    Ok(())
}

/// A folder that stands in for crates.io below `scratch`: our packages and their dependencies.
fn build_registry(scratch: &Path) -> Result<PathBuf> {
    let registry = scratch.join("registry");
    output(
        cargo().args(["vendor", "--locked", "--quiet", "--respect-source-config"]).arg(&registry),
    )?;
    // Each package is compiled below, which is all that verifying would do.
    run(cargo()
        .args(["package", "--workspace", "--exclude", "xtask", "--locked", "--quiet"])
        .args(["--no-verify", "--allow-dirty"]))?;
    for name in LIBRARIES.into_iter().chain(["ecc-cli"]) {
        let package = target_dir().join(format!("package/{name}-{VERSION}.crate"));
        run(Command::new("tar").arg("-xzf").arg(&package).current_dir(&registry))?;
        let folder = registry.join(format!("{name}-{VERSION}"));
        for file in IN_EVERY_PACKAGE {
            ensure!(folder.join(file).is_file(), "the package of {name} lacks {file}");
        }
        let sum = output(Command::new("sha256sum").arg(&package))?;
        let checksums = json!({"files": {}, "package": sum.split_whitespace().next()});
        fs::write(folder.join(".cargo-checksum.json"), checksums.to_string())?;
    }
    fs::create_dir(scratch.join(".cargo"))?;
    let sources = "source.crates-io.replace-with = 'built'\nsource.built.directory = 'registry'\n";
    // Debug information would only slow these builds.
    fs::write(scratch.join(".cargo/config.toml"), format!("{sources}profile.dev.debug = false\n"))?;
    Ok(registry)
}

/// Runs each example of a library in a new project with no other dependency that it could do without.
fn use_alone(scratch: &Path, registry: &Path, name: &str) -> Result<()> {
    let project = scratch.join(format!("uses-{name}"));
    fs::create_dir_all(project.join("src/bin"))?;
    let others = if TAKE_PROBLEMS.contains(&name) { &["ecc-core", "ecc-ad"][..] } else { &[] };
    let mut manifest =
        format!("[package]\nname = 'uses-{name}'\nedition = '2024'\n[dependencies]\n");
    manifest.extend([name].iter().chain(others).map(|it| format!("{it} = '{VERSION}'\n")));
    fs::write(project.join("Cargo.toml"), manifest)?;

    let examples = fs::read_dir(registry.join(format!("{name}-{VERSION}/examples")));
    for example in examples.with_context(|| format!("{name} has no examples"))? {
        let example = example?;
        fs::copy(example.path(), project.join("src/bin").join(example.file_name()))?;
        let binary = example.file_name().to_string_lossy().replace(".rs", "");
        let mut command = cargo();
        command.args(["run", "--quiet", "--bin", &binary]).current_dir(&project);
        output(command.env("CARGO_TARGET_DIR", scratch.join("target")))?;
        println!("install: a project that uses {name} runs its example {binary}");
    }
    Ok(())
}

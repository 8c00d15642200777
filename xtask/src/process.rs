//! The workspace's folders, its binary, and other programs.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

/// The top of the repository.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is a folder of the workspace")
}

/// The folder that cargo builds in.
pub fn target_dir() -> PathBuf {
    root().join(std::env::var_os("CARGO_TARGET_DIR").unwrap_or_else(|| "target".into()))
}

/// The cargo that runs this task, at the top of the repository.
pub fn cargo() -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.current_dir(root());
    command
}

/// The path of the optimized `ecc-cli`, built first if it is stale. `ECC_CLI` may name another.
pub fn ecc_cli() -> Result<PathBuf> {
    if let Some(path) = std::env::var_os("ECC_CLI") {
        return Ok(std::path::absolute(path)?);
    }
    run(cargo().args(["build", "--release", "--quiet", "--package", "ecc-cli"]))?;
    Ok(target_dir().join("release/ecc-cli").with_extension(std::env::consts::EXE_EXTENSION))
}

/// Makes `solver` available in `folder` under Ipopt's name, and returns that path.
pub fn as_ipopt(solver: &Path, folder: &Path) -> Result<PathBuf> {
    let link = folder.join("ipopt").with_extension(std::env::consts::EXE_EXTENSION);
    #[cfg(unix)]
    std::os::unix::fs::symlink(solver.canonicalize()?, &link)?;
    #[cfg(not(unix))]
    std::fs::copy(solver, &link)?;
    Ok(link)
}

/// The search path for programs, with `folder` first.
pub fn path_with(folder: &Path) -> Result<OsString> {
    let inherited = std::env::var_os("PATH").unwrap_or_default();
    let folders = [folder.to_owned()].into_iter().chain(std::env::split_paths(&inherited));
    Ok(std::env::join_paths(folders)?)
}

/// The files in `folder` with this extension, in the order of their names. There must be some.
pub fn files_in(folder: &Path, extension: &str) -> Result<Vec<PathBuf>> {
    let entries = folder.read_dir().with_context(|| format!("cannot read {}", folder.display()))?;
    let mut files = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    files.retain(|file| file.extension().is_some_and(|it| it == extension));
    files.sort();
    ensure!(!files.is_empty(), "{} has no .{extension} file", folder.display());
    Ok(files)
}

/// A file's name without its extension.
pub fn stem(file: &Path) -> String {
    file.file_stem().unwrap_or_default().display().to_string()
}

/// Runs `command`, which must exist and succeed.
pub fn run(command: &mut Command) -> Result<()> {
    output(command.stdout(Stdio::inherit())).map(drop)
}

/// Runs `command`, which must exist and succeed, and returns its standard output.
pub fn output(command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    let output = command.stderr(Stdio::inherit()).output();
    let output = output.with_context(|| format!("cannot run {program}; is it installed?"))?;
    ensure!(output.status.success(), "{command:?} ended with {}", output.status);
    Ok(String::from_utf8(output.stdout)?)
}

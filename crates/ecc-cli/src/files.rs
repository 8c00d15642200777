//! Output files: checked before the work begins, and replaced only by complete contents.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use tempfile::NamedTempFile;

/// The files of one command, which must not overwrite each other.
pub struct Claims(Vec<(String, PathBuf)>);

impl Claims {
    /// Protects `inputs`, which messages call `role`.
    pub fn protecting(role: &str, inputs: impl IntoIterator<Item = PathBuf>) -> Self {
        Self(inputs.into_iter().map(|path| (role.to_owned(), path)).collect())
    }

    /// Protects one more input from the outputs that are claimed after it.
    pub fn protect(&mut self, role: &str, input: &Path) {
        self.0.push((role.to_owned(), input.to_owned()));
    }

    /// Makes sure that `path`, given to `option`, can be written and is no other file of the
    /// command. Nothing is changed.
    pub fn claim(&mut self, option: &str, path: &Path) -> Result<()> {
        if let Some((role, _)) = self.0.iter().find(|(_, other)| is_same_file(path, other)) {
            bail!("{option} {} would overwrite {role}", path.display());
        }
        probe(path).with_context(|| format!("{option}: cannot write {}", path.display()))?;
        self.protect(&format!("the file of {option}"), path);
        Ok(())
    }
}

/// Writes `bytes` to `path`, which at every moment holds either its old contents or the new.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || -> io::Result<()> {
        if is_device(path) {
            return File::create(path)?.write_all(bytes);
        }
        let path = resolve(path);
        let mut file = temporary_beside(&path)?;
        if let Ok(old) = fs::metadata(&path) {
            file.as_file().set_permissions(old.permissions())?;
        }
        file.as_file_mut().write_all(bytes)?;
        file.as_file().sync_data()?;
        file.persist(&path)?;
        Ok(())
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}

fn probe(path: &Path) -> Result<()> {
    let names_folder = path.as_os_str().to_string_lossy().ends_with(std::path::is_separator);
    ensure!(!path.is_dir() && !names_folder, "it is a folder");
    if is_device(path) {
        return Ok(());
    }
    let path = resolve(path);
    ensure!(folder(&path).is_dir(), "there is no folder {}", folder(&path).display());
    match OpenOptions::new().append(true).open(&path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error.into()),
        _ => temporary_beside(&path).map_err(|error| io::Error::from(error.kind()))?,
    };
    Ok(())
}

/// A device or a pipe is written in place; a rename would replace it with a plain file.
fn is_device(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    let linked = || a.is_file() && b.is_file() && same_file::is_same_file(a, b).unwrap_or(false);
    !is_device(a) && (resolve(a) == resolve(b) || linked())
}

/// `path` with its links followed, as far as it exists.
fn resolve(path: &Path) -> PathBuf {
    let in_folder = || Some(fs::canonicalize(folder(path)).ok()?.join(path.file_name()?));
    fs::canonicalize(path).ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A temporary file with the permissions of an ordinary one.
fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".ecc-").make_in(folder(path), |name| File::create_new(name))
}

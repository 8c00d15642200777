//! Reading files within the size limit.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::{Error, ErrorKind, limits, text};

/// A decoded text and the name that messages give it.
#[derive(Debug)]
pub(crate) struct Source {
    pub name: String,
    pub text: String,
}

impl Source {
    pub fn decode(name: &Path, bytes: &[u8]) -> Self {
        Self { name: name.display().to_string(), text: text::decode_model(bytes) }
    }
}

pub(crate) fn read_file(path: &Path) -> Result<Vec<u8>, Error> {
    let failed =
        |cause| Error::new(ErrorKind::Io, format!("cannot read {}: {cause}", path.display()));
    let file = File::open(path).map_err(failed)?;
    let mut bytes = Vec::new();
    // A pipe or device has no length to ask for, so read one byte past the limit instead.
    file.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(failed)?;
    check_size(path, bytes.len())?;
    Ok(bytes)
}

pub(crate) fn check_size(name: &Path, bytes: usize) -> Result<(), Error> {
    if bytes <= limits::FILE_BYTES {
        return Ok(());
    }
    let limit = limits::FILE_BYTES >> 20;
    Err(Error::limit(format!(
        "{} takes the model past the size limit of {limit} MiB",
        name.display()
    )))
}

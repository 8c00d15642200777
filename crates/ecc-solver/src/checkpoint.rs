//! A search frozen in mid-run.
//!
//! The bytes are [`MAGIC`], the format version (4 bytes), the body in postcard's encoding, and a
//! checksum of all that (8 bytes). Integers outside the body are little-endian.

use std::fmt;
use std::time::Duration;

use ecc_core::Problem;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::fingerprint::hash;
use crate::{Method, Settings};

const MAGIC: &[u8] = b"ecc checkpoint\n";

/// The version of the format, the engines' states included.
const VERSION: u32 = 1;

/// Why a checkpoint is refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CheckpointError {
    /// The bytes do not begin as a checkpoint does.
    #[error("this is not a checkpoint")]
    NotACheckpoint,
    /// The bytes were cut short or changed.
    #[error("the checkpoint is damaged")]
    Damaged,
    /// A later release wrote it.
    #[error("the checkpoint has format version {0}, and this release reads version {VERSION}")]
    Version(u32),
    /// It was made for another problem.
    #[error("the checkpoint belongs to another model")]
    OtherModel,
    /// It was made with another value of the named setting.
    #[error("the checkpoint was made with other settings: its {0} differs")]
    OtherSettings(String),
}

/// A search frozen in mid-run. Resumed, it ends exactly where the undisturbed search would have.
///
/// It belongs to one problem and to the settings that steer the search: method, feasibility rule,
/// seed, shard and start. The caps, the target and the number of threads may change.
#[derive(Clone, PartialEq, Eq)]
pub struct Checkpoint(Body);

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
struct Body {
    origin: Origin,
    elapsed: Duration,
    state: Vec<u8>,
}

impl Checkpoint {
    /// The checkpoint as bytes to store.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = [MAGIC, &VERSION.to_le_bytes(), &encode(&self.0)].concat();
        bytes.extend(hash(&bytes).to_le_bytes());
        bytes
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    ///
    /// # Errors
    /// If the bytes are something else, damaged, or of a later format.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, CheckpointError> {
        use CheckpointError::{Damaged, NotACheckpoint, Version};
        if !bytes.starts_with(MAGIC) {
            return Err(if MAGIC.starts_with(bytes) { Damaged } else { NotACheckpoint });
        }
        let (content, checksum) = bytes.split_last_chunk().ok_or(Damaged)?;
        if hash(content) != u64::from_le_bytes(*checksum) {
            return Err(Damaged);
        }
        let rest = content.strip_prefix(MAGIC);
        let (version, body) = rest.and_then(<[u8]>::split_first_chunk).ok_or(Damaged)?;
        match u32::from_le_bytes(*version) {
            VERSION => decode(body).map(Self),
            other => Err(Version(other)),
        }
    }

    /// The wall time that the search had taken.
    pub fn elapsed(&self) -> Duration {
        self.0.elapsed
    }

    pub(crate) fn new(origin: Origin, elapsed: Duration, state: &impl Serialize) -> Self {
        Self(Body { origin, elapsed, state: encode(state) })
    }

    pub(crate) fn state<S: DeserializeOwned>(&self) -> Result<S, CheckpointError> {
        decode(&self.0.state)
    }

    /// Refuses to be resumed by a search other than its own.
    pub(crate) fn check(&self, search: &Origin) -> Result<(), CheckpointError> {
        let own = &self.0.origin;
        if own.model != search.model {
            return Err(CheckpointError::OtherModel);
        }
        match own.settings.iter().find(|setting| !search.settings.contains(setting)) {
            Some((name, _)) => Err(CheckpointError::OtherSettings(name.clone())),
            None => Ok(()),
        }
    }
}

impl fmt::Debug for Checkpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Checkpoint").field("elapsed", &self.0.elapsed).finish_non_exhaustive()
    }
}

/// All that steers a search: the model's fingerprint, and a hash of each setting under its name.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Origin {
    model: u64,
    settings: Vec<(String, u64)>,
}

impl Origin {
    pub fn new(model: u64, problem: &Problem, settings: &Settings) -> Self {
        let options = match &settings.method {
            Method::Auto(options) => encode(options),
            Method::Paper(options) => encode(options),
        };
        let settings = [
            ("method", encode(&settings.method.name())),
            ("choice of the method's options", options),
            ("feasibility rule", encode(&settings.feasibility)),
            ("seed", encode(&settings.seed)),
            ("shard", encode(&settings.shard.map(|shard| shard.index))),
            ("start point", encode(&(settings.start.is_some(), settings.start_point(problem)))),
        ];
        let settings = settings.map(|(name, bytes)| (name.to_owned(), hash(&bytes))).into();
        Self { model, settings }
    }
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("states and settings are plain data of known length")
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, CheckpointError> {
    match postcard::take_from_bytes(bytes) {
        Ok((value, [])) => Ok(value),
        _ => Err(CheckpointError::Damaged),
    }
}

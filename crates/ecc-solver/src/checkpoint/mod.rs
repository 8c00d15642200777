//! A search frozen in mid-run.
//!
//! The bytes are [`MAGIC`], the format version (4 bytes), the body, and a checksum of all that
//! (8 bytes). Integers outside the body are little-endian. The body of version 2 is a [`Header`] in
//! CBOR, which every later release can read, and then the engine's state in postcard, which only
//! the same [`ENGINE_REVISION`] reads.

pub(crate) mod encoding;
pub(crate) mod findings;
pub(crate) mod fingerprint;
mod form;
pub(crate) mod hash;
pub(crate) mod origin;
pub(crate) mod v1;

use std::fmt;
use std::time::Duration;

use ecc_core::{Calls, Problem};
use serde::{Deserialize, Serialize};

use self::encoding::{from_cbor, to_cbor, to_postcard};
use self::findings::Findings;
use self::hash::hash;
use self::origin::Origin;
use crate::{CheckpointError, Settings};

const MAGIC: &[u8] = b"ecc checkpoint\n";

/// The version of the format.
const VERSION: u32 = 2;

/// The revision of the engines' states. Raise it, once between two releases, with any change to
/// their types, to presolve, or to the course that a search takes.
const ENGINE_REVISION: u32 = 3;

/// A search frozen in mid-run.
///
/// Resumed by the release that wrote it, it ends exactly where the undisturbed search would have.
/// Any later release goes on from its findings: the best point, the minima and the counts.
///
/// It belongs to one problem and to the settings that steer the search: method, feasibility rule,
/// presolve, seed, shard and start. The caps, the target and the number of threads may change.
#[derive(Clone, PartialEq, Eq)]
pub struct Checkpoint {
    version: u32,
    body: Vec<u8>,
    elapsed: Duration,
    calls: Calls,
    resumes_exactly: bool,
}

#[derive(Serialize, Deserialize)]
struct Header {
    origin: Origin,
    elapsed: Duration,
    findings: Findings,
    engine_revision: u32,
}

/// What a search gets from a checkpoint.
pub(crate) enum Saved {
    /// The state of the engine, encoded.
    State(Vec<u8>),
    Findings(Box<Findings>),
}

impl Checkpoint {
    /// The checkpoint as bytes to store.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = [MAGIC, &self.version.to_le_bytes(), &self.body].concat();
        bytes.extend(hash(&bytes).to_le_bytes());
        bytes
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote, in this release or an earlier one.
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
        let version = u32::from_le_bytes(*version);
        let (elapsed, calls, resumes_exactly) = match version {
            1 => (v1::elapsed(body)?, Calls::default(), false),
            VERSION => {
                let (header, _) = from_cbor::<Header>(body)?;
                (header.elapsed, header.findings.calls, header.engine_revision == ENGINE_REVISION)
            }
            other => return Err(Version(other)),
        };
        Ok(Self { version, body: body.to_vec(), elapsed, calls, resumes_exactly })
    }

    /// The wall time that the search had taken.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// Whether this release resumes the search exactly. If not, it goes on from the findings.
    pub fn resumes_exactly(&self) -> bool {
        self.resumes_exactly
    }

    pub(crate) fn calls(&self) -> Calls {
        self.calls
    }

    pub(crate) fn new(
        origin: Origin,
        elapsed: Duration,
        findings: Findings,
        state: &impl Serialize,
    ) -> Self {
        let calls = findings.calls;
        let header = Header { origin, elapsed, findings, engine_revision: ENGINE_REVISION };
        let body = [to_cbor(&header), to_postcard(state)].concat();
        Self { version: VERSION, body, elapsed, calls, resumes_exactly: true }
    }

    /// Opens the checkpoint for the search with this `origin`, and refuses any but its own.
    pub(crate) fn open(
        &self,
        origin: &Origin,
        problem: &Problem,
        settings: &Settings,
    ) -> Result<Saved, CheckpointError> {
        let findings = if self.version == 1 {
            v1::findings(&self.body, origin.model, problem, settings)?
        } else {
            let (header, state) = from_cbor::<Header>(&self.body)?;
            header.origin.check(origin)?;
            if self.resumes_exactly {
                return Ok(Saved::State(state.to_vec()));
            }
            header.findings
        };
        let fit = findings.fit(problem.variables().len(), problem.constraints().len());
        if fit { Ok(Saved::Findings(Box::new(findings))) } else { Err(CheckpointError::Damaged) }
    }
}

impl fmt::Debug for Checkpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Checkpoint").field("elapsed", &self.elapsed).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests;

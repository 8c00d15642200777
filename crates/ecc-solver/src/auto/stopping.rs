//! Decides when further progress has become unlikely.

use serde::{Deserialize, Serialize};

use super::archive::Archive;
use super::task::{MILLISECOND, SECOND, Work};

/// No search stops by itself on less work, which is enough for every move to have had a turn.
const LEAST_WORK: Work = 30 * MILLISECOND;
/// Since the last improvement, this many local solves must have failed if one value is known,
const SOLVES: u64 = 150;
/// times the number of values known, or this if there is no feasible point yet.
const LEVELS_IF_INFEASIBLE: usize = 16;
/// Where local solves are too slow for that, this much work for the square root of that number is
/// enough, if it held this many solves.
const WORK: Work = SECOND / 2;
const FEWEST_SOLVES: u64 = 5;

/// The work and the local solves up to the last improvement.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Milestone {
    pub work: Work,
    pub local_solves: u64,
}

/// Whether to stop `now`. The more distinct minima there are, the more likely a better one is; and
/// the longer the best took to find, the longer the next may take.
pub(super) fn has_converged(now: Milestone, improved: Milestone, archive: &Archive) -> bool {
    let Some(best) = archive.best() else { return false };
    let levels = if best.feasible { archive.levels().max(1) } else { LEVELS_IF_INFEASIBLE };
    let (idle_work, idle_solves) =
        (now.work - improved.work, now.local_solves - improved.local_solves);
    let enough = idle_solves >= SOLVES * levels as u64
        || idle_work >= WORK * levels.isqrt() as u64 && idle_solves >= FEWEST_SOLVES;
    enough && idle_work >= improved.work && now.work >= LEAST_WORK
}

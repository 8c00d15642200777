//! Decides when further progress has become unlikely.

use serde::{Deserialize, Serialize};

use crate::search::archive::Archive;
use crate::work::{MILLISECOND, SECOND, Work};

/// No search stops by itself on less work, which is enough for every move to have had a turn.
const LEAST_WORK: Work = 30 * MILLISECOND;
/// Since the last improvement, this many local solves must have failed for each known level.
const SOLVES_PER_LEVEL: u64 = 150;
/// The levels assumed while there is no feasible point, as giving up then costs the most.
const LEVELS_IF_INFEASIBLE: usize = 16;
/// Where local solves are slow, this much work times the square root of the levels is enough.
const SLOW_WORK: Work = SECOND / 2;
/// The fewest local solves that such work must have held.
const FEWEST_SLOW_SOLVES: u64 = 5;

/// A discrete search waits this long for each discrete variable, within these limits. Nearly every
/// choice of those variables is a level of its own, so the number of levels says little.
const WORK_PER_DISCRETE_VARIABLE: Work = 15 * MILLISECOND;
const DISCRETE_WORK: (Work, Work) = (SECOND, 8 * SECOND);
/// It waits this many times as long for its first feasible point.
const PATIENCE_IF_INFEASIBLE: Work = 3;

/// The work and the local solves up to some moment.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Spent {
    pub work: Work,
    pub local_solves: u64,
}

/// Whether to stop `now`. The more distinct minima there are, the more likely a better one is; and
/// the longer the best took to find, the longer the next may take. A `discrete` problem has this
/// many discrete variables.
pub(crate) fn has_converged(now: Spent, improved: Spent, archive: &Archive, discrete: Option<usize>) -> bool {
    debug_assert!(improved.work <= now.work && improved.local_solves <= now.local_solves);
    let Some(best) = archive.best() else { return false };
    let levels = if best.feasible { archive.levels().max(1) } else { LEVELS_IF_INFEASIBLE };
    let idle_work = now.work - improved.work;
    let idle_solves = now.local_solves - improved.local_solves;
    let many_failed = idle_solves >= SOLVES_PER_LEVEL * levels as u64;
    let slow_ones_failed = match discrete {
        None => idle_work >= SLOW_WORK * levels.isqrt() as u64 && idle_solves >= FEWEST_SLOW_SOLVES,
        Some(count) => {
            let patience = (WORK_PER_DISCRETE_VARIABLE * count as Work).clamp(DISCRETE_WORK.0, DISCRETE_WORK.1);
            idle_work >= patience * if best.feasible { 1 } else { PATIENCE_IF_INFEASIBLE }
        }
    };
    let work_has_doubled = idle_work >= improved.work;
    (many_failed || slow_ones_failed) && work_has_doubled && now.work >= LEAST_WORK
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::archive::KnownMinimum;
    use crate::search::candidate::Candidate;

    /// An archive with this many levels, or with an infeasible point for 0.
    fn archive(levels: u32) -> Archive {
        let mut archive = Archive::default();
        archive.set_best(&Candidate { feasible: levels > 0, ..Candidate::new(vec![], 1.0) });
        for level in 1..=levels {
            archive.adopt(KnownMinimum::new(Vec::new(), level.into(), 1));
        }
        archive
    }

    fn spent(milliseconds: Work, local_solves: u64) -> Spent {
        Spent { work: milliseconds * MILLISECOND, local_solves }
    }

    #[test]
    fn more_levels_and_infeasibility_take_more_failures() {
        for (levels, needed) in [(1, 150), (4, 600), (0, 2400)] {
            let stops = |n: u64| has_converged(spent(40, 1 + n), spent(1, 1), &archive(levels), None);
            assert!(stops(needed) && !stops(needed - 1), "{levels} levels");
        }
    }

    #[test]
    fn a_late_improvement_doubles_the_run() {
        let stops = |now| has_converged(spent(now, 9000), spent(100, 10), &archive(1), None);
        assert!(stops(200) && !stops(199));
    }

    #[test]
    fn a_discrete_search_waits_by_its_size_whatever_its_levels() {
        let stops = |now, levels, size| has_converged(spent(now, 9), spent(100, 1), &archive(levels), Some(size));
        assert!(stops(1100, 30, 5) && !stops(1099, 30, 5));
        assert!(!stops(1100, 30, 500) && stops(9000, 30, 50_000));
        assert!(!stops(3000, 0, 5) && stops(3100, 0, 5));
    }

    #[test]
    fn slow_solves_stop_by_their_work() {
        let stops = |now| has_converged(now, spent(100, 1), &archive(1), None);
        assert!(stops(spent(600, 6)) && !stops(spent(599, 6)) && !stops(spent(9000, 5)));
    }

    #[test]
    fn no_search_stops_at_once_or_without_a_point() {
        assert!(!has_converged(spent(29, 9000), spent(0, 1), &archive(1), None));
        assert!(!has_converged(spent(9000, 9000), spent(0, 0), &Archive::default(), None));
    }
}

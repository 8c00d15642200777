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

/// The work and the local solves up to some moment.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Spent {
    pub work: Work,
    pub local_solves: u64,
}

/// Whether to stop `now`. The more distinct minima there are, the more likely a better one is; and
/// the longer the best took to find, the longer the next may take.
pub(crate) fn has_converged(now: Spent, improved: Spent, archive: &Archive) -> bool {
    debug_assert!(improved.work <= now.work && improved.local_solves <= now.local_solves);
    let Some(best) = archive.best() else { return false };
    let levels = if best.feasible { archive.levels().max(1) } else { LEVELS_IF_INFEASIBLE };
    let idle_work = now.work - improved.work;
    let idle_solves = now.local_solves - improved.local_solves;
    let many_failed = idle_solves >= SOLVES_PER_LEVEL * levels as u64;
    let slow_ones_failed =
        idle_work >= SLOW_WORK * levels.isqrt() as u64 && idle_solves >= FEWEST_SLOW_SOLVES;
    let work_has_doubled = idle_work >= improved.work;
    (many_failed || slow_ones_failed) && work_has_doubled && now.work >= LEAST_WORK
}

/// Whether a discrete search may stop sooner. Nearly every choice of its discrete variables is a
/// level of its own, so their number says little.
pub(crate) fn has_stalled(now: Spent, improved: Spent, archive: &Archive) -> bool {
    /// Enough for thousands of small trees, and short enough for a user to wait for.
    const PATIENCE: Work = SECOND;
    let is_feasible = archive.best().is_some_and(|best| best.feasible);
    is_feasible && now.work - improved.work >= PATIENCE.max(improved.work)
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
            let stops = |n: u64| has_converged(spent(40, 1 + n), spent(1, 1), &archive(levels));
            assert!(stops(needed) && !stops(needed - 1), "{levels} levels");
        }
    }

    #[test]
    fn a_late_improvement_doubles_the_run() {
        let stops = |now| has_converged(spent(now, 9000), spent(100, 10), &archive(1));
        assert!(stops(200) && !stops(199));
    }

    #[test]
    fn a_discrete_search_stalls_whatever_its_levels_once_it_is_feasible() {
        let stalls = |now, levels| has_stalled(spent(now, 9), spent(100, 1), &archive(levels));
        assert!(stalls(1100, 30) && !stalls(1099, 30) && !stalls(9000, 0));
    }

    #[test]
    fn slow_solves_stop_by_their_work() {
        let stops = |now| has_converged(now, spent(100, 1), &archive(1));
        assert!(stops(spent(600, 6)) && !stops(spent(599, 6)) && !stops(spent(9000, 5)));
    }

    #[test]
    fn no_search_stops_at_once_or_without_a_point() {
        assert!(!has_converged(spent(29, 9000), spent(0, 1), &archive(1)));
        assert!(!has_converged(spent(9000, 9000), spent(0, 0), &Archive::default()));
    }
}

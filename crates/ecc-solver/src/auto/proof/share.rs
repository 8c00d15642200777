//! How much work a proof gets.
//!
//! Most proofs of small models take milliseconds or else hours. So a proof gets little while the
//! search still improves, much once the best point keeps being found, and nothing once it has
//! stopped gaining ground.

use serde::{Deserialize, Serialize};

use crate::work::{MILLISECOND, Work};

/// The work of a proof for each unit of the search's: at the least, while no point is feasible, and
/// while the search finds the same point again.
const BASE_RATIO: f64 = 0.05;
const INFEASIBLE_RATIO: f64 = 0.2;
const IDLE_RATIO: f64 = 2.0;
/// The same once the search is over: for a last try, if the proof gains ground, and if its end is in sight.
const LAST_RATIO: f64 = 0.25;
const PROMISING_RATIO: f64 = 3.0;
const CLOSING_RATIO: f64 = 20.0;
/// The same for a gap that the caller has asked for, until the search is over.
const ASKED_RATIO: f64 = 4.0;

/// A proof is not judged before it has had this much work, or this many times the work of building it.
const QUICK_WORK: Work = 30 * MILLISECOND;
const BUILDINGS_TO_JUDGE: Work = 100;
/// A proof gains ground, or closes fast, if over this factor of work the gap shrinks to this share.
const GAINING: (Work, f64) = (8, 0.7);
const CLOSING: (Work, f64) = (4, 0.5);
/// A gap above this share of the objective may well hide a better point.
const WIDE_GAP: f64 = 0.1;

/// A job gets an eighth of the work so far, within these limits. Each one begins with a factorization.
const BUDGETS: (Work, Work) = (3 * MILLISECOND / 10, 20 * MILLISECOND);
/// The share of the work that may go into local solves from points that promise little.
const SOLVING_SHARE: f64 = 0.1;

/// How far the search has come.
#[derive(Clone, Copy)]
pub(crate) struct Standing {
    pub work: Work,
    /// Its work since the last improvement, if several solves have found the best value.
    pub idle_work: Work,
    /// Whether it would now stop, but for the proof.
    pub is_over: bool,
    /// Whether a tree without a certificate has found nothing better.
    pub seems_optimal: bool,
}

/// Where the proof stood after some work.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Mark {
    work: Work,
    bound: f64,
    fraction_done: f64,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Share {
    /// The work that is done, and the part of it that went into points.
    pub work: Work,
    solving_work: Work,
    /// The budgets of the jobs that are under way.
    pub planned: Work,
    /// Their works grow geometrically.
    marks: Vec<Mark>,
}

impl Share {
    /// The work that a proof may have had by now, if the caller has asked for it.
    pub fn asked_allowance(search: Standing) -> Work {
        (search.work as f64 * if search.is_over { CLOSING_RATIO } else { ASKED_RATIO }) as Work
    }

    /// The same if nobody has. `best` is the best feasible objective.
    pub fn allowance(&self, search: Standing, best: Option<f64>, building_work: Work) -> Work {
        let times = |ratio: f64| (ratio * search.work as f64) as Work;
        let is_gaining = self.work < QUICK_WORK || self.has_shrunk(best, GAINING);
        let is_promising = is_gaining || self.work < BUILDINGS_TO_JUDGE * building_work;
        let bound = self.marks.last().map_or(f64::NEG_INFINITY, |it| it.bound);
        let is_wide = best.is_none_or(|best| best - bound > WIDE_GAP * best.abs());
        match search.is_over {
            true if is_wide && self.has_shrunk(best, CLOSING) => {
                times(CLOSING_RATIO).max(QUICK_WORK)
            }
            _ if search.seems_optimal && is_promising => times(CLOSING_RATIO),
            true if is_promising => times(PROMISING_RATIO).max(QUICK_WORK),
            true if best.is_none() => search.work,
            true => times(LAST_RATIO),
            false if best.is_none() => times(INFEASIBLE_RATIO),
            false if is_gaining => {
                times(BASE_RATIO) + (IDLE_RATIO * search.idle_work as f64) as Work
            }
            false if is_promising => times(BASE_RATIO),
            false => 0,
        }
    }

    /// Whether the gap, or the open part of the tree, has shrunk to this share of what it was while
    /// the work grew by this factor.
    fn has_shrunk(&self, best: Option<f64>, (factor, share): (Work, f64)) -> bool {
        let Some(now) = self.marks.last() else { return false };
        let earlier =
            self.marks.iter().rfind(|it| factor * it.work <= now.work).unwrap_or(&self.marks[0]);
        best.is_some_and(|best| {
            now.bound.is_finite() && best - now.bound < share * (best - earlier.bound)
        }) || 1.0 - now.fraction_done < share * (1.0 - earlier.fraction_done)
    }

    /// The budget of the next job.
    pub fn budget(&self) -> Work {
        (self.work / 8).clamp(BUDGETS.0, BUDGETS.1)
    }

    /// What the next job may spend on points that promise little.
    pub fn solving_credit(&self) -> Work {
        ((SOLVING_SHARE * self.work as f64) as Work).saturating_sub(self.solving_work)
    }

    pub fn note(&mut self, work: Work, solving_work: Work, bound: f64, fraction_done: f64) {
        self.work += work;
        self.solving_work += solving_work;
        if self.marks.last().is_none_or(|last| self.work > last.work + last.work / 8) {
            self.marks.push(Mark { work: self.work, bound, fraction_done });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The allowance after a second of work on a problem whose best objective is 0.
    fn allowance(bound_after: impl Fn(f64) -> f64, is_over: bool) -> Work {
        let mut share = Share::default();
        (1..=1000).for_each(|step| share.note(MILLISECOND, 0, bound_after(step.into()), 0.0));
        let work = 1000 * MILLISECOND;
        share.allowance(
            Standing { work, idle_work: work, is_over, seems_optimal: false },
            Some(0.0),
            0,
        )
    }

    #[test]
    fn a_proof_that_gains_no_ground_drops_out_and_one_that_closes_goes_on() {
        assert_eq!(allowance(|step| -1.0 - 1.0 / step, false), 0);
        assert_eq!(allowance(|_| f64::NEG_INFINITY, false), 0);
        assert!(allowance(|step| -1.0 / step, false) > 1000 * MILLISECOND);
        assert!(allowance(|step| -1.0 / step, true) > allowance(|step| -step.powf(-0.3), true));
    }
}

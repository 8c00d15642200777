//! Takes a new best point to full accuracy, and decides whether it may be called `solved`.

mod assess;
mod converge;
pub(crate) mod early_stop;
mod last_digits;
mod polisher;
mod rows;
mod runaway;
pub(crate) mod runner;
mod tighten;
mod vanishing;

use self::polisher::Polisher;
use self::runner::Runner;
use self::vanishing::Vanishing;
use crate::local::request::Algorithm;
use crate::search::archive::SolveResult;
use crate::search::candidate::{Candidate, Verdict};
use crate::work::{MILLISECOND, Work};
use crate::{Doubt, Stop};

/// A point that fails the KKT test is tried further for as much work as it took to find, or this much.
const LEAST_PATIENCE: Work = 30 * MILLISECOND;

/// Polishes the point of `result` and gives it its verdict. `has_passed` says that it has already
/// passed the second-order KKT test, and `spent` is the work that it took to find.
pub(crate) fn polish(
    runner: &mut Runner,
    result: &mut SolveResult,
    algorithm: Algorithm,
    has_passed: bool,
    spent: Work,
) {
    if runner.account.stop == Some(Stop::Target)
        || !result.candidate.feasible
        || result.candidate.diverged
    {
        return;
    }
    let work_limit = runner.account.work + spent.max(LEAST_PATIENCE);
    let mut polisher = Polisher { runner, algorithm, work_limit, hit: None };
    let start = result.candidate.x.clone();
    let verdict = judge(&mut polisher, &mut result.candidate, has_passed);

    let has_moved = result.is_minimum || result.candidate.x != start;
    result.is_minimum = verdict == Verdict::Solved && has_moved;
    result.candidate.verdict = verdict;
    if let Some(hit) = polisher.hit {
        *result = SolveResult { candidate: hit, is_minimum: false, ..*result };
    }
}

fn judge(polisher: &mut Polisher, point: &mut Candidate, has_passed: bool) -> Verdict {
    // Spend nothing on a point that only seems feasible.
    let is_automatic = polisher.runner.instance.rule.is_automatic;
    let before = point.x.clone();
    if is_automatic && vanishing::meet(polisher, point) == Vanishing::Exploited {
        return reject(point);
    }
    let has_passed = has_passed && point.x == before;

    // Converge, in the variables and in their logarithms.
    let at_edge = converge::converge(polisher, point, has_passed);

    // See that nothing is owed to the tolerance.
    let mut leans_on_tolerance = false;
    let is_hopeless = point.multipliers.is_none() && !polisher.may_try_again();
    if is_automatic && !point.diverged && !is_hopeless {
        match vanishing::meet(polisher, point) {
            Vanishing::Exploited => return reject(point),
            rows => {
                leans_on_tolerance = !tighten::tighten(polisher, point) || rows == Vanishing::Unmet
            }
        }
    }

    // See that the point is a minimum, and not a station on the way to infinity.
    if !point.diverged {
        point.runaways = runaway::find(polisher, point);
    }

    let doubt = if !point.runaways.is_empty() {
        Doubt::NotAttained
    } else if polisher.runner.is_stopped() {
        return Verdict::Unpolished;
    } else if leans_on_tolerance {
        Doubt::Tolerance
    } else if point.multipliers.is_some() {
        return Verdict::Solved;
    } else if at_edge {
        Doubt::DomainEdge
    } else {
        Doubt::NoKktPoint
    };
    Verdict::Doubtful(doubt)
}

fn reject(point: &mut Candidate) -> Verdict {
    point.feasible = false;
    point.multipliers = None;
    Verdict::Unpolished
}

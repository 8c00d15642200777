//! Takes a new best point to full accuracy, and decides whether it may be called `solved`.

pub(crate) mod answer;
mod assess;
mod converge;
pub(crate) mod early_stop;
mod last_digits;
mod polisher;
mod poll;
mod rows;
pub(crate) mod runaway;
pub(crate) mod runner;
mod tighten;
mod vanishing;

use self::polisher::Polisher;
use self::poll::Poll;
use self::runner::Runner;
use self::vanishing::Vanishing;
use crate::local::request::Algorithm;
use crate::search::archive::SolveResult;
use crate::search::candidate::{Candidate, Verdict};
use crate::work::{MILLISECOND, Work};
use crate::{Doubt, Stop};

/// The bound on the objective's relative error that a polished point is held to.
pub(crate) const POLISHING_TOLERANCE: f64 = 1e-8;
/// A point that fails the KKT test is tried further for as much work as it took to find, or this much.
const LEAST_PATIENCE: Work = 30 * MILLISECOND;
/// A point whose KKT test has been refuted this often is left to the search.
const MOST_REFUTATIONS: usize = 5;

/// Polishes the point of `result` and gives it its verdict. `spent` is the work that it took to find.
pub(crate) fn polish(
    runner: &mut Runner,
    result: &mut SolveResult,
    algorithm: Algorithm,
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
    let verdict = judge(&mut polisher, &mut result.candidate);

    let has_moved = result.is_minimum || result.candidate.x != start;
    result.is_minimum = verdict == Verdict::Solved && has_moved;
    result.candidate.verdict = verdict;
    if let Some(hit) = polisher.hit {
        *result = SolveResult { candidate: hit, is_minimum: false, ..*result };
    }
}

/// Polishes a point that was found by other means, which also puts it to the KKT test.
pub(crate) fn polish_point(
    runner: &mut Runner,
    candidate: Candidate,
    algorithm: Algorithm,
) -> Candidate {
    let mut result = SolveResult { candidate, is_minimum: false, is_fresh: false };
    polish(runner, &mut result, algorithm, 0);
    result.candidate
}

fn judge(polisher: &mut Polisher, point: &mut Candidate) -> Verdict {
    // Spend nothing on a point that only seems feasible.
    let is_automatic = polisher.runner.instance.rule.is_automatic;
    if is_automatic && vanishing::meet(polisher, point) == Vanishing::Exploited {
        return reject(point);
    }
    if runaway::has_left_the_integers(polisher, point) {
        return Verdict::Doubtful(Doubt::NotAttained);
    }

    // Converge, until no small move refutes the KKT test.
    let (mut at_edge, mut poll) = (false, Poll::Refuted);
    for _ in 0..MOST_REFUTATIONS {
        at_edge = converge::converge(polisher, point);
        poll = poll::poll(polisher, point);
        if poll != Poll::Refuted {
            break;
        }
    }

    let is_smooth = point.is_smooth;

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
    if !point.diverged && !polisher.runner.instance.lacks_objective() {
        point.runaways = runaway::find(polisher, point);
    }

    let doubt = if !point.runaways.is_empty() || poll == Poll::Pole {
        Doubt::NotAttained
    } else if polisher.runner.is_stopped() {
        return Verdict::Unpolished;
    } else if leans_on_tolerance {
        Doubt::Tolerance
    } else if point.multipliers.is_some() {
        point.is_smooth = is_smooth;
        return Verdict::Solved;
    } else if at_edge || poll == Poll::Edge {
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

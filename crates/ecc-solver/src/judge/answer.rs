//! What an archive amounts to, in the original problem's terms.

use super::polisher::Polisher;
use super::runner::Runner;
use crate::local::request::Algorithm;
use crate::result::outcome::Outcome;
use crate::search::archive::{Archive, KnownMinimum, SolveResult};
use crate::search::candidate::{Candidate, Verdict};
use crate::search::instance::Instance;
use crate::{Doubt, Minimum, Status, Stop};

/// If no variable has moved this many times its size, the objective fell into a pole and none ran away.
const LEAST_RUNAWAY: f64 = 100.0;

/// The best point with its status. The counts and the minima are left to the engine.
pub(crate) fn outcome(instance: &Instance, archive: &Archive, stop: Stop) -> Outcome {
    let Some(best) = archive.best() else {
        return Outcome::at(
            instance.settings.start_point(instance.original),
            Status::Feasible,
            stop,
        );
    };
    let mut outcome = Outcome::at(instance.restore(best), Status::Feasible, stop);
    outcome.times_found = archive.times_found;
    match best.verdict {
        _ if best.diverged => {
            outcome.status = Status::Unbounded;
            outcome.runaway_variables = runaways(instance, &outcome.x);
        }
        Verdict::Solved => {
            outcome.status = Status::Solved;
            outcome.duals = instance.duals(&best.x, &best.multipliers);
        }
        Verdict::Doubtful(doubt) => {
            outcome.doubt = Some(doubt);
            outcome.runaway_variables.clone_from(&best.runaways);
        }
        Verdict::Unpolished if best.feasible => {}
        Verdict::Unpolished => outcome.status = Status::Infeasible,
    }
    outcome
}

/// As many minima as the caller has asked for, each of them as `confirm` leaves it. The best point
/// leads them, even if it lies on a kink, unless it is known to be no minimum.
pub(crate) fn minima(
    instance: &Instance,
    archive: &Archive,
    mut confirm: impl FnMut(&KnownMinimum) -> Option<Candidate>,
) -> Vec<Minimum> {
    let wanted = instance.settings.minima;
    let Some(best) = archive.best().filter(|best| best.feasible && wanted > 0) else {
        return Vec::new();
    };
    let is_attained = !best.diverged && best.verdict != Verdict::Doubtful(Doubt::NotAttained);
    let mut listed = Vec::from_iter(is_attained.then(|| (best.clone(), 0)));
    let place_of = |listed: &[(Candidate, u64)], value: f64, x: &[f64]| {
        let is_same = |it: &Candidate| {
            archive.resolution.same_minimum((it.value, &it.x), (value, x), &instance.units)
        };
        listed.iter().position(|(it, _)| is_same(it))
    };
    for known in archive.minima() {
        if let Some(place) = place_of(&listed, known.value, &known.x) {
            listed[place].1 += known.times_found;
        } else if listed.len() < wanted
            && let Some(point) = confirm(known)
            && !point.beats(best, archive.resolution)
            && place_of(&listed, point.value, &point.x).is_none()
        {
            listed.push((point, known.times_found));
        }
    }
    let restore = |(point, times_found): (Candidate, u64)| Minimum {
        objective: instance.original.sense().sign() * point.objective,
        times_found: if times_found == 0 { archive.times_found } else { times_found },
        x: instance.restore(&point),
    };
    listed.into_iter().map(restore).collect()
}

/// The minimum itself if it passes the second-order KKT test, or else the one that it leads to.
pub(crate) fn confirm(
    runner: &mut Runner,
    algorithm: Algorithm,
    known: &KnownMinimum,
) -> Option<Candidate> {
    let (instance, point) = (runner.instance, runner.instance.assess(known.x.clone()));
    if known.has_passed && point.feasible {
        return Some(point);
    }
    let mut polisher = Polisher { runner, algorithm, work_limit: 0, hit: None };
    let scales = polisher.scales(&point.x);
    let SolveResult { candidate: end, .. } = polisher.run(&polisher.request(&point, &scales))?;
    let ends = [&point, &end].map(|it| (it.value, &it.x[..]));
    let has_stayed =
        point.feasible && polisher.resolution().same_minimum(ends[0], ends[1], &instance.units);
    end.has_passed.then_some(if has_stayed { point } else { end })
}

/// The variables that moved far, for their sizes, on the way from the start to `end`: at least the
/// fourth root of the farthest one's distance, which may be a power of theirs.
fn runaways(instance: &Instance, end: &[f64]) -> Vec<usize> {
    let start = instance.settings.start_point(instance.original);
    let distance = |j: usize| (end[j] - start[j]).abs() / instance.rule.sizes.variables[j];
    let farthest = (0..end.len()).map(distance).fold(0.0, f64::max);
    let far = if farthest < LEAST_RUNAWAY { f64::INFINITY } else { farthest.powf(0.25) };
    (0..end.len()).filter(|&j| distance(j) >= far).collect()
}

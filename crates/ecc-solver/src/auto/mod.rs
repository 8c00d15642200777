//! The automatic search: restarts, chaotic dynamics and perturbation, steered by what each yields.
//!
//! The [`State`] plans small tasks and digests their reports. [`Worker`](worker::Worker)s carry the
//! tasks out on the [`Landscape`]. The [`pipeline`] connects them so that the result depends neither
//! on the clock nor on the number of threads. `docs/search.md` explains the whole.

mod appraisal;
mod archive;
mod campaign;
mod candidate;
mod descent;
mod domain;
mod dynamics;
mod effort;
mod landscape;
mod lookout;
mod perturb;
mod pipeline;
mod region;
mod rounding;
mod state;
mod stopping;
mod task;
mod walkers;
mod worker;

use crate::control::Control;
use crate::outcome::Outcome;
use crate::{AutoOptions, Error, Minimum, Problem, Settings, Status, Stop};
use archive::Archive;
use candidate::Candidate;
use landscape::Landscape;
use state::State;

/// If no variable has moved this far, the objective fell into a pole and none ran away.
const LEAST_RUNAWAY: f64 = 100.0;

pub(crate) fn search(
    problem: &Problem,
    settings: &Settings,
    options: &AutoOptions,
    control: &mut Control<'_>,
) -> Result<Outcome, Error> {
    let landscape = Landscape::new(problem, settings, control);
    let fresh = || State::new(control.seed(), options.dynamics);
    let mut state = control.resumed()?.unwrap_or_else(fresh);
    let stop = pipeline::run(&landscape, &mut state, control);
    Ok(outcome(&landscape, &state, stop))
}

/// What the search found, in the original problem's terms.
fn outcome(landscape: &Landscape, state: &State, stop: Stop) -> Outcome {
    let Landscape { original, settings, presolved, .. } = landscape;
    let Some(best) = state.archive.best() else {
        return Outcome::at(
            settings.start_point(original),
            Status::Feasible,
            stop,
            state.evaluations,
        );
    };
    let status = match &best.multipliers {
        _ if best.diverged => Status::Unbounded,
        Some(_) => Status::Solved,
        None => Status::Feasible,
    };
    let mut outcome = Outcome::at(presolved.restore(&best.x), status, stop, state.evaluations);
    let sign = original.sense().sign();
    if let Some(multipliers) = &best.multipliers {
        let multipliers = presolved.restore_multipliers(&best.x, multipliers.clone());
        outcome.duals = multipliers.rows.iter().map(|y| sign * y).collect();
        outcome.bound_duals = multipliers.bounds.iter().map(|z| sign * z).collect();
    }
    if best.diverged {
        outcome.runaway_variables = runaways(&settings.start_point(original), &outcome.x);
    }
    outcome.times_found = state.archive.times_found;
    outcome.local_solves = state.local_solves;
    outcome.minima = minima(landscape, &state.archive, best);
    outcome
}

/// The minima that the caller asked for. The best point leads them, even if it lies on a kink.
fn minima(landscape: &Landscape, archive: &Archive, best: &Candidate) -> Vec<Minimum> {
    let is_listed = archive
        .minima()
        .first()
        .is_some_and(|first| archive.resolution.same(first.value, best.value));
    let unlisted = (best.feasible && !is_listed).then_some((&best.x, archive.times_found));
    let listed = archive.minima().iter().map(|minimum| (&minimum.x, minimum.times_found));
    let restore = |(x, times_found): (&Vec<f64>, u64)| {
        let x = landscape.presolved.restore(x);
        Minimum { objective: landscape.original.evaluate(&x).0, times_found, x }
    };
    unlisted.into_iter().chain(listed).take(landscape.settings.minima).map(restore).collect()
}

/// The variables that moved far on the way from `start` to `end`, on a logarithmic scale: at least
/// the fourth root of the farthest one's distance, which may be a power of theirs.
fn runaways(start: &[f64], end: &[f64]) -> Vec<usize> {
    let distances: Vec<f64> = start.iter().zip(end).map(|(a, b)| (a - b).abs()).collect();
    let farthest = distances.iter().copied().fold(0.0, f64::max);
    let far = if farthest < LEAST_RUNAWAY { f64::INFINITY } else { farthest.powf(0.25) };
    (0..distances.len()).filter(|&j| distances[j] >= far).collect()
}

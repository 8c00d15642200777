//! The automatic search: restarts, chaotic dynamics and perturbation, steered by what each yields.
//!
//! The [`schedule`] plans small tasks, each of one of the [`moves`]. A move chooses starts for
//! local [`solves`], and the [`Archive`] keeps the best of what they find. The result depends
//! neither on the clock nor on the number of threads. `docs/search.md` explains the whole.

mod context;
mod findings;
mod moves;
mod schedule;
mod solves;

use self::context::Context;
use self::moves::Kind;
use self::schedule::state::State;
use crate::checkpoint::Saved;
use crate::checkpoint::encoding::from_postcard;
use crate::checkpoint::hash::mix;
use crate::control::Control;
use crate::result::outcome::Outcome;
use crate::search::archive::Archive;
use crate::search::candidate::{Candidate, Verdict};
use crate::settings::rule::Rule;
use crate::{AutoOptions, Error, Minimum, Problem, Settings, Status, Stop};

/// If no variable has moved this many times its size, the objective fell into a pole and none ran away.
const LEAST_RUNAWAY: f64 = 100.0;

pub(crate) fn search(
    problem: &Problem,
    settings: &Settings,
    rule: &Rule,
    options: &AutoOptions,
    control: &mut Control<'_>,
) -> Result<Outcome, Error> {
    let context = Context::new(problem, settings, rule, options, control);
    let fresh = |seed| State::new(seed, &Kind::applicable(&context, options));
    let mut state = match control.resumed() {
        None => fresh(control.seed()),
        Some(Saved::State(bytes)) => from_postcard(bytes)?,
        // With the same seed, the search would only repeat itself.
        Some(Saved::Findings(findings)) => {
            fresh(mix([control.seed(), findings.evaluations])).with_findings(findings, &context)
        }
    };
    let stop = schedule::run(&context, &mut state, control);
    Ok(outcome(&context, &state, stop))
}

/// What the search found, in the original problem's terms.
fn outcome(context: &Context, state: &State, stop: Stop) -> Outcome {
    let (original, settings) = (context.original, context.settings);
    let Some(best) = state.archive.best() else {
        return Outcome::at(
            settings.start_point(original),
            Status::Feasible,
            stop,
            state.evaluations,
        );
    };
    let mut outcome = Outcome::at(context.restore(best), Status::Feasible, stop, state.evaluations);
    match best.verdict {
        _ if best.diverged => {
            outcome.status = Status::Unbounded;
            outcome.runaway_variables = runaways(context, &outcome.x);
        }
        Verdict::Solved => {
            outcome.status = Status::Solved;
            outcome.duals = context.duals(best);
        }
        Verdict::Doubtful(doubt) => {
            outcome.doubt = Some(doubt);
            outcome.runaway_variables.clone_from(&best.runaways);
        }
        Verdict::Unpolished if best.feasible => {}
        Verdict::Unpolished => outcome.status = Status::Infeasible,
    }
    // A search that was cut short ends at once, unless it has an optimum to call global.
    let is_wanted = stop == Stop::Converged || outcome.status == Status::Solved;
    outcome.convex = is_wanted && state.is_convex_and_exhausted(context);
    outcome.tree_exhausted = outcome.convex && context.discrete.is_some();
    outcome.times_found = state.archive.times_found;
    outcome.local_solves = state.local_solves;
    outcome.minima = minima(context, &state.archive, best);
    outcome
}

/// The minima that the caller asked for. The best point leads them, even if it lies on a kink.
fn minima(context: &Context, archive: &Archive, best: &Candidate) -> Vec<Minimum> {
    let is_listed = archive
        .minima()
        .first()
        .is_some_and(|first| archive.resolution.same(first.value, best.value));
    let unlisted = (best.feasible && !is_listed).then_some((&best.x, archive.times_found));
    let listed = archive.minima().iter().map(|minimum| (&minimum.x, minimum.times_found));
    let restore = |(x, times_found): (&Vec<f64>, u64)| {
        let x = if *x == best.x { context.restore(best) } else { context.presolved.restore(x) };
        Minimum { objective: context.original.evaluate(&x).0, times_found, x }
    };
    unlisted.into_iter().chain(listed).take(context.settings.minima).map(restore).collect()
}

/// The variables that moved far, for their sizes, on the way from the start to `end`: at least the
/// fourth root of the farthest one's distance, which may be a power of theirs.
fn runaways(context: &Context, end: &[f64]) -> Vec<usize> {
    let start = context.settings.start_point(context.original);
    let distance = |j: usize| (end[j] - start[j]).abs() / context.rule.sizes.variables[j];
    let farthest = (0..end.len()).map(distance).fold(0.0, f64::max);
    let far = if farthest < LEAST_RUNAWAY { f64::INFINITY } else { farthest.powf(0.25) };
    (0..end.len()).filter(|&j| distance(j) >= far).collect()
}

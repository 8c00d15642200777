//! The search for functions that can only be called, where every call may be a simulation.
//!
//! It does one step after another on the calling thread. A step chooses a start by one of the
//! [`moves`] and [descends](descent) from it, or polishes the best point. All calls go through the
//! [`oracle`], which counts and caps them. `docs/search.md` explains the whole.

mod descent;
mod moves;
mod oracle;
mod state;
mod step;

use std::sync::Arc;

use ecc_core::{Functions, Problem};

use self::oracle::{Budget, Oracle};
use self::state::State;
use self::step::{Context, Step};
use crate::checkpoint::Saved;
use crate::checkpoint::encoding::from_postcard;
use crate::control::Control;
use crate::result::outcome::Outcome;
use crate::search::candidate::Candidate;
use crate::search::instance::Instance;
use crate::settings::rule::Rule;
use crate::{AutoOptions, Error, Settings};

/// Whether the problem is code that this search can take. Complementarity, and discrete variables
/// that may be relaxed, are better served by trees.
pub(crate) fn applies_to(problem: &Problem) -> bool {
    matches!(problem.functions(), Functions::Callbacks(_))
        && problem.constraints().iter().all(|row| row.complements.is_none())
        && problem.variables().iter().all(|it| !(it.domain.is_discrete() && it.is_relaxable))
}

pub(crate) fn search(
    problem: &Problem,
    settings: &Settings,
    rule: &Rule,
    options: &AutoOptions,
    control: &mut Control<'_>,
) -> Result<Outcome, Error> {
    let budget = Budget {
        evaluations: settings.max_evaluations.unwrap_or(u64::MAX),
        counts_differences: options.counts_differences,
        end: control.deadline().end(),
    };
    let oracle = Arc::new(Oracle::new(problem, budget));
    let problem = problem.with_callbacks(oracle.clone());
    let instance = Instance::new(&problem, settings, rule, control.deadline(), || false);
    let context = Context::new(instance, oracle);
    let mut state = match control.resumed() {
        None => State::new(control.seed()),
        Some(Saved::State(bytes)) => from_postcard(bytes)?,
        Some(Saved::Findings(findings)) => State::from_findings(control.seed(), findings, &context),
    };
    loop {
        // Test for the end. Every state at this place can be a checkpoint.
        show(&state, &context, control);
        let end = state.reason_to_stop(&context);
        if end.is_some() || control.checkpoint_due() {
            control.save(|| (state.findings(&context), &state));
        }
        if let Some(stop) = end {
            return Ok(state.outcome(&context, stop));
        }

        // Take a step.
        let before = state.clone();
        context.oracle.begin(state.evaluations);
        let mut step = Step::new(&context, state.noise);
        take(&mut step, &mut state);
        let (stop, seen) = (step.stop(), step.best_seen.take());
        state.evaluations = context.oracle.evaluations();

        // A step that was cut short counts towards this answer, but a resumed search does it anew.
        if let Some(stop) = stop {
            control.save(|| (before.findings(&context), &before));
            let mut last = before.with_best_seen(seen, &context);
            last.evaluations = state.evaluations;
            return Ok(last.outcome(&context, stop));
        }
    }
}

fn take(step: &mut Step, state: &mut State) {
    if state.archive.best().is_none() {
        let start = step.probe(step.context.start.clone());
        state.noise = step.measure_noise(&mut state.rng);
        let end = descent::descend(step, start, descent::FIRST_STEP, &[], &mut state.rng);
        state.learn(end, None, step.context);
    } else if let Some(best) = state.point_to_polish(step.context) {
        let polished = step.polish(best, state.archive.resolution);
        state.archive.set_best(&polished);
    } else {
        let origin = state.choose_origin();
        let (start, first_step) = moves::start(step, origin.as_ref(), &mut state.rng);
        let end = descent::descend(step, start, first_step, state.archive.minima(), &mut state.rng);
        state.learn(end, origin.as_ref(), step.context);
    }
}

fn show(state: &State, context: &Context, control: &mut Control) {
    let Some(Candidate { x, objective, violation, feasible, .. }) = state.archive.best() else {
        return;
    };
    control.progress(
        state.evaluations,
        context.problem().sense().sign() * objective,
        *violation,
        *feasible,
    );
    control.best_point(|| x.clone());
}

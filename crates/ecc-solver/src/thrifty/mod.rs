//! The search for functions that can only be called, where every call may be a simulation.
//!
//! It does one step after another on the calling thread. A step chooses a start by one of the
//! [`moves`] or by a run of the [`evolution`] strategy and [descends](descent) from it, or it
//! polishes the best point. All calls go through the [`oracle`], which counts and caps them, and
//! hands them to the workers in batches. `docs/search.md` explains the whole.

mod descent;
mod evolution;
mod moves;
mod oracle;
mod quadratic;
mod restore;
mod state;
mod step;
mod trust;

use std::sync::Arc;

use ecc_core::{Functions, Problem};
use rand_pcg::Pcg64Mcg;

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
use crate::{Error, Method, Settings};

/// Where the size of a batch is free, it is a multiple of this. It never depends on the number of
/// workers, so that results do not.
const BATCH: usize = 8;

/// Whether the problem is code that this search can take. Complementarity, and discrete variables
/// that may be relaxed, are better served by trees.
pub(crate) fn applies_to(problem: &Problem, method: &Method) -> bool {
    let is_wanted = match method {
        Method::Auto(options) => options.thrifty,
        Method::Local(options) => options.thrifty,
        Method::Paper(_) => false,
    };
    is_wanted
        && matches!(problem.functions(), Functions::Callbacks(_))
        && problem.constraints().iter().all(|row| row.complements.is_none())
        && problem.variables().iter().all(|it| !(it.domain.is_discrete() && it.is_relaxable))
}

pub(crate) fn search(
    problem: &Problem,
    settings: &Settings,
    rule: &Rule,
    control: &mut Control<'_>,
) -> Result<Outcome, Error> {
    let budget = Budget {
        evaluations: settings.max_evaluations.unwrap_or(u64::MAX),
        counts_differences: !matches!(&settings.method, Method::Auto(it) if !it.counts_differences),
        feasibility: rule.limit,
        end: control.deadline().end(),
    };
    let oracle = Arc::new(Oracle::new(problem, budget));
    let problem = problem.with_callbacks(oracle.clone());
    let rule = rule.through(&problem);
    let instance = Instance::new(&problem, settings, &rule, control.deadline(), || false);
    let context = Context::new(instance, oracle);
    let mut state = match control.resumed() {
        None => State::new(control.seed()),
        Some(Saved::State(bytes)) => from_postcard(bytes)?,
        Some(Saved::Findings(findings)) => State::from_findings(control.seed(), findings, &context),
    };
    loop {
        // Test for the end. Every state at this place can be a checkpoint.
        if let Some(best) = state.answer() {
            show(best, state.evaluations, &context, control);
        }
        let end = state.reason_to_stop(&context);
        if end.is_some() || control.checkpoint_due() {
            control.save(|| (state.findings(&context), &state));
        }
        if let Some(stop) = end {
            return Ok(state.outcome(&context, stop));
        }

        // Take a step.
        let before = state.clone();
        context.oracle.begin_step(state.evaluations);
        let mut show = |point: &Candidate| {
            if before.is_bettered_by(point) {
                show(point, context.oracle.evaluations(), &context, control);
            }
        };
        let mut step = Step::new(&context, state.noise, state.best_seen.take(), &mut show);
        take(&mut step, &mut state);
        step.catch_up();
        let stop = step.stop();
        (state.noise, state.best_seen) = (step.noise, step.best_seen);
        // Each step counts, so that a cap ends even a search that meets no new point.
        state.evaluations = context.oracle.evaluations().max(before.evaluations + 1);
        context.oracle.end_step();

        // A step that was cut short counts towards this answer, but a resumed search does it anew.
        if let Some(stop) = stop {
            control.save(|| (before.findings(&context), &before));
            let last =
                State { best_seen: state.best_seen, evaluations: state.evaluations, ..before };
            return Ok(last.outcome(&context, stop));
        }
    }
}

fn take(step: &mut Step, state: &mut State) {
    let context = step.context;
    if state.archive.best().is_none() {
        let end = first_descent(step, &mut state.rng);
        state.learn(end, None, context);
    } else if let Some(best) = state.point_to_polish(context) {
        let polished = step.polish(best, state.archive.resolution);
        state.archive.set_best(&polished);
    } else if evolution::applies_to(context) && state.is_due_to_evolve(context) {
        state.evolve(step);
    } else {
        let origin = state.choose_origin();
        let (mut start, mut first_step) = moves::start(step, origin.as_ref(), &mut state.rng);
        if !context.problem().constraints().is_empty() {
            (start, first_step) = descent::approach(step, start, first_step, true, &mut state.rng);
        }
        let end = descent::descend(step, start, first_step, state.archive.minima(), &mut state.rng);
        state.learn(end, origin.as_ref(), context);
    }
}

fn first_descent(step: &mut Step, rng: &mut Pcg64Mcg) -> Candidate {
    let start = step.probe(step.context.start.clone());
    // With few variables, measuring the noise would take much of a small budget, so it waits.
    let is_small = step.context.is_small();
    if !is_small {
        step.measure_noise(rng);
    }
    let (start, first_step) = descent::approach(step, start, descent::FIRST_STEP, false, rng);
    if is_small {
        step.measure_noise(rng);
    }
    descent::descend(step, start, first_step, &[], rng)
}

fn show(point: &Candidate, evaluations: u64, context: &Context, control: &mut Control) {
    let objective = context.problem().sense().sign() * point.objective;
    control.progress(evaluations, objective, point.violation, point.feasible);
    control.best_point(|| point.x.clone());
}

//! The automatic search: restarts, chaotic dynamics and perturbation, steered by what each yields.
//!
//! The [`schedule`] plans small tasks, each of one of the [`moves`]. A move chooses starts for
//! local [`solves`], and the archive keeps the best of what they find. A [`proof`] runs
//! beside them. The result depends neither on the clock nor on the number of threads.
//! `docs/search.md` explains the whole.

mod context;
mod moves;
mod proof;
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
use crate::settings::rule::Rule;
use crate::{AutoOptions, Error, Problem, Settings};

pub(crate) fn search(
    problem: &Problem,
    settings: &Settings,
    rule: &Rule,
    options: &AutoOptions,
    control: &mut Control<'_>,
) -> Result<Outcome, Error> {
    let context = Context::new(problem, settings, rule, options, control);
    let fresh = |seed| State::new(seed, &Kind::applicable(&context, options), &context);
    let mut state = match control.resumed() {
        None => fresh(control.seed()),
        Some(Saved::State(bytes)) => from_postcard::<State>(bytes)?.resumed(&context),
        // With the same seed, the search would only repeat itself.
        Some(Saved::Findings(findings)) => {
            fresh(mix([control.seed(), findings.evaluations])).with_findings(findings, &context)
        }
    };
    let stop = schedule::run(&context, &mut state, control);
    Ok(state.final_outcome(&context, stop))
}

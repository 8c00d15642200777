//! [`Method::Local`](crate::Method::Local): one local solve from the start, polished and judged as
//! a best point of the automatic search is.

mod descent;
mod nearest;

use serde::{Deserialize, Serialize};

use self::descent::{Descent, Spent};
use crate::checkpoint::Saved;
use crate::checkpoint::encoding::from_postcard;
use crate::checkpoint::findings::Findings;
use crate::control::Control;
use crate::judge::answer;
use crate::result::outcome::Outcome;
use crate::search::archive::Archive;
use crate::search::candidate::Verdict;
use crate::search::instance::Instance;
use crate::settings::rule::Rule;
use crate::{Error, LocalOptions, Problem, Settings, Status, Stop};

/// What a checkpoint holds: nothing, or the end of the solve.
#[derive(Default, Serialize, Deserialize)]
struct State {
    archive: Archive,
    spent: Spent,
}

pub(crate) fn search(
    problem: &Problem,
    settings: &Settings,
    rule: &Rule,
    options: &LocalOptions,
    control: &mut Control<'_>,
) -> Result<Outcome, Error> {
    let deadline = control.deadline();
    // The state in a checkpoint holds a point of the fully presolved problem.
    let may_hurry = !control.saves() && control.resumed().is_none();
    let is_patient = || options.presolve && !(may_hurry && deadline.should_stop().is_some());
    let instance = Instance::new(problem, settings, rule, deadline, is_patient);

    let (mut state, mut start) = (State::default(), settings.start_point(problem));
    match control.resumed() {
        Some(Saved::State(bytes)) => state = from_postcard(bytes)?,
        Some(Saved::Findings(findings)) => {
            start = findings.best.as_ref().map_or(start, |best| best.x.clone());
            state.spent.evaluations = findings.evaluations;
        }
        None => {}
    }

    let mut stop = Stop::Converged;
    if state.archive.best().is_none() {
        let mut descent = Descent::new(&instance, options, state.spent);
        let result = descent.solve(&start);
        (state.spent, state.archive.resolution) = (descent.spent, descent.resolution);
        state.archive.insert(&result, settings.minima, &instance.units);
        stop = descent.stop.unwrap_or(stop);
    }
    // A solve that was cut short counts towards this answer, but a resumed one begins anew.
    let unsolved = State::default();
    let kept = if stop == Stop::Converged { &state } else { &unsolved };
    control.save(|| {
        let (evaluations, local_solves) = (kept.spent.evaluations, kept.archive.times_found);
        (Findings { evaluations, local_solves, ..kept.archive.findings(&instance) }, kept)
    });
    Ok(state.outcome(&instance, stop))
}

impl State {
    fn outcome(&self, instance: &Instance, stop: Stop) -> Outcome {
        let mut outcome = answer::outcome(instance, &self.archive, stop);
        (outcome.evaluations, outcome.local_solves) = (self.spent.evaluations, 1);
        outcome.iterations = Some(self.spent.iterations);
        outcome.minima = answer::minima(instance, &self.archive, |_| None);
        let best = self.archive.best();
        let has_no_slopes = best.is_some_and(|it| it.verdict == Verdict::Solved && !it.is_smooth);
        let is_wanted = stop == Stop::Converged || outcome.status == Status::Solved;
        outcome.convex = is_wanted && !has_no_slopes && instance.is_convex();
        outcome
    }
}

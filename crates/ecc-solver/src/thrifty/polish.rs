//! The verdict on the best point, which is that of [`Method::Local`] on central differences.

use serde::{Deserialize, Serialize};

use super::descent::LARGEST_INTEGER;
use super::point::Point;
use super::step::{Step, through};
use crate::control::Control;
use crate::result::duals::Duals;
use crate::{AutoOptions, Doubt, Error, LocalOptions, Method, Settings, Status, auto};

/// With more noise than this, second differences mean nothing, and no point is called solved.
const MOST_NOISE_FOR_KKT: f64 = 1e-9;
/// Polishing may take this many iterations, and as many more for each variable.
const ITERATIONS: u64 = 300;
const ITERATIONS_PER_VARIABLE: u64 = 20;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Verdict {
    pub status: Status,
    pub doubt: Option<Doubt>,
    pub duals: Option<Duals>,
    pub runaway_variables: Vec<usize>,
}

pub(super) fn polish(step: &mut Step, best: Point) -> Result<(Point, Verdict), Error> {
    let context = step.context;
    if let Some(verdict) = runaway_integers(step, &best) {
        return Ok((best, verdict));
    }
    let (bounds, _) = step.prepare(&best.x, true);
    let settings = Settings {
        method: Method::Local(LocalOptions::default()),
        start: Some(best.x.clone()),
        feasibility: context.settings.feasibility,
        max_evaluations: Some(
            ITERATIONS + ITERATIONS_PER_VARIABLE * context.continuous.len() as u64,
        ),
        threads: Some(1),
        ..Settings::default()
    };
    let problem = through(&context.oracle, context.problem, &bounds);
    let options = AutoOptions { dynamics: false, ..AutoOptions::default() };
    let mut control = Control::new(&settings, context.deadline, None, None, None);
    let outcome = auto::search(&problem, &settings, context.rule, &options, &mut control)?;

    // A KKT point may be slightly worse, for no longer using the tolerance.
    let polished = step.probe(outcome.x);
    let is_trusted = outcome.status != Status::Solved || step.noise <= MOST_NOISE_FOR_KKT;
    let is_kept =
        polished.feasible && (outcome.status != Status::Feasible || !best.beats(&polished));
    let verdict = if is_kept && is_trusted {
        let (doubt, duals) = (outcome.doubt.or(Some(Doubt::NoKktPoint)), outcome.duals);
        Verdict {
            status: outcome.status,
            doubt,
            duals,
            runaway_variables: outcome.runaway_variables,
        }
    } else {
        let doubt = Some(Doubt::NoKktPoint);
        Verdict { status: Status::Feasible, doubt, duals: None, runaway_variables: Vec::new() }
    };
    Ok((if is_kept { polished } else { best }, verdict))
}

/// The verdict if integers have improved the point for as far as they can be counted.
fn runaway_integers(step: &Step, best: &Point) -> Option<Verdict> {
    /// An objective that has fallen to this share of that distance is no asymptote.
    const STEADY_FALL: f64 = 1e-6;
    let variables = step.context.problem.variables();
    let has_run = |&j: &usize| {
        let bound = if best.x[j] > 0.0 { variables[j].upper } else { variables[j].lower };
        bound.is_infinite() && best.x[j].abs() >= LARGEST_INTEGER
    };
    let runaway_variables = Vec::from_iter(step.context.discrete.iter().copied().filter(has_run));
    let is_falling = best.objective < -STEADY_FALL * LARGEST_INTEGER;
    let status = if is_falling { Status::Unbounded } else { Status::Feasible };
    let verdict =
        Verdict { status, doubt: Some(Doubt::NotAttained), duals: None, runaway_variables };
    Some(verdict).filter(|verdict| !verdict.runaway_variables.is_empty())
}

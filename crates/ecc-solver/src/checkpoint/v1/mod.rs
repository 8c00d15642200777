//! Reads the findings out of a checkpoint of version 1, which holds only an engine's state.

mod layout;
pub(crate) mod names;

use std::time::Duration;

use ecc_core::Problem;
use ecc_presolve::{Multipliers, Presolved};
use serde::Deserialize;

use self::layout::{AutoState, Job, PaperState};
use self::names::name_in_release_1;
use super::encoding::{from_postcard, to_postcard};
use super::findings::{Findings, FoundPoint};
use super::fingerprint;
use super::hash::hash;
use super::origin::OPTIONS;
use crate::result::duals::Duals;
use crate::{CheckpointError, Feasibility, Method, PaperOptions, Settings};

/// A restored point may be this much poorer than was stored, relatively. That is far more than
/// another mathematical library could cause, and far less than a misread point would.
const AGREEMENT: f64 = 1e-3;

#[derive(Deserialize)]
struct Body {
    model: u64,
    /// The hash of each setting's encoding, under its name.
    settings: Vec<(String, u64)>,
    elapsed: Duration,
    state: Vec<u8>,
}

pub(super) fn elapsed(body: &[u8]) -> Result<Duration, CheckpointError> {
    from_postcard::<Body>(body).map(|body| body.elapsed)
}

/// The findings, if the checkpoint belongs to the `model` of this fingerprint and these settings.
pub(super) fn findings(
    body: &[u8],
    model: u64,
    problem: &Problem,
    settings: &Settings,
) -> Result<Findings, CheckpointError> {
    let body: Body = from_postcard(body)?;
    if body.model != model && body.model != fingerprint::with_names(problem, name_in_release_1) {
        return Err(CheckpointError::OtherModel);
    }
    let own = encoded_settings(problem, settings).map(|(name, bytes)| (name, hash(&bytes)));
    if let Some((name, _)) = body.settings.iter().find(|(name, it)| !own.contains(&(name, *it))) {
        return Err(CheckpointError::OtherSettings(name.clone()));
    }

    let findings = match &settings.method {
        Method::Paper(options) => of_paper(from_postcard(&body.state)?, problem, options),
        _ => of_auto(from_postcard(&body.state)?, problem, settings.feasibility.limit())?,
    };
    let fit = findings.fit(problem.variables().len(), problem.constraints().len());
    let mut points = findings.best.iter().chain(&findings.minima);
    let is_sound = fit && points.all(|point| has_its_objective(problem, point));
    if is_sound { Ok(findings) } else { Err(CheckpointError::Damaged) }
}

/// The settings as release 1 encoded them.
fn encoded_settings(problem: &Problem, settings: &Settings) -> [(&'static str, Vec<u8>); 6] {
    let options = match &settings.method {
        Method::Auto(options) => to_postcard(&options.dynamics),
        Method::Local(_) => Vec::new(),
        Method::Paper(it) => to_postcard(&(
            (it.c1, it.c2, it.points, it.steps, it.period, it.max_step),
            (it.lambda_bound, it.phi_bound, it.weight, it.brake, &it.scaled_components),
            (it.local_search, it.line_search),
        )),
    };
    let feasibility = match settings.feasibility {
        Feasibility::EqualityBand(band) => (1_u32, band),
        rule => (0, rule.tolerance()),
    };
    [
        ("method", to_postcard(&settings.method.name())),
        (OPTIONS, options),
        ("feasibility rule", to_postcard(&feasibility)),
        ("seed", to_postcard(&settings.seed)),
        ("shard", to_postcard(&settings.shard.map(|shard| shard.index))),
        ("start point", to_postcard(&(settings.start.is_some(), settings.start_point(problem)))),
    ]
}

fn has_its_objective(problem: &Problem, point: &FoundPoint) -> bool {
    let shortfall = problem.sense().sign() * (problem.evaluate(&point.x).0 - point.objective);
    shortfall <= AGREEMENT * point.objective.abs().max(1.0) || !point.objective.is_finite()
}

fn of_auto(
    state: AutoState,
    problem: &Problem,
    rule: Feasibility,
) -> Result<Findings, CheckpointError> {
    let presolved = Presolved::as_in_release_1(problem, rule.allowance());
    let (variables, rows) = (presolved.problem().variables(), presolved.problem().constraints());
    let sign = problem.sense().sign();
    let restore = |x: &[f64]| {
        let fits = x.len() == variables.len();
        if fits { Ok(presolved.restore(x)) } else { Err(CheckpointError::Damaged) }
    };
    let AutoState { archive, evaluations, local_solves, work, .. } = state;
    let descent = archive.descent;
    let mut findings = Findings { evaluations, local_solves, work, descent, ..Findings::default() };

    if let Some(best) = archive.best {
        let x = restore(&best.x)?;
        let multipliers = best.multipliers.map(|(rows, bounds)| Multipliers { rows, bounds });
        let duals = multipliers
            .filter(|it| it.rows.len() == rows.len() && it.bounds.len() == variables.len())
            .map(|it| presolved.restore_multipliers(&best.x, it))
            .map(|it| Duals::new(&it.rows, &it.bounds, sign));
        let (objective, times_found) = (sign * best.objective, archive.times_found);
        findings.best = Some(FoundPoint { x, objective, times_found, duals });
    }
    for minimum in archive.minima {
        let (objective, times_found) = (sign * minimum.value, minimum.times_found);
        let x = restore(&minimum.x)?;
        findings.minima.push(FoundPoint { x, objective, times_found, duals: None });
    }
    let walking = state.under_way.into_iter().filter_map(|planned| match planned.job {
        Job::Walk { walker, .. } => Some(walker),
        _ => None,
    });
    for walker in walking.chain(state.idle_walkers) {
        findings.walkers.push(restore(&walker.at.x)?);
    }
    Ok(findings)
}

fn of_paper(state: PaperState, problem: &Problem, options: &PaperOptions) -> Findings {
    let sign = problem.sense().sign();
    let best = state.best.map(|visit| FoundPoint {
        x: visit.x,
        objective: sign * visit.objective,
        ..FoundPoint::default()
    });
    let minima = state.minima.into_iter().map(|point| FoundPoint {
        objective: sign * point.objective,
        times_found: point.times_found,
        duals: Some(Duals::new(&point.multipliers.0, &point.multipliers.1, sign)),
        x: point.x,
    });
    let lanes = (state.positions.len() / problem.variables().len().max(1)).max(1);
    let position = |point: usize| {
        let bits = state.positions.iter().skip(point).step_by(lanes);
        bits.map(|&bits| f64::from_bits(bits)).collect()
    };
    Findings {
        best,
        minima: minima.collect(),
        walkers: (0..options.points).map(position).collect(),
        evaluations: state.evaluations,
        local_solves: state.local_solves,
        steps: state.trial.saturating_mul(options.steps as u64).saturating_add(state.step),
        ..Findings::default()
    }
}

//! Between the search's state and the findings of a checkpoint.

use std::sync::atomic::AtomicBool;

use super::context::Context;
use super::solves::LocalSolves;
use super::solves::report::Snapshot;
use crate::checkpoint::findings::{Findings, FoundPoint};
use crate::result::sameness::Resolution;
use crate::search::archive::{Archive, KnownMinimum};
use crate::search::candidate::Candidate;

/// The best point and the minima of `archive`, in the original problem's terms.
pub(super) fn of_archive(archive: &Archive, context: &Context) -> Findings {
    let sign = context.original.sense().sign();
    let best = archive.best().map(|best| FoundPoint {
        x: context.restore(best),
        objective: sign * best.objective,
        times_found: archive.times_found,
        duals: context.duals(best),
    });
    let minima = archive.minima().iter().map(|minimum| FoundPoint {
        x: context.presolved.restore(&minimum.x),
        objective: sign * (minimum.value + context.objective_offset),
        times_found: minimum.times_found,
        duals: None,
    });
    let descent = archive.resolution.descent();
    Findings { best, minima: minima.collect(), descent, ..Findings::default() }
}

/// The archive that holds `findings`. Another release has judged them, so all are assessed anew.
pub(super) fn to_archive(findings: &Findings, context: &Context) -> Archive {
    let mut resolution = Resolution::default();
    resolution.note_descent(findings.descent);
    let assess =
        |point: &FoundPoint| context.assess_as(context.presolved.reduce(&point.x), point.x.clone());

    let mut archive = Archive::default();
    archive.resolution = resolution;
    for point in &findings.minima {
        let Candidate { x, value, feasible, .. } = assess(point);
        if feasible {
            archive.adopt(KnownMinimum { x, value, times_found: point.times_found });
        }
    }
    if let Some(point) = &findings.best {
        let snapshot = Snapshot { resolution, ..Snapshot::default() };
        let (mut solver, abandoned) = (context.solver.clone(), AtomicBool::new(false));
        let mut solves = LocalSolves::new(context, &mut solver, &snapshot, u64::MAX, &abandoned);
        let held = assess(point);
        let mut best = solves.confirm(held.clone());
        // A point that polishing only confirms stays as it was stored.
        let points = [&held, &best].map(|it| (it.value, &it.x[..]));
        let is_confirmed = held.feasible == best.feasible
            && resolution.same(held.value, best.value)
            && resolution.same_minimum(points[0], points[1], &context.units);
        if is_confirmed {
            let Candidate { multipliers, is_smooth, verdict, runaways, .. } = best;
            best = Candidate { multipliers, is_smooth, verdict, runaways, ..held };
        }
        archive.set_best(&best);
        archive.times_found = point.times_found;
    }
    archive
}

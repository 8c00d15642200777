//! Runs one swarm of a [`Campaign`]: dwell on the ladder, cool, and polish the best orbits' ends.

use ecc_core::{Evaluator, Swarm, SwarmSettings};
use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::campaign::{Campaign, Units};
use super::descent::{Descents, Start};
use super::landscape::Landscape;
use super::region::Frame;
use super::task::{Sample, Work};

/// Slopes are measured at this many random points.
const PROBES: usize = 7;
/// Cooling takes one step for this many of dwelling, and a few more,
const DWELL_PER_COOLING: usize = 10;
const LEAST_COOLING: usize = 30;
/// and lowers the steps geometrically to this share.
const COOLED: f64 = 0.05;
/// Multipliers may reach this many times what would balance a typical gradient.
const MULTIPLIER_ROOM: f64 = 10.0;
/// The ends of this many orbits are polished. On rugged problems, more is a waste.
const POLISHED: usize = 2;
/// A step of a point is charged this on top of its work, because to some users evaluations are the cost.
const WORK_PER_LANE: Work = 500;
/// An observer gets about this many samples of a swarm,
const SAMPLES: usize = 40;
/// or with orbits every step, as long as that makes at most this many numbers.
const ORBIT_NUMBERS: usize = 200_000;

fn steps(campaign: &Campaign) -> usize {
    campaign.dwell + campaign.dwell / DWELL_PER_COOLING + LEAST_COOLING
}

fn work_per_lane(landscape: &Landscape) -> Work {
    WORK_PER_LANE + landscape.lagrangian().cost() as Work
}

/// The work of the campaign's next swarm, if a local solve takes `work_per_solve`.
pub(super) fn estimate(campaign: &Campaign, landscape: &Landscape, work_per_solve: Work) -> Work {
    let points = campaign.points();
    (points * steps(campaign)) as Work * work_per_lane(landscape)
        + POLISHED as Work * work_per_solve
}

/// Runs the campaign's next swarm, and returns the campaign as it then stands.
pub(super) fn run(
    descents: &mut Descents,
    landscape: &Landscape,
    mut campaign: Campaign,
    rng: &mut Pcg64Mcg,
) -> Campaign {
    if campaign.units.is_none()
        && descents.spend(PROBES as u64, landscape.solver.evaluator.cost() as Work)
    {
        campaign.units =
            Some(measure_units(landscape.solver.evaluator.clone(), &campaign.frame, rng));
    }
    let Some(units) = &campaign.units else { return campaign };
    let ladder = campaign.ladder();
    let top = ladder[ladder.len() - 1];
    let settings = swarm_settings(landscape, &campaign, units, top / campaign.top_step);
    let Ok(mut swarm) = Swarm::new(landscape.lagrangian(), &settings, ladder.len(), rng.random())
    else {
        // Only scales that overflow are refused. Such a campaign counts as futile.
        descents.spend(0, work_per_lane(landscape));
        campaign.advance(top, &[], descents.resolution());
        return campaign;
    };

    let step_sizes: Vec<f64> = ladder.iter().map(|rung| campaign.top_step * rung / top).collect();
    if !orbit(&mut swarm, &step_sizes, descents, landscape, &campaign) {
        return campaign;
    }
    let ranking = rank(&swarm, units.objective * landscape.problem().sense().sign());
    let mut found = Vec::new();
    for &point in &ranking[..POLISHED] {
        let start = Start::nearby(swarm.position(point).collect(), &campaign.frame);
        found.extend(descents.descend(start, None));
    }
    campaign.advance(ladder[ranking[0]], &found, descents.resolution());
    campaign
}

/// The median lengths of the gradients at a few random points. Medians ignore the poles.
fn measure_units(mut evaluator: Evaluator, frame: &Frame, rng: &mut Pcg64Mcg) -> Units {
    let (widths, m) = (frame.scales(), evaluator.row_starts().len() - 1);
    let (mut values, mut gradient) = (vec![0.0; m], vec![0.0; widths.len()]);
    let mut jacobian = vec![0.0; evaluator.columns().len()];
    let (mut slopes, mut lengths) = (Vec::new(), vec![Vec::new(); m]);
    for _ in 0..PROBES {
        evaluator.values(&frame.draw(rng), &mut values);
        evaluator.derivatives(&mut gradient, &mut jacobian);
        slopes.extend(gradient.iter().zip(&widths).map(|(slope, width)| (slope * width).abs()));
        for (lengths, ends) in lengths.iter_mut().zip(evaluator.row_starts().windows(2)) {
            let square =
                |entry: usize| (jacobian[entry] * widths[evaluator.columns()[entry]]).powi(2);
            lengths.push((ends[0]..ends[1]).map(square).sum::<f64>().sqrt());
        }
    }
    Units {
        objective: inverse_median(slopes),
        rows: lengths.into_iter().map(inverse_median).collect(),
    }
}

fn inverse_median(mut values: Vec<f64>) -> f64 {
    values.retain(|value| value.is_normal());
    let middle = values.len() / 2;
    if values.is_empty() {
        1.0
    } else {
        values.select_nth_unstable_by(middle, f64::total_cmp).1.recip()
    }
}

/// The settings that run the paper's dynamics on the unit cube, with this weight in `units`.
fn swarm_settings(
    landscape: &Landscape,
    campaign: &Campaign,
    units: &Units,
    weight: f64,
) -> SwarmSettings {
    let mut settings = SwarmSettings::new(landscape.problem());
    (settings.lower, settings.upper) = campaign.frame.0.iter().copied().unzip();
    settings.weight = weight * units.objective;
    settings.constraint_scales.clone_from(&units.rows);
    settings.brake = campaign.brake;
    // The brake is a quarter of the width at the centre of the box, where it should be 1.
    let scale = |width: f64| width * if campaign.brake { 4.0 } else { width };
    settings.gradient_scales = campaign.frame.scales().into_iter().map(scale).collect();
    let bound = MULTIPLIER_ROOM * (weight * (settings.lower.len() as f64).sqrt()).max(1.0);
    (settings.lambda_bound, settings.phi_bound) = (bound, bound);
    settings
}

/// Dwells and cools, and leaves the swarm evaluated. Tells whether it got to the end.
fn orbit(
    swarm: &mut Swarm,
    step_sizes: &[f64],
    descents: &mut Descents,
    landscape: &Landscape,
    campaign: &Campaign,
) -> bool {
    let (steps, points, work) = (steps(campaign), swarm.points(), work_per_lane(landscape));
    let cooling = COOLED.powf(1.0 / (steps - campaign.dwell) as f64);
    let numbers = steps * points * landscape.original.variables().len();
    let stride = if landscape.settings.record_orbits {
        numbers.div_ceil(ORBIT_NUMBERS)
    } else {
        steps / SAMPLES
    };
    let mut heat = 1.0;
    for step in 0..steps {
        if step > 0 {
            swarm.advance(|point| heat * step_sizes[point]);
        }
        if !descents.spend(points as u64, work) {
            return false;
        }
        swarm.evaluate();
        if step >= campaign.dwell {
            heat *= cooling;
        }
        if landscape.is_observed && step % stride == 0 {
            let step_size = heat * (step_sizes[0] * step_sizes[points - 1]).sqrt();
            descents.record(sample(swarm, step_size, landscape));
        }
    }
    true
}

/// The points from best to worst, by scaled objective plus distance from feasibility.
fn rank(swarm: &Swarm, objective_scale: f64) -> Vec<usize> {
    let merit = |point: usize| {
        let score = swarm.score(point);
        (objective_scale * score.objective + score.penalty.sqrt()).min(f64::INFINITY)
    };
    let mut points: Vec<usize> = (0..swarm.points()).collect();
    points.sort_by(|&a, &b| merit(a).total_cmp(&merit(b)));
    points
}

fn sample(swarm: &Swarm, step_size: f64, landscape: &Landscape) -> Sample {
    let recorded = (0..swarm.points()).filter(|_| landscape.settings.record_orbits);
    let restore = |point| landscape.presolved.restore(&swarm.position(point).collect::<Vec<_>>());
    let (spread, positions) = (swarm.spread(), recorded.flat_map(restore).collect());
    Sample { evaluations: 0, step_size, spread, positions }
}

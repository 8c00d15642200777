//! Which orbits a bifurcation diagram shows.

use std::ops::Range;

use anyhow::Result;
use ecc_core::stability::Stability;
use ecc_core::{Dynamics, Functions, Problem};
use serde::Serialize;

use super::{Analysis, Parameters};

/// The sweep ends at this multiple of the largest stable step, by which most orbits are chaotic.
const SWEEP_REACH: f64 = 2.5;

/// The steps that an orbit takes to forget its start, to measure its exponent, and to be drawn.
const TRANSIENT_STEPS: usize = 600;
const MEASURED_STEPS: usize = 300;
const DRAWN_STEPS: usize = 100;

/// A sweep has as many step sizes as about a second's operations allow, within these limits.
const SWEEP_OPERATIONS: usize = 200_000_000;
const SWEEP_SIZES: Range<usize> = 12..400;

/// At this multiple of the largest stable step, only the first unstable direction has grown.
const JUST_UNSTABLE: f64 = 1.03;

#[derive(Serialize)]
pub struct Bifurcation {
    /// The name of the variable that is followed.
    pub variable: String,
    pub orbits: Vec<Column>,
}

/// Where an orbit ends up at one step size.
#[derive(Serialize)]
pub struct Column {
    pub step_size: f64,
    pub lyapunov_exponent: f64,
    /// The later values of one variable; none if the orbit has escaped.
    pub values: Vec<f64>,
}

impl Bifurcation {
    /// Follows `variable` along an orbit from beside the point, at each of many step sizes in
    /// `steps`. `None` if no variable is named and none can move.
    pub fn new(
        problem: &Problem,
        stability: &Stability,
        analysis: &Analysis,
        steps: Option<Range<f64>>,
        variable: Option<usize>,
    ) -> Result<Option<Self>> {
        let Parameters { step_size, coupling, weight } = analysis.dynamics;
        let at = |step| Dynamics::first_order(step).with_coupling(coupling).with_weight(weight);
        let limit = Some(analysis.coupled.largest_step).filter(|step| step.is_normal());
        let limit = limit.unwrap_or(2.0 * step_size);
        let first = first_to_leave(stability, &analysis.x, at(JUST_UNSTABLE * limit))?;
        let Some(variable) = variable.or(first) else { return Ok(None) };

        let (steps, count) =
            (steps.unwrap_or(0.0..SWEEP_REACH * limit), affordable_orbits(problem));
        let step = |index| steps.start + (steps.end - steps.start) * (index as f64 / count as f64);
        let orbits = (1..=count).map(|index| follow(stability, at(step(index)), variable));
        let name = problem.variables()[variable].name.clone();
        Ok(Some(Self { variable: name, orbits: orbits.collect::<Result<_>>()? }))
    }
}

/// The free variable that strays farthest from `x`, for its size, as the orbit begins to leave.
fn first_to_leave(stability: &Stability, x: &[f64], dynamics: Dynamics) -> Result<Option<usize>> {
    /// Far enough to tell the direction, and near enough for the map to be linear.
    const LEFT: f64 = 1e-2;
    let mut is_free = vec![true; x.len()];
    stability.held_variables().for_each(|index| is_free[index] = false);
    let (mut orbit, mut farthest) = (stability.orbit(dynamics)?, None);
    for _ in 0..TRANSIENT_STEPS {
        orbit.step();
        let stray = |i: usize| (i, (orbit.position()[i] - x[i]).abs() / x[i].abs().max(1.0));
        let strays = (0..x.len()).filter(|&index| is_free[index]).map(stray);
        farthest = strays.max_by(|a, b| a.1.total_cmp(&b.1));
        if farthest.is_none_or(|(_, distance)| distance > LEFT) {
            break;
        }
    }
    Ok(farthest.map(|(index, _)| index))
}

fn affordable_orbits(problem: &Problem) -> usize {
    let nodes = match problem.functions() {
        Functions::Expressions(expressions) => expressions.graph.len(),
        _ => SWEEP_OPERATIONS,
    };
    let steps = TRANSIENT_STEPS + MEASURED_STEPS + DRAWN_STEPS;
    (SWEEP_OPERATIONS / nodes.max(1) / steps).clamp(SWEEP_SIZES.start, SWEEP_SIZES.end)
}

fn follow(stability: &Stability, dynamics: Dynamics, variable: usize) -> Result<Column> {
    let mut orbit = stability.orbit(dynamics)?;
    (0..TRANSIENT_STEPS).for_each(|_| orbit.step());
    let lyapunov_exponent = orbit.lyapunov_exponent(MEASURED_STEPS);
    let visits = (0..DRAWN_STEPS).map(|_| {
        orbit.step();
        orbit.position()[variable]
    });
    let values = visits.filter(|x| x.is_finite()).collect();
    Ok(Column { step_size: dynamics.step_size, lyapunov_exponent, values })
}

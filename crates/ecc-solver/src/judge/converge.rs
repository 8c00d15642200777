//! Solves again from a point until it passes the KKT test and nothing improves it.

use ecc_presolve::Multipliers;
use ecc_sqp::KktTest;

use super::polisher::Polisher;
use crate::local::request::{Algorithm, Request};
use crate::search::candidate::Candidate;

/// The most rounds of solves. A later one is reached only if the one before gained something.
const ROUNDS: usize = 6;
/// Up to this many variables, even a KKT point is solved again in logarithms. Beyond it that would
/// double the cost of a solve, and such models are rarely fits of unknown magnitudes.
const ALWAYS_IN_LOGARITHMS: usize = 100;
/// The iterations of a solve in logarithms, which may have a hundred decades to cross.
const LOGARITHMIC_ITERATIONS: usize = 1000;
/// At a KKT point, rows leave a variable that should be 0 at up to this share of its size. Its
/// logarithm would only creep towards −∞.
const ROUNDED_ZERO: f64 = 1e-13;

/// Leaves `point` with multipliers only if it has passed the second-order KKT test. Tells whether it
/// was last improved along the edge of the functions' domain.
pub(super) fn converge(polisher: &mut Polisher, point: &mut Candidate) -> bool {
    let instance = polisher.runner.instance;
    if instance.lacks_objective() {
        // With no slope to balance, every feasible point is a KKT point.
        let rows = vec![0.0; instance.problem().constraints().len()];
        point.multipliers = Some(Multipliers { rows, bounds: vec![0.0; point.x.len()] });
        point.has_passed = true;
        return false;
    }
    let mut scales = polisher.scales(&point.x);
    let mut at_edge = false;
    for round in 0..ROUNDS {
        let is_tested = point.has_passed && point.multipliers.is_some() && round == 0;
        let gained = !is_tested && test(polisher, point, &scales);
        if point.diverged || polisher.runner.is_stopped() || round + 1 == ROUNDS {
            break;
        }

        let is_kkt = point.multipliers.is_some();
        if !is_kkt && round == 0 && polisher.algorithm == Algorithm::LimitedMemory {
            // Its few pairs cannot describe an ill-conditioned problem.
            polisher.prefer_second_order();
            continue;
        }
        if !is_kkt && !polisher.may_try_again() {
            break;
        }
        let is_small = point.x.len() <= ALWAYS_IN_LOGARITHMS;
        if (is_small || !is_kkt) && improve_in_logarithms(polisher, point, &mut scales) {
            at_edge = false;
        } else if is_kkt {
            break;
        } else if improve_along_edges(polisher, point, &scales) {
            at_edge = true;
        } else if !gained && round > 0 {
            break;
        } else {
            // The test may have failed for scales that are far too wide.
            shrink_to_magnitudes(&mut scales, &point.x);
        }
    }
    at_edge
}

/// Solves to the second-order test. Tells whether that gained something.
fn test(polisher: &mut Polisher, point: &mut Candidate, scales: &[f64]) -> bool {
    let result = polisher.run(&polisher.request(point, scales));
    point.multipliers = None;
    let Some(new) = result.map(|result| result.candidate) else { return false };
    let gained = new.beats(point, polisher.resolution());
    // A KKT point may be slightly worse, for no longer using the tolerance.
    let is_the_same = polisher.resolution().same_level(new.value, point.value);
    if new.is_preferred_to(point, polisher.resolution()) || new.multipliers.is_some() && is_the_same
    {
        *point = new;
    }
    gained
}

/// Solves for the logarithms of the variables that are not 0. In those, a parameter can cross
/// dozens of decades along a valley in which the variable itself cannot move at all.
fn improve_in_logarithms(
    polisher: &mut Polisher,
    point: &mut Candidate,
    scales: &mut [f64],
) -> bool {
    let region = &polisher.runner.instance.region;
    let is_kkt = point.multipliers.is_some();
    let sizes = &polisher.runner.instance.sizes;
    let has_rows = !polisher.runner.instance.problem().constraints().is_empty();
    let is_zero = |j: usize| has_rows && point.x[j].abs() <= ROUNDED_ZERO * sizes[j];
    let is_chosen =
        |j: usize| point.x[j].is_normal() && (!is_kkt || region.spans_decades(j) && !is_zero(j));
    let chosen: Vec<bool> = (0..point.x.len()).map(is_chosen).collect();
    if !chosen.contains(&true) {
        return false;
    }
    let request = Request {
        logarithms: Some(&chosen),
        kkt_test: KktTest::FirstOrder,
        max_iterations: LOGARITHMIC_ITERATIONS,
        ..polisher.request(point, scales)
    };
    let Some(result) = polisher.run(&request) else { return false };
    let improved = adopt_if_better(polisher, point, result.candidate);
    if improved {
        shrink_to_magnitudes(scales, &point.x);
    }
    improved
}

/// Solves with the limits of the domain as rows. A solver that meets them only as undefined points
/// creeps along them.
fn improve_along_edges(polisher: &mut Polisher, point: &mut Candidate, scales: &[f64]) -> bool {
    let instance = polisher.runner.instance;
    let Some(solver) = instance.edge_solver().filter(|_| !polisher.runner.is_stopped()) else {
        return false;
    };
    let request = Request { multipliers: None, ..polisher.request(point, scales) };
    let x = polisher.runner.run_other(solver, &request);
    adopt_if_better(polisher, point, instance.assess(x))
}

pub(super) fn adopt_if_better(
    polisher: &Polisher,
    point: &mut Candidate,
    mut new: Candidate,
) -> bool {
    let is_better = new.beats(point, polisher.resolution());
    if is_better {
        // Only the second-order test gives multipliers.
        new.multipliers = None;
        *point = new;
    }
    is_better
}

fn shrink_to_magnitudes(scales: &mut [f64], x: &[f64]) {
    scales.iter_mut().zip(x).filter(|(_, x)| x.is_normal()).for_each(|(scale, x)| *scale = x.abs());
}

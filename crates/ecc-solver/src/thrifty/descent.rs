//! From a start to a local minimum: SQP in the continuous variables, and single moves of the rest.

use ecc_sqp::Kind;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64Mcg;

use super::step::{Context, Sample, Step};
use super::{restore, trust};
use crate::judge::runaway::LARGEST_INTEGER;
use crate::local::request::{Monitor, Request};
use crate::result::sameness::Resolution;
use crate::search::archive::KnownMinimum;
use crate::search::candidate::Candidate;
use crate::settings::feasibility::violation;

/// The first step from the caller's start, in scales: short, so as to keep to its basin.
pub(super) const FIRST_STEP: f64 = 0.1;
/// That from a point which is thought to be near its minimum.
pub(super) const SHORT_STEP: f64 = 0.01;
/// The first radius of a trust region, in scales.
const WIDE_RADIUS: f64 = 0.2;
/// The KKT tolerance, which forward differences can still meet.
const TOLERANCE: f64 = 1e-5;
/// A quasi-Newton method needs some iterations for each variable, and these besides.
const ITERATIONS: usize = 40;
const ITERATIONS_PER_VARIABLE: usize = 6;
/// A solve this near to a known minimum, in scales, and no better, will end there.
pub(super) const BASIN: f64 = 0.02;
/// A solve ends when this many iterations have together gained less than [`CREEP`] of its descent.
const CREEPING_ITERATIONS: usize = 5;
const CREEP: f64 = 1e-7;
/// How often a solve that has passed its test is begun anew from its end, while that gains.
const RENEWALS: usize = 2;
/// Pairs of discrete variables are many, so only this many are tried for each variable.
const PAIRS_PER_VARIABLE: usize = 6;

/// Follows the trend by fitted models, where that pays, before SQP takes over. Returns the start
/// and the first step for that.
pub(super) fn approach(
    step: &mut Step,
    start: Candidate,
    first_step: f64,
    is_restart: bool,
    rng: &mut Pcg64Mcg,
) -> (Candidate, f64) {
    let context = step.context;
    let has_rows = !context.problem().constraints().is_empty();
    // The first and last radius, and the calls for each variable. With many variables the batches
    // make the models costly, so they only choose the basin.
    let plan = match (context.is_small(), is_restart) {
        _ if !trust::applies_to(context) || step.is_noisy() || context.is_local() => None,
        (true, false) if has_rows => Some((WIDE_RADIUS, 1e-7, 30)),
        (true, false) => Some((WIDE_RADIUS, 1e-3, 20)),
        (true, true) => Some((first_step.min(WIDE_RADIUS), 3e-3, 10)),
        (false, false) if !has_rows => Some((WIDE_RADIUS, 1e-3, 6)),
        _ => None,
    };
    let Some((first_radius, last_radius, calls_per_variable)) = plan else {
        return (start, first_step);
    };
    let plan = trust::Plan { first_radius, last_radius, calls_per_variable };
    (trust::descend(step, start, &plan, rng), SHORT_STEP)
}

pub(super) fn descend(
    step: &mut Step,
    start: Candidate,
    first_step: f64,
    known: &[KnownMinimum],
    rng: &mut Pcg64Mcg,
) -> Candidate {
    let mut point = settle(step, start, first_step, known, rng);
    while step.stop().is_none() && !known.iter().any(|minimum| minimum.x == point.x) {
        let mut neighbours = neighbours(step, rng).into_iter();
        let Some(better) = neighbours.find_map(|moves| follow(step, &point, &moves, known, rng))
        else {
            break;
        };
        point = better;
    }
    point
}

/// A discrete variable, and the direction in which it moves.
type Shift = (usize, f64);

/// Single shifts, and then pairs, which get along the constraints that stop single ones.
fn neighbours(step: &Step, rng: &mut Pcg64Mcg) -> Vec<Vec<Shift>> {
    let discrete = &step.context.discrete;
    let mut shifts = Vec::from_iter(discrete.iter().flat_map(|&j| [(j, 1.0), (j, -1.0)]));
    shifts.shuffle(rng);
    let mut neighbours: Vec<Vec<Shift>> = shifts.iter().map(|&shift| vec![shift]).collect();
    // With continuous variables, each neighbour costs a whole solve.
    if step.context.continuous.is_empty() {
        for gap in 1..shifts.len().min(PAIRS_PER_VARIABLE + 1) {
            let pairs = shifts.iter().zip(&shifts[gap..]).filter(|(a, b)| a.0 != b.0);
            neighbours.extend(pairs.map(|(&a, &b)| vec![a, b]));
        }
    }
    neighbours
}

/// Repeats `shifts`, with doubling strides, while that helps. None if the first does not.
fn follow(
    step: &mut Step,
    from: &Candidate,
    shifts: &[Shift],
    known: &[KnownMinimum],
    rng: &mut Pcg64Mcg,
) -> Option<Candidate> {
    let (mut best, mut stride): (Option<Candidate>, f64) = (None, 1.0);
    loop {
        let here = best.as_ref().unwrap_or(from);
        let mut x = here.x.clone();
        for &(j, direction) in shifts {
            let domain = &step.context.problem().variables()[j].domain;
            let next = if direction > 0.0 {
                domain.ceil(x[j].next_up())
            } else {
                domain.floor(x[j].next_down())
            };
            x[j] = step.context.problem().variables()[j].nearest(x[j] + stride * (next - x[j]));
        }
        if x == here.x || shifts.iter().any(|&(j, _)| here.x[j].abs() >= LARGEST_INTEGER) {
            return best;
        }
        let start = step.probe(x);
        let end = settle(step, start, FIRST_STEP, known, rng);
        if !end.is_below(here) {
            return best;
        }
        (best, stride) = (Some(end), 2.0 * stride);
    }
}

/// Descends with the discrete variables fixed.
fn settle(
    step: &mut Step,
    start: Candidate,
    first_step: f64,
    known: &[KnownMinimum],
    rng: &mut Pcg64Mcg,
) -> Candidate {
    if step.is_noisy() && trust::applies_to(step.context) {
        let plan = trust::Plan {
            first_radius: first_step.min(WIDE_RADIUS),
            last_radius: 1e-4,
            calls_per_variable: 60,
        };
        let end = trust::descend(step, start.clone(), &plan, rng);
        return if start.is_below(&end) { start } else { end };
    }
    // A solve judges slopes by those at its start, so one that has come far may rest too early.
    let mut point = solve(step, start, first_step, known);
    for _ in 0..RENEWALS {
        if !point.has_passed || known.iter().any(|minimum| minimum.x == point.x) {
            break;
        }
        let again = solve(step, point.clone(), SHORT_STEP, known);
        if !again.beats(&point, Resolution::PLAIN) {
            break;
        }
        point = again;
    }
    point
}

/// SQP on forward differences, with the discrete variables fixed.
fn solve(step: &mut Step, start: Candidate, first_step: f64, known: &[KnownMinimum]) -> Candidate {
    let context = step.context;
    if context.continuous.is_empty() || !start.is_defined() || step.stop().is_some() {
        return Candidate { has_passed: context.continuous.is_empty(), ..start };
    }
    let scales = step.prepare(&start.x, false);
    let request = Request {
        scales: Some(&scales),
        first_step,
        optimality_tolerance: TOLERANCE.max(step.noise.sqrt()),
        max_iterations: ITERATIONS + ITERATIONS_PER_VARIABLE * context.continuous.len(),
        ..Request::new(&start.x)
    };
    let mut watch = Watch {
        step,
        known,
        scales: &scales,
        latest: None,
        outside: None,
        course: Vec::new(),
        met: None,
        is_out_of_calls: false,
    };
    let solution = context.solver.clone().solve(&request, &mut watch).solution;
    let is_creeping = watch.is_creeping();
    let Watch { met, outside, is_out_of_calls, .. } = watch;
    step.catch_up();
    if let Some(minimum) = met {
        return Candidate::new(minimum.x.clone(), minimum.value);
    }

    // Otherwise a sloppy solution would beat an accurate one.
    let rows = context.problem().constraints().iter().zip(&solution.constraints);
    let debts = rows
        .zip(&solution.multipliers)
        .map(|((row, &value), multiplier)| 2.0 * multiplier.abs() * violation(row, value));
    let debt: f64 = debts.filter(|debt| debt.is_finite()).sum();
    let mut end = context.assess_values(solution.x, solution.objective, &solution.constraints);
    end.value += debt;
    // Another test would cost as many calls as the descent, so one that has come to rest passes.
    end.has_passed = solution.kind == Kind::Kkt || is_creeping;
    if let Some(outside) = outside.filter(|it| !end.feasible || it.point.value < end.value) {
        end =
            restore::restore(step, outside, &scales).filter(|it| it.is_below(&end)).unwrap_or(end);
    }
    if is_out_of_calls {
        context.oracle.refuse();
    }
    if start.is_below(&end) { start } else { end }
}

/// Ends a solve that has nothing more to tell.
struct Watch<'w, 'k, 's, 'a> {
    step: &'w mut Step<'s, 'a>,
    known: &'k [KnownMinimum],
    scales: &'w [f64],
    latest: Option<Sample>,
    /// The latest iterate, if it is not feasible.
    outside: Option<Sample>,
    /// The objective at each feasible iterate.
    course: Vec<f64>,
    met: Option<&'k KnownMinimum>,
    /// Whether the last calls before the cap are needed to make the point feasible.
    is_out_of_calls: bool,
}

impl Watch<'_, '_, '_, '_> {
    fn is_creeping(&self) -> bool {
        let Some(earlier) = self.course.len().checked_sub(CREEPING_ITERATIONS + 1) else {
            return false;
        };
        let last = self.course[self.course.len() - 1];
        let size = (self.course[0] - last).abs().min(last.abs());
        (self.course[earlier] - last).abs() <= CREEP.max(self.step.noise) * size
    }
}

impl Monitor for Watch<'_, '_, '_, '_> {
    fn evaluated(&mut self, x: &[f64], objective: f64, constraints: &[f64]) {
        let point = self.step.context.assess_values(x.to_vec(), objective, constraints);
        self.step.note(&point);
        self.latest = Some(Sample { point, rows: constraints.to_vec() });
    }

    fn reached(&mut self, x: &[f64], objective: f64) {
        self.outside = self.latest.clone().filter(|latest| !latest.point.feasible);
        self.course.extend(self.outside.is_none().then_some(objective));
        let discrete = &self.step.context.discrete;
        let holds = |minimum: &&KnownMinimum| {
            let KnownMinimum { x: centre, value, .. } = minimum;
            let is_near = |j: usize| (x[j] - centre[j]).abs() <= BASIN * self.scales[j];
            objective >= *value
                && (0..x.len()).all(is_near)
                && discrete.iter().all(|&j| x[j] == centre[j])
        };
        self.met = self.met.or_else(|| self.known.iter().find(holds));
    }

    fn interrupted(&mut self) -> bool {
        let Context { oracle, continuous, .. } = self.step.context;
        self.is_out_of_calls |=
            self.outside.is_some() && !oracle.affords_iteration(continuous.len(), restore::CALLS);
        self.is_out_of_calls
            || self.met.is_some()
            || self.is_creeping()
            || self.step.stop().is_some()
    }
}

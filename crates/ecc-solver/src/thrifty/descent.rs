//! From a start to a local minimum: SQP in the continuous variables, and single moves of the rest.

use ecc_sqp::Kind;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64Mcg;

use super::step::Step;
use crate::judge::runaway::LARGEST_INTEGER;
use crate::local::request::{Monitor, Request};
use crate::search::archive::KnownMinimum;
use crate::search::candidate::Candidate;
use crate::settings::feasibility::violation;

/// The first step from the caller's start, in scales: short, so as to keep to its basin.
pub(super) const FIRST_STEP: f64 = 0.1;
/// The KKT tolerance, which forward differences can still meet.
const TOLERANCE: f64 = 1e-5;
/// A quasi-Newton method needs some iterations for each variable, and these besides.
const ITERATIONS: usize = 40;
const ITERATIONS_PER_VARIABLE: usize = 6;
/// A solve this near to a known minimum, in scales, and no better, will end there.
const BASIN: f64 = 0.02;
/// A solve ends when this many iterations have together gained less than [`CREEP`] of its descent.
const CREEPING_ITERATIONS: usize = 5;
const CREEP: f64 = 1e-7;
/// Pairs of discrete variables are many, so only this many are tried for each variable.
const PAIRS_PER_VARIABLE: usize = 6;

pub(super) fn descend(
    step: &mut Step,
    start: Candidate,
    first_step: f64,
    known: &[KnownMinimum],
    rng: &mut Pcg64Mcg,
) -> Candidate {
    let mut point = solve(step, start, first_step, known);
    while step.stop().is_none() && !known.iter().any(|minimum| minimum.x == point.x) {
        let mut neighbours = neighbours(step, rng).into_iter();
        let Some(better) = neighbours.find_map(|moves| follow(step, &point, &moves, known)) else {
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
        let end = solve(step, start, FIRST_STEP, known);
        if !end.is_below(here) {
            return best;
        }
        (best, stride) = (Some(end), 2.0 * stride);
    }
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
    let mut watch =
        Watch { step, known, scales: &scales, feasible: false, course: Vec::new(), met: None };
    let solution = context.solver.clone().solve(&request, &mut watch).solution;
    if let Some(minimum) = watch.met {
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
    end.has_passed = solution.kind == Kind::Kkt || watch.is_creeping();
    if start.is_below(&end) { start } else { end }
}

/// Ends a solve that has nothing more to tell.
struct Watch<'w, 's, 'a> {
    step: &'w mut Step<'s, 'a>,
    known: &'w [KnownMinimum],
    scales: &'w [f64],
    /// Whether the latest point is.
    feasible: bool,
    /// The objective at each feasible iterate.
    course: Vec<f64>,
    met: Option<&'w KnownMinimum>,
}

impl Watch<'_, '_, '_> {
    fn is_creeping(&self) -> bool {
        let Some(earlier) = self.course.len().checked_sub(CREEPING_ITERATIONS + 1) else {
            return false;
        };
        let last = self.course[self.course.len() - 1];
        let size = (self.course[0] - last).abs().min(last.abs());
        (self.course[earlier] - last).abs() <= CREEP.max(self.step.noise) * size
    }
}

impl Monitor for Watch<'_, '_, '_> {
    fn evaluated(&mut self, x: &[f64], objective: f64, constraints: &[f64]) {
        let point = self.step.context.assess_values(x.to_vec(), objective, constraints);
        self.feasible = point.feasible;
        self.step.note(&point);
    }

    fn reached(&mut self, x: &[f64], objective: f64) {
        self.course.extend(self.feasible.then_some(objective));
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
        self.met.is_some() || self.is_creeping() || self.step.stop().is_some()
    }
}

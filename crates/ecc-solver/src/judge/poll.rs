//! Tries small moves from a point that has passed the KKT test.
//!
//! That test believes the slopes and the sizes that it is given. But the slope of `abs` or of
//! `sqrt(x * y)` at 0 is a mere convention, and a size can hide any gain where a variable is far from
//! 0. A feasible move that lowers the objective needs neither.

use ecc_sqp::KktTest;

use super::assess::objective_error;
use super::converge::adopt_if_better;
use super::polisher::Polisher;
use crate::local::request::Request;
use crate::search::candidate::Candidate;
use crate::settings::feasibility::violation;
use crate::work::Work;

/// The longest move, in scales. Each further one is this share of the last.
const LONGEST_MOVE: f64 = 1e-2;
const SHORTENING: f64 = 0.03;
/// The most moves in one direction, which span 45 decades.
const MOST_MOVES: usize = 30;
/// This many variables move alone, the steepest first.
const MOVED_SINGLY: usize = 8;
/// Where there are no true slopes, solves begin this many scales away from the point.
const NUDGES: [f64; 2] = [1e-3, 1e-9];
/// Beside a pole, the last digits of the variables move the objective by over this share of itself.
const POLE: f64 = 1e-3;
/// An objective whose terms cancel is taken to have this share of their size.
const CANCELLED: f64 = 1e-6;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Poll {
    /// Nothing speaks against the point, or it had not passed.
    Silent,
    /// It has been replaced by a better one.
    Refuted,
    /// It is stationary only because no number lies nearer to a pole.
    Pole,
    /// The objective falls, but ceases to be defined at once.
    Edge,
}

pub(super) fn poll(polisher: &mut Polisher, point: &mut Candidate) -> Poll {
    if point.multipliers.is_none() || point.diverged || point.x.is_empty() {
        point.is_smooth = point.x.is_empty();
        return Poll::Silent;
    }
    if polisher.runner.instance.lacks_objective() {
        // No move can gain, and no slope is believed.
        point.is_smooth = true;
        return Poll::Silent;
    }
    point.is_smooth = polisher.runner.solver.is_smooth_at(&point.x);
    let scales = polisher.scales(&point.x);
    let Some(origin) = Origin::at(polisher, point) else { return Poll::Silent };
    point.is_smooth &= origin.gradient.iter().all(|slope| slope.is_finite());
    let instance = polisher.runner.instance;
    let is_inside = |&j: &usize| {
        let variable = &instance.problem().variables()[j];
        !variable.domain.is_discrete() && variable.lower < point.x[j] && point.x[j] < variable.upper
    };
    let terms =
        (0..scales.len()).filter(is_inside).map(|j| (origin.gradient[j] * point.x[j]).abs());
    let size = origin.objective.abs().max(CANCELLED * instance.objective_size);
    if point.is_smooth && f64::EPSILON * terms.sum::<f64>() > POLE * size {
        return Poll::Pole;
    }
    if let Some(is_endless) = origin.falls_towards_zero(polisher, &point.x) {
        (point.diverged, point.multipliers) = (is_endless && !instance.is_bounded(), None);
        return Poll::Pole;
    }

    // Move along the variables that no row holds.
    let mut is_blocked = false;
    for direction in origin.directions(polisher, &point.x, &scales) {
        match origin.follow(polisher, point, &direction) {
            Ok(better) => {
                if adopt_if_better(polisher, point, better) {
                    return Poll::Refuted;
                }
            }
            Err(end) => is_blocked |= end == Poll::Edge,
        }
    }
    if is_blocked && point.is_smooth {
        point.multipliers = None;
        return Poll::Edge;
    }

    // A solve from nearby sees true slopes, and keeps to the rows.
    for nudge in NUDGES.into_iter().filter(|_| !point.is_smooth).collect::<Vec<_>>() {
        let nudged = |j: usize| {
            // Unequal steps part the variables that are tied in a `max`.
            let step = nudge * scales[j] * (1.0 + (0.618 * j as f64).fract());
            let variable = &instance.problem().variables()[j];
            let step = if variable.domain.is_discrete() { 0.0 } else { step };
            variable.nearest(point.x[j] + inwards(polisher, &point.x, j) * step)
        };
        let x: Vec<f64> = (0..scales.len()).map(nudged).collect();
        let request = Request {
            x: &x,
            multipliers: None,
            kkt_test: KktTest::FirstOrder,
            ..polisher.request(point, &scales)
        };
        if let Some(result) = polisher.run(&request)
            && adopt_if_better(polisher, point, result.candidate)
        {
            return Poll::Refuted;
        }
    }
    Poll::Silent
}

/// The sign of the direction in which variable `j` has more room.
fn inwards(polisher: &Polisher, x: &[f64], j: usize) -> f64 {
    let (lower, upper) = polisher.bounds_of(j);
    if upper - x[j] < x[j] - lower { -1.0 } else { 1.0 }
}

/// For some variables, how far a move of one scale takes them.
type Direction = Vec<(usize, f64)>;

/// The functions at the point, in the sense of minimizing.
struct Origin {
    objective: f64,
    gradient: Vec<f64>,
    violations: Vec<f64>,
    /// The continuous variables that neither a row with a multiplier holds, nor a bound downhill.
    free: Vec<usize>,
}

impl Origin {
    /// None if the task is cut short.
    fn at(polisher: &mut Polisher, point: &Candidate) -> Option<Self> {
        let (objective, violations) = evaluate(polisher, &point.x)?;
        let (problem, evaluator) =
            (polisher.runner.instance.problem(), &mut polisher.runner.solver.evaluator);
        let mut gradient = vec![0.0; point.x.len()];
        let mut jacobian = vec![0.0; evaluator.columns().len()];
        evaluator.derivatives(&mut gradient, &mut jacobian);
        gradient.iter_mut().for_each(|slope| *slope *= problem.sense().sign());

        let mut is_held = vec![false; gradient.len()];
        let rows = evaluator.row_starts().windows(2).zip(&point.multipliers.as_ref()?.rows);
        for entry in rows.filter(|(_, y)| **y != 0.0).flat_map(|(ends, _)| ends[0]..ends[1]) {
            is_held[evaluator.columns()[entry]] |= jacobian[entry] != 0.0;
        }
        let is_free = |&j: &usize| {
            let (variable, slope) = (&problem.variables()[j], gradient[j]);
            let is_at_bound = slope > 0.0 && point.x[j] == variable.lower
                || slope < 0.0 && point.x[j] == variable.upper;
            !(is_held[j] || variable.domain.is_discrete() || is_at_bound && point.is_smooth)
        };
        let free = (0..gradient.len()).filter(is_free).collect();
        Some(Self { objective, gradient, violations, free })
    }

    /// Whether the objective still falls as a variable nears 0, although that is too small to have a
    /// slope. If so, tells whether each halving gains as much as the one before.
    fn falls_towards_zero(&self, polisher: &mut Polisher, x: &[f64]) -> Option<bool> {
        let margin = polisher.resolution().at(self.objective);
        self.free.iter().find_map(|&j| {
            let (lower, upper) = polisher.bounds_of(j);
            let has_vanished = x[j] != 0.0 && x[j] * x[j] < f64::MIN_POSITIVE;
            (has_vanished && (lower..=upper).contains(&0.0)).then_some(())?;
            let [twice, fourfold] = [2.0, 4.0].map(|factor| {
                let mut moved = x.to_vec();
                moved[j] = (factor * x[j]).clamp(lower, upper);
                evaluate(polisher, &moved).map_or(f64::NAN, |it| it.0)
            });
            let (last, earlier) = (twice - self.objective, fourfold - twice);
            (last > margin).then_some(last >= earlier * (1.0 - 1e-6))
        })
    }

    /// The variables without a slope together, since a factor at 0 hides the others; and then
    /// single ones, downhill or else both ways.
    fn directions(&self, polisher: &Polisher, x: &[f64], scales: &[f64]) -> Vec<Direction> {
        let is_flat = |j: usize| !self.gradient[j].is_normal();
        let step = |j: usize| match is_flat(j) {
            true => (j, scales[j] * inwards(polisher, x, j)),
            false => (j, scales[j].copysign(-self.gradient[j])),
        };
        let flat: Direction = self.free.iter().filter(|&&j| is_flat(j)).map(|&j| step(j)).collect();
        let mut directions = Vec::new();
        if flat.len() > 1 {
            directions.push(flat.iter().map(|&(j, step)| (j, -step)).collect());
            directions.push(flat);
        }
        let mut steepest = self.free.clone();
        let rise = |j: usize| (self.gradient[j] * scales[j]).abs();
        steepest.sort_by(|&a, &b| rise(b).total_cmp(&rise(a)));
        for (j, step) in steepest.into_iter().take(MOVED_SINGLY).map(step) {
            directions.push(vec![(j, step)]);
            directions.extend(is_flat(j).then(|| vec![(j, -step)]));
        }
        directions
    }

    /// The first of ever shorter moves that gains, with no row any worse; or else why there is none.
    fn follow(
        &self,
        polisher: &mut Polisher,
        point: &Candidate,
        direction: &Direction,
    ) -> Result<Candidate, Poll> {
        let (instance, margin) =
            (polisher.runner.instance, polisher.resolution().at(self.objective));
        let slope: f64 = direction.iter().map(|&(j, step)| self.gradient[j] * step).sum();
        let (mut length, mut end) = (LONGEST_MOVE, Poll::Silent);
        for _ in 0..MOST_MOVES {
            if point.is_smooth && slope != 0.0 && slope.abs() * length <= margin {
                break;
            }
            let mut x = point.x.clone();
            for &(j, step) in direction {
                x[j] = instance.problem().variables()[j].nearest(x[j] + length * step);
            }
            if x == point.x {
                break;
            }
            let (objective, violations) = evaluate(polisher, &x).ok_or(Poll::Silent)?;
            end = if objective.is_finite() || slope == 0.0 { Poll::Silent } else { Poll::Edge };
            let gain = self.objective - objective;
            if gain > margin && violations.iter().zip(&self.violations).all(|(new, old)| new <= old)
            {
                let mut better = instance.assess(x);
                better.value += objective_error(instance.problem(), &better.x);
                return Ok(better);
            } else if gain.abs() <= margin {
                break;
            }
            length *= SHORTENING;
        }
        Err(end)
    }
}

/// The objective in the sense of minimizing, and the rows' violations. None if the task is cut short.
fn evaluate(polisher: &mut Polisher, x: &[f64]) -> Option<(f64, Vec<f64>)> {
    let runner = &mut *polisher.runner;
    runner.spend(1, runner.solver.evaluator.cost() as Work).then_some(())?;
    let problem = runner.instance.problem();
    let mut rows = vec![0.0; problem.constraints().len()];
    let objective = problem.sense().sign() * runner.solver.evaluator.values(x, &mut rows);
    rows.iter_mut()
        .zip(problem.constraints())
        .for_each(|(value, row)| *value = violation(row, *value));
    Some((objective, rows))
}

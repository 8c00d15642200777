//! Rows that hold only because all their terms are far smaller than they were estimated to be.
//!
//! Most are harmless: `x * y = z` with `x` and `z` at 1e-12 in place of 0. But the trace of a
//! substance in an equilibrium is wanted to its digits, and a variable of 1e-100 that another row
//! divides by makes the point a false one.

use super::polisher::Polisher;
use super::rows::{LEAST_TERMS, Rows, measure};
use crate::Feasibility;
use crate::local::request::Request;
use crate::search::candidate::Candidate;

/// A variable below this share of its size may be a 0 that the solve has not quite reached.
const NEGLIGIBLE: f64 = 1e-3;
/// Below this share, no ordinary function feels the difference.
const IMPERCEPTIBLE: f64 = 1e-6;
/// The share of its size that stands for 0 where a variable must not be 0.
const NEARLY_ZERO: f64 = 1e-20;
/// A relative change or violation above this is no effect of any tolerance.
const GROSS: f64 = 1e-3;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Vanishing {
    /// Each such row is met, or is harmless.
    Met,
    Unmet,
    /// One is far from met, and the rest of the point rests on that.
    Exploited,
}

/// Tries to meet the rows that are not harmless, relative to their own terms.
pub(super) fn meet(polisher: &mut Polisher, point: &mut Candidate) -> Vanishing {
    let mut unmet = Unmet::at(polisher, point);
    for in_logarithms in [false, true] {
        if unmet.rows.is_empty() {
            break;
        }
        let Some(new) = solve(polisher, point, &unmet, in_logarithms) else { continue };
        let left = Unmet::at(polisher, &new);
        if left.rows.len() < unmet.rows.len() {
            (*point, unmet) = (new, left);
        }
    }
    if unmet.is_exploited
        && let Some(exact) = with_exact_zeros(polisher, point)
    {
        (*point, unmet) = (exact, Unmet::default());
    }
    if unmet.rows.is_empty() {
        Vanishing::Met
    } else if unmet.is_exploited {
        Vanishing::Exploited
    } else {
        Vanishing::Unmet
    }
}

/// `point` with 0 for the variables that are lost in rounding, if it then meets every row. No solve
/// brings a row whose terms should all be 0 any nearer to them.
fn with_exact_zeros(polisher: &mut Polisher, point: &Candidate) -> Option<Candidate> {
    let instance = polisher.runner.instance;
    let snap = |j: usize| {
        let (x, variable) = (point.x[j], &instance.problem().variables()[j]);
        if x.abs() <= f64::EPSILON * instance.sizes[j] { variable.nearest(0.0) } else { x }
    };
    let exact = instance.assess((0..point.x.len()).map(snap).collect());
    (exact.feasible && Unmet::at(polisher, &exact).rows.is_empty()).then_some(exact)
}

/// A feasible point from a solve that holds the unmet rows to their own sizes.
fn solve(
    polisher: &mut Polisher,
    point: &Candidate,
    unmet: &Unmet,
    in_logarithms: bool,
) -> Option<Candidate> {
    let mut tolerance = polisher.runner.solver.tolerance().clone();
    unmet.rows.iter().for_each(|&(row, size)| tolerance.row_units[row] = size);

    let sizes = &polisher.runner.instance.sizes;
    let chosen: Vec<bool> =
        (0..sizes.len()).map(|j| in_logarithms && polisher.bounds_of(j).0 >= 0.0).collect();
    let mut x = point.x.clone();
    for j in (0..x.len()).filter(|&j| chosen[j] && point.x[j] == 0.0) {
        x[j] = NEARLY_ZERO * sizes[j];
    }
    let scales = polisher.scales(&x);
    let request = Request {
        x: &x,
        tolerance: Some(&tolerance),
        logarithms: in_logarithms.then_some(&chosen),
        ..polisher.request(point, &scales)
    };
    polisher.run(&request).map(|result| result.candidate).filter(|new| new.feasible)
}

#[derive(Default)]
struct Unmet {
    /// Each row, with the size that it should be held to.
    rows: Vec<(usize, f64)>,
    is_exploited: bool,
}

impl Unmet {
    fn at(polisher: &mut Polisher, point: &Candidate) -> Self {
        if point.violation == 0.0 {
            return Self::default();
        }
        let units = polisher.runner.solver.tolerance().row_units.clone();
        let misses = |rows: &Rows, row: usize, share: f64| {
            let has_vanished = rows.terms[row] < LEAST_TERMS * units[row];
            has_vanished && rows.violations[row] > share * rows.terms[row]
        };
        let here = measure(polisher, &point.x);
        let tolerance = Feasibility::DEFAULT_TOLERANCE;
        let suspects: Vec<usize> =
            (0..units.len()).filter(|&row| misses(&here, row, tolerance)).collect();
        if suspects.is_empty() {
            return Self::default();
        }

        // A row is harmless if it holds with its negligible variables at 0, and nothing else feels them.
        let gross: Vec<usize> =
            suspects.iter().copied().filter(|&row| misses(&here, row, GROSS)).collect();
        let is_exploited = rests_on_tiny_variables(polisher, point, &here, &gross);
        let sizes = &polisher.runner.instance.sizes;
        let snap = |(&x, size): (&f64, &f64)| if x.abs() <= NEGLIGIBLE * size { 0.0 } else { x };
        let snapped = measure(polisher, &point.x.iter().zip(sizes).map(snap).collect::<Vec<_>>());
        let unmet = suspects.into_iter().filter_map(|row| {
            if misses(&snapped, row, tolerance) {
                Some((row, snapped.terms[row].min(here.terms[row])))
            } else {
                (is_exploited && gross.contains(&row)).then_some((row, here.terms[row]))
            }
        });
        Self { rows: unmet.collect(), is_exploited }
    }
}

/// Whether the objective or another row changes grossly when the imperceptible variables of `rows`
/// take other imperceptible values.
fn rests_on_tiny_variables(
    polisher: &mut Polisher,
    point: &Candidate,
    here: &Rows,
    rows: &[usize],
) -> bool {
    let (instance, evaluator) = (polisher.runner.instance, &polisher.runner.solver.evaluator);
    let starts = evaluator.row_starts();
    let mut x = point.x.clone();
    for &j in rows.iter().flat_map(|&row| &evaluator.columns()[starts[row]..starts[row + 1]]) {
        if point.x[j].abs() <= IMPERCEPTIBLE * instance.sizes[j] {
            let (lower, upper) = polisher.bounds_of(j);
            x[j] = (NEARLY_ZERO * instance.sizes[j]).copysign(point.x[j]).clamp(lower, upper);
        }
    }
    if x == point.x {
        return false;
    }
    let moved = measure(polisher, &x);
    let units = &polisher.runner.solver.tolerance().row_units;
    let breaks = |row: usize| moved.violations[row] > GROSS * here.terms[row].max(units[row]);
    let change = (instance.assess(x).objective - point.objective).abs();
    let size = point.value.abs().max(polisher.resolution().descent());
    (0..units.len()).any(breaks) || change > GROSS * size
}

//! A dive on local solves, which fixes many variables after each.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::rounding::{round, round_all};
use super::subproblems::{Point, Subproblems};

/// Each step rounds up this share of the sum of the fractions. After a failure the share shrinks by
/// the same factor.
const SHARE: f64 = 0.3;
/// After this many failed steps the rest is simply rounded.
const MOST_FAILURES: usize = 3;
/// The fractions are multiplied by random factors of up to 1 plus this, so that dives differ.
const NOISE: f64 = 0.3;
/// A relaxation that was cut short still guides the dive if it violates no more than this.
const NEARLY_FEASIBLE: f64 = 1e-3;
/// An interior-point solve leaves a variable about this far from the member that it is at.
const INTEGRALITY: f64 = 1e-4;

/// Dives within the present bounds, for a leaf below `cutoff`. Also returns the first relaxed point.
pub(crate) fn dive(
    sub: &mut Subproblems,
    start: &[f64],
    cutoff: f64,
    rng: &mut Pcg64Mcg,
) -> (Option<Point>, Vec<f64>) {
    let (root, is_promising) = relax(sub, start, cutoff);
    (is_promising.then(|| descend(sub, root.clone(), cutoff, rng)).flatten(), root)
}

fn relax(sub: &mut Subproblems, start: &[f64], cutoff: f64) -> (Vec<f64>, bool) {
    let mut point = sub.solve(start, None);
    sub.model.select(&mut point.x, &sub.rows, &sub.bounds);
    (point.x, point.value < cutoff && point.violation < NEARLY_FEASIBLE)
}

fn descend(
    sub: &mut Subproblems,
    mut x: Vec<f64>,
    cutoff: f64,
    rng: &mut Pcg64Mcg,
) -> Option<Point> {
    let domains = &sub.model.domains;
    let (mut share, mut failures, mut goes_down) = (SHARE, 0, false);
    while sub.charge(20 * x.len() as u64) && failures < MOST_FAILURES {
        // Raising a variable decides more than lowering it, so the largest fractions come first.
        let fraction = |j: usize| {
            (x[j] - domains[j].floor(x[j])) / (domains[j].ceil(x[j]) - domains[j].floor(x[j]))
        };
        let open = sub.model.discrete.iter().map(|&j| (j, fraction(j)));
        let mut open =
            Vec::from_iter(open.filter(|it| (INTEGRALITY..1.0 - INTEGRALITY).contains(&it.1)));
        if open.is_empty() {
            break;
        }
        open.iter_mut().for_each(|it| it.1 *= 1.0 + NOISE * rng.random::<f64>());
        open.sort_by(|a, b| b.1.total_cmp(&a.1));
        let more = if goes_down { 0.0 } else { share * open.iter().map(|it| it.1).sum::<f64>() };
        let order = Vec::from_iter(open.iter().map(|it| it.0).take(1 + more as usize));

        let (mark, mut aim) = (sub.bounds.mark(), x.clone());
        for &j in &order {
            aim[j] = if goes_down { domains[j].floor(x[j]) } else { domains[j].ceil(x[j]) };
        }
        round(sub, &mut aim, &order);
        if sub.bounds.mark() == mark {
            return None;
        }
        match relax(sub, &aim, cutoff) {
            (next, true) => (x, goes_down) = (next, false),
            _ if goes_down => return None,
            _ => {
                sub.bounds.undo(mark);
                (share, failures, goes_down) = (SHARE * share, failures + 1, order.len() == 1);
            }
        }
    }
    round_all(sub, &mut x, rng).then(|| sub.solve_leaf(&x))?
}

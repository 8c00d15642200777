//! From any point to members that the linear rows allow, and on to a feasible point.

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64Mcg;

use super::subproblems::{Point, Subproblems};

/// The most rounds of one feasibility pump. Later ones seldom succeed where a new start would not.
const PUMP_ROUNDS: usize = 8;

/// A variable's rows are long if they have this many entries together.
const LONG_ROWS: usize = 2000;

/// Fixes the variables of `order` in turn, each at the member nearest to `x` that propagation has
/// left, or failing that beside it. Tells whether no conflict remains; `x` ends at members anyway.
pub(crate) fn round(sub: &mut Subproblems, x: &mut [f64], order: &[usize]) -> bool {
    let model = sub.model;
    // Where long rows make propagation dear, the variables go in batches, which are halved if they fail.
    let length = |&j: &usize| {
        model.rows_of[j].iter().map(|&row| model.rows[row].entries.len()).sum::<usize>()
    };
    if order.len() > 1 && order.iter().take(8).map(length).sum::<usize>() > 8 * LONG_ROWS {
        let mark = sub.bounds.mark();
        let mut narrow = |j: usize| {
            let member = model.nearest(j, x[j], sub.bounds[j]);
            sub.bounds.narrow(j, (member, member))
        };
        if order.iter().all(|&j| narrow(j)) && sub.bounds.propagate() {
            order.iter().for_each(|&j| x[j] = sub.bounds[j].0);
            return true;
        }
        sub.bounds.undo(mark);
        let (first, second) = order.split_at(order.len() / 2);
        if round(sub, x, first) && round(sub, x, second) {
            return true;
        }
        order.iter().for_each(|&j| x[j] = model.nearest(j, x[j], sub.bounds[j]));
        return false;
    }
    let mut holds = true;
    for &j in order {
        let (mark, (lower, upper)) = (sub.bounds.mark(), sub.bounds[j]);
        let nearest = model.nearest(j, x[j], (lower, upper));
        let upwards = nearest == lower || nearest < upper && x[j] > nearest;
        let other = model.next_member(j, nearest, upwards);
        let mut fits = |member: f64| {
            let fits = sub.bounds.impose(j, (member, member));
            if !fits {
                sub.bounds.undo(mark);
            }
            fits
        };
        let member = [nearest, other].into_iter().find(|&member| fits(member));
        holds &= member.is_some();
        x[j] = member.unwrap_or(nearest);
    }
    holds
}

/// Rounds the discrete variables of `x` from the model's own bounds, those nearest to a member first.
pub(crate) fn round_all(sub: &mut Subproblems, x: &mut [f64], rng: &mut Pcg64Mcg) -> bool {
    let model = sub.model;
    let mut order = model.discrete.clone();
    order.shuffle(rng);
    // Raising a variable implies more than leaving it at its least, so that comes last.
    let doubt = |j: usize| {
        let member = model.domains[j].nearest(x[j]);
        (member == model.bounds[j].0, (x[j] - member).abs())
    };
    order.sort_by(|&a, &b| doubt(a).0.cmp(&doubt(b).0).then(doubt(a).1.total_cmp(&doubt(b).1)));
    sub.bounds.undo(0);
    let holds = round(sub, x, &order);
    sub.bounds.undo(0);
    holds
}

/// The feasibility pump: alternates between rounding, and the nearest point of the relaxation.
/// Returns the best leaf on its way.
pub(crate) fn pump(sub: &mut Subproblems, mut x: Vec<f64>, rng: &mut Pcg64Mcg) -> Option<Point> {
    let model = sub.model;
    let (mut best, mut previous): (Option<Point>, Vec<f64>) = (None, Vec::new());
    let deadline = sub.deadline(1);
    for _ in 0..PUMP_ROUNDS {
        // Round, and break a cycle by rounding at random.
        let mut aim = x.clone();
        let mut holds = round_all(sub, &mut aim, rng);
        if !previous.is_empty() && model.discrete.iter().all(|&j| aim[j] == previous[j]) {
            for &j in &model.discrete {
                if (x[j] - aim[j]).abs() > 1e-6 && rng.random_bool(0.5) {
                    aim[j] = model.next_member(j, aim[j], x[j] > aim[j]);
                }
            }
            holds = round_all(sub, &mut aim, rng);
        }
        let leaf = if holds { sub.solve_leaf(&aim) } else { None };
        if let Some(leaf) =
            leaf.filter(|leaf| best.as_ref().is_none_or(|best| sub.beats(leaf, best)))
        {
            best = Some(leaf);
        }
        if best.as_ref().is_some_and(Point::is_feasible)
            || !sub.charge(0)
            || sub.solves.work() > deadline
        {
            break;
        }

        // Project.
        x = sub.solve(&x, Some(&aim)).x;
        model.select(&mut x, &sub.rows, &model.bounds);
        previous = aim;
    }
    best
}

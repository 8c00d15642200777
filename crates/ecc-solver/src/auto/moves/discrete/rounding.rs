//! From any point to members that the linear rows allow, and on to a feasible point.

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64Mcg;

use super::subproblems::{Point, Subproblems};

/// The most rounds of one feasibility pump. Later ones seldom succeed where a new start would not.
const PUMP_ROUNDS: usize = 8;

/// Fixes the variables of `order` in turn, each at the member nearest to `x` that propagation has
/// left, or failing that beside it. Tells whether no conflict remains; `x` ends at members anyway.
pub(crate) fn round(sub: &mut Subproblems, x: &mut [f64], order: &[usize]) -> bool {
    let model = sub.model;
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

/// Dives within the present bounds: solves the relaxation, fixes the variables that it leaves nearest
/// to a member, and repeats. Where that leaves nothing below `cutoff`, it fixes fewer. Returns the
/// leaf, and the first relaxed point.
pub(crate) fn dive(sub: &mut Subproblems, start: &[f64], cutoff: f64, rng: &mut Pcg64Mcg) -> (Option<Point>, Vec<f64>) {
    let model = sub.model;
    let relax = |sub: &mut Subproblems, x: &[f64]| {
        let mut point = sub.solve(x, None);
        model.select(&mut point.x, &sub.rows, &sub.bounds);
        let is_promising = point.value < cutoff && point.violation < crate::auto::proof::share::knob("K_DVIOL", 1e-3);
        (point.x, is_promising)
    };
    let (root, is_promising) = relax(sub, start);
    if !is_promising {
        return (None, root);
    }
    let (mut x, mut share, mut failures) = (root.clone(), crate::auto::proof::share::knob("K_DSHARE", 0.3), 0.0);
    while sub.charge(20 * x.len() as u64) && failures < crate::auto::proof::share::knob("K_DFAIL", 3.0) {
        // Raising a variable decides more than leaving it at its least, so those come first.
        let fraction = |j: usize| (x[j] - model.domains[j].floor(x[j])) / (model.domains[j].ceil(x[j]) - model.domains[j].floor(x[j]));
        let open = model.discrete.iter().map(|&j| (j, fraction(j)));
        let mut open = Vec::from_iter(open.filter(|it| (1e-4..1.0 - 1e-4).contains(&it.1)));
        if open.is_empty() {
            break;
        }
        open.iter_mut().for_each(|it| it.1 *= 1.0 + crate::auto::proof::share::knob("K_DNOISE", 0.3) * rng.random::<f64>());
        open.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mass: f64 = open.iter().map(|it| it.1).sum();
        let order = Vec::from_iter(open.iter().map(|it| it.0).take(1 + (share * mass) as usize));
        let (mark, mut aim) = (sub.bounds.mark(), x.clone());
        let is_reversed = share == 0.0;
        order.iter().for_each(|&j| aim[j] = if is_reversed { model.domains[j].floor(x[j]) } else { model.domains[j].ceil(x[j]) });
        round(sub, &mut aim, &order);
        if sub.bounds.mark() == mark { return (None, root); }
        match relax(sub, &aim) {
            (next, true) => (x, share) = (next, if is_reversed { 0.1 } else { share }),
            _ if is_reversed => return (None, root),
            _ => {
                sub.bounds.undo(mark);
                (share, failures) = (if order.len() == 1 { 0.0 } else { share / 3.0 }, failures + 1.0);
            }
        }
    }
    let holds = round_all(sub, &mut x, rng);
    (holds.then(|| sub.solve_leaf(&x)).flatten(), root)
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

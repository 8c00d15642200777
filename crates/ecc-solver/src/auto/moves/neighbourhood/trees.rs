//! The trials that search a part of the problem by a tree or a dive, and a walker's first point.

use std::sync::Arc;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::choice;
use super::trials::Trials;
use crate::auto::moves::discrete::dive::dive;
use crate::auto::moves::discrete::outer::Outer;
use crate::auto::moves::discrete::rounding::round_all;
use crate::auto::moves::discrete::subproblems::{Point, Subproblems};
use crate::auto::moves::discrete::tree::{Root, Search, Tree};

/// The nodes of a small tree, on local solves and on linear programs, whose nodes cost far less.
const NODES: [u64; 2] = [20, 120];
/// Its nodes may take as much work as this many solves of a leaf, however young the search is.
const LEAVES_OF_WORK: u64 = 3;
/// The share of new points that come from a dive on local solves, and how many attempts one is worth.
const DIVE_SHARE: f64 = 0.7;
pub(super) const DIVE_ATTEMPTS: u64 = 4;
/// With more discrete variables, the first point comes from the core and not from a dive through all.
const MOST_TO_DIVE_THROUGH: usize = 1000;
/// The number of variables that a new search frees at first.
const FIRST_SIZE: f64 = 8.0;
/// Its logarithm grows by this after a tree that was exhausted, and falls by as much otherwise. It
/// grows three times as fast while a quarter of the nodes are enough.
const SIZE_STEP: f64 = 0.1;
/// The shares of neighbourhoods that hold the differences from the relaxation, as in RINS, and from
/// another minimum.
const GUIDED_SHARES: (f64, f64) = (0.2, 0.2);
/// The share of dives that free all variables, and the shares of the variables that the others free.
const WHOLE_DIVES: f64 = 0.2;
const DIVED_VARIABLES: std::ops::Range<f64> = 0.2..0.6;
/// The core holds the fractional variables, and from this many more up to a dozen times both.
const LEAST_CORE: usize = 20;

impl Trials<'_> {
    /// `start`, or else a new point: by a dive where there is a relaxation, and by rounding if that fails.
    pub fn first_point(&mut self, sub: &mut Subproblems, start: Option<Vec<f64>>) -> Point {
        if let Some(start) = start {
            return sub.adopt(&start);
        }
        let (model, context) = (sub.model, sub.solves.context);
        let guide = sub.solves.snapshot.best.as_ref().map(|best| &best.x[..]);
        let mut x = sub.start_in(&context.region.draw_box(self.rng, guide), Some(self.rng));
        let mut dived = None;
        let is_linear = model.has_close_outer_approximation();
        let deadline = sub.deadline(DIVE_ATTEMPTS);
        let is_affordable = is_linear || sub.solves.work() + sub.solve_work(false) <= deadline;
        if model.is_relaxable && is_affordable && (is_linear || self.rng.random_bool(DIVE_SHARE)) {
            let outer = is_linear.then(|| Outer::new(sub, &x));
            let wants_root = self.trees.relaxed.is_none();
            let limit = match wants_root && model.discrete.len() > MOST_TO_DIVE_THROUGH {
                true => 1,
                false => NODES[usize::from(is_linear)] + model.discrete.len() as u64,
            };
            let threshold = self.rng.random_range(0.0..0.6);
            let mut search =
                Search::new(outer, &mut self.trees.pseudocosts, self.rng, f64::INFINITY);
            (search.threshold, search.noise, search.wants_root) = (threshold, 100.0, wants_root);
            Tree::new(x.clone()).grow(sub, &mut search, |tree, sub, search| {
                tree.nodes < limit
                    && search.cutoff.is_infinite()
                    && (is_linear || sub.solves.work() < deadline)
            });
            self.trees.relaxed = search.root.map(Arc::new).or(self.trees.relaxed.take());
            dived = search.best.or_else(|| self.search_core(sub, f64::INFINITY));
        }
        dived.unwrap_or_else(|| {
            round_all(sub, &mut x, self.rng);
            sub.solve_fixed(&x)
        })
    }

    pub(super) fn small_tree(
        &mut self,
        sub: &mut Subproblems,
        point: &Point,
        is_linear: bool,
        cutoff: f64,
        must_change: bool,
    ) -> Option<Point> {
        // Fix all but a few variables.
        let (model, which) = (sub.model, usize::from(is_linear));
        let size = FIRST_SIZE * (self.trees.sizes[which] + self.rng.random_range(-0.5..0.5)).exp();
        let free = self.choose_free(sub, point, size as usize);
        let mut holds = fix_others(sub, &point.x, &free);
        if holds && must_change {
            let open = Vec::from_iter(free.iter().copied().filter(|&j| !sub.bounds.is_fixed(j)));
            holds = open.choose(self.rng).is_some_and(|&j| {
                let (lower, upper) = sub.bounds[j];
                let upwards = point.x[j] <= lower || point.x[j] < upper && self.rng.random();
                let next = model.next_member(j, point.x[j], upwards);
                sub.bounds.impose(j, if upwards { (next, upper) } else { (lower, next) })
            });
        }

        // Search the rest.
        let (mut tree, mut best) = (Tree::new(point.x.clone()), None);
        if holds {
            let mut outer = is_linear.then(|| Outer::new(sub, &point.x));
            if is_linear && !point.is_feasible() {
                sub.assess(point.x.clone());
                outer = outer.map(|outer| outer.elastic(sub));
            }
            let guide = (point.is_feasible() && self.rng.random_bool(0.5)).then_some(&point.x[..]);
            let mut search = Search::new(outer, &mut self.trees.pseudocosts, self.rng, cutoff);
            (search.guide, search.noise, search.unsolved) = (guide, 1.0, is_linear.then(Vec::new));
            let deadline =
                sub.deadline(2).max(sub.solves.work() + LEAVES_OF_WORK * sub.solve_work(true));
            tree.grow(sub, &mut search, |tree, sub, _| {
                tree.nodes < NODES[which] && sub.solves.work() < deadline
            });
            search.solve_gathered(sub, cutoff);
            best = search.best;
        }
        if !must_change {
            let step = match !holds || tree.is_exhausted() {
                true if 4 * tree.nodes < NODES[which] => 3.0 * SIZE_STEP,
                true => SIZE_STEP,
                false => -SIZE_STEP,
            };
            let largest = (model.discrete.len() as f64 / FIRST_SIZE).ln().max(-1.0);
            self.trees.sizes[which] = (self.trees.sizes[which] + step).clamp(-1.0, largest);
        }
        best
    }

    /// A small tree on the variables that the relaxation leaves fractional or finds cheap to move.
    /// The others stay where it has them, as in RENS.
    pub(super) fn search_core(&mut self, sub: &mut Subproblems, cutoff: f64) -> Option<Point> {
        let (model, root) = (sub.model, self.trees.relaxed.clone()?);
        let x =
            Vec::from_iter(root.x.iter().zip(&model.domains).map(|(&x, domain)| domain.nearest(x)));
        let mut free =
            Vec::from_iter(model.discrete.iter().copied().filter(|&j| differ(root.x[j], x[j])));
        let more = (free.len() + LEAST_CORE) as f64 * 12_f64.powf(self.rng.random());
        let cheap = root.by_reduced_cost.iter().filter(|_| self.rng.random_ratio(2, 3));
        free.extend(cheap.take(more as usize));
        let found = fix_others(sub, &x, &free).then(|| {
            let outer = Some(Outer::new(sub, &root.x));
            let mut search = Search::new(outer, &mut self.trees.pseudocosts, self.rng, cutoff);
            (search.noise, search.unsolved) = (1.0, Some(Vec::new()));
            let limit = NODES[1] / 2 + free.len() as u64;
            Tree::new(x).grow(sub, &mut search, |tree, _, _| tree.nodes < limit);
            search.solve_gathered(sub, cutoff);
            search.best
        });
        sub.bounds.undo(0);
        found?
    }

    pub(super) fn dive(
        &mut self,
        sub: &mut Subproblems,
        point: &Point,
        cutoff: f64,
    ) -> Option<Point> {
        let is_whole = self.trees.relaxed.is_none()
            || !point.is_feasible()
            || self.rng.random_bool(WHOLE_DIVES);
        if !is_whole {
            let count = sub.model.discrete.len() as f64 * self.rng.random_range(DIVED_VARIABLES);
            let free = self.choose_free(sub, point, count as usize);
            fix_others(sub, &point.x, &free).then_some(())?;
        }
        let (leaf, x) = dive(sub, &point.x, cutoff, self.rng);
        if is_whole {
            self.trees.relaxed = Some(Arc::new(Root { x, by_reduced_cost: Vec::new() }));
        }
        leaf
    }

    /// About `count` variables: neighbours, or those in which a relaxation or another minimum differs.
    fn choose_free(&mut self, sub: &mut Subproblems, point: &Point, count: usize) -> Vec<usize> {
        let (model, minima) = (sub.model, &sub.solves.snapshot.minima);
        let (centre, count) =
            (self.centre(sub, point), count.clamp(2, model.discrete.len().max(2)));
        let other = match self.rng.random::<f64>() - GUIDED_SHARES.0 {
            ..0.0 => self.trees.relaxed.as_ref().map(|it| &it.x[..]),
            rest if rest < GUIDED_SHARES.1 => minima.choose(self.rng).map(|it| &it.x[..]),
            _ => None,
        };
        let differs =
            |j: usize| other.and_then(|it| it.get(j)).is_some_and(|&it| differ(it, point.x[j]));
        match model.discrete.iter().any(|&j| differs(j)) {
            true => choice::among(model, &point.x, differs, count, self.rng),
            false => choice::linked(model, &point.x, centre, count, self.rng),
        }
    }
}

/// Whether two values of a discrete variable differ by more than a relaxation is accurate.
fn differ(a: f64, b: f64) -> bool {
    (a - b).abs() > 1e-4 * a.abs().max(b.abs()).clamp(1e-2, 1.0)
}

/// Fixes at `x` the discrete variables that are not `free`. Tells whether the linear rows allow that.
fn fix_others(sub: &mut Subproblems, x: &[f64], free: &[usize]) -> bool {
    let model = sub.model;
    sub.charge(30 * model.width() as u64);
    let mut is_fixed = vec![true; model.width()];
    free.iter().for_each(|&j| is_fixed[j] = false);
    let mut fixed = model.discrete.iter().copied().filter(|&j| is_fixed[j]);
    fixed.all(|j| sub.bounds.narrow(j, (x[j], x[j]))) && sub.bounds.propagate()
}

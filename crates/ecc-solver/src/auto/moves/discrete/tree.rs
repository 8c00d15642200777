//! Branch and bound as a way to find points: plunges from the open node with the least bound.
//!
//! Its bounds come from local solves and from tangents that only seem valid, so it proves nothing.

use ecc_presolve::discrete::Range;
use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use super::Pseudocosts;
use super::outer::Outer;
use super::subproblems::{Point, Subproblems};

/// A variable within this share of its gap from a member is at that member. The leaf is then solved
/// with it fixed, and the node stays open unless that confirms its bound, so no big M gains by this.
const INTEGRALITY: f64 = 1e-6;
/// With more open nodes the search goes depth first, which bounds its memory and its checkpoints.
const MOST_OPEN: usize = 4000;
/// The rounds of cuts at the first node and at a point that is integral, and their least depth.
const THOROUGH_CUTS: (usize, f64) = (30, 1e-8);
/// The same elsewhere, where a branching soon moves the point anyway.
const QUICK_CUTS: (usize, f64) = (1, 1e-2);
/// A node is solved again this often at most with the cuts of its leaf, before it is split.
const MOST_RETURNS: u8 = 3;
/// In a product of two expected gains, each counts for at least this share of a typical one.
const LEAST_GAIN: f64 = 1e-3;

#[derive(Clone, Serialize, Deserialize)]
struct Node {
    /// The branchings that lead here.
    path: Vec<(usize, Range)>,
    /// The parent's bound, and how far the last branching moves its variable.
    bound: f64,
    distance: f64,
    /// The parent's point, if local solves need it.
    start: Vec<f64>,
    /// How often the node has been opened again, because its leaf gave new cuts.
    returns: u8,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Tree {
    open: Vec<Node>,
    pub nodes: u64,
}

/// How a tree is searched, and what that has found.
pub(crate) struct Search<'t> {
    /// Without it, the nodes get local solves.
    pub outer: Option<Outer>,
    pub pseudocosts: &'t mut Pseudocosts,
    pub rng: &'t mut Pcg64Mcg,
    /// The point whose side of a branching comes first.
    pub guide: Option<&'t [f64]>,
    /// Without a guide, a fraction above this goes up first.
    pub threshold: f64,
    /// The scores of branchings are multiplied by random factors up to `1 + noise`.
    pub noise: f64,
    pub cutoff: f64,
    /// The best leaf below the first cutoff, or else the least infeasible.
    pub best: Option<Point>,
    /// If present, integral points of linear programs gather here in place of being solved, best last.
    pub unsolved: Option<Vec<Vec<f64>>>,
    /// The relaxed point of the first node.
    pub root: Option<Vec<f64>>,
}

impl<'t> Search<'t> {
    /// One that takes the nearer side of a branching first, and has no noise.
    pub fn new(outer: Option<Outer>, pseudocosts: &'t mut Pseudocosts, rng: &'t mut Pcg64Mcg, cutoff: f64) -> Self {
        Self { outer, pseudocosts, rng, guide: None, threshold: 0.5, noise: 0.0, cutoff, best: None, unsolved: None, root: None }
    }

    /// Solves the best of the points that have gathered, until one ends below `cutoff`.
    pub fn solve_gathered(&mut self, sub: &mut Subproblems, cutoff: f64) {
        self.cutoff = self.best.as_ref().filter(|it| it.is_feasible()).map_or(cutoff, |it| sub.cutoff_below(it.value));
        let before = self.cutoff;
        for x in self.unsolved.take().into_iter().flatten().rev().take(crate::auto::proof::share::knob("K_GATHER", 2.0) as usize) {
            if self.cutoff == before && let Some(leaf) = sub.solve_leaf(&x) {
                note_leaf(sub, self, leaf);
            }
        }
    }
}

/// A node's relaxed point, and what is known of its objective.
struct Relaxed {
    x: Vec<f64>,
    bound: f64,
}

impl Tree {
    pub fn new(start: Vec<f64>) -> Self {
        let root =
            Node { path: Vec::new(), bound: f64::NEG_INFINITY, distance: 0.0, start, returns: 0 };
        Self { open: vec![root], nodes: 0 }
    }

    pub fn is_exhausted(&self) -> bool {
        self.open.is_empty()
    }

    /// Works on the tree below the present bounds, for as long as the caller `wants_more`.
    pub fn grow(
        &mut self,
        sub: &mut Subproblems,
        search: &mut Search,
        wants_more: impl Fn(&Self, &Subproblems, &Search) -> bool,
    ) {
        let root = sub.bounds.mark();
        // Whether the last open node is a child of the node whose bounds are present.
        let mut is_plunging = false;
        while wants_more(self, sub, search) && sub.charge(self.open.len() as u64) {
            let Some(node) = self.next_node(search.cutoff, is_plunging) else { break };
            if !is_plunging {
                sub.bounds.undo(root);
            }
            let fresh = if is_plunging {
                &node.path[node.path.len().saturating_sub(1)..]
            } else {
                &node.path
            };
            let holds = fresh.iter().all(|&(j, range)| sub.bounds.narrow(j, range))
                && sub.bounds.propagate();
            self.nodes += 1;
            let relaxed = if holds { self.relax(sub, search, &node) } else { None };
            if node.path.is_empty() { search.root = relaxed.as_ref().map(|it| it.x.clone()); }
            learn(search, &node, relaxed.as_ref());
            is_plunging = relaxed.is_some_and(|relaxed| self.branch(sub, search, node, relaxed));
        }
        sub.bounds.undo(root);
    }

    fn next_node(&mut self, cutoff: f64, is_plunging: bool) -> Option<Node> {
        if !is_plunging {
            self.open.retain(|node| node.bound < cutoff);
        }
        if is_plunging || cutoff == f64::INFINITY || self.open.len() > MOST_OPEN {
            return self.open.pop();
        }
        let places = (0..self.open.len()).rev();
        let least = places.min_by(|&a, &b| self.open[a].bound.total_cmp(&self.open[b].bound))?;
        Some(self.open.remove(least))
    }

    /// Solves the node's relaxation. None if that closes the node.
    fn relax(
        &mut self,
        sub: &mut Subproblems,
        search: &mut Search,
        node: &Node,
    ) -> Option<Relaxed> {
        let Some(outer) = &mut search.outer else {
            let mut point = sub.solve(&node.start, None);
            sub.model.select(&mut point.x, &sub.rows, &sub.bounds);
            let is_leaf = sub.model.discrete.iter().all(|&j| sub.bounds.is_fixed(j));
            if is_leaf {
                let point = sub.report(point);
                note_leaf(sub, search, point);
                return None;
            }
            // Functions may be undefined between the members and yet defined at them.
            let bound = if sub.has_converged { point.value } else { node.bound };
            let is_open =
                point.violation.is_infinite() || point.is_feasible() && bound < search.cutoff;
            return is_open.then_some(Relaxed { x: point.x, bound });
        };
        let is_cold = std::mem::take(&mut outer.is_cold);
        // Cuts should not cost more than the local solve that they spare.
        let deadline = sub.solves.work() + sub.solve_work(true);
        for round in 0.. {
            let (mut x, bound) = outer.solve(sub, search.cutoff)?;
            if !sub.model.pairs.is_empty() {
                x = sub.assess(x).x;
                sub.model.select(&mut x, &sub.rows, &sub.bounds);
            }
            let is_integral = sub.model.discrete.iter().all(|&j| fraction(sub, j, x[j]).is_none());
            let (rounds, depth) = if is_integral || is_cold { THOROUGH_CUTS } else { QUICK_CUTS };
            let is_late = round >= QUICK_CUTS.0 && sub.solves.work() > deadline;
            if round >= rounds || is_late || !outer.separate(sub, &x, depth) {
                let room = search.cutoff - bound;
                let holds = !room.is_finite() || outer.fix_by_reduced_costs(sub, room);
                return holds.then_some(Relaxed { x, bound: bound.max(node.bound) });
            }
        }
        unreachable!("the rounds are limited")
    }

    /// Closes the node at a leaf, or splits it. Tells whether it has children, the first of them last.
    fn branch(
        &mut self,
        sub: &mut Subproblems,
        search: &mut Search,
        node: Node,
        Relaxed { x, bound }: Relaxed,
    ) -> bool {
        let model = sub.model;
        let x: Vec<f64> =
            x.iter().zip(sub.bounds.iter()).map(|(x, it)| x.clamp(it.0, it.1)).collect();
        let mut chosen = choose(sub, search, &x);
        if chosen.is_none() {
            let has_new_cuts = self.visit_leaf(sub, search, &x, bound);
            let is_relaxation = search.outer.as_ref().is_none_or(|outer| outer.is_relaxation);
            if !is_relaxation || bound >= search.cutoff {
                return false;
            } else if has_new_cuts && node.returns < MOST_RETURNS {
                self.open.push(Node { returns: node.returns + 1, bound, ..node });
                return true;
            }
            let open = model.discrete.iter().copied().filter(|&j| !sub.bounds.is_fixed(j));
            let miss = |j: usize| (x[j] - model.domains[j].nearest(x[j])).abs();
            chosen = open.max_by(|&a, &b| miss(a).total_cmp(&miss(b)));
        }
        let Some(j) = chosen else { return false };

        let (lower, upper) = sub.bounds[j];
        let below = if x[j] < upper {
            model.domains[j].floor(x[j])
        } else {
            model.next_member(j, upper, false)
        };
        let above = model.next_member(j, below, true);
        let share = (x[j] - below) / (above - below);
        let start = if search.outer.is_some() { Vec::new() } else { x };
        let child = |range, distance| {
            let path = node.path.iter().copied().chain([(j, range)]).collect();
            Node { path, bound, distance, start: start.clone(), returns: 0 }
        };
        let (down, up) =
            (child((f64::NEG_INFINITY, below), share), child((above, f64::INFINITY), 1.0 - share));
        debug_assert!(lower <= below && above <= upper);
        let up_first = search.guide.map_or(share > search.threshold, |guide| guide[j] >= above);
        self.open.extend(if up_first { [down, up] } else { [up, down] });
        true
    }

    /// Solves the leaf of an integral point. Tells whether that has added cuts.
    fn visit_leaf(
        &self,
        sub: &mut Subproblems,
        search: &mut Search,
        x: &[f64],
        bound: f64,
    ) -> bool {
        // A point that is feasible as it stands, and meets the bound, needs no local solve.
        let (model, mark) = (sub.model, sub.bounds.mark());
        let is_relaxation = search.outer.as_ref().is_none_or(|outer| outer.is_relaxation);
        let holds = sub.fix(x);
        let rounded = (0..x.len()).map(|j| x[j].clamp(sub.bounds[j].0, sub.bounds[j].1));
        let point = sub.assess(rounded.collect());
        sub.bounds.undo(mark);
        let is_optimal =
            is_relaxation && holds && point.is_feasible() && sub.cutoff_below(point.value) <= bound;
        let leaf = if is_optimal {
            sub.has_converged = true;
            search.unsolved.iter_mut().for_each(Vec::clear);
            Some(sub.report(point))
        } else if let Some(unsolved) = search.unsolved.as_mut().filter(|_| holds) {
            unsolved.push(x.to_vec());
            search.cutoff = sub.cutoff_below(bound);
            None
        } else {
            sub.solve_leaf(x)
        };

        let Some(leaf) = leaf else { return false };
        let outer = search.outer.as_mut().filter(|_| !is_optimal);
        let has_new_cuts = outer
            .is_some_and(|outer| outer.separate(sub, &leaf.x[..model.variables], THOROUGH_CUTS.1));
        note_leaf(sub, search, leaf);
        has_new_cuts
    }
}

fn note_leaf(sub: &Subproblems, search: &mut Search, leaf: Point) {
    let is_below_cutoff = leaf.is_feasible() && leaf.value < search.cutoff;
    if is_below_cutoff {
        search.cutoff = sub.cutoff_below(leaf.value);
    }
    let is_nearer = !leaf.is_feasible()
        && search.best.as_ref().is_none_or(|best| leaf.violation < best.violation);
    if is_below_cutoff || is_nearer {
        search.best = Some(leaf);
    }
}

/// Records what the node's last branching has gained. A closed node gained all there was to gain.
fn learn(search: &mut Search, node: &Node, relaxed: Option<&Relaxed>) {
    let Some(&(j, (lower, _))) = node.path.last().filter(|_| node.returns == 0) else { return };
    let gain = match relaxed {
        Some(relaxed) => relaxed.bound - node.bound,
        None if search.cutoff.is_finite() => search.cutoff - node.bound,
        None => 2.0 * search.pseudocosts.typical() * node.distance,
    };
    search.pseudocosts.record(j, lower.is_finite(), node.distance, gain);
}

/// How far `x` lies from the member below it to the one above, unless it is at one.
fn fraction(sub: &Subproblems, j: usize, x: f64) -> Option<f64> {
    let domain = &sub.model.domains[j];
    let below = domain.floor(x);
    let share = (x - below) / (domain.ceil(x) - below);
    (INTEGRALITY..1.0 - INTEGRALITY).contains(&share).then_some(share)
}

/// The fractional variable whose two branches promise most.
fn choose(sub: &mut Subproblems, search: &mut Search, x: &[f64]) -> Option<usize> {
    let least = LEAST_GAIN * search.pseudocosts.typical();
    let scored = sub.model.discrete.iter().filter_map(|&j| {
        let share = fraction(sub, j, x[j])?;
        let down = search.pseudocosts.expect(j, false, share).max(least);
        let up = search.pseudocosts.expect(j, true, 1.0 - share).max(least);
        Some((j, down * up * (1.0 + search.noise * search.rng.random::<f64>())))
    });
    let chosen = scored.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(j, _)| j);
    sub.charge(20 * x.len() as u64);
    chosen
}

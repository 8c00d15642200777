//! The ways in which a walker looks for its next point.

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_pcg::Pcg64Mcg;

use super::{TreeStatistics, choice};
use crate::auto::proof::share::knob;
use crate::auto::moves::discrete::outer::Outer;
use crate::auto::moves::discrete::rounding::{dive, pump, round, round_all};
use crate::auto::moves::discrete::subproblems::{Point, Subproblems};
use crate::auto::moves::discrete::tree::{Search, Tree};

/// The nodes of a small tree, on local solves and on linear programs, whose nodes cost far less.
const NODES: [u64; 2] = [20, 60];
/// The share of new points that come from a dive on local solves, and how many attempts one is worth.
const DIVE_SHARE: f64 = 0.7;
const DIVE_ATTEMPTS: u64 = 4;
/// The number of variables that a new search frees at first.
const FIRST_SIZE: f64 = 8.0;
/// Its logarithm grows by this after a tree that was exhausted, and falls by as much otherwise.
const SIZE_STEP: f64 = 0.1;
/// A walker accepts no worse point until it has failed this often since its record.
const GREEDY_TRIALS: u64 = 10;
/// After that, this share of the small trees must change a variable.
const FORCED_SHARE: f64 = 0.5;
/// The temperature rises by this factor after a refusal. It falls by the sixth power after a worse
/// point is accepted, so about one in seven is.
const WARMING: f64 = 1.1;
/// The first temperature, as a share of the objective. It need only be within a few decades.
const FIRST_TEMPERATURE: f64 = 3e-3;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Trial {
    /// Changes or swaps a few variables, lets the linear rows repair the rest, and solves the leaf.
    Flip,
    /// A small tree on linear programs.
    LinearTree,
    /// A small tree on local solves.
    LocalTree,
    /// Draws continuous variables anew, and keeps the discrete ones.
    Redraw,
    /// A feasibility pump.
    Pump,
    /// Frees many variables, and dives on local solves.
    Dive,
}

impl Trial {
    pub const ALL: [Self; 6] =
        [Self::Flip, Self::LinearTree, Self::LocalTree, Self::Redraw, Self::Pump, Self::Dive];

    /// What its share of the work is multiplied by. Small trees find what single changes cannot.
    pub fn weight(self) -> f64 {
        match self {
            Self::LinearTree | Self::LocalTree | Self::Pump => 1.0,
            Self::Dive => knob("K_WDIVE", 1.0),
            Self::Flip => knob("K_WFLIP", 0.5),
            Self::Redraw => 0.25,
        }
    }

    pub fn suits(self, sub: &Subproblems, point: &Point) -> bool {
        let model = sub.model;
        match self {
            Self::Flip => true,
            Self::LinearTree => model.uses_linear_programs && point.violation.is_finite(),
            Self::LocalTree => model.is_relaxable && !model.has_close_outer_approximation(),
            Self::Redraw => !model.is_purely_discrete() && !model.has_outer_approximation(),
            Self::Dive => knob("K_WDIVE", 1.0) > 0.0 && Self::LocalTree.suits(sub, point) && sub.solve_work(false) <= sub.deadline(DIVE_ATTEMPTS),
            Self::Pump => {
                let is_affordable = sub.solves.work() + sub.solve_work(false) <= sub.deadline(1);
                !point.is_feasible() && Self::LocalTree.suits(sub, point) && is_affordable
            }
        }
    }
}

pub(super) struct Trials<'t> {
    trees: &'t mut TreeStatistics,
    temperature: &'t mut f64,
    rng: &'t mut Pcg64Mcg,
}

impl<'t> Trials<'t> {
    pub fn new(
        trees: &'t mut TreeStatistics,
        temperature: &'t mut f64,
        rng: &'t mut Pcg64Mcg,
    ) -> Self {
        Self { trees, temperature, rng }
    }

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
        let may_dive = model.is_relaxable && is_affordable;
        if may_dive && (is_linear || self.rng.random_bool(DIVE_SHARE)) {
            let outer = is_linear.then(|| Outer::new(sub, &x));
            let limit = NODES[usize::from(is_linear)] + model.discrete.len() as u64;
            let threshold = self.rng.random_range(0.0..0.6);
            let mut search = Search::new(outer, &mut self.trees.pseudocosts, self.rng, f64::INFINITY);
(search.threshold, search.noise) = (threshold, 100.0);
Tree::new(x.clone()).grow(sub, &mut search, |tree, sub, search| {
                tree.nodes < limit
                    && search.cutoff.is_infinite()
                    && (is_linear || sub.solves.work() < deadline)
            });
            self.trees.relaxed = search.root.or(self.trees.relaxed.take());
dived = search.best;
        }
        dived.unwrap_or_else(|| {
            round_all(sub, &mut x, self.rng);
            sub.solve_fixed(&x)
        })
    }

    /// Makes a trial from `point`, and tells whether the point has moved.
    pub fn make(
        &mut self,
        kind: Trial,
        sub: &mut Subproblems,
        point: &mut Point,
        failures: u64,
    ) -> bool {
        // Decide beforehand how much worse the next point may be, so that trees can prune by it.
        let is_tree = matches!(kind, Trial::LinearTree | Trial::LocalTree);
        let may_rise = point.is_feasible()
            && failures >= GREEDY_TRIALS
            && !matches!(kind, Trial::Redraw | Trial::Dive)
            && (!is_tree || self.rng.random_bool(FORCED_SHARE));
        if *self.temperature == 0.0 && may_rise {
            *self.temperature = (FIRST_TEMPERATURE * point.value.abs())
                .max(sub.solves.resolution().at(0.0))
                .max(f64::MIN_POSITIVE);
        }
        let cutoff = match point.is_feasible() {
            true if may_rise => {
                point.value - *self.temperature * (1.0 - self.rng.random::<f64>()).ln()
            }
            true => sub.cutoff_below(point.value),
            false => f64::INFINITY,
        };

        let found = match kind {
            Trial::Flip => self.flip(sub, point, cutoff),
            Trial::LinearTree => self.small_tree(sub, point, true, cutoff, may_rise),
            Trial::LocalTree => self.small_tree(sub, point, false, cutoff, may_rise),
            Trial::Redraw => Some(self.redraw(sub, point)),
            Trial::Dive => self.dive(sub, point, cutoff),
            Trial::Pump => pump(sub, point.x.clone(), self.rng),
        };
        sub.bounds.undo(0);

        let is_accepted = |new: &Point| match point.is_feasible() {
            true => new.is_feasible() && new.value < cutoff,
            false => new.violation <= point.violation,
        };
        let was_feasible = found.as_ref().is_some_and(Point::is_feasible);
        let Some(new) = found.filter(is_accepted) else {
            if may_rise && (is_tree || was_feasible) {
                *self.temperature = (WARMING * *self.temperature).min(f64::MAX.sqrt());
            }
            return false;
        };
        if may_rise && !sub.beats(&new, point) {
            *self.temperature /=
                if sub.beats(point, &new) { WARMING.powi(6) } else { WARMING.powi(2) };
        }
        *point = new;
        true
    }

    /// A variable to build a trial around: at an infeasible point, mostly one of a violated row.
    fn centre(&mut self, sub: &mut Subproblems, point: &Point) -> usize {
        let model = sub.model;
        if !point.is_feasible() && self.rng.random_bool(0.8) {
            sub.assess(point.x.clone());
            let violated: Vec<usize> = (0..model.rows.len())
                .filter(|&row| sub.violation(row, sub.rows[row]) > 0.0)
                .collect();
            if let Some(entry) =
                violated.choose(self.rng).and_then(|&row| model.rows[row].entries.choose(self.rng))
            {
                return entry.variable;
            }
        }
        self.rng.random_range(0..model.width())
    }

    fn flip(&mut self, sub: &mut Subproblems, point: &Point, cutoff: f64) -> Option<Point> {
        let model = sub.model;
        let centre = self.centre(sub, point);
        let linked = choice::linked(model, centre, 8, self.rng);
        let mut x = point.x.clone();
        let mut changed =
            vec![*linked.choose(self.rng).or_else(|| model.discrete.choose(self.rng))?];
        let first = changed[0];
        let partners: Vec<usize> = linked.iter().copied().filter(|&j| x[j] != x[first]).collect();
        match partners.choose(self.rng) {
            Some(&partner) if self.rng.random_bool(0.4) => {
                x.swap(first, partner);
                changed.push(partner);
            }
            _ => {
                while self.rng.random_bool(0.25) {
                    changed.extend(model.discrete.choose(self.rng));
                }
                changed.iter().for_each(|&j| x[j] = model.step(j, x[j], self.rng));
            }
        }

        // The changes come first, so the others give way to them.
        let mut others = model.discrete.clone();
        others.shuffle(self.rng);
        changed.extend(others);
        let holds = round(sub, &mut x, &changed);
        sub.charge(20 * changed.len() as u64);
        if model.discrete.iter().all(|&j| x[j] == point.x[j]) {
            return None;
        }
        if holds && model.has_close_outer_approximation() && !model.is_purely_discrete() {
            // A linear program refutes most leaves for a fraction of a local solve.
            let outer = Some(Outer::new(sub, &point.x));
let mut search = Search::new(outer, &mut self.trees.pseudocosts, self.rng, cutoff);
Tree::new(x).grow(sub, &mut search, |_, _, search| search.best.is_none());
            search.best
        } else if holds {
            sub.solve_leaf(&x)
        } else {
            (!point.is_feasible()).then(|| sub.solve_fixed(&x))
        }
    }

    fn small_tree(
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
let mut holds = fix_others(sub, point, &free);
if holds && must_change {
            let open: Vec<usize> =
                free.iter().copied().filter(|&j| !sub.bounds.is_fixed(j)).collect();
            holds = open.choose(self.rng).is_some_and(|&j| {
                let (lower, upper) = sub.bounds[j];
                let upwards = point.x[j] <= lower || point.x[j] < upper && self.rng.random();
                let next = model.next_member(j, point.x[j], upwards);
                sub.bounds.impose(j, if upwards { (next, upper) } else { (lower, next) })
            });
        }
        sub.charge(30 * model.width() as u64);

        // Search the rest.
        let mut tree = Tree::new(point.x.clone());
        let mut best = None;
        let limit = if is_linear { knob("K_NODES", 120.0) as u64 } else { NODES[0] };
        if holds {
            let mut outer = is_linear.then(|| Outer::new(sub, &point.x));
            if is_linear && !point.is_feasible() && knob("K_ELASTIC", 1.0) > 0.0 {
                sub.assess(point.x.clone());
                outer = outer.map(|outer| outer.elastic(sub));
            }
            let guide = (point.is_feasible() && self.rng.random_bool(0.5)).then_some(&point.x[..]);
            let mut search = Search::new(outer, &mut self.trees.pseudocosts, self.rng, cutoff);
            (search.guide, search.noise, search.unsolved) = (guide, 1.0, (is_linear && knob("K_GATHER", 2.0) > 0.0).then(Vec::new));
            let deadline = sub.deadline(2).max(sub.solves.work() + (knob("K_DL", 3.0) * sub.solve_work(true) as f64) as u64);
            tree.grow(sub, &mut search, |tree, sub, _| tree.nodes < limit && sub.solves.work() < deadline);
            search.solve_gathered(sub, cutoff);
            best = search.best;
        }
        if !must_change {
            let step = match !holds || tree.is_exhausted() { true if 4 * tree.nodes < limit => knob("K_FAST", 0.3), true => SIZE_STEP, false => -SIZE_STEP };
            let largest = (model.discrete.len() as f64 / FIRST_SIZE).ln().max(-1.0);
            self.trees.sizes[which] = (self.trees.sizes[which] + step).clamp(-1.0, largest);
        }
        best
    }

    fn dive(&mut self, sub: &mut Subproblems, point: &Point, cutoff: f64) -> Option<Point> {
        let model = sub.model;
        let is_whole = self.trees.relaxed.is_none() || !point.is_feasible() || self.rng.random_bool(knob("K_DWHOLE", 0.2));
        if !is_whole {
            let count = model.discrete.len() as f64 * self.rng.random_range(0.2..0.6);
            let free = self.choose_free(sub, point, count as usize);
            fix_others(sub, point, &free).then_some(())?;
        }
        let (leaf, root) = dive(sub, &point.x, cutoff, self.rng);
        if is_whole {
            self.trees.relaxed = Some(root);
        }
        leaf
    }

    /// About `count` variables: neighbours, or those in which a relaxation or another minimum differs.
    fn choose_free(&mut self, sub: &mut Subproblems, point: &Point, count: usize) -> Vec<usize> {
        let (model, snapshot) = (sub.model, sub.solves.snapshot);
        let (centre, count) = (self.centre(sub, point), count.clamp(2, model.discrete.len().max(2)));
        let other = match self.rng.random::<f64>() {
            draw if draw < knob("K_RINS", 0.2) => self.trees.relaxed.as_deref(),
            draw if draw < knob("K_RINS", 0.2) + knob("K_CROSS", 0.2) => snapshot.minima.choose(self.rng).map(|it| &it.x[..]),
            _ => None,
        };
        let differs = |j: usize| other.is_some_and(|other| j < other.len() && (other[j] - point.x[j]).abs() > 1e-3);
        match model.discrete.iter().any(|&j| differs(j)) {
            true => choice::among(model, differs, count, self.rng),
            false => choice::linked(model, centre, count, self.rng),
        }
    }

    fn redraw(&mut self, sub: &mut Subproblems, point: &Point) -> Point {
        let model = sub.model;
        let sample_box =
            sub.solves.context.region.draw_box(self.rng, Some(&point.x[..model.variables]));
        let drawn = sub.start_in(&sample_box, Some(self.rng));
        let share = self.rng.random_range(0.0_f64..1.5).powi(2).min(1.0);
        let mut x = point.x.clone();
        for j in (0..model.variables).filter(|&j| !model.domains[j].is_discrete()) {
            if self.rng.random_bool(share) {
                x[j] = drawn[j];
            }
        }
        sub.solve_fixed(&x)
    }
}

/// Fixes the discrete variables that are not `free`. Tells whether the linear rows allow that.
fn fix_others(sub: &mut Subproblems, point: &Point, free: &[usize]) -> bool {
    let model = sub.model;
    let mut is_fixed = vec![true; model.width()];
    free.iter().for_each(|&j| is_fixed[j] = false);
    let mut fixed = model.discrete.iter().copied().filter(|&j| is_fixed[j]);
    fixed.all(|j| sub.bounds.narrow(j, (point.x[j], point.x[j]))) && sub.bounds.propagate()
}

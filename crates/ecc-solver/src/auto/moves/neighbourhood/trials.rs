//! The ways in which a walker looks for its next point.

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_pcg::Pcg64Mcg;

use super::trees::DIVE_ATTEMPTS;
use super::{TreeStatistics, choice};
use crate::auto::moves::discrete::outer::Outer;
use crate::auto::moves::discrete::rounding::{pump, round};
use crate::auto::moves::discrete::subproblems::{Point, Subproblems};
use crate::auto::moves::discrete::tree::{Search, Tree};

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
    /// A tree around the optimum of the relaxation, whatever the walker's point.
    Core,
}

impl Trial {
    pub const ALL: [Self; 7] = [
        Self::Flip,
        Self::LinearTree,
        Self::LocalTree,
        Self::Redraw,
        Self::Pump,
        Self::Dive,
        Self::Core,
    ];

    /// What its share of the work is multiplied by. Small trees find what single changes cannot.
    pub fn weight(self) -> f64 {
        match self {
            Self::LinearTree | Self::LocalTree | Self::Pump | Self::Dive => 1.0,
            Self::Flip | Self::Core => 0.5,
            Self::Redraw => 0.25,
        }
    }

    pub fn suits(self, sub: &Subproblems, point: &Point, has_root: bool) -> bool {
        let model = sub.model;
        match self {
            Self::Flip => true,
            Self::LinearTree => model.uses_linear_programs && point.violation.is_finite(),
            Self::LocalTree => model.is_relaxable && !model.has_close_outer_approximation(),
            Self::Redraw => !model.is_purely_discrete() && !model.has_outer_approximation(),
            Self::Dive => {
                Self::LocalTree.suits(sub, point, has_root)
                    && sub.solve_work(false) <= sub.deadline(DIVE_ATTEMPTS)
            }
            Self::Core => model.uses_linear_programs && has_root,
            Self::Pump => {
                let is_affordable = sub.solves.work() + sub.solve_work(false) <= sub.deadline(1);
                !point.is_feasible() && Self::LocalTree.suits(sub, point, has_root) && is_affordable
            }
        }
    }
}

pub(super) struct Trials<'t> {
    pub(super) trees: &'t mut TreeStatistics,
    temperature: &'t mut f64,
    pub(super) rng: &'t mut Pcg64Mcg,
}

impl<'t> Trials<'t> {
    pub fn new(
        trees: &'t mut TreeStatistics,
        temperature: &'t mut f64,
        rng: &'t mut Pcg64Mcg,
    ) -> Self {
        Self { trees, temperature, rng }
    }

    pub fn has_root(&self) -> bool {
        self.trees.relaxed.is_some()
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
            && !matches!(kind, Trial::Redraw | Trial::Dive | Trial::Core)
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
            Trial::Core => self.search_core(sub, cutoff),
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
    pub(super) fn centre(&mut self, sub: &mut Subproblems, point: &Point) -> usize {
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
        let linked = choice::linked(model, &point.x, centre, 8, self.rng);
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

//! The subproblems of one task: solving them, accounting for them, and reporting their points.

use ecc_presolve::discrete::propagation::Bounds;
use ecc_presolve::discrete::split::Pieces;
use ecc_presolve::discrete::{Range, outside};
use ecc_sqp::{Kind, KktTest};
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use super::model::Discrete;
use super::reduced::Reduced;
use super::solver;
use crate::auto::solves::{LocalSolves, POLISHED_ARRIVALS};
use crate::local::request::Request;
use crate::search::candidate::{Candidate, LESS_VIOLATION, Verdict};
use crate::search::region::SampleBox;
use crate::work::{MILLISECOND, Work};

/// A point must gain this share of the objective to count as better. It is about what
/// the default tolerance on rows is worth.
const GAP: f64 = 1e-6;
/// One attempt, such as a dive or a small tree, may take this many of its task's quanta,
const QUANTA_PER_ATTEMPT: Work = 8;
/// and at least this much work.
const LEAST_ATTEMPT: Work = MILLISECOND;
/// The KKT tolerance, which leaves an error in the objective of about a millionth.
const OPTIMALITY_TOLERANCE: f64 = 1e-5;
/// The shares of the tolerance to which a solve meets the rows: at first, and if that was too loose.
const TOLERANCE_SHARES: (f64, f64) = (0.1, 1e-6);
/// The work of reading one entry of a row, with its variable's bounds.
const WORK_PER_ENTRY: Work = 3;

/// A point of the variables and selectors.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Point {
    pub x: Vec<f64>,
    pub value: f64,
    /// The sum over the rows that are not met, each relative to its bound. 0 if all are met.
    pub violation: f64,
}

impl Point {
    pub fn is_feasible(&self) -> bool {
        self.violation == 0.0
    }
}

pub(crate) struct Subproblems<'s, 'a> {
    pub solves: &'s mut LocalSolves<'a>,
    pub model: &'a Discrete,
    pub pieces: Pieces,
    pub bounds: Bounds<'a>,
    /// The rows' values at the point last assessed.
    pub rows: Vec<f64>,
    /// The task's best point, while it has yet to be polished.
    incumbent: Option<Point>,
    /// Whether the last local solve ended at a KKT point.
    pub has_converged: bool,
}

impl<'s, 'a> Subproblems<'s, 'a> {
    pub fn new(solves: &'s mut LocalSolves<'a>) -> Self {
        let model =
            solves.context.discrete.as_ref().expect("only discrete problems have these moves");
        let (pieces, bounds, rows) =
            (model.pieces.clone(), Bounds::new(model), vec![0.0; model.rows.len()]);
        let mut this =
            Self { solves, model, pieces, bounds, rows, incumbent: None, has_converged: false };
        this.charge(model.bounds.len() as Work * WORK_PER_ENTRY + this.pieces.cost() as Work);
        let best = this.solves.snapshot.best.as_ref();
        if let Some(best) = best.filter(|best| best.feasible && best.verdict == Verdict::Unpolished)
        {
            this.incumbent = Some(this.adopt(&best.x));
        }
        this
    }

    /// Adds `work`, and that of all propagation since the last call. Tells whether the task may go on.
    pub fn charge(&mut self, work: Work) -> bool {
        let propagation = WORK_PER_ENTRY * std::mem::take(&mut self.bounds.steps);
        self.solves.spend(0, work + propagation)
    }

    /// The work at which `attempts` attempts that begin now must end. It grows with the search, so a
    /// costly kind of attempt cannot hold up a problem that a cheap one solves.
    pub fn deadline(&self, attempts: Work) -> Work {
        self.solves.work()
            + attempts * (QUANTA_PER_ATTEMPT * self.solves.snapshot.quantum).max(LEAST_ATTEMPT)
    }

    /// The work that a local solve should take, of a leaf or of the whole relaxation.
    pub fn solve_work(&self, is_leaf: bool) -> Work {
        let model = self.model;
        let fixed = if is_leaf { model.discrete.len().min(model.variables) } else { 0 };
        solver::predicted_work(model.variables - fixed, model.rows.len(), self.pieces.cost())
    }

    /// The value below which a point is better than one of `value`.
    pub fn cutoff_below(&self, value: f64) -> f64 {
        let whole = value + self.solves.context.objective_offset;
        let gap = (GAP * value.abs().min(whole.abs())).max(self.solves.resolution().at(value));
        if value.is_finite() { (value - gap).next_down() } else { value }
    }

    pub fn beats(&self, new: &Point, old: &Point) -> bool {
        match old.is_feasible() {
            true => new.is_feasible() && new.value < self.cutoff_below(old.value),
            false => new.violation < LESS_VIOLATION * old.violation,
        }
    }

    /// The best feasible value that this task knows of, or ∞.
    pub fn best_value(&self) -> f64 {
        let known =
            self.solves.snapshot.best.as_ref().filter(|best| best.feasible).map(|best| best.value);
        let own = self.incumbent.as_ref().filter(|it| it.is_feasible()).map(|it| it.value);
        known.into_iter().chain(own).fold(f64::INFINITY, f64::min)
    }

    /// A point of the problem, with its selectors.
    pub fn adopt(&mut self, x: &[f64]) -> Point {
        let model = self.model;
        let mut x = x.to_vec();
        x.resize(model.width(), 0.0);
        if !model.pairs.is_empty() {
            self.evaluate(&x);
            model.select(&mut x, &self.rows, &model.bounds);
        }
        (0..x.len()).for_each(|j| x[j] = model.nearest(j, x[j], model.bounds[j]));
        self.bounds.undo(0);
        (model.variables..x.len()).for_each(|j| _ = self.bounds.narrow(j, (x[j], x[j])));
        let point = self.assess(x);
        self.bounds.undo(0);
        point
    }

    /// The centre of a box, or a random point of it, within the model's bounds.
    pub fn start_in(&self, sample_box: &SampleBox, rng: Option<&mut Pcg64Mcg>) -> Vec<f64> {
        let mut x = rng.map_or_else(|| sample_box.centre(), |rng| sample_box.draw(rng));
        x.resize(self.model.width(), 0.0);
        for (j, (x, &range)) in x.iter_mut().zip(&self.model.bounds).enumerate() {
            let is_relaxable = self.model.is_relaxable || !self.model.domains[j].is_discrete();
            *x = if is_relaxable {
                x.clamp(range.0, range.1)
            } else {
                self.model.nearest(j, *x, range)
            };
        }
        x
    }

    /// Finds the rows' values, and returns the objective.
    fn evaluate(&mut self, x: &[f64]) -> f64 {
        let work = self.pieces.cost() / 2 + self.model.entries + 4 * self.rows.len();
        if !self.solves.spend(1, work as Work) {
            return f64::NAN;
        }
        self.pieces.evaluate(x);
        for (value, function) in self.rows.iter_mut().zip(&self.model.rows) {
            *value = function.value(x, &self.pieces);
        }
        self.model.objective.value(x, &self.pieces)
    }

    /// Evaluates `x`, and judges it by the present bounds of the rows.
    pub fn assess(&mut self, x: Vec<f64>) -> Point {
        let value = self.evaluate(&x);
        let violation =
            (0..self.rows.len()).map(|row| self.violation(row, self.rows[row])).sum::<f64>();
        Point {
            x,
            value,
            violation: if value.is_finite() { violation + 0.0 } else { f64::INFINITY },
        }
    }

    /// How far `value` is from meeting `row`, relative to its bound; 0 within the tolerance.
    #[inline]
    pub fn violation(&self, row: usize, value: f64) -> f64 {
        let range = self.bounds[self.model.width() + row];
        let distance = outside(value, range);
        if distance == 0.0 || distance.is_infinite() {
            return distance;
        }
        let tolerance = self.solves.context.solver.tolerance();
        let relative = distance / value.clamp(range.0, range.1).abs().max(tolerance.row_units[row]);
        // Sums are taken in another order here than in the model.
        let is_met = relative <= tolerance.relative.max(8.0 * f64::EPSILON)
            && distance <= self.model.greatest_misses[row];
        if is_met { 0.0 } else { relative }
    }

    /// A local solve within the present bounds, of the objective or else of the distance from `aim`.
    pub fn solve(&mut self, start: &[f64], aim: Option<&[f64]>) -> Point {
        self.solve_to(start, aim, TOLERANCE_SHARES.0)
    }

    /// The rows are met to this `share` of the tolerance.
    fn solve_to(&mut self, start: &[f64], aim: Option<&[f64]>, share: f64) -> Point {
        let (model, context) = (self.model, self.solves.context);
        let x: Vec<f64> =
            start.iter().zip(self.bounds.iter()).map(|(x, it)| x.clamp(it.0, it.1)).collect();
        self.has_converged = (0..model.variables).all(|j| self.bounds.is_fixed(j));
        if self.has_converged || !self.charge(WORK_PER_ENTRY * (model.entries + x.len()) as Work) {
            return self.assess(x);
        }
        let scales = context.region.box_around(&x[..model.variables], false).scales();
        let is_halted = self.solves.halt_test();
        let (mut reduced, shape) = Reduced::new(model, &mut self.pieces, &self.bounds, x);
        reduced.aim = aim;
        reduced.is_halted = &is_halted;

        let tolerance = context.solver.tolerance();
        let least_unit = tolerance.row_units.iter().copied().fold(1.0, f64::min);
        let of_free = |all: &[f64]| Vec::from_iter(reduced.free.iter().map(|&j| all[j]));
        let (start, scales) = (of_free(&reduced.x), of_free(&scales));
        let request = Request {
            scales: Some(&scales),
            optimality_tolerance: OPTIMALITY_TOLERANCE,
            kkt_test: KktTest::FirstOrder,
            max_evaluations: self.solves.evaluations_left(),
            ..Request::new(&start)
        };
        if start.iter().all(|x| x.is_finite()) && request.max_evaluations > 0 {
            let tolerance = share * least_unit * tolerance.relative;
            let (solution, work) = solver::solve(&mut reduced, &shape, request, tolerance);
            reduced.move_to(&solution.x);
            self.solves.note_run(solution.evaluations, work);
            self.has_converged = solution.kind == Kind::Kkt;
        }
        let x = reduced.x;
        self.assess(x)
    }

    /// Fixes the discrete variables at the members nearest to `x`, and solves for the others. None
    /// if the linear rows rule that out. The bounds are left as they were.
    pub fn solve_leaf(&mut self, x: &[f64]) -> Option<Point> {
        let mark = self.bounds.mark();
        let leaf = (self.fix(x) && self.bounds.propagate()).then(|| self.solve(x, None));
        self.bounds.undo(mark);
        leaf.map(|leaf| self.report(leaf))
    }

    /// Like [`solve_leaf`](Self::solve_leaf) from the model's own bounds, however infeasible `x` is.
    pub fn solve_fixed(&mut self, x: &[f64]) -> Point {
        self.bounds.undo(0);
        self.solve_leaf(x).unwrap_or_else(|| {
            let holds = self.fix(x);
            let mut point = if holds { self.solve(x, None) } else { self.adopt(x) };
            if !holds {
                point.violation = f64::INFINITY;
            }
            self.bounds.undo(0);
            self.report(point)
        })
    }

    /// Fixes the discrete variables, with no propagation. Tells whether their bounds allow it.
    pub fn fix(&mut self, x: &[f64]) -> bool {
        self.model.discrete.iter().all(|&j| {
            let member = self.model.nearest(j, x[j], self.bounds[j]);
            self.bounds.narrow(j, (member, member))
        })
    }

    /// Whether `point` should be polished as the task's best.
    fn leads(&self, point: &Point) -> bool {
        let snapshot = self.solves.snapshot;
        match (&self.incumbent, &snapshot.best) {
            (Some(incumbent), _) => self.beats(point, incumbent),
            (None, Some(best)) if best.feasible => {
                let may_settle_doubt = best.verdict != Verdict::Solved
                    && snapshot.times_found < POLISHED_ARRIVALS
                    && self.cutoff_below(point.value) <= best.value;
                point.is_feasible()
                    && (point.value < self.cutoff_below(best.value) || may_settle_doubt)
            }
            (None, _) => true,
        }
    }

    /// Whether the tolerance has bought `point` a choice of the discrete variables.
    fn misses_discrete_rows(&mut self, point: &Point) -> bool {
        let context = self.solves.context;
        point.is_feasible() && !self.rows.is_empty() && {
            self.charge(context.solver.evaluator.cost() as Work);
            let x = context.presolved.restore(&point.x[..self.model.variables]);
            context.rule.assess(&x).misses_discrete_rows
        }
    }

    /// Takes note of a point whose discrete variables are at members, and whose others are optimal.
    /// One that would be the best must first meet the problem's own rule, which may change it.
    pub fn report(&mut self, mut point: Point) -> Point {
        if self.leads(&point) && self.misses_discrete_rows(&point) {
            let mark = self.bounds.mark();
            self.fix(&point.x);
            point = self.solve_to(&point.x, None, TOLERANCE_SHARES.1);
            self.bounds.undo(mark);
            if self.misses_discrete_rows(&point) {
                point.violation = self.solves.context.solver.tolerance().relative;
            }
        }
        let leads = self.leads(&point);
        let context = self.solves.context;
        let meets_target =
            context.target.is_some_and(|it| point.value + context.objective_offset <= it);
        if point.is_feasible() && (meets_target || !leads) {
            // Only a polished point may replace the best one.
            self.solves.offer(
                &point.x[..self.model.variables],
                self.has_converged,
                self.best_value(),
            );
        } else {
            self.solves.count_solve();
        }
        if leads {
            self.incumbent = Some(point.clone());
        }
        point
    }

    /// Ends the task: its best point is polished, judged on the original problem, and returned.
    pub fn finish(mut self) -> Option<Candidate> {
        self.charge(0);
        let incumbent = self.incumbent.take()?;
        self.solves.submit(&incumbent.x[..self.model.variables], incumbent.is_feasible())
    }

    /// The box of `sample_box` within the model's bounds.
    pub fn within_bounds(&self, sample_box: &SampleBox) -> Vec<Range> {
        let ranges = sample_box.0.iter().zip(&self.model.bounds);
        ranges
            .map(|(range, own)| (range.0.clamp(own.0, own.1), range.1.clamp(own.0, own.1)))
            .collect()
    }
}

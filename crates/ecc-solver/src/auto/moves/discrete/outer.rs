//! A linear model of what the present bounds leave of the problem.
//!
//! Fixed variables are left out, and so are rows that cannot bind. A convex piece becomes a column
//! that tangents bound, which are added as they are violated. Any other piece is replaced by its
//! tangent at one point, the centre, which is no relaxation but a good model of its neighbourhood.

use ecc_lp::{BasisStatus, Options, Simplex, Status, Variable};
use ecc_presolve::discrete::Range;
use ecc_presolve::discrete::propagation::activity;
use ecc_presolve::discrete::split::Function;

use super::subproblems::Subproblems;
use crate::work::Work;

/// A range wider than this says little about a variable's size.
const WIDEST_SCALE: f64 = 100.0;
/// No tangent is taken farther from the centre than this many scales, where it would be too steep.
const FARTHEST_TANGENT: f64 = 1e3;
/// Where a piece has no tangent, it is taken this share of the way to the inside of the box.
const RETREAT: f64 = 1e-4;
/// A column without a bound is held within this many scales, so that every program has an optimum.
const FAR: f64 = 1e6;
/// Inactive cuts are dropped when there are more than this many cuts for each piece, and this many more.
const CUTS_PER_PIECE: usize = 6;
const SPARE_CUTS: usize = 60;

const FREE: Range = (f64::NEG_INFINITY, f64::INFINITY);

/// A constant, and a coefficient for each of some columns in their own units.
type Sum = (f64, Vec<(usize, f64)>);

#[derive(Default)]
pub(crate) struct Outer {
    simplex: Simplex,
    /// The columns are these variables, each with a range that it must keep, and then these pieces.
    variables: Vec<(usize, Range)>,
    pieces: Vec<usize>,
    /// The column of each variable that has one.
    columns: Vec<Option<usize>>,
    /// The unit of each column.
    scales: Vec<f64>,
    /// For each row of the program that is no cut: the model's row, its factor and its constant.
    rows: Vec<(usize, f64, f64)>,
    /// The objective is this factor times that of the program, plus this constant.
    objective: (f64, f64),
    centre: Vec<f64>,
    inside: Vec<f64>,
    /// Whether a row of fixed variables is violated.
    is_infeasible: bool,
    /// Whether every piece has valid cuts.
    pub is_relaxation: bool,
    /// Whether it has served no node yet, and so has few cuts.
    pub is_cold: bool,
}

impl Outer {
    /// It serves while the bounds stay within the present ones.
    pub fn new(sub: &mut Subproblems, centre: &[f64]) -> Self {
        let (model, context) = (sub.model, sub.solves.context);
        let n = model.variables;
        let centre = Vec::from_iter((0..n).map(|j| centre[j].clamp(sub.bounds[j].0, sub.bounds[j].1)));
        let near = sub.within_bounds(&context.region.box_around(&centre, false));
        let middle = |j: usize| (0.5 * near[j].0 + 0.5 * near[j].1).clamp(sub.bounds[j].0, sub.bounds[j].1);
        let inside = Vec::from_iter((0..n).map(middle));
        let point = differentiate(sub, centre.clone(), &inside);
        let mut outer = Self { columns: vec![None; n], centre, inside, is_relaxation: true, is_cold: true, ..Self::default() };

        for j in (0..n).filter(|&j| !sub.bounds.is_fixed(j)) {
            outer.columns[j] = Some(outer.add_column(scale_of(sub, j, outer.centre[j])));
            outer.variables.push((j, FREE));
        }
        let (constant, costs) = outer.linearize(sub, &model.objective, &point, &near);
        let (costs, factor) = outer.scaled(costs);
        costs.into_iter().for_each(|(column, cost)| _ = outer.simplex.set_cost(column, cost));
        outer.objective = (factor.recip(), constant);
        (0..model.rows.len()).for_each(|row| outer.add_row(sub, row, &point, &near));
        (0..outer.pieces.len()).for_each(|place| outer.add_tangent(sub, &point, place));
        sub.charge((6 * model.entries + 30 * n + 100 * outer.rows.len()) as Work);
        outer
    }

    /// Lets the rows that the last assessed point violates be missed, and minimizes by how much.
    pub fn elastic(mut self, sub: &Subproblems) -> Self {
        /// What is left of the objective, to choose among points that miss alike.
        const OBJECTIVE_WEIGHT: f64 = 1e-4;
        for column in 0..self.scales.len() {
            _ = self.simplex.set_cost(column, OBJECTIVE_WEIGHT * self.simplex.costs()[column]);
        }
        for (index, &(row, ..)) in self.rows.iter().enumerate() {
            let value = sub.rows[row];
            if sub.violation(row, value) > 0.0 {
                let slack = self.simplex.add_column(1.0, 0.0, FAR).expect("the numbers are finite");
                let sign = if value < sub.bounds[sub.model.width() + row].0 { 1.0 } else { -1.0 };
                let entries = [self.simplex.row(index).unwrap_or_default(), &[(slack, sign)]].concat();
                _ = self.simplex.set_row(index, FREE.0, FREE.1, &entries);
            }
        }
        Self { objective: (1.0, 0.0), is_infeasible: false, is_relaxation: false, ..self }
    }

    fn add_column(&mut self, scale: f64) -> usize {
        self.scales.push(scale);
        self.simplex.add_column(0.0, -FAR, FAR).expect("the numbers are finite")
    }

    fn add_row(&mut self, sub: &Subproblems, row: usize, point: &[f64], near: &[Range]) {
        let (function, place) = (&sub.model.rows[row], sub.model.width() + row);
        let (lower, upper) = sub.bounds[place];
        // A selector may yet narrow the range of a row that is paired.
        let is_final = !sub.model.is_paired(place);
        if is_final && function.is_linear() {
            let (least, most) = activity(function, &sub.bounds);
            if lower <= least && most <= upper {
                return;
            }
        }
        let (constant, terms) = self.linearize(sub, function, point, near);
        match terms[..] {
            [] if is_final => self.is_infeasible |= !function.is_linear() && sub.violation(row, constant) > 0.0,
            [(column, a)] if is_final && function.is_linear() => {
                let ends = [lower, upper].map(|end| (end - constant) / a);
                self.confine(column, (ends[0].min(ends[1]), ends[0].max(ends[1])));
            }
            _ => {
                // A row whose tangent is undefined says nothing.
                let (entries, factor) = self.scaled(terms);
                if constant.is_finite() && self.simplex.add_row(FREE.0, FREE.1, &entries).is_ok() {
                    self.rows.push((row, factor, constant));
                }
            }
        }
    }

    /// Narrows what a variable must keep to the part of `range` within it, or to its nearest end.
    fn confine(&mut self, column: usize, range: Range) {
        let own = &mut self.variables[column].1;
        *own = (range.0.clamp(own.0, own.1), range.1.clamp(own.0, own.1));
    }

    /// The function in terms of columns. A variable of a tangent must then stay `near` the centre.
    fn linearize(&mut self, sub: &Subproblems, function: &Function, point: &[f64], near: &[Range]) -> Sum {
        let (mut constant, mut terms) = (function.constant, Vec::new());
        let is_free = |outer: &Self, piece| sub.pieces.columns(piece).any(|(j, _)| outer.columns[j].is_some());
        // The pieces of one function are all convex, or are all taken not to be.
        let has_cuts = function.pieces.clone().all(|piece| sub.model.cut_sides()[piece] != 0.0);
        for entry in &function.entries {
            let (j, mut coefficient) = (entry.variable, entry.coefficient);
            let Some(column) = self.columns[j] else {
                constant += coefficient * point[j];
                continue;
            };
            if let Some(place) = entry.slope.filter(|_| !has_cuts) {
                coefficient += sub.pieces.slopes[place];
                constant -= sub.pieces.slopes[place] * point[j];
                self.is_relaxation = false;
                self.confine(column, near[j]);
            }
            terms.extend((coefficient != 0.0).then_some((column, coefficient)));
        }
        for piece in function.pieces.clone() {
            if has_cuts && is_free(self, piece) {
                let rises = self.slopes(sub, piece).map(|(column, _, slope)| (slope * self.scales[column]).abs());
                let scale = positive_or_one(rises.fold(sub.pieces.values[piece].abs(), f64::max));
                terms.push((self.add_column(scale), 1.0));
                self.pieces.push(piece);
            } else {
                constant += sub.pieces.values[piece];
            }
        }
        (constant, terms)
    }

    /// The column, the variable and the slope for each variable of a piece that has a column.
    fn slopes<'s>(&'s self, sub: &'s Subproblems, piece: usize) -> impl Iterator<Item = (usize, usize, f64)> + Clone + 's {
        let columns = sub.pieces.columns(piece);
        columns.filter_map(|(j, place)| Some((self.columns[j]?, j, sub.pieces.slopes[place])))
    }

    /// The terms in the columns' scales, with the factor that has made the largest 1.
    fn scaled(&self, mut terms: Vec<(usize, f64)>) -> (Vec<(usize, f64)>, f64) {
        terms.iter_mut().for_each(|(column, a)| *a *= self.scales[*column]);
        let factor = positive_or_one(terms.iter().map(|(_, a)| a.abs()).fold(0.0, f64::max)).recip();
        terms.iter_mut().for_each(|(_, a)| *a *= factor);
        (terms, factor)
    }

    fn value(&self, column: usize) -> f64 {
        self.simplex.values()[column] * self.scales[column]
    }

    /// The optimum within the present bounds, and its value. None if it lies above `cutoff`, or
    /// there is none, or the solve fails.
    pub(super) fn solve(&mut self, sub: &mut Subproblems, cutoff: f64) -> Option<(Vec<f64>, f64)> {
        if self.is_infeasible {
            return None;
        }
        let model = sub.model;
        for (column, &(j, kept)) in self.variables.iter().enumerate() {
            let ((lower, upper), scale) = (sub.bounds[j], self.scales[column]);
            let (lower, upper) = (kept.0.clamp(lower, upper) / scale, kept.1.clamp(lower, upper) / scale);
            let held = |own: f64, far: f64| if own.is_finite() { own } else { far };
            let range = (held(lower, upper.min(0.0) - FAR), held(upper, lower.max(0.0) + FAR));
            _ = self.simplex.set_column_bounds(column, range.0, range.1);
        }
        for (index, &(row, factor, constant)) in self.rows.iter().enumerate() {
            let (lower, upper) = sub.bounds[model.width() + row];
            _ = self.simplex.set_row_bounds(index, factor * (lower - constant), factor * (upper - constant));
        }
        if self.simplex.row_count() - self.rows.len() > SPARE_CUTS + CUTS_PER_PIECE * self.pieces.len() {
            let basis = self.simplex.basis();
            let is_slack = |row| basis.status(Variable::Row(row)) == Some(BasisStatus::Basic);
            self.simplex.retain_rows(|row| row < self.rows.len() || !is_slack(row));
        }

        let (factor, constant) = self.objective;
        let mut options = Options::default();
        options.cutoff = (cutoff - constant) / factor;
        options.feasibility_tolerance = crate::auto::proof::share::knob("K_FEAS", 1e-8);
        options.optimality_tolerance = crate::auto::proof::share::knob("K_OPT", 1e-8);
        let status = self.simplex.solve_interruptible(&options, sub.solves.halt_test());
        sub.charge(self.simplex.work() + (10 * (self.scales.len() + self.rows.len()) + model.width()) as Work);
        let value = constant + factor * self.simplex.objective();
        (status == Ok(Status::Optimal) && value < cutoff).then(|| {
            let mut x = self.centre.clone();
            for (column, &(j, _)) in self.variables.iter().enumerate() {
                x[j] = self.value(column).clamp(sub.bounds[j].0, sub.bounds[j].1);
            }
            x.resize(model.width(), 0.0);
            (x, value)
        })
    }

    /// Narrows the discrete variables that cannot move far before the objective has used up `room`.
    pub(super) fn fix_by_reduced_costs(&self, sub: &mut Subproblems, room: f64) -> bool {
        let model = sub.model;
        for (column, &(j, _)) in self.variables.iter().enumerate() {
            let cost = self.simplex.reduced_costs()[column];
            if model.domains[j].is_discrete() && cost.abs() > Options::default().optimality_tolerance && !sub.bounds.is_fixed(j) {
                let reach = room * self.scales[column] / (cost.abs() * self.objective.0);
                let (at, (lower, upper)) = (model.domains[j].nearest(self.value(column)), sub.bounds[j]);
                sub.bounds.narrow(j, if cost > 0.0 { (lower, at + reach) } else { (at - reach, upper) });
            }
        }
        sub.bounds.propagate()
    }

    /// Adds the tangents at `x` that cut off the last solution by more than `depth`, in a piece's
    /// scale. Tells whether there were any.
    pub(super) fn separate(&mut self, sub: &mut Subproblems, x: &[f64], depth: f64) -> bool {
        if self.pieces.is_empty() {
            return false;
        }
        let mut near = self.centre.clone();
        for (&(j, _), scale) in self.variables.iter().zip(&self.scales) {
            near[j] = x[j].clamp(near[j] - FARTHEST_TANGENT * scale, near[j] + FARTHEST_TANGENT * scale);
        }
        let point = differentiate(sub, near, &self.inside);
        let before = self.simplex.row_count();
        for place in 0..self.pieces.len() {
            let (piece, column) = (self.pieces[place], self.variables.len() + place);
            let rises = self.slopes(sub, piece).map(|(column, j, slope)| slope * (self.value(column) - point[j]));
            let tangent = sub.pieces.values[piece] + rises.sum::<f64>();
            let size = tangent.abs().min(self.scales[column]).max(1e-3 * self.scales[column]);
            if sub.model.cut_sides()[piece] * (tangent - self.value(column)) > depth * size {
                self.add_tangent(sub, &point, place);
            }
        }
        self.simplex.row_count() > before
    }

    /// Keeps the column of the piece at this place on the far side of its tangent at `point`.
    fn add_tangent(&mut self, sub: &Subproblems, point: &[f64], place: usize) {
        let piece = self.pieces[place];
        let slopes = self.slopes(sub, piece).filter(|&(.., slope)| slope != 0.0);
        let offset = sub.pieces.values[piece] - slopes.clone().map(|(_, j, slope)| slope * point[j]).sum::<f64>();
        let terms = slopes.map(|(column, _, slope)| (column, -slope)).chain([(self.variables.len() + place, 1.0)]);
        let (entries, factor) = self.scaled(terms.collect());
        let is_convex = sub.model.cut_sides()[piece] > 0.0;
        let (lower, upper) = if is_convex { (factor * offset, FREE.1) } else { (FREE.0, factor * offset) };
        if offset.is_finite() {
            _ = self.simplex.add_row(lower, upper, &entries);
        }
    }
}

/// The unit of a variable that stands at `x`.
fn scale_of(sub: &Subproblems, j: usize, x: f64) -> f64 {
    let ((lower, upper), size) = (sub.model.bounds[j], sub.solves.context.sizes[j]);
    let width = if upper - lower < f64::INFINITY { (upper - lower).min(WIDEST_SCALE * size) } else { size };
    positive_or_one(if sub.model.domains[j].is_discrete() { size.min(width) } else { width.max(x.abs()) })
}

/// Differentiates the pieces at `x` or, where that fails, a little nearer to `inside`. Returns where.
fn differentiate(sub: &mut Subproblems, mut x: Vec<f64>, inside: &[f64]) -> Vec<f64> {
    for is_last in [false, true] {
        if !sub.solves.spend(1, (sub.pieces.cost() + 4 * sub.pieces.slopes.len()) as Work) {
            sub.pieces.values.fill(f64::NAN);
            break;
        }
        sub.pieces.evaluate(&x);
        sub.pieces.differentiate();
        if is_last || sub.pieces.values.iter().chain(&sub.pieces.slopes).all(|it| it.is_finite()) {
            break;
        }
        x.iter_mut().zip(inside).for_each(|(x, inside)| *x += RETREAT * (inside - *x));
    }
    x
}

fn positive_or_one(size: f64) -> f64 {
    if size.is_normal() { size } else { 1.0 }
}

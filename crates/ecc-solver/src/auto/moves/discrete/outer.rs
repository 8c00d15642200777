//! A linear relaxation by outer approximation.
//!
//! Each nonlinear piece becomes a variable. A convex piece bounds it by tangents, which are added as
//! they are violated. Any other piece ties it to its tangent at one point, the centre, which is no
//! relaxation but a good model of the centre's neighbourhood.

use ecc_lp::{BasisStatus, Options, Simplex, Status, Variable};
use ecc_presolve::discrete::Range;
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

pub(crate) struct Outer {
    simplex: Simplex,
    /// The unit of each column: the variables, and then the pieces.
    scales: Vec<f64>,
    /// For each row, its factor and its constant.
    rows: Vec<(f64, f64)>,
    cost_scale: f64,
    /// The first row that is a cut.
    first_cut: usize,
    centre: Vec<f64>,
    /// Where the variables of pieces without valid cuts must stay.
    trusted: Vec<Range>,
    inside: Vec<f64>,
    /// Whether every piece has valid cuts.
    pub is_relaxation: bool,
    /// Whether it has served no node yet, and so has few cuts.
    pub is_cold: bool,
}

impl Outer {
    pub fn new(sub: &mut Subproblems, centre: &[f64]) -> Self {
        let (model, context) = (sub.model, sub.solves.context);
        let (n, sides) = (model.variables, model.cut_sides());
        let centre = centre[..n].to_vec();
        let near = sub.within_bounds(&context.region.box_around(&centre, false));
        let inside: Vec<f64> =
            near.iter().map(|(lower, upper)| 0.5 * lower + 0.5 * upper).collect();

        // Scale the columns, and the costs.
        let scale = |j: usize| {
            let width =
                (model.bounds[j].1 - model.bounds[j].0).min(WIDEST_SCALE * context.sizes[j]);
            let width = if model.bounds[j].1 - model.bounds[j].0 < f64::INFINITY {
                width
            } else {
                context.sizes[j]
            };
            positive_or_one(if model.domains[j].is_discrete() {
                context.sizes[j].min(width)
            } else {
                width.max(centre[j].abs())
            })
        };
        let mut scales: Vec<f64> = (0..n).map(scale).collect();
        let point = differentiate(sub, centre.clone(), &inside);
        for piece in 0..sides.len() {
            let rises = sub
                .pieces
                .columns(piece)
                .map(|(j, place)| (sub.pieces.slopes[place] * scales[j]).abs());
            scales.push(positive_or_one(rises.fold(sub.pieces.values[piece].abs(), f64::max)));
        }
        let (objective, factor) = scaled_entries(&model.objective, n, &scales);
        let mut costs = vec![0.0; scales.len()];
        objective
            .into_iter()
            .for_each(|(j, cost)| costs[j] = if cost.is_finite() { cost } else { 0.0 });

        // Add the rows, and each piece's first tangent.
        let mut simplex = Simplex::new();
        costs.into_iter().for_each(|cost| _ = simplex.add_column(cost, -FAR, FAR));
        let mut rows = Vec::with_capacity(model.rows.len());
        for function in &model.rows {
            let (entries, factor) = scaled_entries(function, n, &scales);
            let (lower, upper) = (f64::NEG_INFINITY, f64::INFINITY);
            // A row that overflows keeps its place, and says nothing.
            _ = simplex
                .add_row(lower, upper, &entries)
                .or_else(|_| simplex.add_row(lower, upper, &[]));
            rows.push((factor, function.constant));
        }
        let trusted = vec![(f64::NEG_INFINITY, f64::INFINITY); n];
        let (first_cut, cost_scale) = (simplex.row_count(), factor.recip());
        let mut outer = Self {
            simplex,
            scales,
            rows,
            cost_scale,
            first_cut,
            centre,
            trusted,
            inside,
            is_relaxation: true,
            is_cold: true,
        };
        let used = || {
            model.rows.iter().chain([&model.objective]).flat_map(|function| function.pieces.clone())
        };
        for piece in used().filter(|&piece| sides[piece] == 0.0) {
            outer.is_relaxation = false;
            outer.add_tangent(sub, &point, piece, 0.0);
            sub.pieces.columns(piece).for_each(|(j, _)| outer.trusted[j] = near[j]);
        }
        outer.first_cut = outer.simplex.row_count();
        for piece in used().filter(|&piece| sides[piece] != 0.0) {
            outer.add_tangent(sub, &point, piece, sides[piece]);
        }
        outer
    }

    /// The optimum within the present bounds, and its value. None if it lies above `cutoff`, or
    /// there is none, or the solve fails.
    pub(super) fn solve(&mut self, sub: &mut Subproblems, cutoff: f64) -> Option<(Vec<f64>, f64)> {
        let (model, n) = (sub.model, sub.model.variables);
        for (j, (&(lower, upper), trusted)) in sub.bounds.iter().zip(&self.trusted).enumerate() {
            let (lower, upper) = (trusted.0.clamp(lower, upper), trusted.1.clamp(lower, upper));
            let (lower, upper) = (lower / self.scales[j], upper / self.scales[j]);
            let held = |own: f64, far: f64| if own.is_finite() { own } else { far };
            let range = (held(lower, upper.min(0.0) - FAR), held(upper, lower.max(0.0) + FAR));
            _ = self.simplex.set_column_bounds(j, range.0, range.1);
        }
        for (row, (&(factor, constant), range)) in
            self.rows.iter().zip(&sub.bounds[model.width()..]).enumerate()
        {
            let range = (factor * (range.0 - constant), factor * (range.1 - constant));
            _ = self.simplex.set_row_bounds(row, range.0, range.1);
        }
        let cuts = self.first_cut..self.simplex.row_count();
        if cuts.len() > SPARE_CUTS + CUTS_PER_PIECE * (self.scales.len() - n) {
            let basis = self.simplex.basis();
            let is_slack = |row| basis.status(Variable::Row(row)) == Some(BasisStatus::Basic);
            self.simplex.retain_rows(|row| row < cuts.start || !is_slack(row));
        }

        let constant = model.objective.constant;
        let mut options = Options::default();
        options.cutoff = (cutoff - constant) / self.cost_scale;
        let status = self.simplex.solve_interruptible(&options, sub.solves.halt_test());
        sub.charge(self.simplex.work() + 10 * sub.bounds.len() as Work);
        if status != Ok(Status::Optimal) {
            return None;
        }
        let column = |j: usize| self.simplex.values()[j] * self.scales[j];
        let mut x: Vec<f64> =
            (0..n).map(|j| column(j).clamp(sub.bounds[j].0, sub.bounds[j].1)).collect();
        x.resize(model.width(), 0.0);
        let linear: f64 =
            model.objective.entries.iter().map(|it| it.coefficient * x[it.variable]).sum();
        let value = constant
            + linear
            + model.objective.pieces.clone().map(|piece| column(n + piece)).sum::<f64>();
        (value < cutoff).then_some((x, value))
    }

    /// Narrows the discrete variables that cannot move far before the objective has used up `room`.
    pub(super) fn fix_by_reduced_costs(&self, sub: &mut Subproblems, room: f64) -> bool {
        let model = sub.model;
        for (j, &cost) in self.simplex.reduced_costs()[..model.variables].iter().enumerate() {
            if model.domains[j].is_discrete()
                && cost.abs() > Options::default().optimality_tolerance
                && !sub.bounds.is_fixed(j)
            {
                let reach = room * self.scales[j] / (cost.abs() * self.cost_scale);
                let (lower, upper) = sub.bounds[j];
                let range =
                    if cost > 0.0 { (lower, lower + reach) } else { (upper - reach, upper) };
                if (range.1 - range.0).is_finite() {
                    sub.bounds.narrow(j, range);
                }
            }
        }
        sub.bounds.propagate()
    }

    /// Adds the tangents at `x` that cut off the last solution by more than `depth`, in a piece's
    /// scale. Tells whether there were any.
    pub(super) fn separate(&mut self, sub: &mut Subproblems, x: &[f64], depth: f64) -> bool {
        let (n, sides) = (sub.model.variables, sub.model.cut_sides());
        if sides.iter().all(|&side| side == 0.0) {
            return false;
        }
        let reach = |j: usize| FARTHEST_TANGENT * self.scales[j];
        let near = (0..n).map(|j| x[j].clamp(self.centre[j] - reach(j), self.centre[j] + reach(j)));
        let point = differentiate(sub, near.collect(), &self.inside);
        let before = self.simplex.row_count();
        for (piece, &side) in sides.iter().enumerate().filter(|(_, side)| **side != 0.0) {
            let column = |j: usize| self.simplex.values()[j] * self.scales[j];
            let rises = sub
                .pieces
                .columns(piece)
                .map(|(j, place)| sub.pieces.slopes[place] * (column(j) - point[j]));
            let tangent = sub.pieces.values[piece] + rises.sum::<f64>();
            let size = tangent.abs().min(self.scales[n + piece]).max(1e-3 * self.scales[n + piece]);
            if side * (tangent - column(n + piece)) > depth * size {
                self.add_tangent(sub, &point, piece, side);
            }
        }
        self.simplex.row_count() > before
    }

    /// Keeps a piece's variable on one `side` of its tangent at `point`, or for 0 on it.
    fn add_tangent(&mut self, sub: &Subproblems, point: &[f64], piece: usize, side: f64) {
        let (pieces, column) = (&sub.pieces, point.len() + piece);
        let slopes = pieces.columns(piece).map(|(j, place)| (j, pieces.slopes[place]));
        let slopes = slopes.filter(|&(_, slope)| slope != 0.0);
        let offset =
            pieces.values[piece] - slopes.clone().map(|(j, slope)| slope * point[j]).sum::<f64>();
        let entries = slopes
            .map(|(j, slope)| (j, -slope * self.scales[j]))
            .chain([(column, self.scales[column])]);
        let (entries, factor) = normalized(entries.collect());
        if offset.is_finite() {
            let lower = if side < 0.0 { f64::NEG_INFINITY } else { factor * offset };
            let upper = if side > 0.0 { f64::INFINITY } else { factor * offset };
            _ = self.simplex.add_row(lower, upper, &entries);
        }
    }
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

/// The entries of `function` in the scaled columns, with the factor that has made the largest 1.
fn scaled_entries(
    function: &Function,
    variables: usize,
    scales: &[f64],
) -> (Vec<(usize, f64)>, f64) {
    let linear = function
        .entries
        .iter()
        .filter(|it| it.coefficient != 0.0)
        .map(|it| (it.variable, it.coefficient));
    let pieces = function.pieces.clone().map(|piece| (variables + piece, 1.0));
    normalized(linear.chain(pieces).map(|(j, a)| (j, a * scales[j])).collect())
}

fn normalized(mut entries: Vec<(usize, f64)>) -> (Vec<(usize, f64)>, f64) {
    let factor = positive_or_one(entries.iter().map(|(_, a)| a.abs()).fold(0.0, f64::max)).recip();
    entries.iter_mut().for_each(|(_, a)| *a *= factor);
    (entries, factor)
}

fn positive_or_one(size: f64) -> f64 {
    if size.is_normal() { size } else { 1.0 }
}

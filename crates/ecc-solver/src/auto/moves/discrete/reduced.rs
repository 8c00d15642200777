//! A node's program without its fixed variables, and without the rows that cannot bind there.

use ecc_presolve::discrete::propagation::activity;
use ecc_presolve::discrete::split::{Entry, Pieces};
use ecc_presolve::discrete::{DiscreteModel, Range};
use ecc_sqp::{Program, Shape};

/// A range narrower than this share of its ends is a single value, up to rounding.
const NARROWEST: f64 = 1e-11;

pub(super) struct Reduced<'a> {
    model: &'a DiscreteModel,
    pieces: &'a mut Pieces,
    /// The whole point, of which the solver moves the `free` variables.
    pub x: Vec<f64>,
    pub free: Vec<usize>,
    /// Each row that is left, with the value of its constant and its fixed linear terms.
    rows: Vec<(usize, f64)>,
    /// The entries of the free variables in those rows, and where each row's begin.
    entries: Vec<Entry>,
    row_starts: Vec<usize>,
    /// For each entry of the Hessian, its place in that of the pieces. Each row ends on the diagonal,
    /// which alone may have no place there.
    hessian_places: Vec<Option<usize>>,
    hessian_starts: Vec<usize>,
    /// The steps that all Hessians have taken.
    pub hessian_steps: u64,
    /// If given, the objective is the distance of the discrete variables from this point.
    pub aim: Option<&'a [f64]>,
    pub is_halted: &'a dyn Fn() -> bool,
}

impl<'a> Reduced<'a> {
    /// `x` must lie within `bounds`.
    pub fn new(
        model: &'a DiscreteModel,
        pieces: &'a mut Pieces,
        bounds: &[Range],
        x: Vec<f64>,
    ) -> (Self, Shape) {
        let is_free = |&j: &usize| bounds[j].1 - bounds[j].0 > NARROWEST * x[j].abs();
        let free: Vec<usize> = (0..model.variables).filter(is_free).collect();
        let mut places = vec![None; model.variables];
        free.iter().enumerate().for_each(|(place, &j)| places[j] = Some(place));

        let (mut rows, mut ranges) = (Vec::new(), Vec::new());
        let (mut entries, mut columns, mut row_starts) = (Vec::new(), Vec::new(), vec![0]);
        for (row, (function, &range)) in model.rows.iter().zip(&bounds[model.width()..]).enumerate()
        {
            let is_constant = function.entries.iter().all(|entry| places[entry.variable].is_none());
            let cannot_bind = || {
                let (least, most) = activity(function, bounds);
                let rounding = NARROWEST * least.abs().min(most.abs()).min(1.0);
                range.0 - rounding <= least && most <= range.1 + rounding
            };
            if is_constant || function.is_linear() && cannot_bind() {
                continue;
            }
            let mut fixed = function.constant;
            for entry in &function.entries {
                if let Some(place) = places[entry.variable] {
                    entries.push(*entry);
                    columns.push(place);
                } else {
                    fixed += entry.coefficient * x[entry.variable];
                }
            }
            // The solver's tolerance is relative to the bound, from which a big M must therefore go.
            let size = |(lower, upper): Range| lower.abs().min(upper.abs());
            let shifted = (range.0 - fixed, range.1 - fixed);
            let (fixed, range) =
                if size(shifted) < size(range) { (0.0, shifted) } else { (fixed, range) };
            rows.push((row, fixed));
            ranges.push(range);
            row_starts.push(entries.len());
        }
        let free_bounds = free.iter().map(|&j| bounds[j]).collect();
        let shape = Shape::sparse(free_bounds, ranges, row_starts.clone(), columns);
        let reduced = Self {
            model,
            pieces,
            x,
            free,
            rows,
            entries,
            row_starts,
            hessian_places: Vec::new(),
            hessian_starts: vec![0],
            hessian_steps: 0,
            aim: None,
            is_halted: &|| false,
        };
        (reduced, shape.expect("a node's bounds are not crossed"))
    }

    /// `shape` with the pattern of the Hessian, if the pieces have one.
    pub fn with_hessian(&mut self, shape: &Shape) -> Option<Shape> {
        let (starts, all_columns, _) = self.pieces.hessian_pattern()?;
        let mut columns = Vec::new();
        for (own, &j) in self.free.iter().enumerate() {
            for (place, variable) in (starts[j]..).zip(&all_columns[starts[j]..starts[j + 1]]) {
                if let Ok(column) = self.free[..=own].binary_search(variable) {
                    columns.push(column);
                    self.hessian_places.push(Some(place));
                }
            }
            if columns.last() != Some(&own) {
                columns.push(own);
                self.hessian_places.push(None);
            }
            self.hessian_starts.push(columns.len());
        }
        shape.clone().with_hessian(self.hessian_starts.clone(), columns).ok()
    }

    pub fn hessian_entries(&self) -> usize {
        self.hessian_places.len()
    }

    /// The number of steps for the values and derivatives.
    pub fn cost(&self) -> usize {
        self.pieces.cost()
            + self.entries.len()
            + self.model.objective.entries.len()
            + self.x.len() / 2
    }

    pub fn move_to(&mut self, x: &[f64]) {
        self.free.iter().zip(x).for_each(|(&j, &x)| self.x[j] = x);
    }

    /// A free variable's part in the distance from `aim`, with its slope and curvature. It is linear from a
    /// bound, where it should pull all the way.
    fn distance(&self, j: usize, aim: &[f64]) -> (f64, f64, f64) {
        let (gap, (lower, upper)) = (self.x[j] - aim[j], self.model.bounds[j]);
        match self.model.domains[j].is_discrete() {
            false => (0.0, 0.0, 0.0),
            true if aim[j] == lower => (gap, 1.0, 0.0),
            true if aim[j] == upper => (-gap, -1.0, 0.0),
            true => (gap * gap, 2.0 * gap, 2.0),
        }
    }

    fn slope(&self, entry: &Entry) -> f64 {
        entry.coefficient + entry.slope.map_or(0.0, |place| self.pieces.slopes[place])
    }
}

impl Program for Reduced<'_> {
    fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> f64 {
        self.move_to(x);
        self.pieces.evaluate(&self.x);
        let rows = self.rows.iter().zip(self.row_starts.windows(2));
        for (value, (&(row, fixed), ends)) in constraints.iter_mut().zip(rows) {
            let linear = self.entries[ends[0]..ends[1]]
                .iter()
                .map(|it| it.coefficient * self.x[it.variable]);
            let nonlinear = &self.pieces.values[self.model.rows[row].pieces.clone()];
            *value = fixed + linear.sum::<f64>() + nonlinear.iter().sum::<f64>();
        }
        match self.aim {
            Some(aim) => self.free.iter().map(|&j| self.distance(j, aim).0).sum(),
            None => self.model.objective.value(&self.x, self.pieces),
        }
    }

    fn derivatives(&mut self, _: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) {
        self.pieces.differentiate();
        jacobian
            .iter_mut()
            .zip(&self.entries)
            .for_each(|(place, entry)| *place = self.slope(entry));
        let mut entries = self.model.objective.entries.iter().peekable();
        for (slope, &j) in gradient.iter_mut().zip(&self.free) {
            while entries.next_if(|entry| entry.variable < j).is_some() {}
            *slope = match self.aim {
                Some(aim) => self.distance(j, aim).1,
                None => {
                    entries.next_if(|entry| entry.variable == j).map_or(0.0, |it| self.slope(it))
                }
            };
        }
    }

    fn hessian(&mut self, x: &[f64], objective_weight: f64, weights: &[f64], entries: &mut [f64]) {
        let Some((_, columns, cost)) = self.pieces.hessian_pattern() else { return };
        let mut all = vec![0.0; columns.len()];
        let mut of_pieces = vec![0.0; self.pieces.values.len()];
        for (&(row, _), &weight) in self.rows.iter().zip(weights) {
            of_pieces[self.model.rows[row].pieces.clone()].fill(weight);
        }
        if self.aim.is_none() {
            of_pieces[self.model.objective.pieces.clone()].fill(objective_weight);
        }
        self.move_to(x);
        self.pieces.hessian(&self.x, &of_pieces, &mut all);
        for (entry, place) in entries.iter_mut().zip(&self.hessian_places) {
            *entry = place.map_or(0.0, |place| all[place]);
        }
        for (&j, end) in self.free.iter().zip(&self.hessian_starts[1..]) {
            entries[end - 1] +=
                self.aim.map_or(0.0, |aim| objective_weight * self.distance(j, aim).2);
        }
        self.hessian_steps += cost as u64;
    }

    fn interrupted(&mut self) -> bool {
        (self.is_halted)()
    }
}

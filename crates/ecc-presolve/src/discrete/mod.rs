//! A problem with discrete variables or complementarity, made ready for branching.
//!
//! Each complementarity becomes one more integer variable, its selector, which says which of its
//! alternatives holds. Rows keep their places, so a point needs no way back.

mod probing;
pub mod propagation;
pub mod split;

use ecc_core::{Alternative, Domain, Partner, Problem};

use self::split::{Function, Pieces};
use crate::Allowance;
use crate::implied_bounds;

/// A lower and an upper bound.
pub type Range = (f64, f64);

/// Implied bounds are widened by this share, which is far more than their rounding errors.
const ROUNDING: f64 = 1e-9;

/// A complementarity. Its sides are named by their places among the bounds.
pub struct Pair {
    pub own: usize,
    pub partner: usize,
    pub alternatives: Vec<Alternative>,
}

pub struct DiscreteModel {
    /// The number of the problem's own variables. The selectors follow them.
    pub variables: usize,
    /// Of the variables and the selectors.
    pub domains: Vec<Domain>,
    /// The places of those that are discrete and not fixed.
    pub discrete: Vec<usize>,
    /// Of the variables, the selectors and then the rows. They hold at every feasible point.
    pub bounds: Vec<Range>,
    pub rows: Vec<Function>,
    /// In the sense of minimizing.
    pub objective: Function,
    pub pieces: Pieces,
    pub pairs: Vec<Pair>,
    is_paired: Vec<bool>,
    /// For each variable, the rows that it occurs in.
    pub rows_of: Vec<Vec<usize>>,
    /// The number of entries in all rows.
    pub entries: usize,
    /// Whether the functions may be evaluated between the members.
    pub is_relaxable: bool,
}

impl DiscreteModel {
    /// Splits `problem`, and then tightens it for as long as the caller is `patient`.
    pub fn new(problem: &Problem, allowance: Allowance, patient: impl Fn() -> bool) -> Self {
        let variables = problem.variables().len();
        let constraints = problem.constraints();
        let width = variables + constraints.iter().filter(|it| it.complements.is_some()).count();
        let pair = |(row, constraint): (usize, &ecc_core::Constraint)| {
            let partner = match constraint.complements? {
                Partner::Variable(j) => j,
                Partner::Constraint(i) => width + i,
                _ => unreachable!("there is no other kind of partner"),
            };
            Some(Pair { own: width + row, partner, alternatives: problem.alternatives(row) })
        };
        let pairs: Vec<Pair> = constraints.iter().enumerate().filter_map(pair).collect();

        let mut domains: Vec<_> = problem.variables().iter().map(|it| it.domain.clone()).collect();
        domains.resize(width, Domain::Integer);
        let mut bounds: Vec<Range> =
            problem.variables().iter().map(|v| (v.lower, v.upper)).collect();
        bounds.extend(pairs.iter().map(|pair| (0.0, (pair.alternatives.len() - 1) as f64)));
        bounds.extend(constraints.iter().map(|constraint| allowance.range(constraint)));

        let (objective, rows, pieces) = split::split(problem);
        let mut rows_of = vec![Vec::new(); width];
        for (row, function) in rows.iter().enumerate() {
            function.entries.iter().for_each(|entry| rows_of[entry.variable].push(row));
        }
        let is_relaxable =
            problem.variables().iter().all(|it| it.is_relaxable || !it.domain.is_discrete());
        let mut is_paired = vec![false; bounds.len()];
pairs.iter().flat_map(|it| [it.own, it.partner]).for_each(|place| is_paired[place] = true);
        let mut model = Self {
is_paired,
            variables,
            domains,
            discrete: Vec::new(),
            bounds,
            entries: rows.iter().map(|row| row.entries.len()).sum(),
            rows,
            objective,
            pieces,
            pairs,
            rows_of,
            is_relaxable,
        };
        if patient() {
            model.adopt(&implied_bounds(problem, allowance));
            probing::tighten(&mut model, patient);
        }
        let is_open =
            |&j: &usize| model.domains[j].is_discrete() && model.bounds[j].0 < model.bounds[j].1;
        model.discrete = (0..width).filter(is_open).collect();
        model
    }

    /// Takes from `implied` the bounds of discrete variables, and those that others lack. Tighter
    /// ones would only stand in a local solver's way.
    fn adopt(&mut self, implied: &[Range]) {
        for (j, &(lower, upper)) in implied.iter().enumerate() {
            let (old, domain) = (self.bounds[j], &self.domains[j]);
            let lower = domain.ceil(lower - ROUNDING * lower.abs().max(1.0)).max(old.0);
            let upper = domain.floor(upper + ROUNDING * upper.abs().max(1.0)).min(old.1);
            let pick =
                |old: f64, new| if domain.is_discrete() || old.is_infinite() { new } else { old };
            if lower <= upper {
                self.bounds[j] = (pick(old.0, lower), pick(old.1, upper));
            }
        }
    }

    /// The number of variables and selectors, and so the place of the first row's bounds.
    pub fn width(&self) -> usize {
        self.domains.len()
    }

    /// Whether nothing is left to solve once the discrete variables are fixed.
    pub fn is_purely_discrete(&self) -> bool {
        let is_discrete =
            |j: usize| self.domains[j].is_discrete() || self.bounds[j].0 == self.bounds[j].1;
        self.pairs.is_empty() && (0..self.variables).all(is_discrete)
    }

    /// Whether the bounds at `place` belong to a side of a complementarity.
    pub fn is_paired(&self, place: usize) -> bool {
        self.is_paired[place]
    }

    /// The member within `bounds` that is nearest to `x`.
    pub fn nearest(&self, j: usize, x: f64, (lower, upper): Range) -> f64 {
        self.domains[j].nearest(x.clamp(lower, upper))
    }

    /// The member after `x`, upwards or downwards. It may lie beyond the bounds.
    pub fn next_member(&self, j: usize, x: f64, upwards: bool) -> f64 {
        if upwards {
            self.domains[j].ceil(x.next_up())
        } else {
            self.domains[j].floor(x.next_down())
        }
    }

    /// Sets each selector of `x` to the alternative that is nearest to holding, given the values of
    /// the `rows`. If none holds, the selector is left between two.
    pub fn select(&self, x: &mut [f64], rows: &[f64], bounds: &[Range]) {
        /// An alternative holds within this distance, which local solves can reach.
        const HOLDS: f64 = 1e-8;
        for (selector, pair) in (self.variables..).zip(&self.pairs) {
            let value =
                |place: usize| if place < x.len() { x[place] } else { rows[place - x.len()] };
            let distance = |index: usize| {
                let Alternative { own, partner, .. } = pair.alternatives[index];
                outside(value(pair.own), own) + outside(value(pair.partner), partner)
            };
            let (first, last) = (bounds[selector].0 as usize, bounds[selector].1 as usize);
            let nearest = (first..=last).min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
            let nearest = nearest.unwrap_or(first);
            let neighbour =
                if nearest == last { nearest.saturating_sub(1).max(first) } else { nearest + 1 };
            let share = distance(nearest) / (distance(nearest) + distance(neighbour));
            let share = if share.is_nan() { 0.25 } else { share.clamp(0.01, 0.49) };
            let share = if distance(nearest) > HOLDS { share } else { 0.0 };
            x[selector] = nearest as f64 + share * (neighbour as f64 - nearest as f64);
        }
    }
}

/// How far `value` lies outside a range; infinitely far if it is not finite.
pub fn outside(value: f64, (lower, upper): Range) -> f64 {
    if value.is_finite() { (lower - value).max(value - upper).max(0.0) } else { f64::INFINITY }
}

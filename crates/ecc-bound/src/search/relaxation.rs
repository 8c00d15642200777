//! The linear program of the current node. Its rows are those of the model, and then the facets.

use ecc_interval::Interval;
use ecc_lp::{Basis, BasisStatus, Options, Simplex, Status, Variable};

use super::facet::{Facet, Made, Source};
use super::root::Root;
use crate::certified::{Goal, Model, Region, Row, Side};

/// A facet is made anew once a bound that it rests on has moved by this share of the range.
const STALE_SHARE: f64 = 0.01;

pub(super) struct Relaxation<'a> {
    model: &'a Model,
    pub lp: Simplex,
    facets: Vec<(Facet, Made)>,
    goal: Goal,
    /// The columns whose costs are not those of the goal.
    shifted: Vec<usize>,
    entries: Vec<(usize, f64)>,
    pub work: u64,
}

impl<'a> Relaxation<'a> {
    pub fn new(model: &'a Model) -> Self {
        let (lp, facets, shifted, entries) = Default::default();
        Self { model, lp, facets, goal: Goal::Zero, shifted, entries, work: 0 }
    }

    /// Takes the facets and the basis of a node. Many nodes are closed before they need this.
    pub fn load(&mut self, facets: &[Facet], basis: &Basis, root: &Root, region: &mut Region) {
        if self.lp.row_count() == 0 {
            for _ in self.model.columns() {
                self.lp.add_column(0.0, 0.0, 0.0).expect("the numbers are finite");
            }
            self.model.rows().iter().enumerate().for_each(|(i, row)| self.write(i, row));
        }
        self.facets.truncate(facets.len());
        self.lp.truncate_rows(self.model.rows().len() + facets.len());
        for (place, &facet) in facets.iter().enumerate() {
            match self.facets.get_mut(place) {
                Some((own, _)) if own.source == facet.source => *own = facet,
                _ => self.put(place, facet, facet.source.make(self.model, root, region)),
            }
        }
        self.lp.set_basis(basis);
        self.work += 5 * (facets.len() + self.model.columns().len()) as u64;
    }

    /// Brings the bounds and the facets up to date with the region.
    pub fn update(&mut self, root: &Root, region: &mut Region) {
        for (j, range) in region.ranges().iter().enumerate() {
            self.lp.set_column_bounds(j, range.lower(), range.upper()).expect("no range is empty");
        }
        for place in 0..self.facets.len() {
            let (facet, made) = &self.facets[place];
            if !made.row.applies_to(region.ranges())
                || made.can_tighten && self.is_stale(&made.row, region)
            {
                let (facet, applies) = (*facet, made.row.applies_to(region.ranges()));
                let made = facet.source.make(self.model, root, region);
                if made.is_some() || !applies {
                    self.put(place, facet, made);
                }
            }
        }
        self.work += (4 * region.ranges().len() + 15 * self.facets.len()) as u64;
    }

    /// McCormick's inequalities are exact at both values of a binary, so its moves do not count.
    fn is_stale(&self, row: &Row, region: &Region) -> bool {
        row.scope().iter().any(|&(j, scope)| {
            let range = region.ranges()[j];
            let width = if range.is_bounded() { range.upper() - range.lower() } else { 0.0 };
            let has_moved = |side: Side| {
                side.of(scope).is_finite()
                    && (side.of(scope) - side.of(range)).abs() > STALE_SHARE * width
            };
            Side::BOTH.into_iter().any(has_moved) && !self.model.columns()[j].is_binary()
        })
    }

    pub fn add(&mut self, source: Source, made: Made) {
        self.put(self.facets.len(), Facet { source, age: 0 }, Some(made));
    }

    pub fn has(&self, source: Source) -> bool {
        self.facets.iter().any(|(facet, _)| facet.source == source)
    }

    fn put(&mut self, place: usize, facet: Facet, made: Option<Made>) {
        let made = made.unwrap_or_else(|| Made { row: Row::free(), can_tighten: false });
        self.write(self.model.rows().len() + place, &made.row);
        if place < self.facets.len() {
            self.facets[place] = (facet, made);
        } else {
            self.facets.push((facet, made));
        }
    }

    /// Sets or appends a row of the program. One that the program cannot take becomes free.
    fn write(&mut self, index: usize, row: &Row) {
        self.entries.clear();
        self.entries.extend(row.terms().iter().map(|&(j, a)| (j, a.midpoint())));
        self.work += 40 + 10 * self.entries.len() as u64;
        if index == self.lp.row_count() {
            self.lp.add_row(f64::NEG_INFINITY, f64::INFINITY, &[]).expect("a free row is valid");
        }
        // The allowance must not turn an equation into a range too thin to matter.
        let range = row.range();
        let is_equation = range.is_bounded() && range.width() <= 1e-13 * range.magnitude();
        let range = if is_equation { Interval::point(range.midpoint()) } else { range };
        if self.lp.set_row(index, range.lower(), range.upper(), &self.entries).is_err() {
            self.lp.set_row(index, f64::NEG_INFINITY, f64::INFINITY, &[]).expect("the row exists");
        }
    }

    /// Ages the facets that are slack, and drops those that have reached `oldest`.
    pub fn drop_slack_facets(&mut self, oldest: u8) {
        let first = self.model.rows().len();
        for (place, (facet, _)) in self.facets.iter_mut().enumerate() {
            let is_slack =
                self.lp.basis_status(Variable::Row(first + place)) == Some(BasisStatus::Basic);
            facet.age = if is_slack { facet.age.saturating_add(1) } else { 0 };
        }
        self.lp.retain_rows(|i| i < first || self.facets[i - first].0.age < oldest);
        self.facets.retain(|(facet, _)| facet.age < oldest);
        self.work += 10 * self.lp.row_count() as u64;
    }

    pub fn facets(&self) -> Vec<Facet> {
        self.facets.iter().map(|(facet, _)| *facet).collect()
    }

    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        self.model.rows().iter().chain(self.facets.iter().map(|(_, made)| &made.row))
    }

    pub fn row(&self, index: usize) -> &Row {
        self.model
            .rows()
            .get(index)
            .unwrap_or_else(|| &self.facets[index - self.model.rows().len()].1.row)
    }

    /// The nonlinear column that each facet bounds, with the index of its row.
    pub fn bounded_columns(&self) -> impl Iterator<Item = (usize, usize)> {
        let rows = (self.model.rows().len()..).zip(&self.facets);
        rows.filter_map(|(index, (facet, _))| match facet.source {
            Source::Corner(column, _) | Source::Curve(column, ..) => Some((column as usize, index)),
            Source::Cut(_) => None,
        })
    }

    /// Sets the costs. For any goal but the objective, the limit on the objective becomes a row.
    pub fn aim_at(&mut self, goal: Goal, region: &Region) {
        if goal != self.goal || !self.shifted.is_empty() {
            for column in std::mem::take(&mut self.shifted) {
                self.set_cost(column, 0.0);
            }
            for (goal, factor) in [(self.goal, 0.0), (goal, 1.0)] {
                match goal {
                    Goal::Objective => {
                        let terms = self.model.rows()[0].terms().iter();
                        terms.for_each(|&(j, cost)| self.set_cost(j, factor * cost.midpoint()));
                    }
                    Goal::Column(j, side) => self.set_cost(j, factor * side.sign()),
                    Goal::Zero => {}
                }
            }
            self.goal = goal;
        }
        let most =
            if goal == Goal::Objective { f64::INFINITY } else { region.objective_range().upper() };
        self.lp.set_row_bounds(0, f64::NEG_INFINITY, most).expect("the limit is a number");
    }

    /// Changes a cost until the next goal is set.
    pub fn shift_cost(&mut self, column: usize, shift: f64) {
        self.shifted.push(column);
        self.set_cost(column, self.lp.costs()[column] + shift);
    }

    fn set_cost(&mut self, column: usize, cost: f64) {
        self.lp
            .set_cost(column, if cost.is_finite() { cost } else { 0.0 })
            .expect("the cost is finite");
    }

    pub fn solve(&mut self, options: &Options, interrupt: impl FnMut() -> bool) -> Status {
        let status = self.lp.solve_interruptible(options, interrupt);
        self.work += self.lp.work();
        status.unwrap_or(Status::NumericalFailure)
    }
}

//! From the problem as it was read to the lifted model, by rewrites that lose no feasible point.

mod assemble;
mod columns;
mod curves;
mod graph;
mod implied;
mod products;
mod quadratic;

use ecc_ad::NodeId;
use ecc_core::{Domain, Expressions, Functions, Partner, Problem};
use ecc_interval::Interval;

use self::columns::Lifter;
use super::affine::Affine;
use super::model::{Disjunction, is_whole_sum};
use super::{Definition, Model};
use crate::Error;

/// A row may be missed by this share of the size of each of its terms and of its bound. That covers
/// the rounding of decimal data, and of a few operations on them.
const ALLOWANCE: f64 = 16.0 * f64::EPSILON;

/// The parts of a problem that go into a model.
#[derive(Clone, Debug)]
pub(crate) struct Selection {
    pub constraints: Vec<bool>,
    /// For each variable, whether its lower and its upper bound count.
    pub bounds: Vec<[bool; 2]>,
    /// Whether the objective must be defined.
    pub has_objective: bool,
    /// Whether it is optimized too.
    pub is_optimized: bool,
}

impl Selection {
    pub fn all(problem: &Problem) -> Self {
        Self {
            constraints: vec![true; problem.constraints().len()],
            bounds: vec![[true; 2]; problem.variables().len()],
            has_objective: true,
            is_optimized: true,
        }
    }
}

/// A sum and the range in which it must lie.
type Condition = (Affine, Interval);

fn widened(number: Interval) -> Interval {
    number * Interval::new(1.0 - ALLOWANCE, 1.0 + ALLOWANCE)
}

impl Model {
    pub fn new(
        problem: &Problem,
        selection: &Selection,
        interrupt: &mut dyn FnMut() -> bool,
    ) -> Result<Self, Error> {
        let Functions::Expressions(expressions) = problem.functions() else {
            return Err(Error::NoExpressions);
        };
        let Expressions { graph, objective, constraints: bodies, .. } = &**expressions;
        let mut lifter = Lifter::new(variable_ranges(problem, selection), interrupt);

        // Give each function as a sum of columns.
        let selected = || (0..bodies.len()).filter(|&i| selection.constraints[i]);
        let mut roots: Vec<NodeId> = selected().map(|i| bodies[i]).collect();
        roots.extend(selection.has_objective.then_some(*objective));
        let mut sums = lifter.lift(graph, &roots)?;
        let zero = || Affine::constant(Interval::ZERO);
        let mut objective =
            if selection.has_objective { sums.pop() } else { None }.unwrap_or(zero());
        let mut places = vec![None; bodies.len()];
        let mut conditions: Vec<Condition> = Vec::new();
        for (i, sum) in selected().zip(sums) {
            let constraint = &problem.constraints()[i];
            places[i] = Some(conditions.len());
            conditions.push((sum, Interval::new(constraint.lower, constraint.upper)));
        }
        if !selection.is_optimized || objective.constant.is_empty() {
            conditions.push((std::mem::replace(&mut objective, zero()), Interval::ALL));
        }
        objective = objective.times(Interval::point(problem.sense().sign()));
        let disjunctions = lifter.complementarities(problem, selection, &places, &conditions);

        // Rewrite the sums, and widen the constraints.
        let eliminated = disjunctions
            .is_empty()
            .then(|| lifter.eliminate_objective_variable(&mut objective, &mut conditions))
            .flatten();
        let objective = lifter.rewrite_objective(objective);
        for (sum, range) in conditions {
            lifter.check_interrupt(sum.terms.len())?;
            for (sum, range) in lifter.rewrite_condition(sum, range) {
                lifter.push_widened(sum, range);
            }
        }
        lifter.assemble(problem.sense(), objective, disjunctions, eliminated)
    }
}

/// The domain and range of each variable. Bounds of discrete ones get the allowance before they are
/// rounded inwards.
fn variable_ranges(problem: &Problem, selection: &Selection) -> Vec<(Domain, Interval)> {
    let is_discrete = problem.variables().iter().any(|variable| variable.domain.is_discrete());
    let relaxed = is_discrete.then(|| problem.clone().relaxed());
    let given = relaxed.as_ref().unwrap_or(problem).variables();
    let variables = problem.variables().iter().zip(given).zip(&selection.bounds);
    let ranges = variables.map(|((variable, given), &[has_lower, has_upper])| {
        let end = |bound: f64| match variable.domain {
            Domain::Continuous => Interval::point(bound),
            _ => widened(Interval::point(bound)),
        };
        let lower = if has_lower { end(given.lower).lower() } else { f64::NEG_INFINITY };
        let upper = if has_upper { end(given.upper).upper() } else { f64::INFINITY };
        (variable.domain.clone(), Interval::new(lower, upper))
    });
    ranges.collect()
}

impl Lifter<'_> {
    /// Adds a row with its allowance. A sum of whole numbers has no rounding error of its own.
    fn push_widened(&mut self, sum: Affine, range: Interval) {
        self.conditions.push(if is_whole_sum(&sum.terms, &self.columns) {
            let range = (widened(range) - widened(sum.constant)).whole();
            (Affine { constant: Interval::ZERO, ..sum }, range)
        } else {
            (sum.map(widened), widened(range))
        });
    }

    /// The disjunction of each selected constraint whose partner is selected too.
    fn complementarities(
        &mut self,
        problem: &Problem,
        selection: &Selection,
        places: &[Option<usize>],
        conditions: &[Condition],
    ) -> Vec<Disjunction> {
        let mut disjunctions = Vec::new();
        for (i, constraint) in problem.constraints().iter().enumerate() {
            let mut column_of = |i: usize| {
                let sum = conditions[places[i]?].0.clone().map(widened);
                Some(self.push(Definition::Linear(sum)))
            };
            let partner = match constraint.complements {
                Some(Partner::Variable(j)) if selection.bounds[j] == [true; 2] => Some(j),
                Some(Partner::Constraint(other)) => column_of(other),
                _ => None,
            };
            if let Some((partner, own)) = partner.and_then(|it| Some((it, column_of(i)?))) {
                let alternatives = problem.alternatives(i).into_iter().map(|it| {
                    [(own, widened(it.own.into())), (partner, widened(it.partner.into()))]
                });
                disjunctions.push(alternatives.collect());
            }
        }
        disjunctions
    }

    /// Replaces an objective that is one variable by the function that one row ties it to. Returns
    /// that variable, with the factor and the constant that made it the objective.
    fn eliminate_objective_variable(
        &mut self,
        objective: &mut Affine,
        conditions: &mut Vec<Condition>,
    ) -> Option<(usize, Interval, Interval)> {
        let [(j, cost)] = objective.terms[..] else { return None };
        let is_variable = matches!(self.columns[j].definition, Definition::Variable);
        let has_it = |sum: &Affine| sum.terms.iter().any(|term| term.0 == j);
        let mut places = (0..conditions.len()).filter(|&i| has_it(&conditions[i].0));
        let place = places.next().filter(|_| places.next().is_none())?;
        if !is_variable
            || self.columns[j].domain.is_discrete()
            || self.columns.iter().any(|column| column.definition.inputs().contains(&j))
            || self.conditions.iter().any(|(sum, _)| has_it(sum))
        {
            return None;
        }

        // Solve the row for the variable. An inequality holds it only if no bound does so first.
        let (mut rest, range) = conditions[place].clone();
        let own = rest.terms.iter().find(|term| term.0 == j)?.1;
        rest.terms.retain(|term| term.0 != j);
        let (bounds, offset) = (self.columns[j].range, range / own);
        let is_pushed_freely = (bounds * cost).lower() == f64::NEG_INFINITY;
        let is_held = (offset * cost).lower().is_finite() && (range.is_point() || is_pushed_freely);
        if !is_held || own.contains(0.0) {
            return None;
        }
        let value = rest.clone().map(|number| -number / own);
        let constant = objective.constant;
        let least = Interval::point((offset * cost).lower()) + constant;
        *objective = value.times(cost).plus(Affine::constant(least));
        if bounds == Interval::ALL {
            _ = conditions.remove(place);
        } else {
            conditions[place] = (rest, widened(range) - widened(own) * bounds);
        }
        Some((j, cost, constant))
    }
}

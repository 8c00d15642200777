//! The caller's rule of feasibility, fitted to one problem.

use std::borrow::Cow;
use std::sync::OnceLock;

use ecc_ad::Node;
use ecc_core::{Evaluator, Functions, Partner, Problem};
use ecc_presolve::Allowance;

use super::feasibility::{Assessment, Feasibility, violation};
use super::sizes::{Sizes, rows_at};

const TOLERANCE: f64 = Feasibility::DEFAULT_TOLERANCE;
/// A row is small below this size. Larger ones are held to the plain tolerance, and polishing does
/// the rest.
const SMALL: f64 = 1e-2;
/// A point this close to a row, as a share of the row's terms, misses it only by rounding.
pub(crate) const NEARLY_MET: f64 = 1e-10;
/// A row of discrete variables may miss by this many times its rounding error, which admits data
/// that were written with 13 digits.
const ROUNDING_ERRORS: f64 = 1e3;

pub(crate) struct Rule<'a> {
    problem: &'a Problem,
    /// What every feasible point meets. It is never [`Feasibility::Automatic`].
    pub limit: Feasibility,
    /// Whether rows are also judged by their sizes, and points by tighter tolerances.
    pub is_automatic: bool,
    pub sizes: Sizes,
    /// The rows whose size is what the tolerance is relative to.
    small_rows: Vec<usize>,
    /// The rows with discrete variables, each with whether it has continuous ones too.
    discrete_rows: Vec<(usize, bool)>,
    evaluator: OnceLock<Evaluator>,
}

impl<'a> Rule<'a> {
    pub fn new(problem: &'a Problem, feasibility: Feasibility) -> Self {
        let sizes = Sizes::of(problem);
        let is_automatic = feasibility == Feasibility::Automatic;
        let is_small = |&row: &usize| is_automatic && sizes.constraints[row] < SMALL;
        let small_rows = (0..sizes.constraints.len()).filter(is_small).collect();
        let discrete_rows = if is_automatic { discrete_rows(problem) } else { Vec::new() };
        let (limit, evaluator) = (feasibility.limit(), OnceLock::new());
        Self { problem, limit, is_automatic, sizes, small_rows, discrete_rows, evaluator }
    }

    /// The same rule for `problem`, which differs only in the way that its functions are reached.
    pub fn through<'b>(&self, problem: &'b Problem) -> Rule<'b> {
        Rule {
            problem,
            limit: self.limit,
            is_automatic: self.is_automatic,
            sizes: self.sizes.clone(),
            small_rows: self.small_rows.clone(),
            discrete_rows: self.discrete_rows.clone(),
            evaluator: OnceLock::new(),
        }
    }

    pub fn allowance(&self) -> Allowance {
        self.limit.allowance()
    }

    /// The problem with the equality band written into its rows and, if `is_widened`, the tolerance.
    pub fn problem_to_prove(&self, is_widened: bool) -> Cow<'a, Problem> {
        let (problem, allowance) = (self.problem, self.allowance());
        let tolerance = if is_widened { self.limit.tolerance() } else { 0.0 };
        if tolerance == 0.0 && !matches!(allowance, Allowance::EqualityBand(_)) {
            return Cow::Borrowed(problem);
        }
        // A complementarity holds a row on its bound, so moving that bound would lose points.
        let mut is_paired = vec![false; problem.constraints().len()];
        for (row, constraint) in problem.constraints().iter().enumerate() {
            is_paired[row] |= constraint.complements.is_some();
            if let Some(Partner::Constraint(partner)) = constraint.complements {
                is_paired[partner] = true;
            }
        }
        let mut rows = problem.constraints().to_vec();
        for (row, _) in rows.iter_mut().zip(is_paired).filter(|(_, is_paired)| !is_paired) {
            let (lower, upper) = allowance.range(row);
            let slack =
                |end: f64| if end.is_finite() { tolerance * end.abs().max(1.0) } else { 0.0 };
            (row.lower, row.upper) = (lower - slack(lower), upper + slack(upper));
        }
        let (variables, functions) = (problem.variables().to_vec(), problem.functions().clone());
        let widened = Problem::new(problem.sense(), variables, rows, functions);
        Cow::Owned(widened.expect("wider rows are valid rows"))
    }

    /// For each row, what takes the place of the 1 in `max(1, |bound|)`.
    pub fn row_units(&self) -> Vec<f64> {
        let mut units = vec![1.0; self.sizes.constraints.len()];
        self.small_rows.iter().for_each(|&row| units[row] = self.sizes.constraints[row]);
        units
    }

    /// Evaluates `x` on the problem as it was written, and judges it.
    pub fn assess(&self, x: &[f64]) -> Assessment {
        let mut point = self.limit.assess(self.problem, x);
        point.misses_discrete_rows = point.feasible && !self.discrete_rows_hold(x, &point.values);
        point.feasible =
            point.feasible && !point.misses_discrete_rows && self.small_rows_hold(x, &point.values);
        point
    }

    /// Whether the rows have feasible `values` at `x`.
    pub fn accepts(&self, x: &[f64], values: &[f64]) -> bool {
        self.limit.accepts_all(self.problem.constraints(), values)
            && self.discrete_rows_hold(x, values)
            && self.small_rows_hold(x, values)
    }

    /// Whether some rows are violated at `x`, and each by no more than the rounding of its terms.
    pub fn fails_by_rounding(&self, x: &[f64]) -> bool {
        let (values, leeway) = (self.problem.evaluate(x).1, self.leeway(x, NEARLY_MET));
        let rows = self.problem.constraints().iter().zip(values).zip(leeway);
        let mut violated =
            rows.filter(|&((row, value), _)| !self.limit.accepts(row, value)).peekable();
        violated.peek().is_some()
            && violated.all(|((row, value), leeway)| violation(row, value) <= leeway)
    }

    /// An evaluator of the problem as it was written.
    pub fn evaluator(&self) -> Evaluator {
        self.evaluator.get_or_init(|| Evaluator::new(self.problem)).clone()
    }

    /// How far each row can move as the continuous variables change by this `share` of themselves.
    fn leeway(&self, x: &[f64], share: f64) -> Vec<f64> {
        let functions = match self.problem.functions() {
            Functions::Expressions(functions) => functions,
            Functions::Callbacks(code) if let Some(sizes) = code.traits().row_sizes => {
                return sizes.iter().map(|it| share * it).collect();
            }
            _ => {
                return rows_at(&mut self.evaluator(), x)
                    .terms
                    .iter()
                    .map(|it| share * it)
                    .collect();
            }
        };
        let is_discrete = |j: usize| self.problem.variables()[j].domain.is_discrete();
        let change = |j: usize| if is_discrete(j) { 0.0 } else { share * x[j].abs() };
        let errors = functions.graph.errors(&functions.graph.evaluate(x), change);
        functions.constraints.iter().map(|row| errors[row.index()]).collect()
    }

    /// Whether each small row holds, relative to its estimated size or else to its terms at `x`.
    fn small_rows_hold(&self, x: &[f64], values: &[f64]) -> bool {
        let leeway = std::cell::LazyCell::new(|| self.leeway(x, TOLERANCE));
        self.small_rows.iter().all(|&row| {
            let miss = violation(&self.problem.constraints()[row], values[row]);
            miss <= TOLERANCE * self.sizes.constraints[row].max(values[row].abs())
                || miss <= leeway[row]
        })
    }

    /// The tolerance is there for continuous variables, which no solver places exactly. So a row's
    /// discrete terms, be they a budget or a big M, earn it nothing beyond their rounding.
    fn discrete_rows_hold(&self, x: &[f64], values: &[f64]) -> bool {
        let leeway = std::cell::LazyCell::new(|| self.leeway(x, TOLERANCE));
        let is_graph = matches!(self.problem.functions(), Functions::Expressions(_));
        self.discrete_rows.iter().all(|&(row, is_mixed)| {
            let (constraint, value) = (&self.problem.constraints()[row], values[row]);
            let bound = value.clamp(constraint.lower, constraint.upper);
            let miss = (value - bound).abs();
            if miss == 0.0 {
                true
            } else if is_mixed {
                // A bound that the tolerance would swallow is its own unit, unless it is mere noise.
                let is_tiny = (ROUNDING_ERRORS * f64::EPSILON..TOLERANCE).contains(&bound.abs());
                miss <= TOLERANCE * if is_tiny { bound.abs() } else { 1.0 } || miss <= leeway[row]
            } else if value.fract() == 0.0 && bound.fract() == 0.0 {
                value.abs() > f64::EPSILON.recip()
                    && miss <= ROUNDING_ERRORS * f64::EPSILON * value.abs()
            } else if is_graph {
                miss <= ROUNDING_ERRORS * leeway[row]
            } else {
                miss <= ROUNDING_ERRORS
                    * f64::EPSILON
                    * self.sizes.constraints[row].max(value.abs())
            }
        })
    }
}

/// The rows with discrete variables, each with whether it has continuous ones that are not fixed.
/// Closures are taken to depend on every variable.
fn discrete_rows(problem: &Problem) -> Vec<(usize, bool)> {
    let kinds = |variable: &ecc_core::Variable| match variable.domain.is_discrete() {
        true => (true, false),
        false => (false, variable.lower < variable.upper),
    };
    let join = |a: (bool, bool), b: (bool, bool)| (a.0 || b.0, a.1 || b.1);
    let all = problem.variables().iter().map(kinds).fold((false, false), join);
    let rows: Vec<(bool, bool)> = match problem.functions() {
        Functions::Expressions(functions) if all.0 => {
            let mut nodes: Vec<(bool, bool)> = Vec::with_capacity(functions.graph.len());
            for (_, node) in functions.graph.nodes() {
                nodes.push(match node {
                    Node::Variable(j) => kinds(&problem.variables()[j as usize]),
                    _ => node.operands().map(|a| nodes[a.index()]).fold((false, false), join),
                });
            }
            functions.constraints.iter().map(|row| nodes[row.index()]).collect()
        }
        _ => vec![all; problem.constraints().len()],
    };
    let rows = rows.into_iter().enumerate();
    rows.filter_map(|(row, (is_discrete, is_mixed))| is_discrete.then_some((row, is_mixed)))
        .collect()
}

//! How large a problem's variables and rows are.

use ecc_core::{Constraint, Evaluator, Functions, Problem};
use ecc_presolve::magnitudes;

/// A row is taken to be no more than this many times as large as its bound. Wide ranges of the
/// variables would otherwise hide a small bound.
const MOST_TIMES_BOUND: f64 = 1e3;
/// A bound below this share of the row's terms is rounding in the data, and stands for 0.
const NEGLIGIBLE_BOUND: f64 = 1e-9;

/// The rough size of each variable and each constraint, as the search estimates it from the bounds
/// and the formulas before it begins.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sizes {
    /// One positive number for each variable.
    pub variables: Vec<f64>,
    /// One positive number for each constraint.
    pub constraints: Vec<f64>,
}

impl Sizes {
    /// Estimates the sizes. Closures are differentiated at one point for this.
    pub fn of(problem: &Problem) -> Self {
        let variables = magnitudes::of_variables(problem);
        let terms = match problem.functions() {
            Functions::Expressions(expressions) => {
                let nodes = magnitudes::of_nodes(&expressions.graph, &variables);
                expressions.constraints.iter().map(|row| nodes[row.index()]).collect()
            }
            _ if problem.constraints().is_empty() => Vec::new(),
            Functions::Callbacks(code) if let Some(sizes) = code.traits().row_sizes => {
                sizes.to_vec()
            }
            _ => {
                let inside = problem.variables().iter().zip(&variables);
                // No round number, at which a function might happen to be flat.
                let x = inside.map(|(v, size)| (0.618 * size).clamp(v.lower, v.upper));
                rows_at(&mut Evaluator::new(problem), &x.collect::<Vec<_>>()).terms
            }
        };
        let constraints = problem.constraints().iter().zip(terms).map(row_size).collect();
        Self { variables, constraints }
    }
}

fn row_size((row, terms): (&Constraint, f64)) -> f64 {
    let terms = Some(terms).filter(|terms| terms.is_normal());
    let bounds = [row.lower.abs(), row.upper.abs()].into_iter().filter(|bound| bound.is_normal());
    match (terms, bounds.reduce(f64::min)) {
        (Some(terms), Some(bound)) if bound >= NEGLIGIBLE_BOUND * terms => {
            terms.clamp(bound, MOST_TIMES_BOUND * bound)
        }
        (terms, bound) => terms.or(bound).unwrap_or(1.0),
    }
}

/// The rows at one point.
pub(crate) struct RowsAt {
    pub values: Vec<f64>,
    /// The largest of a row's value and its terms `x ∂c/∂x`: what rounding is relative to.
    pub terms: Vec<f64>,
}

pub(crate) fn rows_at(evaluator: &mut Evaluator, x: &[f64]) -> RowsAt {
    let mut values = vec![0.0; evaluator.row_starts().len() - 1];
    let mut jacobian = vec![0.0; evaluator.columns().len()];
    evaluator.values(x, &mut values);
    evaluator.derivatives(&mut vec![0.0; x.len()], &mut jacobian);
    let largest_term = |(ends, value): (&[usize], &f64)| {
        let terms = (ends[0]..ends[1]).map(|entry| jacobian[entry] * x[evaluator.columns()[entry]]);
        terms.chain([*value]).map(f64::abs).filter(|term| term.is_finite()).fold(0.0, f64::max)
    };
    let terms = evaluator.row_starts().windows(2).zip(&values).map(largest_term).collect();
    RowsAt { values, terms }
}

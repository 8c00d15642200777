//! Turns rows of one variable into bounds, and removes fixed variables and idle rows.

use ecc_ad::Node;
use ecc_core::Problem;

use crate::Allowance;
use crate::stage::{RowFate, Stage, VariableFate, expressions};
use crate::terms::{Splitter, solve_for_term};

pub(crate) fn absorb(problem: &Problem, allowance: Allowance) -> Option<Stage> {
    let expressions = expressions(problem)?;
    let mut splitter = Splitter::new(expressions);
    let mut stage = Stage::identity(problem);
    let mut bounds: Vec<_> = problem.variables().iter().map(|v| (v.lower, v.upper)).collect();
    let mut candidates = Vec::new();

    for (row, constraint) in problem.constraints().iter().enumerate() {
        match splitter.split(expressions.constraints[row]) {
            // No point can change whether this row holds. The final check will tell.
            (_, []) => stage.rows[row] = RowFate::Dropped,
            (offset, &[(coefficient, term)])
                if let Node::Variable(variable) = expressions.graph.node(term)
                    && !problem.variables()[variable as usize].domain.is_discrete() =>
            {
                let implied = solve_for_term(allowance.range(constraint), offset, coefficient);
                let (lower, upper) = bounds[variable as usize];
                let narrowed = (lower.max(implied.0), upper.min(implied.1));
                // Rounding must not let the variable break the row, nor an empty range hide it.
                let holds = |x: f64| {
                    x.is_infinite() || allowance.accepts(constraint, offset + coefficient * x)
                };
                let exact = matches!(allowance, Allowance::Relative(_)) || coefficient.abs() == 1.0;
                let sound = coefficient.is_normal() && offset.is_finite() && exact;
                if sound && narrowed.0 <= narrowed.1 && holds(narrowed.0) && holds(narrowed.1) {
                    bounds[variable as usize] = narrowed;
                    candidates.push((row, variable as usize, coefficient, implied));
                }
            }
            _ => {}
        }
    }

    for (row, variable, coefficient, implied) in candidates {
        let (lower, upper) = (implied.0 == bounds[variable].0, implied.1 == bounds[variable].1);
        stage.rows[row] = RowFate::Bound { variable, coefficient, lower, upper };
    }
    for (fate, &(lower, upper)) in stage.variables.iter_mut().zip(&bounds) {
        *fate = if lower == upper {
            VariableFate::Fixed(lower)
        } else {
            VariableFate::Kept(lower, upper)
        };
    }
    Some(stage)
}

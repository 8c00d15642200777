//! Substitutes variables that one row defines: objective variables, residuals and slacks.
//!
//! Such a variable occurs in no other row, so nothing fills in. Its bounds become the row's.

use ecc_ad::{Node, NodeId};
use ecc_core::Problem;

use crate::Allowance;
use crate::stage::{RowFate, Stage, VariableFate, expressions};
use crate::terms::{Splitter, count_uses};

pub(crate) fn substitute(problem: &Problem, allowance: Allowance) -> Option<Stage> {
    let expressions = expressions(problem)?;
    let graph = &expressions.graph;
    let mut splitter = Splitter::new(expressions);
    let in_rows = count_uses(graph, expressions.constraints.iter().copied());

    // What each node costs as a term of the objective, and its uses beyond that and the rows.
    let mut costs = vec![0.0; graph.len()];
    let mut nonlinear: Vec<u32> = splitter.uses.iter().zip(&in_rows).map(|(a, b)| a - b).collect();
    for &(weight, term) in splitter.split(expressions.objective).1 {
        costs[term.index()] += problem.sense().sign() * weight;
        nonlinear[term.index()] -= 1;
    }

    let mut stage = Stage::identity(problem);
    for (row, constraint) in problem.constraints().iter().enumerate() {
        // Substitution would give up the band that the rule offers.
        if constraint.is_equality() && matches!(allowance, Allowance::EqualityBand(_)) {
            continue;
        }
        let definition = |&(coefficient, term): &(f64, NodeId)| {
            let Node::Variable(index) = graph.node(term) else { return None };
            let variable = &problem.variables()[index as usize];
            let free = variable.lower.is_infinite() && variable.upper.is_infinite();
            let (cost, linear) = (costs[term.index()], nonlinear[term.index()] == 0);
            let target = match cost * coefficient {
                _ if variable.domain.is_discrete() => return None,
                _ if in_rows[term.index()] != 1 || !coefficient.is_normal() => return None,
                // Bounds may be what keeps a nonlinear objective defined.
                _ if constraint.is_equality() && (free || linear) => constraint.lower,
                // The objective pushes a free variable until the inequality is tight.
                push if free
                    && linear
                    && push != 0.0
                    && matches!(allowance, Allowance::Relative(_)) =>
                {
                    if push > 0.0 {
                        constraint.lower
                    } else {
                        constraint.upper
                    }
                }
                _ => return None,
            };
            target.is_finite().then_some((index as usize, coefficient, target, free, cost != 0.0))
        };
        let candidates =
            splitter.split(expressions.constraints[row]).1.iter().filter_map(definition);
        let Some((index, coefficient, target, free, _)) =
            candidates.max_by_key(|&(.., free, in_objective)| (free, in_objective))
        else {
            continue;
        };
        stage.variables[index] = VariableFate::Defined { row, coefficient, target };
        let variable = &problem.variables()[index];
        let (a, b) = (target - coefficient * variable.lower, target - coefficient * variable.upper);
        stage.rows[row] = if free { RowFate::Dropped } else { RowFate::Kept(a.min(b), a.max(b)) };
    }
    Some(stage)
}

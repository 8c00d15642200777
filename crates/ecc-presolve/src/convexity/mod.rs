//! Proves a problem convex, where rules can. Every local minimum of such a problem is global, so a
//! rule that is in doubt must say no.

mod quadratic;
mod rules;
#[cfg(test)]
mod tests;

use ecc_ad::NodeId;
use ecc_core::{Problem, Sense};

use self::quadratic::QuadraticForms;
use self::rules::Curvature;
use crate::propagate::node_ranges;
use crate::stage::expressions;

/// Whether the objective and the feasible set are shown to be convex, over the variables' bounds.
pub fn is_convex(problem: &Problem) -> bool {
    let Some(expressions) = expressions(problem) else { return false };
    let graph = &expressions.graph;
    let ranges = node_ranges(graph, problem);
    let needed =
        graph.reachable(expressions.constraints.iter().copied().chain([expressions.objective]));
    let mut prover = Prover { known: Vec::new(), forms: QuadraticForms::new(graph) };
    for (id, node) in graph.nodes() {
        // A sum that is the argument of a function may be convex although its terms are not.
        if needed[id.index()] && rules::takes_any_convex_argument(node) {
            node.operands().for_each(|operand| _ = prover.curvature(operand));
        }
        prover.forms.note(node);
        prover.known.push(rules::of_node(graph, node, &prover.known, &ranges, ranges[id.index()]));
    }

    // An equality fails at once, and most nonconvex models have one.
    let mut rows: Vec<_> = problem.constraints().iter().zip(&expressions.constraints).collect();
    rows.sort_by_key(|(row, _)| !row.is_equality());
    let rows_are_convex = rows.into_iter().all(|(row, &body)| {
        let Curvature { convex, concave, .. } = prover.curvature(body);
        // A row without bounds still has a domain, which is convex if either flag is set.
        (convex || row.upper.is_infinite())
            && (concave || row.lower.is_infinite())
            && (convex || concave)
    });
    rows_are_convex
        && match problem.sense() {
            Sense::Minimize => prover.curvature(expressions.objective).convex,
            Sense::Maximize => prover.curvature(expressions.objective).concave,
        }
}

struct Prover<'a> {
    /// For each node so far.
    known: Vec<Curvature>,
    forms: QuadraticForms<'a>,
}

impl Prover<'_> {
    /// What the composition rules show of a node or, if that is nothing, its quadratic part.
    fn curvature(&mut self, id: NodeId) -> Curvature {
        let known = self.known[id.index()];
        if !known.convex && !known.concave {
            let (convex, concave) = self.forms.curvature(id, &self.known);
            self.known[id.index()] = Curvature { convex, concave, ..known };
        }
        self.known[id.index()]
    }
}

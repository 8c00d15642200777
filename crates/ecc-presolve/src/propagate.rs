//! Narrows the variables' ranges by passing intervals up and down the graph.

use ecc_ad::{Graph, Node};
use ecc_core::{Problem, Sense};
use ecc_interval::{Interval, preimage, ranges as pass_up};

use crate::Allowance;
use crate::stage::expressions;

/// The most passes up and down,
const PASSES: usize = 8;
/// and the most nodes visited by those after the first.
const NODE_BUDGET: usize = 2_000_000;
/// Another pass follows if some range has shrunk below this share of its width.
const PROGRESS: f64 = 0.8;

/// For each variable, a range that holds its value at every feasible point.
pub fn implied_bounds(problem: &Problem, allowance: Allowance) -> Vec<(f64, f64)> {
    let mut box_ = own_box(problem);
    if let Some(expressions) = expressions(problem) {
        let graph = &expressions.graph;
        for _ in 0..PASSES.min(1 + NODE_BUDGET / graph.len()) {
            let mut ranges = pass_up(graph, &box_);
            // The nodes that must be defined: those not only in a branch or in unused parts.
            let mut needed = vec![false; graph.len()];
            needed[expressions.objective.index()] = true;
            for (constraint, body) in problem.constraints().iter().zip(&expressions.constraints) {
                let (lower, upper) = allowance.range(constraint);
                ranges[body.index()] = narrowed(ranges[body.index()], Interval::new(lower, upper));
                needed[body.index()] = true;
            }
            if !pass_down(graph, &mut ranges, &mut needed, &mut box_) {
                break;
            }
        }
    }
    debug_assert!(box_.iter().all(|range| range.lower() <= range.upper()));
    box_.iter().map(|range| (range.lower(), range.upper())).collect()
}

/// Whether the objective's range over the implied bounds ends on its better side.
pub fn objective_is_bounded(problem: &Problem, allowance: Allowance) -> bool {
    let Some(expressions) = expressions(problem) else { return false };
    let bounds = implied_bounds(problem, allowance).into_iter();
    let box_: Vec<_> = bounds.map(|(lower, upper)| Interval::new(lower, upper)).collect();
    let range = pass_up(&expressions.graph, &box_)[expressions.objective.index()];
    if problem.sense() == Sense::Minimize { range.lower() } else { range.upper() }.is_finite()
}

/// The range of each node over the problem's box.
pub(crate) fn node_ranges(graph: &Graph, problem: &Problem) -> Vec<Interval> {
    // The rules that read these would take the empty range of an undefined node for any sign.
    let known = |range: Interval| if range.is_empty() { Interval::ALL } else { range };
    pass_up(graph, &own_box(problem)).into_iter().map(known).collect()
}

fn own_box(problem: &Problem) -> Vec<Interval> {
    problem.variables().iter().map(|v| Interval::new(v.lower, v.upper)).collect()
}

/// The common part. Where there is none, `range`: a point may yet be feasible within a tolerance.
fn narrowed(range: Interval, other: Interval) -> Interval {
    Some(range.intersect(other)).filter(|common| !common.is_empty()).unwrap_or(range)
}

/// Narrows operands to what their results allow. Tells whether the box shrank much.
fn pass_down(
    graph: &Graph,
    ranges: &mut [Interval],
    needed: &mut [bool],
    box_: &mut [Interval],
) -> bool {
    let mut shrank = false;
    for (id, node) in graph.nodes().rev() {
        if !needed[id.index()] {
            continue;
        }
        let result = ranges[id.index()];
        match node {
            Node::Variable(index) => {
                let old = std::mem::replace(&mut box_[index as usize], result);
                let ends = |it: Interval| (it.lower().is_finite(), it.upper().is_finite());
                shrank |= ends(result) != ends(old) || result.width() < PROGRESS * old.width();
            }
            // A branch that is not taken need not be defined.
            Node::Select(..) => {}
            _ => {
                let allowed = preimage(node, result, |operand| ranges[operand.index()]);
                for (operand, allowed) in node.operands().zip(allowed) {
                    ranges[operand.index()] = narrowed(ranges[operand.index()], allowed);
                    needed[operand.index()] = true;
                }
            }
        }
    }
    shrank
}

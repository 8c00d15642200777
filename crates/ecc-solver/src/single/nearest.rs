//! Without an objective, the point that is wanted is the feasible one nearest to the start.

use ecc_ad::BinaryOp;
use ecc_core::{Functions, Problem, Sense};

/// `problem` with the squared distance from `start` as its objective, in units of `scales`. None if
/// its equations leave no variable to spare.
pub(super) fn problem(problem: &Problem, start: &[f64], scales: &[Option<f64>]) -> Option<Problem> {
    let Functions::Expressions(functions) = problem.functions() else { return None };
    let free = problem.variables().iter().filter(|it| it.lower < it.upper).count();
    let equations = problem.constraints().iter().filter(|it| it.is_equality()).count();
    if free <= equations {
        return None;
    }
    let mut graph = functions.graph.clone();
    let square = |(j, &from): (usize, &f64)| {
        let weight = scales.get(j).copied().flatten().map_or(1.0, f64::recip);
        let (x, from, weight) = (graph.variable(j), graph.constant(from), graph.constant(weight));
        let step = graph.binary(BinaryOp::Sub, x, from);
        let scaled = graph.binary(BinaryOp::Mul, weight, step);
        graph.binary(BinaryOp::Mul, scaled, scaled)
    };
    let squares: Vec<_> = start.iter().enumerate().map(square).collect();
    let distance = graph.sum(squares);
    let functions = Functions::from_graph(graph, distance, functions.constraints.clone());
    let (variables, constraints) = (problem.variables().to_vec(), problem.constraints().to_vec());
    Problem::new(Sense::Minimize, variables, constraints, functions).ok()
}

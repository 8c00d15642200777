//! Two problems that make the limits of the functions' domains into rows.
//!
//! Their functions are guarded: the argument of each logarithm, root and the like is clamped to its
//! domain, so they are defined everywhere.

use ecc_ad::{BinaryOp, Graph, NodeId};
use ecc_core::{Constraint, Expressions, Functions, Problem, Sense, Variable};
use ecc_presolve::domains::{limited_operand, outside_branches};
use ecc_presolve::magnitudes;

use crate::Feasibility;
use crate::local::LocalSolver;

/// Guards keep an argument this share of its size inside its domain, which is above rounding.
const GUARD: f64 = 1e-12;
/// The margin that the search for a defined point aims for, as a share of each argument's size.
const AMPLE_MARGIN: f64 = 0.1;

/// Finds points where the functions are defined, when random ones almost never are. Its problem has
/// one more variable, the least distance of an argument from its limit, which it maximizes.
pub(crate) fn domain_search(problem: &Problem, sizes: &[f64]) -> Option<LocalSolver> {
    let Guarded { mut graph, distances, .. } = Guarded::new(problem, sizes)?;
    let margin = graph.variable(problem.variables().len());
    let rows: Vec<_> =
        distances.iter().map(|&it| graph.binary(BinaryOp::Sub, it, margin)).collect();

    let mut variables = problem.variables().to_vec();
    variables.push(Variable::new("", f64::NEG_INFINITY, AMPLE_MARGIN));
    let constraints = vec![Constraint::new("", 0.0, f64::INFINITY); rows.len()];
    let row_units = vec![1.0; rows.len()];
    let functions = Functions::from_graph(graph, margin, rows);
    let problem = Problem::new(Sense::Maximize, variables, constraints, functions).ok()?;
    Some(LocalSolver::new(&problem, Feasibility::default(), row_units))
}

/// Solves the problem itself, with a further row for each limit.
pub(crate) fn edge_solver(
    problem: &Problem,
    sizes: &[f64],
    rule: Feasibility,
    row_units: &[f64],
) -> Option<LocalSolver> {
    let Guarded { graph, objective, mut rows, distances } = Guarded::new(problem, sizes)?;
    // Within the tolerance, a distance is then still above the guard.
    let limit = Constraint::new("", 2.0 * GUARD, f64::INFINITY);
    let unit = GUARD / rule.tolerance().max(GUARD);
    let constraints = [problem.constraints(), &vec![limit; distances.len()]].concat();
    let row_units = [row_units, &vec![unit; distances.len()]].concat();
    rows.extend(distances);

    let functions = Functions::from_graph(graph, objective, rows);
    let problem =
        Problem::new(problem.sense(), problem.variables().to_vec(), constraints, functions);
    Some(LocalSolver::new(&problem.ok()?, rule, row_units))
}

struct Guarded {
    graph: Graph,
    objective: NodeId,
    rows: Vec<NodeId>,
    /// How far each argument that is always needed lies inside each limit, as a share of its size.
    distances: Vec<NodeId>,
}

impl Guarded {
    /// None if the problem has no graph, or nothing with a limited domain.
    fn new(problem: &Problem, sizes: &[f64]) -> Option<Self> {
        let Functions::Expressions(functions) = problem.functions() else { return None };
        let Expressions { graph: old, objective, constraints, .. } = &**functions;
        let needed = outside_branches(old, constraints.iter().chain([objective]).copied());
        let sizes = magnitudes::of_nodes(old, sizes);
        let (mut graph, mut copies, mut distances) =
            (Graph::new(), Vec::<NodeId>::new(), Vec::new());

        for (id, node) in old.nodes() {
            let Some((argument, (lower, upper))) = limited_operand(old, node) else {
                copies.push(graph.import(node, |operand| copies[operand.index()]));
                continue;
            };
            // Sizes from wide ranges are overestimates, so only small ones are believed.
            let size =
                Some(sizes[argument.index()].min(1.0)).filter(|it| it.is_normal()).unwrap_or(1.0);
            let (plain, mut guarded) = (copies[argument.index()], copies[argument.index()]);
            for (limit, inwards, clamp) in
                [(lower, size, BinaryOp::Max), (upper, -size, BinaryOp::Min)]
            {
                if limit.is_infinite() {
                    continue;
                }
                let [limit_node, unit, guard] =
                    [limit, inwards, limit + GUARD * inwards].map(|value| graph.constant(value));
                guarded = graph.binary(clamp, guarded, guard);
                if needed[id.index()] {
                    let difference = graph.binary(BinaryOp::Sub, plain, limit_node);
                    distances.push(graph.binary(BinaryOp::Div, difference, unit));
                }
            }
            let operand = |it: NodeId| if it == argument { guarded } else { copies[it.index()] };
            copies.push(graph.import(node, operand));
        }

        let rows = constraints.iter().map(|row| copies[row.index()]).collect();
        let objective = copies[objective.index()];
        (!distances.is_empty()).then_some(Self { graph, objective, rows, distances })
    }
}

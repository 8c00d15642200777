//! What must be computed again when one variable changes.

use ecc_ad::{Graph, Node, NodeId};
use ecc_presolve::discrete::DiscreteModel;

/// The most nodes in all lists together, which then take 40 MB.
const MOST_NODES: usize = 10_000_000;

/// For each variable. Functions are numbered as the rows are, with the objective last.
pub(crate) struct Dependents(pub Vec<OfVariable>);

#[derive(Clone, Default)]
pub(crate) struct OfVariable {
    /// Its coefficient in each function.
    pub linear: Vec<(usize, f64)>,
    /// The nodes within nonlinear terms that depend on it, in the order of evaluation.
    pub nodes: Vec<NodeId>,
    /// The places among those of the terms themselves, each with its function and weight.
    pub terms: Vec<(usize, usize, f64)>,
}

impl Dependents {
    /// None if the lists would be too long.
    pub fn new(graph: &Graph, model: &DiscreteModel) -> Option<Self> {
        let mut lists = vec![OfVariable::default(); model.variables];
        let mut roles = vec![Vec::new(); graph.len()];
        let functions = || model.rows.iter().chain([&model.objective]);
        for (index, function) in functions().enumerate() {
            for entry in function.entries.iter().filter(|entry| entry.coefficient != 0.0) {
                lists[entry.variable].linear.push((index, entry.coefficient));
            }
            function
                .terms
                .iter()
                .for_each(|&(weight, term)| roles[term.index()].push((index, weight)));
        }

        let needed =
            graph.reachable(functions().flat_map(|function| function.terms.iter().map(|it| it.1)));
        let mut variables: Vec<Vec<u32>> = vec![Vec::new(); graph.len()];
        let mut total = 0;
        for (id, node) in graph.nodes().filter(|(id, _)| needed[id.index()]) {
            let mut own: Vec<u32> =
                node.operands().flat_map(|a| variables[a.index()].iter().copied()).collect();
            own.extend(if let Node::Variable(j) = node { Some(j) } else { None });
            own.sort_unstable();
            own.dedup();
            total += own.len();
            if total > MOST_NODES {
                return None;
            }
            for &j in &own {
                let list = &mut lists[j as usize];
                list.terms.extend(
                    roles[id.index()]
                        .iter()
                        .map(|&(function, weight)| (list.nodes.len(), function, weight)),
                );
                list.nodes.push(id);
            }
            variables[id.index()] = own;
        }
        Some(Self(lists))
    }
}

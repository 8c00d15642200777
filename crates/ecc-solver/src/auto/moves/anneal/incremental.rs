//! Updates the functions after one variable has changed, by computing only what depends on it.

use ecc_ad::{Graph, Node, NodeId, Scalar};
use ecc_presolve::discrete::DiscreteModel;

use crate::auto::moves::discrete::dependents::Dependents;

pub(super) struct Incremental<'a> {
    graph: &'a Graph,
    model: &'a DiscreteModel,
    dependents: &'a Dependents,
    pub x: Vec<f64>,
    nodes: Vec<f64>,
    /// The rows, and last the objective.
    pub values: Vec<f64>,
    /// What has changed since the last [`commit`](Self::commit), with the values before.
    old_x: Vec<(usize, f64)>,
    old_nodes: Vec<(NodeId, f64)>,
    pub old_values: Vec<(usize, f64)>,
    is_changed: Vec<bool>,
    pub steps: u64,
}

impl<'a> Incremental<'a> {
    pub fn new(
        graph: &'a Graph,
        model: &'a DiscreteModel,
        dependents: &'a Dependents,
        x: Vec<f64>,
    ) -> Self {
        let nodes: Vec<f64> = graph.evaluate(&x);
        let functions = model.rows.iter().chain([&model.objective]);
        let values = functions.map(|function| {
            let linear: f64 =
                function.entries.iter().map(|it| it.coefficient * x[it.variable]).sum();
            let nonlinear: f64 =
                function.terms.iter().map(|(weight, term)| weight * nodes[term.index()]).sum();
            function.constant + linear + nonlinear
        });
        let values: Vec<f64> = values.collect();
        let (is_changed, steps) = (vec![false; values.len()], (graph.len() + model.entries) as u64);
        let (old_x, old_nodes, old_values) = (Vec::new(), Vec::new(), Vec::new());
        Self {
            graph,
            model,
            dependents,
            x,
            nodes,
            values,
            old_x,
            old_nodes,
            old_values,
            is_changed,
            steps,
        }
    }

    pub fn objective(&self) -> f64 {
        self.values[self.model.rows.len()]
    }

    pub fn has_moved(&self, j: usize) -> bool {
        self.old_x.iter().any(|&(moved, _)| moved == j)
    }

    pub fn set(&mut self, j: usize, value: f64) {
        let (of, change) = (&self.dependents.0[j], value - self.x[j]);
        self.old_x.push((j, self.x[j]));
        self.x[j] = value;
        of.linear
            .iter()
            .for_each(|&(function, coefficient)| self.add(function, coefficient * change));
        let first = self.old_nodes.len();
        for &id in &of.nodes {
            let at = |id: NodeId| self.nodes[id.index()];
            let new = match self.graph.node(id) {
                Node::Unary(op, a) => op.apply(at(a)),
                Node::Binary(op, a, b) => op.apply(at(a), at(b)),
                Node::Powi(a, n) => Scalar::powi(at(a), n),
                Node::Select(a, b, c) => at(a).select(at(b), at(c)),
                _ => value,
            };
            self.old_nodes.push((id, std::mem::replace(&mut self.nodes[id.index()], new)));
        }
        for &(place, function, weight) in &of.terms {
            let (id, old) = self.old_nodes[first + place];
            self.add(function, weight * (self.nodes[id.index()] - old));
        }
        self.steps += (4 + of.linear.len() + 2 * of.nodes.len() + of.terms.len()) as u64;
    }

    fn add(&mut self, function: usize, change: f64) {
        if !std::mem::replace(&mut self.is_changed[function], true) {
            self.old_values.push((function, self.values[function]));
        }
        self.values[function] += change;
    }

    pub fn commit(&mut self) {
        self.old_x.clear();
        self.old_nodes.clear();
        self.old_values.drain(..).for_each(|(function, _)| self.is_changed[function] = false);
    }

    /// Takes back all changes since the last [`commit`](Self::commit).
    pub fn revert(&mut self) {
        self.old_x.iter().rev().for_each(|&(j, old)| self.x[j] = old);
        self.old_nodes.iter().rev().for_each(|&(id, old)| self.nodes[id.index()] = old);
        self.old_values.iter().for_each(|&(function, old)| self.values[function] = old);
        self.commit();
    }
}

//! Splits each function into a linear part and nonlinear pieces that share no variable.

use std::collections::BTreeMap;

use ecc_ad::{BinaryOp, Graph, Node, NodeId};
use ecc_core::{Constraint, Evaluator, Expressions, Functions, Problem};

use crate::stage::expressions;
use crate::terms::linear_operands;

/// A variable's part in a function.
#[derive(Clone, Copy)]
pub struct Entry {
    pub variable: usize,
    pub coefficient: f64,
    /// The place among [`Pieces::slopes`] of its slope in the one piece that holds it, if any.
    pub slope: Option<usize>,
}

/// A constant, plus a linear part, plus some pieces.
#[derive(Default)]
pub struct Function {
    pub constant: f64,
    /// By ascending variable.
    pub entries: Vec<Entry>,
    pub pieces: std::ops::Range<usize>,
    /// The weighted nodes of the problem's graph that the pieces add up.
    pub terms: Vec<(f64, NodeId)>,
}

impl Function {
    pub fn is_linear(&self) -> bool {
        self.pieces.is_empty()
    }

    /// The value at `x`, where `pieces` have been evaluated.
    pub fn value(&self, x: &[f64], pieces: &Pieces) -> f64 {
        let linear: f64 = self.entries.iter().map(|it| it.coefficient * x[it.variable]).sum();
        self.constant + linear + pieces.values[self.pieces.clone()].iter().sum::<f64>()
    }
}

/// Evaluates the pieces of all functions. Clones share the tape.
#[derive(Clone)]
pub struct Pieces {
    /// The first piece is its objective times `sign`, and the others are its constraints.
    evaluator: Evaluator,
    sign: f64,
    variables: usize,
    pub values: Vec<f64>,
    pub slopes: Vec<f64>,
}

impl Pieces {
    fn new(problem: &Problem) -> Self {
        let (evaluator, variables) = (Evaluator::new(problem), problem.variables().len());
        let values = vec![0.0; 1 + problem.constraints().len()];
        let slopes = vec![0.0; variables + evaluator.columns().len()];
        Self { evaluator, sign: problem.sense().sign(), variables, values, slopes }
    }

    pub fn evaluate(&mut self, x: &[f64]) {
        self.values[0] =
            self.sign * self.evaluator.values(&x[..self.variables], &mut self.values[1..]);
    }

    /// Finds the slopes at the point last evaluated.
    pub fn differentiate(&mut self) {
        let (gradient, jacobian) = self.slopes.split_at_mut(self.variables);
        self.evaluator.derivatives(gradient, jacobian);
        gradient.iter_mut().for_each(|slope| *slope *= self.sign);
    }

    /// The variables of a piece, each with the place of its slope.
    pub fn columns(&self, piece: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
        let (starts, n) = (self.evaluator.row_starts(), self.variables);
        let places = if piece == 0 { 0..n } else { n + starts[piece - 1]..n + starts[piece] };
        let columns = self.evaluator.columns();
        places.map(move |place| (if place < n { place } else { columns[place - n] }, place))
    }

    /// The row starts and columns of the lower triangle of their Hessian, and its cost, if there is one.
    pub fn hessian_pattern(&self) -> Option<(&[usize], &[usize], usize)> {
        let (starts, columns) = self.evaluator.hessian_pattern()?;
        Some((starts, columns, self.evaluator.hessian_cost()?))
    }

    /// The Hessian of the sum of the pieces, each times its weight.
    pub fn hessian(&mut self, x: &[f64], weights: &[f64], entries: &mut [f64]) {
        self.evaluator.hessian(
            &x[..self.variables],
            self.sign * weights[0],
            &weights[1..],
            entries,
        );
    }

    pub fn cost(&self) -> usize {
        self.evaluator.cost()
    }
}

/// The objective in the sense of minimizing, the rows, and their pieces.
pub(super) fn split(problem: &Problem) -> (Function, Vec<Function>, Pieces) {
    let (mut functions, pieces) = match expressions(problem) {
        Some(expressions) => split_graph(problem, expressions),
        None => {
            let whole = |piece| Function { pieces: piece..piece + 1, ..Function::default() };
            ((0..=problem.constraints().len()).map(whole).collect(), Pieces::new(problem))
        }
    };
    for function in &mut functions {
        let mut entries: BTreeMap<_, _> =
            function.entries.iter().map(|it| (it.variable, *it)).collect();
        for (variable, place) in function.pieces.clone().flat_map(|piece| pieces.columns(piece)) {
            let absent = Entry { variable, coefficient: 0.0, slope: None };
            entries.entry(variable).or_insert(absent).slope = Some(place);
        }
        function.entries = entries.into_values().collect();
    }
    (functions.remove(0), functions, pieces)
}

fn split_graph(problem: &Problem, expressions: &Expressions) -> (Vec<Function>, Pieces) {
    let mut graph = expressions.graph.clone();
    let (mut functions, mut roots) = (Vec::new(), Vec::new());
    let mut owners = vec![None; graph.len()];
    let rows = expressions.constraints.iter().map(|&row| (1.0, row));
    for (weight, root) in [(problem.sense().sign(), expressions.objective)].into_iter().chain(rows)
    {
        let mut function = expand(&expressions.graph, weight, root);
        function.pieces.start = 1 + roots.len();
        for group in groups(&expressions.graph, &function.terms, &mut owners) {
            let weighted = group.into_iter().map(|(weight, term)| {
                let weight = graph.constant(weight);
                graph.binary(BinaryOp::Mul, weight, term)
            });
            let terms: Vec<NodeId> = weighted.collect();
            roots.push(graph.sum(terms));
        }
        function.pieces.end = 1 + roots.len();
        functions.push(function);
    }
    let unused = graph.constant(0.0);
    let free = vec![Constraint::new("", f64::NEG_INFINITY, f64::INFINITY); roots.len()];
    let functions_of_pieces = Functions::from_graph(graph, unused, roots);
    let pieces =
        Problem::new(problem.sense(), problem.variables().to_vec(), free, functions_of_pieces);
    (functions, Pieces::new(&pieces.expect("these parts have been checked")))
}

/// Multiplies out the sums of `weight * root`. A node's users all come before it in this order, so
/// each node is opened once.
fn expand(graph: &Graph, weight: f64, root: NodeId) -> Function {
    let mut function = Function::default();
    let mut open = BTreeMap::from([(root, weight)]);
    while let Some((id, weight)) = open.pop_last() {
        let node = graph.node(id);
        let operands = linear_operands(graph, node).filter(|parts| {
            parts.iter().flatten().all(|(factor, _)| (weight * factor).is_finite())
        });
        match (node, operands) {
            (Node::Constant(value), _) => function.constant += weight * value,
            (Node::Variable(_), _) if weight == 0.0 => {}
            (Node::Variable(j), _) => {
                function.entries.push(Entry {
                    variable: j as usize,
                    coefficient: weight,
                    slope: None,
                });
            }
            (_, Some(operands)) => {
                for (factor, operand) in operands.into_iter().flatten() {
                    *open.entry(operand).or_default() += weight * factor;
                }
            }
            (_, None) => function.terms.push((weight, id)),
        }
    }
    function
}

/// Groups `terms` so that no two groups share a variable. `owners` is scratch space, left empty.
fn groups(
    graph: &Graph,
    terms: &[(f64, NodeId)],
    owners: &mut [Option<usize>],
) -> impl Iterator<Item = Vec<(f64, NodeId)>> + use<> {
    let mut parents: Vec<usize> = (0..terms.len()).collect();
    let find = |parents: &mut [usize], mut term: usize| {
        while parents[term] != term {
            parents[term] = parents[parents[term]];
            term = parents[term];
        }
        term
    };
    let (mut visited, mut open) = (Vec::new(), Vec::new());
    for (term, &(_, root)) in terms.iter().enumerate() {
        open.push(root);
        while let Some(id) = open.pop() {
            if let Some(owner) = owners[id.index()] {
                let (a, b) = (find(&mut parents, owner), find(&mut parents, term));
                parents[a.max(b)] = a.min(b);
            } else if graph.as_constant(id).is_none() {
                owners[id.index()] = Some(term);
                visited.push(id);
                open.extend(graph.node(id).operands());
            }
        }
    }
    visited.iter().for_each(|id| owners[id.index()] = None);
    let mut groups = BTreeMap::<usize, Vec<_>>::new();
    for (term, &weighted) in terms.iter().enumerate() {
        groups.entry(find(&mut parents, term)).or_default().push(weighted);
    }
    groups.into_values()
}

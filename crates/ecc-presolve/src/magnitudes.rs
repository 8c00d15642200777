//! How large a model's variables and rows are, by dimensional analysis.
//!
//! The terms of a sum are taken to be of one size, a row to be as large as its bound, and the
//! argument of `exp` or `sin` to be about 1. So `exp(-((t - 1.4e-7) / width)^2)` tells the sizes of
//! both its variables. Rescaling a variable rescales its estimate alike.

use ecc_ad::{BinaryOp, Graph, Node, NodeId, UnaryOp};
use ecc_core::{Expressions, Problem, Variable};

use crate::stage::expressions;
use crate::terms::Splitter;

/// A range that reaches no farther than this is taken at its word. A wider one may be a stand-in
/// for "no bound".
const NARROW: f64 = 100.0;
/// A bound beyond this is no bound, in any units that users write.
const ENDLESS: f64 = 1e19;
/// The most passes up and down the graph. Each carries sizes one row further.
const PASSES: usize = 12;
/// The most nodes that those passes visit, but for the first: some hundredths of a second.
const NODE_BUDGET: usize = 2_000_000;
/// Sizes stay within this factor of 1, so that their squares are finite.
const FARTHEST: f64 = 1e150;

/// A size for each variable.
pub fn of_variables(problem: &Problem) -> Vec<f64> {
    let variables = problem.variables();
    let is_narrow = |v: &Variable| reach(v).filter(|&it| it <= NARROW.max(NARROW * gap(v)));
    let mut sizes: Vec<Option<f64>> = variables.iter().map(is_narrow).collect();

    // Where the formulas tell no more, ever weaker hints stand in.
    let hints: [fn(&Variable) -> Option<f64>; 3] =
        [reach, |v| v.start.and_then(size), |v| size(gap(v))];
    let mut hints = hints.into_iter();
    if let Some(expressions) = expressions(problem).filter(|_| sizes.contains(&None)) {
        let mut analysis = Analysis::new(problem, expressions);
        for _ in 0..PASSES.min(1 + NODE_BUDGET / expressions.graph.len()) {
            if !sizes.contains(&None) {
                break;
            }
            if !analysis.learn(&mut sizes) && !hints.any(|hint| fill(&mut sizes, variables, hint)) {
                // Only products of unknowns are left. Their factors are taken to be alike.
                if std::mem::replace(&mut analysis.splits_products, true) {
                    break;
                }
            }
        }
    }
    hints.for_each(|hint| _ = fill(&mut sizes, variables, hint));

    let within_bounds = |(size, v): (Option<f64>, &Variable)| {
        size.unwrap_or(1.0)
            .min(reach(v).unwrap_or(FARTHEST))
            .max(gap(v))
            .clamp(1.0 / FARTHEST, FARTHEST)
    };
    sizes.into_iter().zip(variables).map(within_bounds).collect()
}

/// The size of each node, if the variables have these `sizes`. That of a sum is its largest term's.
pub fn of_nodes(graph: &Graph, sizes: &[f64]) -> Vec<f64> {
    pass_up(graph, |j| Some(sizes[j])).into_iter().map(|size| size.unwrap_or(0.0)).collect()
}

/// The size of the objective, if it can be told from the `sizes` of the variables.
pub fn of_objective(problem: &Problem, sizes: &[f64]) -> Option<f64> {
    let expressions = expressions(problem)?;
    pass_up(&expressions.graph, |j| Some(sizes[j]))[expressions.objective.index()]
}

/// The magnitude of `value`, if it can serve as a size.
fn size(value: f64) -> Option<f64> {
    Some(value.abs()).filter(|size| size.is_normal())
}

/// How far from 0 the bounds let a variable go.
fn reach(variable: &Variable) -> Option<f64> {
    size(variable.lower.abs().max(variable.upper.abs()))
        .filter(|&reach| reach < ENDLESS.max(NARROW * gap(variable)))
}

/// How far from 0 the bounds keep a variable.
fn gap(variable: &Variable) -> f64 {
    variable.lower.max(-variable.upper).max(0.0)
}

/// Gives unknown sizes what `hint` says. Tells whether it said anything.
fn fill(
    sizes: &mut [Option<f64>],
    variables: &[Variable],
    hint: fn(&Variable) -> Option<f64>,
) -> bool {
    let mut any = false;
    for (size, variable) in sizes.iter_mut().zip(variables).filter(|(size, _)| size.is_none()) {
        *size = hint(variable);
        any |= size.is_some();
    }
    any
}

struct Analysis<'a> {
    problem: &'a Problem,
    expressions: &'a Expressions,
    /// Without its constant, which says nothing about the rest.
    objective_terms: Vec<(f64, NodeId)>,
    /// For each node, whether it only adds up those terms, or is not used at all.
    joins_objective_terms: Vec<bool>,
    splits_products: bool,
}

impl<'a> Analysis<'a> {
    fn new(problem: &'a Problem, expressions: &'a Expressions) -> Self {
        let objective_terms = Splitter::new(expressions).split(expressions.objective).1.to_vec();
        let terms = objective_terms.iter().map(|&(_, term)| term);
        let in_use =
            expressions.graph.reachable(terms.chain(expressions.constraints.iter().copied()));
        let joins_objective_terms = in_use.into_iter().map(|in_use| !in_use).collect();
        Self {
            problem,
            expressions,
            objective_terms,
            joins_objective_terms,
            splits_products: false,
        }
    }

    /// Gives each unknown variable the median of what its uses suggest. Tells whether any got one.
    fn learn(&self, sizes: &mut [Option<f64>]) -> bool {
        let graph = &self.expressions.graph;
        let known = pass_up(graph, |j| sizes[j]);
        let mut suggestions = Suggestions::new(graph, sizes);

        // The functions are as large as their bounds, and the objective's terms as one another.
        for (row, &body) in self.problem.constraints().iter().zip(&self.expressions.constraints) {
            suggestions.add(body, size(row.upper).or(size(row.lower)));
        }
        let terms = self.objective_terms.iter();
        let largest =
            terms.clone().filter_map(|(weight, term)| size(weight * known[term.index()]?));
        if let Some(largest) = largest.reduce(f64::max) {
            terms.for_each(|&(weight, term)| suggestions.add(term, Some(largest / weight)));
        }

        // Each node passes what is suggested for it on to its operands.
        for (id, node) in
            graph.nodes().rev().filter(|(id, _)| !self.joins_objective_terms[id.index()])
        {
            let wanted = suggestions.mean(id);
            let sizes = self.suggest(node, wanted, |operand| known[operand.index()]);
            node.operands().zip(sizes).for_each(|(operand, size)| suggestions.add(operand, size));
        }
        suggestions.settle(sizes)
    }

    /// The sizes of a node's operands, if it should have the `wanted` size.
    fn suggest(
        &self,
        node: Node,
        wanted: Option<f64>,
        known: impl Fn(NodeId) -> Option<f64>,
    ) -> [Option<f64>; 3] {
        use BinaryOp::{Add, Div, Mul, Pow, Sub};
        let root = |exponent: f64| wanted.map(|wanted| wanted.powf(exponent.recip()));
        let (a, b) = match node {
            Node::Unary(op, _) if keeps_size(op) => (wanted, None),
            Node::Unary(UnaryOp::Sqrt, _) => (root(0.5), None),
            // A logarithm takes any size.
            Node::Unary(UnaryOp::Ln | UnaryOp::Log10, _) => {
                (self.splits_products.then_some(1.0), None)
            }
            Node::Unary(..) => (Some(1.0), None),
            Node::Powi(_, n) => (root(n.into()), None),
            Node::Binary(Pow, _, b) => match self.expressions.graph.as_constant(b) {
                Some(exponent) => (root(exponent), None),
                None => (None, Some(1.0)),
            },
            Node::Binary(Mul, a, b) => match (known(a), known(b)) {
                (None, None) if self.splits_products => (root(2.0), root(2.0)),
                (a, b) => (quotient(wanted, b), quotient(wanted, a)),
            },
            Node::Binary(Div, a, b) => (product(wanted, known(b)), quotient(known(a), wanted)),
            Node::Binary(Add | Sub, a, b) => (larger(known(b), wanted), larger(known(a), wanted)),
            Node::Binary(_, a, b) => (known(b).or(wanted), known(a).or(wanted)),
            Node::Select(_, a, b) => return [None, known(b).or(wanted), known(a).or(wanted)],
            _ => (None, None),
        };
        [a, b, None]
    }
}

/// What the uses of each node suggest for its size.
struct Suggestions<'a> {
    graph: &'a Graph,
    /// Whether a variable of unknown size lies below each node.
    is_open: Vec<bool>,
    /// The sum of the logarithms, and their number.
    sums: Vec<(f64, u32)>,
    of_variables: Vec<(u32, f64)>,
}

impl<'a> Suggestions<'a> {
    fn new(graph: &'a Graph, sizes: &[Option<f64>]) -> Self {
        let mut is_open = Vec::with_capacity(graph.len());
        for (_, node) in graph.nodes() {
            is_open.push(match node {
                Node::Variable(j) => sizes[j as usize].is_none(),
                _ => node.operands().any(|operand| is_open[operand.index()]),
            });
        }
        Self { graph, is_open, sums: vec![(0.0, 0); graph.len()], of_variables: Vec::new() }
    }

    fn add(&mut self, id: NodeId, suggestion: Option<f64>) {
        let Some(size) = suggestion.filter(|_| self.is_open[id.index()]).and_then(size) else {
            return;
        };
        match self.graph.node(id) {
            Node::Variable(j) => self.of_variables.push((j, size)),
            _ => {
                let (sum, count) = self.sums[id.index()];
                self.sums[id.index()] = (sum + size.ln(), count + 1);
            }
        }
    }

    fn mean(&self, id: NodeId) -> Option<f64> {
        let (sum, count) = self.sums[id.index()];
        (count > 0).then(|| (sum / f64::from(count)).exp())
    }

    fn settle(mut self, sizes: &mut [Option<f64>]) -> bool {
        self.of_variables.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        for all in self.of_variables.chunk_by(|a, b| a.0 == b.0) {
            let (variable, median) = all[all.len() / 2];
            sizes[variable as usize] = Some(median);
        }
        !self.of_variables.is_empty()
    }
}

/// The size of each node, as far as it follows from those of the variables.
fn pass_up(graph: &Graph, variable: impl Fn(usize) -> Option<f64>) -> Vec<Option<f64>> {
    use BinaryOp::{Div, Equal, Less, LessEqual, Mul, Pow};
    let mut sizes: Vec<Option<f64>> = Vec::with_capacity(graph.len());
    for (_, node) in graph.nodes() {
        let of = |id: NodeId| sizes[id.index()];
        let estimate = match node {
            Node::Constant(value) => Some(value),
            Node::Variable(j) => variable(j as usize),
            Node::Unary(op, a) if keeps_size(op) => of(a),
            Node::Unary(UnaryOp::Sqrt, a) => of(a).map(f64::sqrt),
            Node::Powi(a, n) => of(a).map(|a| a.powi(n)),
            Node::Binary(Mul, a, b) => product(of(a), of(b)),
            Node::Binary(Div, a, b) => quotient(of(a), of(b)),
            Node::Binary(Pow, a, b) => of(a).map(|a| a.powf(graph.as_constant(b).unwrap_or(1.0))),
            Node::Unary(..) | Node::Binary(Less | LessEqual | Equal | BinaryOp::Atan2, ..) => {
                Some(1.0)
            }
            Node::Binary(_, a, b) | Node::Select(_, a, b) => larger(of(a), of(b)),
            _ => None,
        };
        sizes.push(estimate.and_then(size));
    }
    sizes
}

fn keeps_size(op: UnaryOp) -> bool {
    use UnaryOp::{Abs, Ceil, Floor, Neg, Round, Trunc};
    matches!(op, Neg | Abs | Floor | Ceil | Trunc | Round)
}

fn product(a: Option<f64>, b: Option<f64>) -> Option<f64> {
    Some(a? * b?)
}

fn quotient(a: Option<f64>, b: Option<f64>) -> Option<f64> {
    Some(a? / b?)
}

fn larger(a: Option<f64>, b: Option<f64>) -> Option<f64> {
    a.into_iter().chain(b).reduce(f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model;

    #[track_caller]
    fn check(text: &str, expected: &[f64]) {
        let sizes = of_variables(&model(text));
        let is_near = |(size, expected): (&f64, &f64)| (size / expected).log10().abs() <= 0.7;
        assert!(sizes.iter().zip(expected).all(is_near), "{sizes:?} for {text}");
    }

    #[test]
    fn formulas_tell_the_sizes_whatever_the_start() {
        let pulse = "var a := 1; var t := 1; var w := 1; minimize f:
            sum {i in 1..9} (a * exp(-((i * 1e-8 - t) / w)^2) - 3e4)^2;";
        check(pulse, &[3e4, 5e-8, 5e-8]);
        check(
            "var x; var y; var z; a: x = 2e9 * y; b: y^2 + 1e6 * z <= 1e-10;",
            &[2e4, 1e-5, 1e-16],
        );
    }

    #[test]
    fn hints_stand_in_where_they_tell_nothing() {
        check(
            "var x >= 0, <= 1e12; var y := 3e-9; var z; minimize f: x * y * z;",
            &[1e12, 3e-9, 1.0],
        );
        check("var x; var y; c: x * y = 1e-14;", &[1e-7, 1e-7]);
    }

    #[test]
    fn a_constant_in_the_objective_tells_nothing() {
        check("var x; var y; minimize f: 1e12 + x^2 + (y - 2)^2;", &[2.0, 2.0]);
    }
}

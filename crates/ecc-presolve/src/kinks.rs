//! Lifts `max`, `min` and `abs` into epigraph rows, where the problem pushes them the right way.
//!
//! To minimize `max(a, b)` is to minimize a new variable `t` with `t ≥ a` and `t ≥ b`. That problem
//! is smooth, so a local solver converges on it and finds multipliers. The new variables and rows
//! follow the old ones. Only the local solvers see them; the moves do not.

use ecc_ad::{BinaryOp, Graph, Node, NodeId, UnaryOp};
use ecc_core::{Constraint, Functions, Problem, Sense, Variable};
use ecc_interval::Interval;

use crate::propagate::node_ranges;
use crate::stage::expressions;
use crate::terms::{Splitter, linear_operands};

/// A problem whose kinks have been lifted.
pub struct Lifted {
    pub problem: Problem,
    /// For each new variable, the node of the old problem that it stands for.
    pub kinks: Vec<NodeId>,
    /// For each new row, which of the kinks it belongs to.
    pub owners: Vec<usize>,
}

/// What the problem wants of a node.
#[derive(Clone, Copy, Default, PartialEq)]
struct Push {
    down: bool,
    up: bool,
    /// Whether it goes into a nonlinear function, which may need it to stay within its range.
    is_argument: bool,
}

impl Push {
    const BOTH: Self = Self { down: true, up: true, is_argument: true };

    /// What it becomes for an operand in which the node's slope lies within `slope`.
    fn through(self, slope: Interval) -> Self {
        let (may_rise, may_fall) = (slope.upper() > 0.0, slope.lower() < 0.0);
        Self {
            down: self.down && may_rise || self.up && may_fall,
            up: self.up && may_rise || self.down && may_fall,
            is_argument: self.is_argument || slope.lower() != slope.upper(),
        }
    }

    fn join(&mut self, other: Self) {
        self.down |= other.down;
        self.up |= other.up;
        self.is_argument |= other.is_argument;
    }
}

/// None if no kink can be lifted.
pub fn lift(problem: &Problem) -> Option<Lifted> {
    let old = expressions(problem)?;
    if !old.graph.nodes().any(|(_, node)| opening(node).is_some()) {
        return None;
    }
    let ranges = node_ranges(&old.graph, problem);
    let pushes = pushes(problem, &ranges)?;
    let uses = Splitter::new(old).uses;

    // A kink that only goes into another of its kind, as in `max(a, max(b, c))`, is merged with it.
    let side = |id: NodeId| {
        let Push { down, up, .. } = pushes[id.index()];
        opening(old.graph.node(id))
            .filter(|&side| if side > 0.0 { down && !up } else { up && !down })
    };
    let mut is_merged = vec![false; old.graph.len()];
    for (id, node) in old.graph.nodes().filter(|&(id, _)| side(id).is_some()) {
        for operand in node.operands().filter(|_| matches!(node, Node::Binary(..))) {
            is_merged[operand.index()] = side(operand) == side(id) && uses[operand.index()] == 1;
        }
    }

    let mut new = Builder::new(problem);
    for (id, node) in old.graph.nodes() {
        let copy = match side(id).filter(|_| !is_merged[id.index()]) {
            Some(side) => {
                let range =
                    if pushes[id.index()].is_argument { ranges[id.index()] } else { Interval::ALL };
                new.add_kink(&old.graph, id, side, range, &is_merged)
            }
            None => new.graph.import(node, |operand| new.copies[operand.index()]),
        };
        new.copies.push(copy);
    }

    let Builder { graph, copies, variables, constraints, bodies, kinks, owners } = new;
    let rows = old.constraints.iter().map(|row| copies[row.index()]).chain(bodies).collect();
    let functions = Functions::from_graph(graph, copies[old.objective.index()], rows);
    let problem = Problem::new(problem.sense(), variables, constraints, functions).ok()?;
    (!kinks.is_empty()).then_some(Lifted { problem, kinks, owners })
}

/// 1 for a kink that opens upwards, and -1 for one that opens downwards.
fn opening(node: Node) -> Option<f64> {
    match node {
        Node::Binary(BinaryOp::Max, ..) | Node::Unary(UnaryOp::Abs, _) => Some(1.0),
        Node::Binary(BinaryOp::Min, ..) => Some(-1.0),
        _ => None,
    }
}

fn pushes(problem: &Problem, ranges: &[Interval]) -> Option<Vec<Push>> {
    let functions = expressions(problem)?;
    let mut pushes = vec![Push::default(); functions.graph.len()];
    let minimizes = problem.sense() == Sense::Minimize;
    pushes[functions.objective.index()] =
        Push { down: minimizes, up: !minimizes, is_argument: false };
    for (row, body) in problem.constraints().iter().zip(&functions.constraints) {
        let (down, up) = (row.upper.is_finite(), row.lower.is_finite());
        // A row without bounds is there for its domain.
        let push = if down || up { Push { down, up, is_argument: false } } else { Push::BOTH };
        pushes[body.index()].join(push);
    }
    for (id, node) in functions.graph.nodes().rev() {
        let push = pushes[id.index()];
        for (operand, slope) in node.operands().zip(slopes(&functions.graph, node, ranges)) {
            pushes[operand.index()].join(push.through(slope));
        }
    }
    Some(pushes)
}

/// For each operand of `node`, a range with the signs that the slope in it can have.
fn slopes(graph: &Graph, node: Node, ranges: &[Interval]) -> [Interval; 3] {
    use UnaryOp::{Atan, Exp, Ln, Log10, Sinh, Sqrt, Tanh};
    let (range, exactly) = (|id: NodeId| ranges[id.index()], |slope| Interval::new(slope, slope));
    let (any, rising) = (Interval::ALL, Interval::NONNEGATIVE);
    if let Some(parts) = linear_operands(graph, node) {
        let slope_in =
            |operand| parts.iter().flatten().filter(|it| it.1 == operand).map(|it| it.0).sum();
        let mut slopes = [any; 3];
        node.operands()
            .zip(&mut slopes)
            .for_each(|(operand, slope)| *slope = exactly(slope_in(operand)));
        return slopes;
    }
    match node {
        Node::Unary(Exp | Atan | Tanh | Sinh, _) => [rising; 3],
        Node::Unary(Sqrt | Ln | Log10, a) if range(a).lower() >= 0.0 => [rising; 3],
        Node::Binary(BinaryOp::Max | BinaryOp::Min, ..) => [exactly(1.0); 3],
        Node::Binary(BinaryOp::Mul, a, b) => [range(b), range(a), any],
        Node::Binary(BinaryOp::Div, _, b) => [range(b), any, any],
        // Higher powers have no kink at 0, so nothing is gained by lifting what is in them.
        _ => [any; 3],
    }
}

struct Builder {
    graph: Graph,
    /// For each old node so far, what stands for it.
    copies: Vec<NodeId>,
    variables: Vec<Variable>,
    constraints: Vec<Constraint>,
    /// The functions of the new rows.
    bodies: Vec<NodeId>,
    kinks: Vec<NodeId>,
    owners: Vec<usize>,
}

impl Builder {
    fn new(problem: &Problem) -> Self {
        Self {
            graph: Graph::new(),
            copies: Vec::new(),
            variables: problem.variables().to_vec(),
            constraints: problem.constraints().to_vec(),
            bodies: Vec::new(),
            kinks: Vec::new(),
            owners: Vec::new(),
        }
    }

    /// Adds a variable within `range` for `kink`, and a row for each of its pieces.
    fn add_kink(
        &mut self,
        old: &Graph,
        kink: NodeId,
        side: f64,
        range: Interval,
        is_merged: &[bool],
    ) -> NodeId {
        let level = self.graph.variable(self.variables.len());
        self.variables.push(Variable::new("", range.lower(), range.upper()));
        let mut open = vec![kink];
        while let Some(id) = open.pop() {
            let node = old.node(id);
            for operand in node.operands() {
                let piece = self.copies[operand.index()];
                if is_merged[operand.index()] {
                    open.push(operand);
                } else if side > 0.0 {
                    self.add_row(BinaryOp::Sub, level, piece);
                } else {
                    self.add_row(BinaryOp::Sub, piece, level);
                }
                if matches!(node, Node::Unary(..)) {
                    self.add_row(BinaryOp::Add, level, piece);
                }
            }
        }
        self.kinks.push(kink);
        level
    }

    /// Adds the row `op(a, b) ≥ 0` to the kink that is being built.
    fn add_row(&mut self, op: BinaryOp, a: NodeId, b: NodeId) {
        self.bodies.push(self.graph.binary(op, a, b));
        self.constraints.push(Constraint::new("", 0.0, f64::INFINITY));
        self.owners.push(self.kinks.len());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model;

    #[test]
    fn only_kinks_that_are_pushed_into_their_opening_are_lifted() {
        for (statements, added) in [
            ("minimize f: max(abs(x), abs(y), 1);", (1, 5)),
            ("maximize f: min(x, y) - 2 * abs(x - 1);", (2, 4)),
            ("minimize f: <<0, 1; -1, 0, 2>> x;", (2, 4)),
            ("minimize f: sqrt(p * abs(x)); c: min(x, y) >= 1;", (2, 4)),
            ("maximize f: abs(x);", (0, 0)),
            ("minimize f: abs(x); c: abs(x) >= 1;", (0, 0)),
            ("minimize f: y * abs(x) + sin(max(x, y));", (0, 0)),
            ("c: max(x, y) = 1;", (0, 0)),
        ] {
            let problem = model(&format!("var x; var y; var p >= 0; {statements}"));
            let sizes = lift(&problem).map_or((0, 0), |it| (it.kinks.len(), it.owners.len()));
            assert_eq!(sizes, added, "{statements}");
        }
    }
}

//! How far the values of a graph can be trusted: undefined steps, missing slopes, and rounding.

use crate::{BinaryOp, Graph, Node, NodeId, UnaryOp};

/// Each method takes the `values` that [`Graph::evaluate`] has given.
impl Graph {
    /// For each node, the first step towards it that is not finite, so that `exp(-1 / x)` is
    /// undefined at 0. A branch that is not taken does not count, nor does a written infinity.
    #[doc(hidden)]
    pub fn undefined_steps(&self, values: &[f64]) -> Vec<Option<NodeId>> {
        let mut steps: Vec<Option<NodeId>> = Vec::with_capacity(values.len());
        for (id, node) in self.nodes() {
            let inherited = used_operands(node, values).find_map(|a| steps[a.index()]);
            let value = values[id.index()];
            let is_written = matches!(node, Node::Constant(_)) && value.is_infinite();
            steps.push(inherited.or((!value.is_finite() && !is_written).then_some(id)));
        }
        steps
    }

    /// For each node, whether a step towards it has no derivative by the variables that `may_move`,
    /// as `abs` and `sqrt` have none at 0. Its computed slope is then only a convention.
    #[doc(hidden)]
    pub fn nonsmooth(&self, values: &[f64], may_move: impl Fn(usize) -> bool) -> Vec<bool> {
        use BinaryOp::{Atan2, Equal, Less, LessEqual, Max, Min, Pow, Rem};
        use UnaryOp::{Abs, Acos, Acosh, Asin, Ceil, Floor, Round, Sqrt, Trunc};
        let (mut moves, mut nonsmooth) = (vec![false; self.len()], vec![false; self.len()]);
        for (id, node) in self.nodes() {
            let at = |a: NodeId| values[a.index()];
            let is_singular = match node {
                Node::Unary(Abs | Sqrt, a) => at(a) == 0.0,
                Node::Unary(Asin | Acos | Acosh, a) => at(a).abs() == 1.0,
                Node::Unary(Floor | Ceil | Trunc, a) => at(a).fract() == 0.0,
                Node::Unary(Round, a) => at(a).fract().abs() == 0.5,
                Node::Binary(Min | Max | Less | LessEqual | Equal, a, b) => at(a) == at(b),
                Node::Binary(Pow, a, b) => at(a) == 0.0 && at(b) < 1.0,
                Node::Binary(Atan2, a, b) => at(a) == 0.0 && at(b) <= 0.0,
                Node::Binary(Rem, ..) => at(id) == 0.0,
                _ => false,
            };
            let any = |flags: &[bool]| used_operands(node, values).any(|a| flags[a.index()]);
            moves[id.index()] = match node {
                Node::Variable(j) => may_move(j as usize),
                _ => any(&moves),
            };
            nonsmooth[id.index()] = is_singular && moves[id.index()] || any(&nonsmooth);
        }
        nonsmooth
    }

    /// For each node, a running bound on its error, if each step rounds and each variable is off by
    /// up to `of_variable`.
    #[doc(hidden)]
    pub fn errors(&self, values: &[f64], of_variable: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut errors: Vec<f64> = Vec::with_capacity(values.len());
        for (id, node) in self.nodes() {
            let (value, at) = (values[id.index()], |a: NodeId| values[a.index()]);
            // How far the result moves when an operand is off by its error, within the domain.
            let moved = |a: NodeId, op: &dyn Fn(f64) -> f64| {
                let change = |error: f64| (op(at(a) + error) - value).abs();
                let error = errors[a.index()];
                if error == 0.0 { 0.0 } else { change(error).max(change(-error)).max(0.0) }
            };
            let rounding = f64::EPSILON * value.abs();
            errors.push(match node {
                // An infinite value that the model tames, as in 1 / (1 + exp(x)), is exact enough.
                _ if !value.is_finite() => 0.0,
                Node::Constant(_) => 0.0,
                Node::Variable(j) => of_variable(j as usize),
                // Which side of a jump the point is on is for the model to say.
                Node::Unary(
                    UnaryOp::Floor | UnaryOp::Ceil | UnaryOp::Trunc | UnaryOp::Round,
                    _,
                )
                | Node::Binary(BinaryOp::Less | BinaryOp::LessEqual | BinaryOp::Equal, ..) => 0.0,
                Node::Unary(op, a) => moved(a, &|a| op.apply(a)) + rounding,
                Node::Binary(op, a, b) => {
                    moved(a, &|a| op.apply(a, at(b))) + moved(b, &|b| op.apply(at(a), b)) + rounding
                }
                Node::Powi(a, n) => moved(a, &|a| a.powi(n)) + rounding,
                Node::Select(condition, a, b) => {
                    errors[if at(condition) == 0.0 { b } else { a }.index()] + rounding
                }
            });
        }
        errors
    }
}

/// The operands of `node`, less a branch that is not taken.
fn used_operands(node: Node, values: &[f64]) -> impl Iterator<Item = NodeId> {
    let skipped = match node {
        Node::Select(condition, ..) if values[condition.index()] == 0.0 => 1,
        Node::Select(..) => 2,
        _ => usize::MAX,
    };
    node.operands().enumerate().filter(move |&(place, _)| place != skipped).map(|(_, a)| a)
}

#[cfg(test)]
mod tests {
    use crate::{Expr, Graph, Scalar, Tracer};

    /// The graph of `f`, its values at `x`, and the place of its root.
    fn at(f: fn(Expr) -> Expr, x: f64) -> (Graph, Vec<f64>, usize) {
        let tracer = Tracer::new();
        let root = tracer.node(f(tracer.variable(0))).index();
        let graph = tracer.finish().unwrap();
        let values = graph.evaluate(&[x]);
        (graph, values, root)
    }

    #[test]
    fn a_tamed_infinity_is_undefined_unless_its_branch_is_not_taken() {
        let is_undefined = |f, x| {
            let (graph, values, root) = at(f, x);
            graph.undefined_steps(&values)[root].is_some()
        };
        assert!(is_undefined(|x| (-x.recip()).exp(), 0.0));
        assert!(!is_undefined(|x| (-x.recip()).exp(), 1.0));
        assert!(!is_undefined(|x| x.select(x.recip(), 0.0), 0.0));
    }

    #[test]
    fn only_a_kink_of_what_may_move_is_nonsmooth() {
        let is_nonsmooth = |x, may_move| {
            let (graph, values, root) = at(|x| (x * x).sqrt() + 1.0, x);
            graph.nonsmooth(&values, |_| may_move)[root]
        };
        assert!(is_nonsmooth(0.0, true) && !is_nonsmooth(0.0, false) && !is_nonsmooth(1e-9, true));
    }

    #[test]
    fn the_error_bounds_a_cancellation() {
        let (graph, values, root) = at(|x| (x + 1e12) - 1e12, 0.1);
        let error = graph.errors(&values, |_| 0.0)[root];
        assert!((values[root] - 0.1).abs() <= error && error < 1e-3);
        assert!(graph.errors(&values, |_| 2.0)[root] >= 2.0);
    }
}

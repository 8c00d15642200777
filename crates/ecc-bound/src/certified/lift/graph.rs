//! Turning each node of the graph into a sum of columns.

use ecc_ad::{BinaryOp, Graph, Node, NodeId, UnaryOp};
use ecc_core::Domain;
use ecc_interval::Interval;
use rustc_hash::{FxHashMap, FxHashSet};

use super::columns::Lifter;
use crate::Error;
use crate::certified::affine::{Affine, is_whole};
use crate::certified::formula::Step;
use crate::certified::{Definition, Formula};

/// A longer sum with several users gets a column, so that copying it takes no quadratic time.
const LONGEST_COPY: usize = 16;

/// The sum of each node that is evaluated at every point, until its last user takes it.
struct Sums {
    sums: Vec<Option<Affine>>,
    uses: Vec<u32>,
}

impl Sums {
    fn take(&mut self, id: NodeId) -> Affine {
        let (sum, uses) = (&mut self.sums[id.index()], &mut self.uses[id.index()]);
        *uses -= 1;
        if *uses == 0 { sum.take() } else { sum.clone() }.expect("each use was counted")
    }
}

/// The operands that are evaluated whenever the node is.
fn sure_operands(node: Node) -> impl Iterator<Item = NodeId> {
    node.operands().take(if matches!(node, Node::Select(..)) { 1 } else { usize::MAX })
}

impl Lifter<'_> {
    /// The collected sum of each root.
    pub fn lift(&mut self, graph: &Graph, roots: &[NodeId]) -> Result<Vec<Affine>, Error> {
        let mut sums = Sums { sums: vec![None; graph.len()], uses: vec![0; graph.len()] };
        roots.iter().for_each(|root| sums.uses[root.index()] += 1);
        for (id, node) in graph.nodes().rev() {
            if sums.uses[id.index()] > 0 {
                sure_operands(node).for_each(|operand| sums.uses[operand.index()] += 1);
            }
        }
        for (id, node) in graph.nodes() {
            self.check_interrupt(0)?;
            if sums.uses[id.index()] == 0 {
                continue;
            }
            let mut sum = self.lift_node(graph, node, &mut sums);
            if sum.terms.len() > LONGEST_COPY && sums.uses[id.index()] > 1 {
                sum = Affine::column(self.as_column(sum.collected()));
            }
            sums.sums[id.index()] = Some(sum);
        }
        Ok(roots.iter().map(|&root| sums.take(root).collected()).collect())
    }

    fn lift_node(&mut self, graph: &Graph, node: Node, sums: &mut Sums) -> Affine {
        match node {
            Node::Constant(value) => Affine::constant(Interval::point(value)),
            Node::Variable(j) => match self.columns[j as usize].range {
                range if range.is_point() => Affine::constant(range),
                _ => Affine::column(j as usize),
            },
            Node::Unary(UnaryOp::Neg, a) => sums.take(a).negated(),
            Node::Unary(op, a) => self.unary(op, sums.take(a).collected()),
            Node::Powi(a, n) => self.power(sums.take(a).collected(), n),
            Node::Binary(BinaryOp::Add, a, b) => sums.take(a).plus(sums.take(b)),
            Node::Binary(BinaryOp::Sub, a, b) => sums.take(a).plus(sums.take(b).negated()),
            Node::Binary(op, a, b) => {
                self.binary(op, sums.take(a).collected(), sums.take(b).collected())
            }
            Node::Select(condition, then, otherwise) => {
                let condition = self.as_column(sums.take(condition).collected());
                self.selection(graph, condition, [then, otherwise])
            }
            _ => Affine::constant(Interval::ALL),
        }
    }

    pub fn unary(&mut self, op: UnaryOp, a: Affine) -> Affine {
        let range = self.range(&a);
        let excess = match op {
            _ if a.terms.is_empty() => return Affine::constant(range.unary(op)),
            UnaryOp::Abs if range.lower() >= 0.0 => return a,
            UnaryOp::Abs if range.upper() <= 0.0 => return a.negated(),
            UnaryOp::Floor => Interval::new(0.0, 1.0),
            UnaryOp::Ceil => Interval::new(-1.0, 0.0),
            UnaryOp::Round => Interval::new(-0.5, 0.5),
            UnaryOp::Trunc => Interval::new(-1.0, 1.0),
            _ => return self.compose(a, |_, a| Step::Unary(op, a)),
        };
        let mut formula = Formula::identity(self.as_column(a.clone()));
        formula.push(Step::Unary(op, 0));
        let rounded = self.opaque(formula, Domain::Integer);
        self.conditions.push((a.plus(rounded.clone().negated()), excess));
        rounded
    }

    fn binary(&mut self, op: BinaryOp, a: Affine, b: Affine) -> Affine {
        let (first, second) = (self.range(&a), self.range(&b));
        match op {
            _ if a.terms.is_empty() && b.terms.is_empty() => {
                Affine::constant(first.binary(op, second))
            }
            BinaryOp::Mul => self.product(a, b),
            BinaryOp::Div => self.quotient(a, b),
            BinaryOp::Pow if b.terms.is_empty() && is_whole(second) && second.magnitude() < 1e9 => {
                self.power(a, second.lower() as i32)
            }
            BinaryOp::Pow if b.terms.is_empty() && second.whole().is_empty() => {
                self.compose(a, |curve, a| Step::Binary(op, a, curve.push(Step::Constant(second))))
            }
            BinaryOp::Pow if first.lower() > 0.0 => {
                let logarithm = self.unary(UnaryOp::Ln, a);
                let exponent = self.product(logarithm, b).collected();
                self.unary(UnaryOp::Exp, exponent)
            }
            BinaryOp::Min | BinaryOp::Max => self.extreme(op, a, b),
            BinaryOp::Less | BinaryOp::LessEqual | BinaryOp::Equal => {
                self.opaque_binary(op, a, b, Domain::Integer)
            }
            _ => self.opaque_binary(op, a, b, Domain::Continuous),
        }
    }

    /// A minimum or maximum, which lies half their distance from the mean of its arguments.
    fn extreme(&mut self, op: BinaryOp, a: Affine, b: Affine) -> Affine {
        let extreme = self.opaque_binary(op, a.clone(), b.clone(), Domain::Continuous);
        if a.constant.is_bounded() && b.constant.is_bounded() {
            let distance =
                self.unary(UnaryOp::Abs, a.clone().plus(b.clone().negated()).collected());
            let distance = if op == BinaryOp::Max { distance } else { distance.negated() };
            let twice = extreme.clone().times(Interval::point(-2.0));
            self.conditions.push((a.plus(b).plus(distance).plus(twice), Interval::ZERO));
        }
        extreme
    }

    fn opaque_binary(&mut self, op: BinaryOp, a: Affine, b: Affine, domain: Domain) -> Affine {
        let mut formula = Formula { inputs: Default::default(), steps: Vec::new() };
        for operand in [a, b] {
            if operand.terms.is_empty() {
                formula.push(Step::Constant(operand.constant));
            } else {
                formula.push(Step::Input(formula.inputs.len()));
                formula.inputs.push(self.as_column(operand));
            }
        }
        formula.push(Step::Binary(op, 0, 1));
        self.opaque(formula, domain)
    }

    fn opaque(&mut self, formula: Formula, domain: Domain) -> Affine {
        let column = self.push(Definition::Opaque(formula));
        self.columns[column].domain = domain;
        Affine::column(column)
    }

    /// A column for a selection. Its branches get none, as they need not be defined.
    fn selection(&mut self, graph: &Graph, condition: usize, branches: [NodeId; 2]) -> Affine {
        let (mut nodes, mut pending) = (FxHashSet::default(), branches.to_vec());
        while let Some(id) = pending.pop() {
            if nodes.insert(id) {
                pending.extend(graph.node(id).operands());
            }
        }
        let mut nodes: Vec<NodeId> = nodes.into_iter().collect();
        nodes.sort_unstable();

        let mut formula = Formula::identity(condition);
        let mut places = FxHashMap::default();
        for id in nodes {
            let step = match graph.node(id) {
                Node::Constant(value) => Step::Constant(Interval::point(value)),
                Node::Variable(j) => {
                    formula.inputs.push(j as usize);
                    Step::Input(formula.inputs.len() - 1)
                }
                Node::Unary(op, a) => Step::Unary(op, places[&a]),
                Node::Binary(op, a, b) => Step::Binary(op, places[&a], places[&b]),
                Node::Powi(a, n) => Step::Powi(places[&a], n),
                Node::Select(a, b, c) => Step::Select(places[&a], places[&b], places[&c]),
                _ => Step::Constant(Interval::ALL),
            };
            places.insert(id, formula.push(step));
        }
        formula.push(Step::Select(0, places[&branches[0]], places[&branches[1]]));
        self.opaque(formula, Domain::Continuous)
    }
}

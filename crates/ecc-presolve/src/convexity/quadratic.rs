//! Sums whose products of linear functions are convex only together, as in `x² - xy + y²`.

use std::collections::BTreeMap;

use ecc_ad::{BinaryOp, Graph, Node, NodeId};
use nalgebra_sparse::factorization::CscCholesky;
use nalgebra_sparse::{CooMatrix, CscMatrix};

use super::rules::Curvature;
use crate::terms::linear_operands;

/// The most terms to expand in one problem: a few tenths of a second.
const MOST_TERMS: usize = 5_000_000;
/// The most multiplications in one factorization, which takes about as long.
const MOST_MULTIPLICATIONS: usize = 400_000_000;
/// What rounding may take from an eigenvalue of a matrix with unit diagonal, for each entry of its
/// longest row. Without it, no singular form would pass.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

pub(super) struct QuadraticForms<'a> {
    graph: &'a Graph,
    /// For each node so far, whether it is linear in the variables.
    is_linear: Vec<bool>,
    terms_left: usize,
}

impl<'a> QuadraticForms<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        Self { graph, is_linear: Vec::new(), terms_left: MOST_TERMS }
    }

    /// Takes note of the graph's next node.
    pub fn note(&mut self, node: Node) {
        let operands_are_linear = |parts: [Option<(f64, NodeId)>; 2]| {
            parts.into_iter().flatten().all(|(_, operand)| self.is_linear[operand.index()])
        };
        let is_linear = matches!(node, Node::Constant(_) | Node::Variable(_))
            || linear_operands(self.graph, node).is_some_and(operands_are_linear);
        self.is_linear.push(is_linear);
    }

    /// Whether `root` is convex, and whether it is concave, as a quadratic form plus terms whose
    /// curvature is `known`.
    pub fn curvature(&mut self, root: NodeId, known: &[Curvature]) -> (bool, bool) {
        let Some(terms) = self.expand(root) else { return (false, false) };
        let (mut convex, mut concave, mut products) = (true, true, Vec::new());
        for (weight, term) in terms {
            if let Some((a, b)) = self.linear_factors(term) {
                products.push((weight, a, b));
                continue;
            }
            let is = known[term.index()];
            convex &= if weight < 0.0 { is.concave } else { is.convex };
            concave &= if weight < 0.0 { is.convex } else { is.concave };
        }
        if !convex && !concave {
            return (false, false);
        }
        let Some(matrix) = self.matrix(&products) else { return (false, false) };
        (convex && is_semidefinite(&matrix), concave && is_semidefinite(&-matrix))
    }

    fn linear_factors(&self, term: NodeId) -> Option<(NodeId, NodeId)> {
        let (a, b) = match self.graph.node(term) {
            Node::Binary(BinaryOp::Mul, a, b) => (a, b),
            Node::Powi(a, 2) => (a, a),
            _ => return None,
        };
        (self.is_linear[a.index()] && self.is_linear[b.index()]).then_some((a, b))
    }

    /// The `(weight, term)` pairs of `root`, each term once. None if the budget runs out or a
    /// weight overflows.
    fn expand(&mut self, root: NodeId) -> Option<Vec<(f64, NodeId)>> {
        let (mut open, mut terms) = (BTreeMap::from([(root, 1.0_f64)]), Vec::new());
        // Users come after their operands, so the last node has got all of its weight.
        while let Some((id, weight)) = open.pop_last() {
            self.terms_left = self.terms_left.checked_sub(1).filter(|_| weight.is_finite())?;
            match linear_operands(self.graph, self.graph.node(id)) {
                Some(parts) => {
                    for (factor, operand) in parts.into_iter().flatten() {
                        *open.entry(operand).or_default() += weight * factor;
                    }
                }
                None => terms.push((weight, id)),
            }
        }
        Some(terms)
    }

    fn coefficients(&mut self, linear: NodeId) -> Option<Vec<(f64, NodeId)>> {
        let mut terms = self.expand(linear)?;
        terms.retain(|&(_, term)| self.graph.as_constant(term).is_none());
        Some(terms)
    }

    /// The Hessian of a weighted sum of products, over the variables that it holds.
    fn matrix(&mut self, products: &[(f64, NodeId, NodeId)]) -> Option<CscMatrix<f64>> {
        let mut entries = Vec::new();
        for &(weight, a, b) in products {
            let (a, b) = (self.coefficients(a)?, self.coefficients(b)?);
            self.terms_left = self.terms_left.checked_sub(a.len() * b.len())?;
            for &(p, i) in &a {
                entries.extend(b.iter().map(|&(q, j)| (i, j, weight * p * q)));
            }
        }
        let mut variables: Vec<NodeId> = entries.iter().flat_map(|&(i, j, _)| [i, j]).collect();
        variables.sort_unstable();
        variables.dedup();
        let place = |variable| variables.partition_point(|&other| other < variable);
        let mut matrix = CooMatrix::new(variables.len(), variables.len());
        for (i, j, entry) in entries {
            matrix.push(place(i), place(j), entry);
            matrix.push(place(j), place(i), entry);
        }
        Some(CscMatrix::from(&matrix))
    }
}

/// Whether a symmetric matrix is positive semidefinite, up to the rounding of its entries.
fn is_semidefinite(matrix: &CscMatrix<f64>) -> bool {
    let matrix = matrix.filter(|_, _, &entry| entry != 0.0);
    let mut diagonal = vec![0.0; matrix.ncols()];
    matrix.triplet_iter().filter(|(i, j, _)| i == j).for_each(|(i, _, &entry)| diagonal[i] = entry);
    if !matrix.triplet_iter().all(|(i, _, entry)| diagonal[i] > 0.0 && entry.is_finite()) {
        return false;
    }
    let longest_row = matrix.col_iter().map(|column| column.nnz()).max().unwrap_or(0);
    let slack = 1.0 + ROUNDING * longest_row as f64;

    // A dominant diagonal, as in most discretized energies, needs no factorization.
    let is_dominant = matrix.col_iter().zip(&diagonal).all(|(column, diagonal)| {
        column.values().iter().map(|entry| entry.abs()).sum::<f64>() <= 2.0 * slack * diagonal
    });
    if is_dominant {
        return true;
    }

    // The factor stays within the envelope of the matrix.
    let heights = matrix.col_iter().enumerate().map(|(j, column)| {
        column.row_indices().first().map_or(0, |&first| j.saturating_sub(first))
    });
    if heights.map(|height| height * height / 2).sum::<usize>() > MOST_MULTIPLICATIONS {
        return false;
    }
    let mut scaled = CooMatrix::new(matrix.nrows(), matrix.ncols());
    (0..diagonal.len()).for_each(|j| scaled.push(j, j, slack));
    for (i, j, entry) in matrix.triplet_iter().filter(|(i, j, _)| i != j) {
        scaled.push(i, j, entry / diagonal[i].sqrt() / diagonal[j].sqrt());
    }
    CscCholesky::factor(&CscMatrix::from(&scaled)).is_ok()
}

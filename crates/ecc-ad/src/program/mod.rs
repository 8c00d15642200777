//! The single-assignment form that both evaluators are compiled from.
//!
//! [`lower`] fuses a graph's additions and multiplications into sums of [`Term`]s, and [`reverse`]
//! and [`edge_pushing`] append first and second derivatives as further operations.
//! Values round exactly as in the graph.

mod edge_pushing;
mod lower;
mod reverse;
mod symbol;

pub(crate) use edge_pushing::hessian;
pub(crate) use lower::lower;
pub(crate) use reverse::{jacobian, weighted_gradient};

use crate::{BinaryOp, UnaryOp};

/// The result of an operation, by its place in the program.
pub(crate) type Value = u32;

/// The constant 1, which every program starts with. The variables follow it.
pub(crate) const ONE: Value = 0;

/// A sum of this many linear terms may be a row of a dense matrix.
pub(crate) const DENSE_TERMS: usize = 24;

/// `k * (a * b)`. A linear term has `b = ONE`, and a constant has `a = ONE` too.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Term {
    pub k: f64,
    pub a: Value,
    pub b: Value,
}

impl Term {
    pub fn constant(k: f64) -> Self {
        Self { k, a: ONE, b: ONE }
    }

    pub fn of(a: Value) -> Self {
        Self { k: 1.0, a, b: ONE }
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { k: self.k * factor, ..self }
    }

    pub fn is_constant(self) -> bool {
        self.a == ONE
    }

    pub fn is_linear(self) -> bool {
        self.b == ONE
    }
}

/// One operation.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Op {
    /// Set from outside.
    Input,
    Constant(f64),
    /// The sum, from left to right, of this range of the program's terms. It is never empty.
    Sum(u32, u32),
    Unary(UnaryOp, Value),
    Binary(BinaryOp, Value, Value),
    Powi(Value, i32),
    Select(Value, Value, Value),
}

/// Operations in evaluation order: first the functions, then their derivatives.
#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub ops: Vec<Op>,
    pub terms: Vec<Term>,
    pub variables: usize,
    /// Where the derivatives begin. From here on, a term with a zero factor is zero even if the
    /// other factor is infinite or NaN.
    pub first_derivative: Value,
}

impl Program {
    pub fn push(&mut self, op: Op) -> Value {
        self.ops.push(op);
        Value::try_from(self.ops.len() - 1).expect("a tape has fewer than 2^32 operations")
    }

    pub fn push_sum(&mut self, terms: &[Term]) -> Value {
        self.push_terms(terms.iter().copied())
    }

    pub fn push_terms(&mut self, terms: impl Iterator<Item = Term>) -> Value {
        let start = self.terms.len() as u32;
        self.terms.extend(terms);
        let end = u32::try_from(self.terms.len()).expect("a tape has fewer than 2^32 terms");
        self.push(Op::Sum(start, end))
    }

    pub fn op(&self, value: Value) -> Op {
        self.ops[value as usize]
    }

    /// The terms of `value`; none unless it is a sum.
    pub fn terms_of(&self, value: Value) -> &[Term] {
        match self.op(value) {
            Op::Sum(start, end) => &self.terms[start as usize..end as usize],
            _ => &[],
        }
    }

    /// Calls `visit` on everything that `value` reads.
    #[inline]
    pub fn for_operands(&self, value: Value, mut visit: impl FnMut(Value)) {
        match self.op(value) {
            Op::Input | Op::Constant(_) => {}
            Op::Sum(..) => self.terms_of(value).iter().for_each(|term| {
                visit(term.a);
                visit(term.b);
            }),
            Op::Unary(_, a) | Op::Powi(a, _) => visit(a),
            Op::Binary(_, a, b) => [a, b].into_iter().for_each(visit),
            Op::Select(a, b, c) => [a, b, c].into_iter().for_each(visit),
        }
    }

    /// For each value, whether one of `roots` depends on it.
    pub fn reachable(&self, roots: impl IntoIterator<Item = Value>) -> Vec<bool> {
        let mut reached = vec![false; self.ops.len()];
        roots.into_iter().for_each(|root| reached[root as usize] = true);
        for value in (0..self.ops.len()).rev() {
            if reached[value] {
                self.for_operands(value as Value, |operand| reached[operand as usize] = true);
            }
        }
        reached
    }
}

//! Reverse-mode differentiation, done once, at compile time.

use std::cell::RefCell;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::symbol::{Builder, Symbol};
use super::{DENSE_TERMS, ONE, Op, Program, Term, Value};
use crate::{BinaryOp, Scalar, slopes};

/// A sparse gradient: variables in ascending order, each with its slope as a linear term.
pub(crate) type Gradient = Vec<(u32, Term)>;

/// The first budget for a Jacobian, in chain-rule steps for each operation and term of the program.
/// Rows that share little need about one.
const FIRST_BUDGET: usize = 3;

/// Appends the gradient of each root.
///
/// A sweep for each root repeats the work on what the roots share. Differentiating shared values
/// first avoids that, but is quadratic on a long shared recurrence. The two take turns on a growing
/// budget, so the result is within a constant factor of the better one.
pub(crate) fn jacobian(program: &Program, roots: &[Value]) -> (Program, Vec<Gradient>) {
    let mut budget = FIRST_BUDGET * (program.ops.len() + program.terms.len() + roots.len());
    loop {
        let attempt = |shared: &[Value]| Sweeper::new(program.clone()).rows(shared, roots, budget);
        if let Some(result) = attempt(&[]).or_else(|| attempt(&shared_values(program, roots))) {
            return result;
        }
        budget *= 4;
    }
}

/// Appends the sum of each root's gradient times its weight, and returns a new sum for each
/// variable.
pub(crate) fn weighted_gradient(
    program: Program,
    seeds: impl IntoIterator<Item = (Value, Value)>,
) -> (Program, Vec<Value>) {
    let mut gradient = vec![None; program.variables];
    let mut sweeper = Sweeper::new(program);
    seeds.into_iter().for_each(|(root, weight)| sweeper.add(root, Term::of(weight)));
    sweeper.sweep(|builder, variable, terms| {
        gradient[variable as usize] = Some(builder.program.push_sum(terms));
    });
    let mut program = sweeper.builder.into_inner().program;
    let or_zero = |sum: Option<_>| sum.unwrap_or_else(|| program.push_sum(&[Term::constant(0.0)]));
    let gradient = gradient.into_iter().map(or_zero).collect();
    (program, gradient)
}

/// The values that several roots or shared values depend on, in ascending order.
fn shared_values(program: &Program, roots: &[Value]) -> Vec<Value> {
    const UNUSED: Value = Value::MAX;
    let mut owners = vec![UNUSED; program.ops.len()];
    let mut is_shared = vec![false; program.ops.len()];
    for &root in roots {
        is_shared[root as usize] = owners[root as usize] != UNUSED;
        owners[root as usize] = root;
    }
    for value in (0..program.ops.len()).rev() {
        let owner = if is_shared[value] { value as Value } else { owners[value] };
        program.for_operands(value as Value, |operand| {
            let operand = operand as usize;
            is_shared[operand] |= owners[operand] != UNUSED && owners[operand] != owner;
            owners[operand] = owner;
        });
    }
    let computed = program.variables + 1..program.ops.len();
    computed.filter(|&value| is_shared[value]).map(|value| value as Value).collect()
}

/// Ends a list of contributions.
const END: u32 = u32::MAX;

/// Carries adjoints from the roots down to the variables.
struct Sweeper {
    builder: RefCell<Builder>,
    /// The values that have an adjoint to pass on, the latest first.
    pending: BinaryHeap<Value>,
    /// For each value, the head of its list in `contributions`.
    heads: Vec<u32>,
    contributions: Vec<(Term, u32)>,
    /// Values whose gradient is known, where a sweep takes the short cut.
    finished: FxHashMap<Value, Gradient>,
    /// The steps of the chain rule so far.
    work: usize,
}

impl Sweeper {
    fn new(program: Program) -> Self {
        Self {
            pending: BinaryHeap::new(),
            heads: vec![END; program.ops.len()],
            contributions: Vec::new(),
            finished: FxHashMap::default(),
            work: 0,
            builder: RefCell::new(Builder::new(program)),
        }
    }

    /// The gradients of `roots` by way of those of `shared`, unless that exceeds the budget.
    fn rows(
        mut self,
        shared: &[Value],
        roots: &[Value],
        budget: usize,
    ) -> Option<(Program, Vec<Gradient>)> {
        for &value in shared {
            let gradient = self.gradient(value, budget)?;
            self.finished.insert(value, gradient);
        }
        let rows = roots.iter().map(|&root| self.gradient(root, budget)).collect::<Option<_>>()?;
        Some((self.builder.into_inner().program, rows))
    }

    fn gradient(&mut self, root: Value, budget: usize) -> Option<Gradient> {
        if self.work > budget {
            return None;
        }
        let mut gradient = Vec::new();
        self.add(root, Term::constant(1.0));
        self.sweep(|builder, variable, terms| {
            let slope = match *terms {
                [term] if term.is_linear() => term,
                _ => Term::of(builder.program.push_sum(terms)),
            };
            gradient.push((variable, slope));
        });
        gradient.reverse();
        Some(gradient)
    }

    /// Passes on all pending adjoints. Each variable that they reach is handed to `reached` with
    /// the terms of its slope, in descending order.
    fn sweep(&mut self, mut reached: impl FnMut(&mut Builder, u32, &[Term])) {
        let mut terms = Vec::new();
        while let Some(value) = self.pending.pop() {
            self.take_contributions(value, &mut terms);
            let builder = self.builder.get_mut();
            match *terms {
                [] => {}
                _ if value as usize <= builder.program.variables => {
                    reached(builder, value - 1, &terms);
                }
                [adjoint] => self.pass_on(value, adjoint),
                _ => {
                    let adjoint = Term::of(builder.program.push_sum(&terms));
                    self.pass_on(value, adjoint);
                }
            }
        }
        self.contributions.clear();
    }

    /// Moves the contributions to the adjoint of `value` into `terms`, joining like terms.
    fn take_contributions(&mut self, value: Value, terms: &mut Vec<Term>) {
        terms.clear();
        let mut link = std::mem::replace(&mut self.heads[value as usize], END);
        while let Some(&(term, next)) = self.contributions.get(link as usize) {
            terms.push(term);
            link = next;
        }
        terms.sort_by_key(|term| (term.a, term.b));
        terms.dedup_by(|term, kept| {
            let alike = (term.a, term.b) == (kept.a, kept.b);
            kept.k += if alike { term.k } else { 0.0 };
            alike
        });
        terms.retain(|term| term.k != 0.0);
    }

    /// The chain rule: adds `adjoint` times each slope of `value` to that operand's adjoint.
    fn pass_on(&mut self, value: Value, mut adjoint: Term) {
        // The rows of a matrix multiply out their adjoints once, and not in every term.
        let builder = self.builder.get_mut();
        let terms = builder.program.terms_of(value);
        if terms.len() >= DENSE_TERMS && terms.iter().all(|term| term.is_linear()) {
            adjoint = builder.linear(adjoint);
        }
        if let Some(gradient) = self.finished.remove(&value) {
            gradient.iter().for_each(|&(variable, slope)| self.chain(variable + 1, adjoint, slope));
            self.finished.insert(value, gradient);
        } else if let Op::Sum(start, end) = self.builder.get_mut().program.op(value) {
            for index in start..end {
                let Term { k, a, b } = self.builder.get_mut().program.terms[index as usize];
                if a == b {
                    self.chain(a, adjoint, Term::of(a).scaled(2.0 * k));
                } else {
                    self.chain(a, adjoint, Term::of(b).scaled(k));
                    self.chain(b, adjoint, Term::of(a).scaled(k));
                }
            }
        } else {
            for (operand, slope) in self.slopes(value).into_iter().flatten() {
                self.chain(operand, adjoint, slope);
            }
        }
    }

    /// The operands of `value`, which is no sum, with its slope along each.
    fn slopes(&self, value: Value) -> [Option<(Value, Term)>; 2] {
        let symbol = |value| Symbol::new(&self.builder, value);
        let varies = |value| !symbol(value).term.is_constant();
        let op = self.builder.borrow().program.op(value);
        let result = symbol(value);
        let slopes = match op {
            Op::Input | Op::Constant(_) | Op::Sum(..) => [None, None],
            Op::Unary(op, a) => [Some((a, slopes::unary(op, symbol(a), result))), None],
            Op::Powi(a, n) => [Some((a, slopes::power(symbol(a), n))), None],
            // The slope of `k / b` is `-(k / b)^2 / k`, which saves a division.
            Op::Binary(BinaryOp::Div, a, b) if !varies(a) && is_moderate(symbol(a).term.k) => {
                [Some((b, result * result * -symbol(a).recip())), None]
            }
            Op::Binary(op, a, b) => [
                varies(a).then(|| (a, slopes::left(op, symbol(a), symbol(b)))),
                varies(b).then(|| (b, slopes::right(op, symbol(a), symbol(b), result))),
            ],
            Op::Select(condition, a, b) => [
                varies(a).then(|| (a, symbol(condition).select(1.0, 0.0))),
                varies(b).then(|| (b, symbol(condition).select(0.0, 1.0))),
            ],
        };
        slopes.map(|slope| slope.map(|(operand, slope)| (operand, slope.term)))
    }

    fn chain(&mut self, operand: Value, adjoint: Term, slope: Term) {
        if operand != ONE {
            let contribution = self.builder.get_mut().times(adjoint, slope);
            self.add(operand, contribution);
        }
    }

    fn add(&mut self, value: Value, contribution: Term) {
        let head = &mut self.heads[value as usize];
        if *head == END {
            self.pending.push(value);
        }
        self.contributions.push((contribution, *head));
        *head = (self.contributions.len() - 1) as u32;
        self.work += 1;
    }
}

/// Whether `k` is so near 1 that a factor `k^2` hardly narrows the range of floats.
fn is_moderate(k: f64) -> bool {
    (1e-20..1e20).contains(&k.abs())
}

//! Values and sparse Jacobians at one point.
//!
//! Operations that do not depend on each other are sorted into runs of one kind, so that an opcode
//! is decoded once for each run, and results are stored one after another.

use std::ops::Range;
use std::sync::Arc;

use crate::dual::Real;
use crate::program::{self, ONE, Op, Program, Term, Value};
use crate::{BinaryOp, Graph, NodeId, Scalar, UnaryOp};

/// Evaluates functions and their sparse Jacobian at one point, without allocating.
///
/// The values are those of [`Graph::evaluate`] to the last bit. Clones share the compiled tape.
///
/// ```
/// use ecc_ad::{PointEvaluator, Tracer};
///
/// let tracer = Tracer::new();
/// let (x, y) = (tracer.variable(0), tracer.variable(1));
/// let roots = [tracer.node(x * y), tracer.node(3.0 * y)];
/// let mut evaluator = PointEvaluator::new(&tracer.finish()?, 2, &roots);
///
/// assert!(evaluator.values(&[2.0, 5.0]).eq([10.0, 15.0]));
/// assert!(evaluator.jacobian().eq([5.0, 2.0, 3.0]));
/// assert_eq!((evaluator.row_starts(), evaluator.columns()), (&[0, 2, 3][..], &[0, 1, 1][..]));
/// # Ok::<(), ecc_ad::MixedTracers>(())
/// ```
#[derive(Clone, Debug)]
pub struct PointEvaluator {
    tape: Arc<Tape>,
    slots: Vec<f64>,
}

#[derive(Debug, Default)]
struct Tape {
    variables: usize,
    value_runs: Vec<Run>,
    derivative_runs: Vec<Run>,
    terms: Vec<Term>,
    /// The slots that each operation reads; for a long sum, its range of terms.
    operands: Vec<[u32; 3]>,
    roots: Vec<Value>,
    /// Each entry of the Jacobian as a factor and a slot. Constant entries need no operation.
    entries: Vec<(f64, Value)>,
    row_starts: Vec<usize>,
    columns: Vec<usize>,
}

/// Operations of one kind that read only earlier runs.
#[derive(Debug)]
struct Run {
    kind: Kind,
    slots: Range<usize>,
    /// Where the run begins in `terms` or in `operands`, whichever its kind reads.
    start: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Difference,
    /// Sums of one, two or three terms.
    Short(u8),
    Linear,
    Long,
    Powi,
    Select,
    Unary(UnaryOp),
    Binary(BinaryOp),
}

impl Kind {
    fn of(program: &Program, value: Value) -> Option<Self> {
        Some(match (program.op(value), program.terms_of(value)) {
            (Op::Input | Op::Constant(_), _) => return None,
            (Op::Unary(op, _), _) => Self::Unary(op),
            (Op::Binary(op, ..), _) => Self::Binary(op),
            (Op::Powi(..), _) => Self::Powi,
            (Op::Select(..), _) => Self::Select,
            (_, [Term { k: 1.0, b: ONE, .. }, Term { k: -1.0, b: ONE, .. }]) => Self::Difference,
            (_, terms @ ([_] | [_, _] | [_, _, _])) => Self::Short(terms.len() as u8),
            (_, terms) if terms.iter().all(|term| term.is_linear()) => Self::Linear,
            _ => Self::Long,
        })
    }

    /// A number that differs between kinds.
    fn code(self) -> u8 {
        match self {
            Self::Difference => 0,
            Self::Short(length) => length,
            Self::Linear => 4,
            Self::Long => 5,
            Self::Powi => 6,
            Self::Select => 7,
            Self::Unary(op) => 64 + op as u8,
            Self::Binary(op) => 128 + op as u8,
        }
    }
}

impl PointEvaluator {
    /// Compiles the functions `roots` of `graph`.
    ///
    /// # Panics
    /// If a root depends on a variable with an index of `variables` or more.
    pub fn new(graph: &Graph, variables: usize, roots: &[NodeId]) -> Self {
        let (program, roots) = program::lower(graph, variables, roots);
        let (program, rows) = program::jacobian(&program, &roots);
        let entries = || rows.iter().flatten();
        let live = program.reachable(entries().map(|(_, slope)| slope.a).chain(roots.clone()));

        // The inputs and constants come first, then the operations in the order that they run.
        let mut tape = Tape { variables, ..Tape::default() };
        let mut slots = Vec::with_capacity(program.ops.len());
        let mut slot_of = vec![ONE; program.ops.len()];
        for (value, &op) in program.ops.iter().enumerate() {
            slot_of[value] = slots.len() as Value;
            match op {
                Op::Constant(constant) => slots.push(constant),
                Op::Input => slots.push(f64::NAN),
                _ => {}
            }
        }
        let mut previous = None;
        for (run, value, kind) in sorted_into_runs(&program, &live) {
            let starts_run = previous.replace(run) != Some(run);
            tape.push(&program, value, kind, starts_run.then_some(slots.len()), &slot_of);
            slot_of[value as usize] = slots.len() as Value;
            slots.push(f64::NAN);
        }

        tape.roots = roots.iter().map(|&root| slot_of[root as usize]).collect();
        tape.entries = entries().map(|(_, slope)| (slope.k, slot_of[slope.a as usize])).collect();
        tape.columns = entries().map(|&(variable, _)| variable as usize).collect();
        tape.row_starts.push(0);
        for (index, row) in rows.iter().enumerate() {
            tape.row_starts.push(tape.row_starts[index] + row.len());
        }
        Self { tape: Arc::new(tape), slots }
    }

    /// The value of each root at `x`.
    ///
    /// # Panics
    /// If `x` does not have one value for each variable.
    pub fn values(&mut self, x: &[f64]) -> impl ExactSizeIterator<Item = f64> {
        let Self { tape, slots } = self;
        slots[1..=tape.variables].copy_from_slice(x);
        tape.execute::<false>(&tape.value_runs, slots);
        tape.roots.iter().map(|&root| slots[root as usize])
    }

    /// The entries of the Jacobian, row after row, at the point last given to
    /// [`values`](Self::values).
    pub fn jacobian(&mut self) -> impl ExactSizeIterator<Item = f64> {
        let Self { tape, slots } = self;
        tape.execute::<true>(&tape.derivative_runs, slots);
        tape.entries.iter().map(|&(k, slot)| k * slots[slot as usize])
    }

    /// Where each row begins among the entries, and last their number.
    pub fn row_starts(&self) -> &[usize] {
        &self.tape.row_starts
    }

    /// The variable of each entry, ascending within a row.
    pub fn columns(&self) -> &[usize] {
        &self.tape.columns
    }

    /// The number of elementary steps for the values and the Jacobian.
    pub fn cost(&self) -> usize {
        let Tape { variables, terms, operands, roots, entries, .. } = &*self.tape;
        variables + terms.len() + operands.len() + roots.len() + entries.len()
    }
}

/// The live operations, each after a key that it shares with its run: by phase, depth and kind.
fn sorted_into_runs(program: &Program, live: &[bool]) -> Vec<(u64, Value, Kind)> {
    let mut depths = vec![0_u32; program.ops.len()];
    let mut order = Vec::with_capacity(program.ops.len());
    for value in (0..program.ops.len() as Value).filter(|&value| live[value as usize]) {
        let Some(kind) = Kind::of(program, value) else { continue };
        let is_derivative = value >= program.first_derivative;
        let mut depth = 0;
        program.for_operands(value, |operand| {
            if (operand >= program.first_derivative) == is_derivative {
                depth = depth.max(depths[operand as usize]);
            }
        });
        depths[value as usize] = depth + 1;
        let run = u64::from(is_derivative) << 40 | u64::from(depth) << 8 | u64::from(kind.code());
        order.push((run, value, kind));
    }
    order.sort_by_key(|&(run, ..)| run);
    order
}

impl Tape {
    /// Appends an operation to the last run, or to a new one that starts at the slot `new_run`.
    fn push(
        &mut self,
        program: &Program,
        value: Value,
        kind: Kind,
        new_run: Option<usize>,
        slot_of: &[Value],
    ) {
        let is_derivative = value >= program.first_derivative;
        let runs = if is_derivative { &mut self.derivative_runs } else { &mut self.value_runs };
        if let Some(slot) = new_run {
            let is_short = matches!(kind, Kind::Short(_));
            let start = if is_short { self.terms.len() } else { self.operands.len() };
            runs.push(Run { kind, slots: slot..slot, start });
        }
        if let Some(run) = runs.last_mut() {
            run.slots.end += 1;
        }

        let slot = |value: Value| slot_of[value as usize];
        let terms = program.terms_of(value);
        let operands = match program.op(value) {
            Op::Unary(_, a) => [slot(a), 0, 0],
            Op::Binary(_, a, b) => [slot(a), slot(b), 0],
            Op::Powi(a, n) => [slot(a), n.cast_unsigned(), 0],
            Op::Select(a, b, c) => [a, b, c].map(slot),
            _ if kind == Kind::Difference => [slot(terms[0].a), slot(terms[1].a), 0],
            _ => {
                let start = self.terms.len() as u32;
                self.terms.extend(terms.iter().map(|t| Term { a: slot(t.a), b: slot(t.b), ..*t }));
                [start, self.terms.len() as u32, 0]
            }
        };
        if !matches!(kind, Kind::Short(_)) {
            self.operands.push(operands);
        }
    }

    /// With `CHAIN`, a term with a zero factor is zero whatever the other factor.
    fn execute<const CHAIN: bool>(&self, runs: &[Run], slots: &mut [f64]) {
        for run in runs {
            let (known, results) = slots[..run.slots.end].split_at_mut(run.slots.start);
            let at = |slot: u32| known[slot as usize];
            let terms = |[start, end, _]: [u32; 3]| &self.terms[start as usize..end as usize];
            match run.kind {
                Kind::Short(1) => self.short_sums::<CHAIN, 1>(run, known, results),
                Kind::Short(2) => self.short_sums::<CHAIN, 2>(run, known, results),
                Kind::Short(_) => self.short_sums::<CHAIN, 3>(run, known, results),
                Kind::Long if CHAIN => {
                    self.map(run, results, |range| long_sum(terms(range), known))
                }
                Kind::Long => self.map(run, results, |range| sum::<CHAIN>(terms(range), known)),
                Kind::Linear => self.map(run, results, |range| {
                    terms(range).iter().map(|term| term.k * at(term.a)).sum()
                }),
                Kind::Difference => self.map(run, results, |[a, b, _]| at(a) - at(b)),
                Kind::Binary(BinaryOp::Div) => self.map(run, results, |[a, b, _]| at(a) / at(b)),
                Kind::Binary(op) => self.map(run, results, |[a, b, _]| op.apply(at(a), at(b))),
                Kind::Unary(UnaryOp::Sqrt) => self.map(run, results, |[a, ..]| at(a).sqrt()),
                Kind::Unary(op) => self.map(run, results, |[a, ..]| op.apply(at(a))),
                Kind::Powi => self.map(run, results, |[a, n, _]| match n.cast_signed() {
                    3 => at(a) * (at(a) * at(a)),
                    n => Scalar::powi(at(a), n),
                }),
                Kind::Select => self.map(run, results, |[a, b, c]| at(a).select(at(b), at(c))),
            }
        }
    }

    #[inline(always)]
    fn map(&self, run: &Run, results: &mut [f64], operation: impl Fn([u32; 3]) -> f64) {
        for (result, &operands) in results.iter_mut().zip(&self.operands[run.start..]) {
            *result = operation(operands);
        }
    }

    #[inline(always)]
    fn short_sums<const CHAIN: bool, const N: usize>(
        &self,
        run: &Run,
        known: &[f64],
        results: &mut [f64],
    ) {
        for (result, terms) in results.iter_mut().zip(self.terms[run.start..].as_chunks::<N>().0) {
            *result = sum::<CHAIN>(terms, known);
        }
    }
}

#[inline(always)]
fn sum<const CHAIN: bool>(terms: &[Term], slots: &[f64]) -> f64 {
    let sum: f64 = terms.iter().map(|t| t.k * (slots[t.a as usize] * slots[t.b as usize])).sum();
    if CHAIN && sum.is_nan() { careful_sum(terms, slots) } else { sum }
}

/// A derivative's terms may be added in any order, and groups of them need not wait for each other.
#[inline(always)]
fn long_sum(terms: &[Term], slots: &[f64]) -> f64 {
    let (groups, rest) = terms.as_chunks::<4>();
    let total = groups
        .iter()
        .fold(sum::<false>(rest, slots), |total, group| total + sum::<false>(group, slots));
    if total.is_nan() { careful_sum(terms, slots) } else { total }
}

#[cold]
fn careful_sum(terms: &[Term], slots: &[f64]) -> f64 {
    terms.iter().map(|t| t.k * slots[t.a as usize].chain(slots[t.b as usize])).sum()
}

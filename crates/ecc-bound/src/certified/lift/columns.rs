//! The growing list of columns, in which equal definitions share one.

use ecc_core::Domain;
use ecc_interval::Interval;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Condition;
use crate::Error;
use crate::certified::Definition;
use crate::certified::affine::{Affine, Term, is_whole};
use crate::certified::formula::Step;
use crate::certified::model::{Column, is_whole_sum};

/// The caller is asked whether to stop after about this many nodes or terms.
const POLLING_STEPS: usize = 4096;

type Key = SmallVec<[u64; 4]>;

pub(super) struct Lifter<'a> {
    pub columns: Vec<Column>,
    /// The rows so far.
    pub conditions: Vec<Condition>,
    known: FxHashMap<Key, usize>,
    interrupt: &'a mut dyn FnMut() -> bool,
    steps: usize,
}

impl<'a> Lifter<'a> {
    pub fn new(variables: Vec<(Domain, Interval)>, interrupt: &'a mut dyn FnMut() -> bool) -> Self {
        let columns = variables.into_iter().map(|(domain, range)| {
            let column = Column { definition: Definition::Variable, domain, range, switch: None };
            Column { range: column.members(range), ..column }
        });
        let (columns, known) = (columns.collect(), FxHashMap::default());
        Self { columns, conditions: Vec::new(), known, interrupt, steps: 0 }
    }

    pub fn check_interrupt(&mut self, steps: usize) -> Result<(), Error> {
        self.steps += 1 + steps;
        if self.steps >= POLLING_STEPS {
            self.steps = 0;
            if (self.interrupt)() {
                return Err(Error::Interrupted);
            }
        }
        Ok(())
    }

    pub fn range(&self, sum: &Affine) -> Interval {
        sum.image(|j| self.columns[j].range)
    }

    /// The column with this definition.
    pub fn push(&mut self, definition: Definition) -> usize {
        let new = self.columns.len();
        if let Some(key) = key(&definition) {
            let column = *self.known.entry(key).or_insert(new);
            if column != new {
                return column;
            }
        }
        let is_integer = |j: usize| self.columns[j].domain == Domain::Integer;
        let is_integer = match &definition {
            Definition::Product(a, b) => is_integer(*a) && is_integer(*b),
            Definition::Linear(sum) => {
                is_whole(sum.constant) && is_whole_sum(&sum.terms, &self.columns)
            }
            _ => false,
        };
        let domain = if is_integer { Domain::Integer } else { Domain::Continuous };
        let range = definition.image(|j| self.columns[j].range);
        self.columns.push(Column { definition, domain, range, switch: None });
        new
    }

    /// A collected sum as a multiple of one column.
    pub fn as_term(&mut self, sum: Affine) -> Term {
        if let Some(term) = sum.as_term() {
            term
        } else if sum.terms.first().is_some_and(|term| term.1.upper() < 0.0) {
            (self.push(Definition::Linear(sum.negated())), -Interval::ONE)
        } else {
            (self.push(Definition::Linear(sum)), Interval::ONE)
        }
    }

    /// A collected sum as one column.
    pub fn as_column(&mut self, sum: Affine) -> usize {
        match sum.as_term() {
            Some((column, Interval::ONE)) => column,
            _ => self.push(Definition::Linear(sum)),
        }
    }

    /// A column as a base and an exponent, which is 1 for all but powers.
    pub fn as_power(&self, column: usize) -> (usize, f64) {
        match &self.columns[column].definition {
            Definition::Curve(curve) => {
                curve.as_power().map_or((column, 1.0), |p| (curve.inputs[0], p))
            }
            _ => (column, 1.0),
        }
    }
}

/// What identifies a definition. One with an inexact number has no key, since two numbers in one
/// interval need not be equal.
fn key(definition: &Definition) -> Option<Key> {
    let bits = |number: Interval| number.is_point().then(|| (number.lower() + 0.0).to_bits());
    match definition {
        Definition::Variable | Definition::Opaque(_) => None,
        Definition::Product(a, b) => Some(smallvec![0, *a as u64, *b as u64]),
        Definition::Quotient(a, b) => Some(smallvec![1, *a as u64, *b as u64]),
        Definition::Linear(sum) => {
            let mut key = smallvec![2, bits(sum.constant)?];
            for &(j, coefficient) in &sum.terms {
                Key::extend(&mut key, [j as u64, bits(coefficient)?]);
            }
            Some(key)
        }
        Definition::Curve(curve) => {
            let mut key: Key = smallvec![3, curve.inputs[0] as u64];
            for step in &curve.steps[1..] {
                key.extend(match *step {
                    Step::Constant(value) => [0, bits(value)?],
                    Step::Unary(op, a) => [1 | (op as u64) << 8, a as u64],
                    Step::Binary(op, a, b) => [2 | (op as u64) << 8, (a as u64) << 32 | b as u64],
                    Step::Powi(a, n) => [3 | (a as u64) << 8, n.cast_unsigned().into()],
                    Step::Entropy(a) => [4, a as u64],
                    Step::Input(_) | Step::Select(..) => return None,
                });
            }
            Some(key)
        }
    }
}

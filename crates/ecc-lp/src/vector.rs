//! A vector that knows where its nonzeros are.

use crate::lists::{Entry, refill};

/// In the scaled program, a result below this is dropped. A larger limit saves a few percent of the
/// work, but the entries that it drops spoil duals and rays where bounds are wide.
pub(crate) const NEGLIGIBLE: f64 = 1e-17;

/// Stands in for a zero that is listed, so that it is not listed twice.
const CANCELLED: f64 = 1e-100;

/// `indices` names each nonzero of `values` once.
#[derive(Clone, Debug, Default)]
pub(crate) struct Vector {
    pub values: Vec<f64>,
    pub indices: Vec<usize>,
}

impl Vector {
    pub fn reset(&mut self, len: usize) {
        refill(&mut self.values, len, 0.0);
        self.indices.clear();
    }

    pub fn clear(&mut self) {
        if 4 * self.indices.len() > self.values.len() {
            self.values.fill(0.0);
        } else {
            self.indices.iter().for_each(|&i| self.values[i] = 0.0);
        }
        self.indices.clear();
    }

    #[inline]
    pub fn add(&mut self, i: usize, term: f64) {
        let value = &mut self.values[i];
        if *value == 0.0 {
            self.indices.push(i);
        }
        let sum = *value + term;
        *value = if sum == 0.0 { CANCELLED } else { sum };
    }

    pub fn add_multiple(&mut self, factor: f64, entries: &[Entry]) {
        entries.iter().for_each(|&(i, value)| self.add(i, factor * value));
    }

    /// Lists the nonzeros anew, after `values` was written directly.
    pub fn find_nonzeros(&mut self) {
        self.indices.resize(self.values.len(), 0);
        let mut count = 0;
        for (i, &value) in self.values.iter().enumerate() {
            self.indices[count] = i;
            count += usize::from(value != 0.0);
        }
        self.indices.truncate(count);
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry> + '_ {
        self.indices.iter().map(|&i| (i, self.values[i]))
    }

    pub fn largest(&self) -> f64 {
        self.entries().fold(0.0, |largest, (_, value)| value.abs().max(largest))
    }
}

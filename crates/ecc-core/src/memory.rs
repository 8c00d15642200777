//! What a costly function has answered, by its points.

use std::collections::HashMap;

/// Each of the two generations takes up to about this many bytes.
const MOST_BYTES: usize = 100_000_000;
/// What an entry takes besides its numbers.
const BYTES_PER_ENTRY: usize = 100;

/// Remembers values by the exact point. When it grows large, it forgets the older half.
#[derive(Debug, Default)]
pub struct Memory {
    newer: HashMap<Vec<u64>, Vec<f64>>,
    older: HashMap<Vec<u64>, Vec<f64>>,
    bytes: usize,
}

impl Memory {
    /// What was last stored for `x`, unless it has been forgotten.
    pub fn get(&self, x: &[f64]) -> Option<&[f64]> {
        let key = key(x);
        self.newer.get(&key).or_else(|| self.older.get(&key)).map(Vec::as_slice)
    }

    /// Stores `values` for `x`.
    pub fn put(&mut self, x: &[f64], values: Vec<f64>) {
        if self.bytes > MOST_BYTES {
            (self.older, self.bytes) = (std::mem::take(&mut self.newer), 0);
        }
        self.bytes += size_of_val(x) + size_of_val(&values[..]) + BYTES_PER_ENTRY;
        self.newer.insert(key(x), values);
    }
}

/// Adding 0 turns -0 into 0.
fn key(x: &[f64]) -> Vec<u64> {
    x.iter().map(|x| (x + 0.0).to_bits()).collect()
}

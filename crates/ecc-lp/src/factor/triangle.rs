//! A triangular matrix with its rows and columns in any order, and solves with it.

use crate::lists::{Entry, Lists, NONE, refill};
use crate::vector::{NEGLIGIBLE, Vector};

#[derive(Clone, Debug, Default)]
pub(super) struct Triangle {
    /// The entries off the diagonal.
    pub columns: Lists,
    pub rows: Lists,
    pub pivots: Pivots,
}

/// The diagonal, and the order in which the matrix is triangular.
#[derive(Clone, Debug, Default)]
pub(super) struct Pivots {
    pub diagonal: Vec<f64>,
    /// The index at each rank. An index that has moved to the end leaves `NONE`.
    order: Vec<usize>,
    ranks: Vec<usize>,
    /// A bit for each rank that a solve has yet to visit. All are clear between solves.
    pending: Vec<u64>,
}

impl Triangle {
    /// Takes the entries off the diagonal as pairs of a column and an entry, and the pivots in order.
    pub fn load(
        &mut self,
        entries: impl Iterator<Item = (usize, Entry)> + Clone,
        pivots: impl ExactSizeIterator<Item = Entry>,
    ) {
        let size = pivots.len();
        self.columns.sort_from(size, entries.clone());
        self.rows.sort_from(size, entries.map(|(column, (row, value))| (row, (column, value))));
        let Pivots { diagonal, order, ranks, pending } = &mut self.pivots;
        diagonal.resize(size, 0.0);
        ranks.resize(size, 0);
        order.clear();
        for (rank, (i, pivot)) in pivots.enumerate() {
            (diagonal[i], ranks[i]) = (pivot, rank);
            order.push(i);
        }
        refill(pending, size.div_ceil(64), 0);
    }

    /// Empties row `p`, replaces column `p`, and moves both to the end of the order.
    pub fn replace(&mut self, p: usize, column: &[Entry], pivot: f64) {
        for &(row, _) in self.columns.get(p) {
            self.rows.remove(row, |entry| entry.0 == p);
        }
        for &(column, _) in self.rows.get(p) {
            self.columns.remove(column, |entry| entry.0 == p);
        }
        self.columns.clear_list(p);
        self.rows.clear_list(p);
        for &(row, value) in column.iter().filter(|entry| entry.0 != p) {
            self.columns.push(p, (row, value));
            self.rows.push(row, (p, value));
        }
        let Pivots { diagonal, order, ranks, pending } = &mut self.pivots;
        order[ranks[p]] = NONE;
        (diagonal[p], ranks[p]) = (pivot, order.len());
        order.push(p);
        pending.resize(order.len().div_ceil(64), 0);
    }
}

impl Pivots {
    /// Solves in place, by subtracting a multiple of `lines[i]` for each nonzero `i`. Returns the work.
    ///
    /// While the vector is sparse, a set of bits leads from one nonzero to the next. Once that has
    /// cost as much as a sweep over all ranks would, a sweep does the rest.
    pub fn solve<const BACKWARD: bool>(&mut self, lines: &Lists, vector: &mut Vector) -> usize {
        let (len, words) = (self.order.len(), self.pending.len());
        let mut marked = vector.indices.len();
        let mut swept = 0..len;
        if 4 * marked < len {
            vector.indices.drain(..).for_each(|i| mark(&mut self.pending, self.ranks[i]));
            swept = 0..0;
            'words: for step in 0..words {
                let word = if BACKWARD { words - 1 - step } else { step };
                while self.pending[word] != 0 {
                    let bits = self.pending[word];
                    let bit = if BACKWARD { bits.ilog2() } else { bits.trailing_zeros() };
                    self.pending[word] ^= 1 << bit;
                    let rank = 64 * word + bit as usize;
                    let line = self.eliminate(self.order[rank], lines, vector);
                    marked += 1 + line.len();
                    if 2 * marked > len {
                        self.pending.fill(0);
                        swept = if BACKWARD { 0..rank } else { rank + 1..len };
                        break 'words;
                    }
                    line.iter().for_each(|&(i, _)| mark(&mut self.pending, self.ranks[i]));
                }
            }
        } else {
            vector.indices.clear();
            marked = 0;
        }

        let mut work = 10 + words + 3 * marked + swept.len();
        for step in 0..swept.len() {
            let i = self.order[if BACKWARD { swept.end - 1 - step } else { swept.start + step }];
            if i != NONE && vector.values[i] != 0.0 {
                work += self.eliminate(i, lines, vector).len();
            }
        }
        work + 8 * vector.indices.len()
    }

    /// Finishes component `i`, and returns the entries that it changed.
    #[inline(always)]
    fn eliminate<'a>(&self, i: usize, lines: &'a Lists, vector: &mut Vector) -> &'a [Entry] {
        let values = &mut vector.values[..];
        if values[i].abs() < NEGLIGIBLE {
            values[i] = 0.0;
            return &[];
        }
        let x = values[i] / self.diagonal[i];
        values[i] = x;
        if x != 0.0 {
            vector.indices.push(i);
        }
        let line = lines.get(i);
        line.iter().for_each(|&(k, value)| values[k] -= x * value);
        line
    }
}

fn mark(bits: &mut [u64], rank: usize) {
    bits[rank / 64] |= 1 << (rank % 64);
}

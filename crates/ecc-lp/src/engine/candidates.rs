//! The rows that may leave the basis, or the variables that may enter it.

use crate::lists::refill;

/// A list of the indices with a positive merit, so that pricing need not look at the others.
#[derive(Clone, Debug, Default)]
pub(super) struct Candidates {
    /// Indices and their merits.
    list: Vec<(usize, f64)>,
    /// One more than each index's place in the list, or zero.
    places: Vec<usize>,
}

impl Candidates {
    pub fn reset(&mut self, len: usize) {
        self.list.clear();
        refill(&mut self.places, len, 0);
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    #[inline]
    pub fn set(&mut self, index: usize, merit: f64) {
        let place = self.places[index];
        if merit > 0.0 {
            if place == 0 {
                self.list.push((index, merit));
                self.places[index] = self.list.len();
            } else {
                self.list[place - 1].1 = merit;
            }
        } else if place != 0 {
            self.list.swap_remove(place - 1);
            if let Some(&(moved, _)) = self.list.get(place - 1) {
                self.places[moved] = place;
            }
            self.places[index] = 0;
        }
    }

    pub fn best(&self) -> Option<usize> {
        let (mut best, mut greatest) = (None, 0.0);
        for &(index, merit) in &self.list {
            if merit > greatest {
                (best, greatest) = (Some(index), merit);
            }
        }
        best
    }
}

//! Rows or columns grouped by their number of entries.

use crate::lists::{NONE, refill};

/// Each bucket is a doubly linked list. The links of the buckets' heads follow those of the items.
#[derive(Clone, Debug, Default)]
pub(super) struct Buckets {
    items: usize,
    next: Vec<usize>,
    previous: Vec<usize>,
}

impl Buckets {
    pub fn reset(&mut self, items: usize, largest_count: usize) {
        self.items = items;
        refill(&mut self.next, items + largest_count + 1, NONE);
        self.previous.resize(items, NONE);
    }

    pub fn insert(&mut self, item: usize, count: usize) {
        let head = self.items + count;
        let first = std::mem::replace(&mut self.next[head], item);
        (self.previous[item], self.next[item]) = (head, first);
        if first != NONE {
            self.previous[first] = item;
        }
    }

    pub fn remove(&mut self, item: usize) {
        let (previous, next) = (self.previous[item], self.next[item]);
        self.next[previous] = next;
        if next != NONE {
            self.previous[next] = previous;
        }
    }

    pub fn with_count(&self, count: usize) -> impl Iterator<Item = usize> + '_ {
        let after = |link: usize| Some(self.next[link]).filter(|&item| item != NONE);
        std::iter::successors(after(self.items + count), move |&item| after(item))
    }
}

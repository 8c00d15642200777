//! Many short lists in one allocation: the rows or the columns of a sparse matrix.

/// An index and a value.
pub(crate) type Entry = (usize, f64);

/// Stands for no index.
pub(crate) const NONE: usize = usize::MAX;

/// Makes `vector` hold `len` copies of `value`, in the memory that it has.
pub(crate) fn refill<T: Clone>(vector: &mut Vec<T>, len: usize, value: T) {
    vector.clear();
    vector.resize(len, value);
}

#[derive(Clone, Copy, Debug, Default)]
struct Span {
    start: usize,
    end: usize,
    limit: usize,
}

/// A list that outgrows its place moves to the end, and leaves a gap until the next reset.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lists<T = Entry> {
    spans: Vec<Span>,
    items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    pub fn clear(&mut self) {
        self.spans.clear();
        self.items.clear();
    }

    pub fn push_list(&mut self, items: impl Iterator<Item = T>) {
        let start = self.items.len();
        self.items.extend(items);
        self.spans.push(Span { start, end: self.items.len(), limit: self.items.len() });
    }

    /// Makes `count` lists from pairs of a list's index and an item.
    pub fn sort_from(&mut self, count: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) {
        refill(&mut self.spans, count, Span::default());
        pairs.clone().for_each(|(list, _)| self.spans[list].limit += 1);
        let mut start = 0;
        for span in &mut self.spans {
            *span = Span { start, end: start, limit: start + span.limit };
            start = span.limit;
        }
        self.items.resize(start, T::default());
        pairs.for_each(|(list, item)| {
            let span = &mut self.spans[list];
            self.items[span.end] = item;
            span.end += 1;
        });
    }

    pub fn count(&self) -> usize {
        self.spans.len()
    }

    /// The number of items in all lists, with the gaps between them.
    pub fn size(&self) -> usize {
        self.items.len()
    }

    pub fn get(&self, list: usize) -> &[T] {
        let span = &self.spans[list];
        &self.items[span.start..span.end]
    }

    pub fn get_mut(&mut self, list: usize) -> &mut [T] {
        let span = &self.spans[list];
        &mut self.items[span.start..span.end]
    }

    #[inline]
    pub fn push(&mut self, list: usize, item: T) {
        if self.spans[list].end == self.spans[list].limit {
            self.grow(list);
        }
        let span = &mut self.spans[list];
        self.items[span.end] = item;
        span.end += 1;
    }

    fn grow(&mut self, list: usize) {
        let (old, start) = (self.spans[list], self.items.len());
        let len = old.end - old.start;
        let limit = start + 2 * len + 2;
        self.items.extend_from_within(old.start..old.end);
        self.items.resize(limit, T::default());
        self.spans[list] = Span { start, end: start + len, limit };
    }

    /// Removes the first item that matches, and puts the last one in its place.
    pub fn remove(&mut self, list: usize, matches: impl Fn(&T) -> bool) -> Option<T> {
        let items = self.get_mut(list);
        let at = items.iter().position(matches)?;
        let item = items[at];
        items[at] = items[items.len() - 1];
        self.spans[list].end -= 1;
        Some(item)
    }

    pub fn clear_list(&mut self, list: usize) {
        self.spans[list].end = self.spans[list].start;
    }
}

impl Lists {
    /// Becomes the transpose of `other`, whose indices are below `count`.
    pub fn transpose_from(&mut self, count: usize, other: &Self) {
        let pairs = (0..other.count())
            .flat_map(|list| other.get(list).iter().map(move |&(i, value)| (i, (list, value))));
        self.sort_from(count, pairs);
    }
}

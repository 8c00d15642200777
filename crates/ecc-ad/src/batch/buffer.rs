//! Storage that vectors can be loaded from without crossing a cache line.

use std::ops::{Deref, DerefMut};

use super::PACK;

/// A slice of `f64` that starts on a 64-byte boundary.
#[derive(Debug)]
pub struct AlignedBuffer {
    /// The slice is the tail of this, from `start`.
    storage: Vec<f64>,
    start: usize,
}

impl AlignedBuffer {
    /// `length` zeros.
    pub fn zeros(length: usize) -> Self {
        let mut storage = vec![0.0; length + PACK];
        let start = storage.as_ptr().align_offset(size_of::<[f64; PACK]>()).min(PACK);
        storage.truncate(start + length);
        Self { storage, start }
    }
}

impl Clone for AlignedBuffer {
    fn clone(&self) -> Self {
        let mut copy = Self::zeros(self.len());
        copy.copy_from_slice(self);
        copy
    }
}

impl Deref for AlignedBuffer {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        &self.storage[self.start..]
    }
}

impl DerefMut for AlignedBuffer {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.storage[self.start..]
    }
}

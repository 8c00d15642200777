//! The measure of effort.

/// Counted work, in units of about a nanosecond on one core. Unlike time, it repeats exactly.
pub(crate) type Work = u64;

pub(crate) const MILLISECOND: Work = 1_000_000;
pub(crate) const SECOND: Work = 1000 * MILLISECOND;

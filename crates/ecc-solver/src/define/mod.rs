//! Two ways to state a problem in Rust. The third is [`Problem::trace`](crate::Problem::trace).

mod closures;
pub(crate) mod counting;
pub(crate) mod differences;
mod model;

use std::ops::{Bound, RangeBounds};

use ecc_core::{Constraint, Partner};

pub use closures::{Closures, Function, Returned};
pub use model::Model;

/// The two ends of a range. A strict bound means nothing to a solver, so `a..b` is `a..=b`.
fn ends(range: &impl RangeBounds<f64>) -> (f64, f64) {
    let end = |bound: Bound<&f64>, otherwise| match bound {
        Bound::Included(&value) | Bound::Excluded(&value) => value,
        Bound::Unbounded => otherwise,
    };
    (end(range.start_bound(), f64::NEG_INFINITY), end(range.end_bound(), f64::INFINITY))
}

/// The two constraints of a complementarity, of which the first will have the index `first`.
fn complementary_sides(name: &str, first: usize) -> [Constraint; 2] {
    let mut sides =
        ["L", "R"].map(|side| Constraint::new(format!("{name}.{side}"), 0.0, f64::INFINITY));
    sides[1].complements = Some(Partner::Constraint(first));
    sides
}

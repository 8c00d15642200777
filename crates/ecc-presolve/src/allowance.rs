//! How far a point may pass the bounds of a row.

use ecc_core::Constraint;

/// How far a feasible point may pass the bounds of a constraint.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Allowance {
    /// By this number times `max(1, |bound|)`, which is meant for rounding alone.
    Relative(f64),
    /// Not at all for an inequality, and by this much for an equality. A search may use that band
    /// to improve the objective, so no rewrite gives it up.
    EqualityBand(f64),
}

impl Allowance {
    /// Whether `value` meets `constraint`. A value that is not finite never does.
    pub fn accepts(self, constraint: &Constraint, value: f64) -> bool {
        let passed = if value < constraint.lower { constraint.lower } else { constraint.upper };
        let allowed = match self {
            Self::Relative(tolerance) => tolerance * passed.abs().max(1.0),
            Self::EqualityBand(band) if constraint.is_equality() => band,
            Self::EqualityBand(_) => 0.0,
        };
        value.is_finite() && (constraint.lower - value).max(value - constraint.upper) <= allowed
    }

    /// The values that a search may aim for: the constraint's bounds, widened by any equality band.
    pub fn range(self, constraint: &Constraint) -> (f64, f64) {
        match self {
            Self::EqualityBand(band) if constraint.is_equality() => {
                let centre = constraint.lower;
                let inside = |edge: f64| (edge - centre).abs() <= band;
                let (lower, upper) = (centre - band, centre + band);
                let lower = if inside(lower) { lower } else { lower.next_up() };
                (lower, if inside(upper) { upper } else { upper.next_down() })
            }
            _ => (constraint.lower, constraint.upper),
        }
    }
}

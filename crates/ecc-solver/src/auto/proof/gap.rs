//! How close a bound must come to the objective.

use serde::{Deserialize, Serialize};

use crate::Settings;
use crate::result::sameness::Resolution;

/// About what the default tolerance on rows is worth.
const DEFAULT_GAP: f64 = 1e-6;
/// An objective near 0 counts as being this share of what it has cancelled, or has fallen by.
const NEAR_ZERO: f64 = 1e-3;

/// The gaps that the caller has asked for.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Gap {
    relative: Option<f64>,
    absolute: Option<f64>,
}

impl Gap {
    pub fn of(settings: &Settings) -> Self {
        Self { relative: settings.gap, absolute: settings.absolute_gap }
    }

    pub fn is_asked_for(self) -> bool {
        self.relative.is_some() || self.absolute.is_some()
    }

    /// The distance from `objective` that is close enough. Its `constant` term cannot widen that.
    pub fn tolerance(self, objective: f64, constant: f64, resolution: Resolution) -> f64 {
        let relative = self.relative.unwrap_or(if self.is_asked_for() { 0.0 } else { DEFAULT_GAP });
        let varying = (objective - constant).abs();
        let near_zero = relative.min(DEFAULT_GAP) * NEAR_ZERO * varying.max(resolution.descent());
        (relative * varying.min(objective.abs())).max(near_zero).max(self.absolute.unwrap_or(0.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tolerance(objective: f64, constant: f64) -> f64 {
        Gap::of(&Settings::default()).tolerance(objective, constant, Resolution::default())
    }

    #[test]
    fn the_tolerance_follows_the_units_and_no_constant_widens_it() {
        assert_eq!(tolerance(8.0, 0.0), 8e-6);
        assert_eq!(tolerance(8.0 * 1024.0, 0.0), 1024.0 * 8e-6);
        assert_eq!(tolerance(1e9 + 8.0, 1e9), 8e-6);
        assert!(tolerance(0.0, -8.0) > 0.0 && tolerance(0.0, -8.0) < 8e-6);
    }
}

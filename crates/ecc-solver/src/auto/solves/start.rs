//! Where and how a local solve begins.

use crate::search::region::SampleBox;

/// The range of the first step from a random point, in widths of the box. Long steps save
/// iterations and let the objective choose where the point becomes feasible, while short ones
/// reach more of the small basins.
const BOLD_STEPS: (f64, f64) = (0.3, 30.0);
/// The first step from a point that should stay in its basin, in widths of the box.
const CAUTIOUS_STEP: f64 = 0.02;

pub(crate) struct Start {
    pub x: Vec<f64>,
    pub scales: Vec<f64>,
    pub first_step: f64,
    /// Whether the point lies near a minimum. The local solvers rank differently there.
    pub is_nearby: bool,
    pub logarithms: Option<Vec<bool>>,
}

impl Start {
    /// A point with no claim to be in a good basin. `boldness` lies between 0 and 1.
    pub fn anywhere(x: Vec<f64>, sample_box: &SampleBox, boldness: f64) -> Self {
        let first_step = BOLD_STEPS.0 * (BOLD_STEPS.1 / BOLD_STEPS.0).powf(boldness);
        Self { first_step, is_nearby: false, ..Self::nearby(x, sample_box) }
    }

    /// A point whose own basin is wanted.
    pub fn nearby(x: Vec<f64>, sample_box: &SampleBox) -> Self {
        let (scales, first_step) = (sample_box.scales(), CAUTIOUS_STEP);
        Self { x, scales, first_step, is_nearby: true, logarithms: None }
    }

    /// The solve takes the logarithms of the `chosen` variables.
    pub fn in_logarithms(self, chosen: Vec<bool>) -> Self {
        Self { logarithms: Some(chosen), ..self }
    }
}

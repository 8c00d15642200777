//! The step-size schedule, equation (23g) of the paper.

use std::f64::consts::PI;

/// `ΔT(k) = ΔTmax cos²(π k / T)`, halved over the last half period.
///
/// ```
/// let schedule = ecc_core::Schedule::new(0.4, 1000, 5000);
/// assert_eq!([0, 500, 1000, 5000].map(|k| schedule.step_size(k)), [0.4, 0.0, 0.4, 0.2]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Schedule {
    max_step: f64,
    period: usize,
    steps: usize,
}

impl Schedule {
    /// The schedule with the largest step size ΔTmax, the period T and kmax steps in all.
    ///
    /// # Panics
    /// If `period` is 0.
    pub fn new(max_step: f64, period: usize, steps: usize) -> Self {
        assert!(period > 0, "a period lasts at least one step");
        Self { max_step, period, steps }
    }

    /// ΔT(k)
    pub fn step_size(&self, k: usize) -> f64 {
        if self.vanishes_at(k) {
            return 0.0;
        }
        let cosine = (PI * (k % self.period) as f64 / self.period as f64).cos();
        let is_late = self.steps.saturating_sub(k) < self.period.div_ceil(2);
        self.max_step * cosine * cosine * if is_late { 0.5 } else { 1.0 }
    }

    /// Whether ΔT(k) is zero, as it is in the middle of each period.
    pub fn vanishes_at(&self, k: usize) -> bool {
        self.period.is_multiple_of(2) && k % self.period == self.period / 2
    }
}

//! What a client knows of the solution, besides a start.

/// What an `.nl` file offers a local solver. Each list is empty if the file says nothing of it.
/// Values that no solver could use, such as a NaN or a factor of 0, are left out.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Hints {
    /// Each constraint's initial dual, with the sign of a [`Solution`](crate::Solution).
    pub duals: Vec<f64>,
    /// The same for each variable's bounds: the sum of the suffixes `ipopt_zL_in` and `ipopt_zU_in`.
    pub bound_duals: Vec<f64>,
    /// Each variable's typical size: the reciprocal of its suffix `scaling_factor`.
    pub scales: Vec<Option<f64>>,
}

/// The factors that are believed. The squares of any others would be near the ends of `f64`.
const FACTORS: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

impl Hints {
    pub(crate) fn note_dual(&mut self, row: usize, rows: usize, dual: f64) {
        if dual.is_finite() {
            self.duals.resize(rows, 0.0);
            self.duals[row] = dual;
        }
    }

    pub(crate) fn note_suffix(&mut self, name: &str, index: usize, variables: usize, value: f64) {
        match name {
            "ipopt_zL_in" | "ipopt_zU_in" => {
                self.bound_duals.resize(variables, 0.0);
                let sum = self.bound_duals[index] + value;
                if sum.is_finite() {
                    self.bound_duals[index] = sum;
                }
            }
            "scaling_factor" if FACTORS.contains(&value.abs()) => {
                self.scales.resize(variables, None);
                self.scales[index] = Some(value.abs().recip());
            }
            _ => {}
        }
    }
}

//! What a search has proved.

use ecc_core::Problem;

#[derive(Clone, Debug, Default)]
pub(crate) struct Proof {
    /// In the problem's own sense.
    pub bound: Option<f64>,
    /// Whether the gap to the engine's point is closed.
    pub is_closed: bool,
    /// Present if no point is feasible.
    pub conflict: Option<Conflict>,
    pub variables_needing_bounds: Vec<usize>,
}

/// Constraints and bounds of variables that cannot hold together. All are empty if it is not known
/// which they are.
#[derive(Clone, Debug, Default)]
pub(crate) struct Conflict {
    pub constraints: Vec<usize>,
    pub lower_bounds: Vec<usize>,
    pub upper_bounds: Vec<usize>,
}

impl Proof {
    /// For a problem in which some variable or constraint has no value within its own bounds.
    pub fn of_empty_range(problem: &Problem) -> Self {
        let variable = problem.variables().iter().position(|it| it.is_empty());
        let row = problem.constraints().iter().position(|it| it.is_empty());
        let conflict = Conflict {
            constraints: Vec::from_iter(row.filter(|_| variable.is_none())),
            lower_bounds: Vec::from_iter(variable),
            upper_bounds: Vec::from_iter(variable),
        };
        Self { conflict: Some(conflict), ..Self::default() }
    }
}

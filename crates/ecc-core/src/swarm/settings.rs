//! What steers a swarm.

use crate::Problem;
use crate::setting::{
    SettingError, require, require_length, require_nonnegative, require_positive,
};

/// The settings of a [`Swarm`](crate::Swarm), each with the paper's symbol.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SwarmSettings {
    /// l, the lower corner of the search box. It must be finite.
    pub lower: Vec<f64>,
    /// u, the upper corner of the search box. It must be finite.
    pub upper: Vec<f64>,
    /// w, the weight of the objective. Default: 1.
    pub weight: f64,
    /// A factor for each constraint's `g` or `h`, in the Lagrangian and in Φ. Default: 1.
    pub constraint_scales: Vec<f64>,
    /// A factor for each component of `∇x L`. Default: 1.
    pub gradient_scales: Vec<f64>,
    /// Whether each component of `∇x L` is also multiplied by `(x - l)(u - x) / (u - l)`.
    /// Default: `false`.
    pub brake: bool,
    /// c₁, the pull towards each point's own best. Default: 0.
    pub c1: f64,
    /// c₂, the pull towards the swarm's best. Default: 0.
    pub c2: f64,
    /// The pull towards the mean of all points, which the paper does not have. Default: 0.
    pub c3: f64,
    /// λᵘ, the bound on the multipliers of inequalities. Default: 10.
    pub lambda_bound: f64,
    /// φᵘ, the bound on the multipliers of equalities. Default: 10.
    pub phi_bound: f64,
    /// A feasible point may pass a bound `b` of a constraint by this times `max(1, |b|)`.
    /// Default: 0.
    pub tolerance: f64,
    /// A feasible point may miss an equality by this much, if that is more. Default: 1e-4.
    pub equality_band: f64,
}

impl SwarmSettings {
    /// The defaults, with the problem's bounds for the search box.
    pub fn new(problem: &Problem) -> Self {
        let variables = problem.variables();
        Self {
            lower: variables.iter().map(|variable| variable.lower).collect(),
            upper: variables.iter().map(|variable| variable.upper).collect(),
            weight: 1.0,
            constraint_scales: vec![1.0; problem.constraints().len()],
            gradient_scales: vec![1.0; variables.len()],
            brake: false,
            c1: 0.0,
            c2: 0.0,
            c3: 0.0,
            lambda_bound: 10.0,
            phi_bound: 10.0,
            tolerance: 0.0,
            equality_band: 1e-4,
        }
    }

    pub(super) fn check(&self, variables: usize, constraints: usize) -> Result<(), SettingError> {
        require_length("lower", &self.lower, variables)?;
        require_length("upper", &self.upper, variables)?;
        require_length("gradient_scales", &self.gradient_scales, variables)?;
        require_length("constraint_scales", &self.constraint_scales, constraints)?;
        for (lower, upper) in self.lower.iter().zip(&self.upper) {
            let is_box = (0.0..f64::INFINITY).contains(&(upper - lower));
            require(
                is_box,
                "the search box",
                "finite and not empty",
                format_args!("[{lower}, {upper}]"),
            )?;
        }
        self.gradient_scales
            .iter()
            .try_for_each(|&it| require_nonnegative("gradient_scales", it))?;
        self.constraint_scales
            .iter()
            .try_for_each(|&it| require_positive("constraint_scales", it))?;
        require_nonnegative("weight", self.weight)?;
        require_nonnegative("c1", self.c1)?;
        require_nonnegative("c2", self.c2)?;
        require(self.c1 + self.c2 < 1.0, "c1 + c2", "below 1", self.c1 + self.c2)?;
        require_nonnegative("c3", self.c3)?;
        let pull = self.c1 + self.c2 + self.c3;
        require(pull < 1.0, "c1 + c2 + c3", "below 1", pull)?;
        require_nonnegative("lambda_bound", self.lambda_bound)?;
        require_nonnegative("phi_bound", self.phi_bound)?;
        require_nonnegative("tolerance", self.tolerance)?;
        require_nonnegative("equality_band", self.equality_band)
    }
}

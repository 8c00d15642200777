//! The search methods and their options.

use ecc_core::Problem;
use serde::Serialize;

use crate::error::{Error, require, require_positive};

/// The most coordinates that the paper's swarm may hold; this many take about a gigabyte.
const MAX_SWARM_COORDINATES: usize = 1 << 25;

/// How to search.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Method {
    /// Restarts, chaotic dynamics and perturbation, tuned from the problem alone.
    Auto(AutoOptions),
    /// Okamoto and Hirata's method as published. It needs finite bounds and tuned settings.
    Paper(PaperOptions),
    /// One local solve from the start, polished and judged as a best point of `Auto` is.
    Local(LocalOptions),
}

impl Default for Method {
    fn default() -> Self {
        Self::Auto(AutoOptions::default())
    }
}

impl Method {
    /// The name that results carry.
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Auto(_) => "auto",
            Self::Paper(_) => "paper",
            Self::Local(_) => "local",
        }
    }
}

/// Options of [`Method::Auto`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct AutoOptions {
    /// Whether the chaotic dynamics, and the other moves with swarms, take part. Default: `true`.
    pub dynamics: bool,
    /// Whether the problem is rewritten before the search. Default: `true`.
    pub presolve: bool,
    /// Whether branch and bound takes part, to prove a bound and to find discrete points.
    /// Default: `true`.
    pub trees: bool,
    /// For a discrete problem, whether walks through neighbourhoods take part. Default: `true`.
    pub neighbourhoods: bool,
    /// For a problem with only discrete variables, whether annealing takes part. Default: `true`.
    pub annealing: bool,
    /// Whether trees may use linear programs in place of local solves. The proof of a bound needs
    /// them. Default: `true`.
    pub linear_programs: bool,
    /// Whether closures get the search that spares calls. If not, they are searched
    /// as long and on as many threads as a model is. Default: `true`.
    pub thrifty: bool,
    /// Whether that search counts each point of a finite difference as an evaluation, so that
    /// `max_evaluations` caps the calls of a closure. Default: `false`.
    pub counts_differences: bool,
}

impl Default for AutoOptions {
    fn default() -> Self {
        Self {
            dynamics: true,
            presolve: true,
            trees: true,
            neighbourhoods: true,
            annealing: true,
            linear_programs: true,
            thrifty: true,
            counts_differences: false,
        }
    }
}

/// Options of [`Method::Local`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LocalOptions {
    /// Whether the problem is rewritten before the solve. Default: `true`.
    pub presolve: bool,
    /// A cap on the iterations of each local solver that is tried. Polishing is free. Default: none.
    pub max_iterations: Option<u64>,
    /// The relative error that the solve aims at. A smaller one than the default asks for more
    /// digits, in the rows too. A larger one changes nothing, since `solved` keeps its meaning.
    /// Default: 1e-8.
    pub accuracy: f64,
    /// For a warm start, each constraint's dual as a [`Solution`](crate::Solution) has it. Default: empty.
    pub duals: Vec<f64>,
    /// The same for each variable's bounds. Default: empty.
    pub bound_duals: Vec<f64>,
    /// Each variable's typical size, where the caller knows it. Default: empty.
    pub scales: Vec<Option<f64>>,
    /// Whether closures get the descent that spares calls, in which each point of a finite
    /// difference counts as an evaluation. Default: `false`.
    pub thrifty: bool,
}

impl Default for LocalOptions {
    fn default() -> Self {
        Self {
            presolve: true,
            max_iterations: None,
            accuracy: 1e-8,
            duals: Vec::new(),
            bound_duals: Vec::new(),
            scales: Vec::new(),
            thrifty: false,
        }
    }
}

impl LocalOptions {
    pub(crate) fn check(&self, problem: &Problem) -> Result<(), Error> {
        require_positive("accuracy", self.accuracy)?;
        let (n, m) = (problem.variables().len(), problem.constraints().len());
        for (name, given, needed) in [
            ("duals", self.duals.len(), m),
            ("bound_duals", self.bound_duals.len(), n),
            ("scales", self.scales.len(), n),
        ] {
            let fits = given == 0 || given == needed;
            require(
                fits,
                name,
                format_args!("empty or {needed} long"),
                format_args!("{given} long"),
            )?;
        }
        for (name, duals) in [("duals", &self.duals), ("bound_duals", &self.bound_duals)] {
            duals.iter().try_for_each(|dual| require(dual.is_finite(), name, "finite", dual))?;
        }
        self.scales.iter().flatten().try_for_each(|&scale| require_positive("scales", scale))
    }
}

/// The paper's three choices of coupling and weight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Variant {
    /// No coupling, and a weight of 1.
    Plain,
    /// Coupled to the swarm's best point and to each point's own best, and weighted.
    GbPbW,
    /// Coupled to each point's own best, and weighted. The most successful in the paper.
    #[default]
    PbW,
}

/// Options of [`Method::Paper`], each with the paper's symbol.
///
/// The paper tunes `max_step`, the two multiplier bounds and `weight` for each problem; their
/// defaults here are only a first guess.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PaperOptions {
    /// c₁, the pull towards each point's own best. Default: 0.01.
    pub c1: f64,
    /// c₂, the pull towards the swarm's best. Default: 0.
    pub c2: f64,
    /// P, the number of points. Default: 20.
    pub points: usize,
    /// kmax, the number of steps. Default: 5000.
    pub steps: usize,
    /// T, the period of the step-size schedule, an even number of steps. Default: 1000.
    pub period: usize,
    /// ΔTmax, the largest step size. Default: 0.4.
    pub max_step: f64,
    /// λᵘ, the bound on the multipliers of inequalities. Default: 10.
    pub lambda_bound: f64,
    /// φᵘ, the bound on the multipliers of equalities. Default: 10.
    pub phi_bound: f64,
    /// w, the weight of the objective. Default: 1.
    pub weight: f64,
    /// Whether the gradient is damped near the bounds. Default: `false`.
    pub brake: bool,
    /// The variables, counted from 0, whose gradient components are multiplied by 1e-6.
    pub scaled_components: Vec<usize>,
    /// Whether SQP starts from the best point whenever the step size vanishes. Default: `true`.
    pub local_search: bool,
    /// Whether that SQP uses its line search. Default: `true`.
    pub line_search: bool,
}

impl Default for PaperOptions {
    fn default() -> Self {
        let untuned = Self {
            c1: 0.0,
            c2: 0.0,
            points: 20,
            steps: 5000,
            period: 1000,
            max_step: 0.4,
            lambda_bound: 10.0,
            phi_bound: 10.0,
            weight: 1.0,
            brake: false,
            scaled_components: Vec::new(),
            local_search: true,
            line_search: true,
        };
        untuned.with_variant(Variant::default())
    }
}

impl PaperOptions {
    /// Sets `c1` and `c2` as `variant` has them, and for [`Variant::Plain`] also `weight`.
    #[must_use]
    pub fn with_variant(self, variant: Variant) -> Self {
        /// The one strength of coupling that the paper uses.
        const COUPLING: f64 = 0.01;
        match variant {
            Variant::Plain => Self { c1: 0.0, c2: 0.0, weight: 1.0, ..self },
            Variant::GbPbW => Self { c1: COUPLING, c2: COUPLING, ..self },
            Variant::PbW => Self { c1: COUPLING, c2: 0.0, ..self },
        }
    }

    pub(crate) fn check(&self, problem: &Problem) -> Result<(), Error> {
        let variables = problem.variables();
        require((0.0..1.0).contains(&self.c1), "c1", "at least 0 and below 1", self.c1)?;
        require(
            self.c2 >= 0.0 && self.c1 + self.c2 < 1.0,
            "c2",
            "from 0 to below 1 - c1",
            self.c2,
        )?;
        let most = MAX_SWARM_COORDINATES / (variables.len() + problem.constraints().len()).max(1);
        let range = format_args!("from 1 to {most}");
        require((1..=most).contains(&self.points), "points", range, self.points)?;
        require(self.steps > 0, "steps", "at least 1", self.steps)?;
        let even = self.period > 0 && self.period.is_multiple_of(2);
        require(even, "period", "an even number above 0", self.period)?;
        require_positive("max_step", self.max_step)?;
        require_positive("lambda_bound", self.lambda_bound)?;
        require_positive("phi_bound", self.phi_bound)?;
        require_positive("weight", self.weight)?;
        for &index in &self.scaled_components {
            let range = format_args!("below {}, the number of variables", variables.len());
            require(index < variables.len(), "scaled_components", range, index)?;
        }
        match variables.iter().find(|v| !(v.upper - v.lower).is_finite()) {
            Some(variable) => Err(Error::NeedsBounds(variable.name.clone())),
            None => Ok(()),
        }
    }
}

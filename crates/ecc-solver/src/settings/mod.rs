//! What the caller asks of a search.

pub(crate) mod feasibility;
pub(crate) mod method;
pub(crate) mod rule;
pub(crate) mod shard;
pub(crate) mod sizes;

use std::time::Duration;

use ecc_core::Problem;

use crate::error::{Error, require};
use crate::{Feasibility, Method, Shard};

/// More threads than any machine has cores; a larger number is a slip.
const MAX_THREADS: usize = 4096;

/// What the caller asks of a search. The defaults suit most problems.
///
/// ```
/// let mut settings = ecc_solver::Settings::default();
/// settings.time_limit = Some(std::time::Duration::from_secs(10));
/// settings.seed = 7;
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// How to search. Default: [`Method::Auto`].
    pub method: Method,
    /// A cap on wall time, the time before a checkpoint included. Default: none.
    pub time_limit: Option<Duration>,
    /// A cap on the number of points evaluated. Default: none.
    pub max_evaluations: Option<u64>,
    /// Whether to go on, when progress has become unlikely, until a cap, the target or the stop
    /// flag ends the search. Default: `false`.
    pub keep_going: bool,
    /// Stop at the first feasible point at least this good. It does not steer the search.
    pub target: Option<f64>,
    /// Go on until the certified bound is within this share of the objective, or until a cap. A
    /// constant in the objective does not widen it. Default: none, and then a search ends when the
    /// share is a millionth or when progress has become unlikely.
    pub gap: Option<f64>,
    /// As `gap`, in the objective's own units. With both, either is enough. Default: none.
    pub absolute_gap: Option<f64>,
    /// When a constraint counts as met. Default: [`Feasibility::Automatic`].
    pub feasibility: Feasibility,
    /// The same seed gives the same result on any number of threads, unless the clock or the stop
    /// flag ends the search. Default: 0.
    pub seed: u64,
    /// The number of threads. Default: one for each core.
    pub threads: Option<usize>,
    /// How many threads call closures at once, in the search that spares calls. The result does not
    /// depend on it. Default: none, and then they are called on the thread of the search.
    pub workers: Option<usize>,
    /// A point to begin from, which is moved into the bounds. If it is feasible, the answer is no
    /// worse. Default: the problem's own first guess.
    pub start: Option<Vec<f64>>,
    /// Which of several independent parts this search is. Default: none.
    pub shard: Option<Shard>,
    /// How many of the best distinct local minima the solution lists. Default: 0.
    pub minima: usize,
    /// Whether [`SwarmSample`](crate::SwarmSample)s carry positions. Default: `false`.
    pub record_orbits: bool,
}

impl Settings {
    /// Checks the settings against `problem`, as every search does first.
    ///
    /// # Errors
    /// [`Error::Setting`] names the first setting that makes no sense; [`Error::NeedsBounds`] the
    /// first variable that the paper's method cannot take.
    pub fn check(&self, problem: &Problem) -> Result<(), Error> {
        require(self.time_limit != Some(Duration::ZERO), "time_limit", "above 0", 0)?;
        require(self.max_evaluations != Some(0), "max_evaluations", "at least 1", 0)?;
        if let Some(target) = self.target {
            require(target.is_finite(), "target", "a finite number", target)?;
        }
        for (name, gap) in [("gap", self.gap), ("absolute_gap", self.absolute_gap)] {
            let Some(gap) = gap else { continue };
            require(gap >= 0.0 && gap.is_finite(), name, "finite and not negative", gap)?;
            let is_auto = matches!(self.method, Method::Auto(_));
            require(is_auto, name, "left out unless the method is auto", gap)?;
        }
        self.feasibility.check()?;
        for (name, threads) in [("threads", self.threads), ("workers", self.workers)] {
            let Some(threads) = threads else { continue };
            let range = format_args!("from 1 to {MAX_THREADS}");
            require((1..=MAX_THREADS).contains(&threads), name, range, threads)?;
        }
        if let Some(start) = &self.start {
            check_start(start, problem)?;
        }
        if let Some(shard) = self.shard {
            let exists = shard.index < shard.count || shard.gaps && shard.count > 0;
            require(exists, "shard", "I/N with I from 0 to N - 1", shard)?;
        }
        if !matches!(self.method, Method::Auto(_)) {
            require_continuous(problem, self.method.name())?;
        }
        match &self.method {
            Method::Auto(_) => Ok(()),
            Method::Local(options) => options.check(problem),
            Method::Paper(options) => options.check(problem),
        }
    }

    /// The settings as the engines get them: checked, and with the start inside the bounds.
    pub(crate) fn checked(&self, problem: &Problem) -> Result<Self, Error> {
        self.check(problem)?;
        let mut checked = self.clone();
        for (x, variable) in checked.start.iter_mut().flatten().zip(problem.variables()) {
            *x = variable.nearest(*x);
        }
        Ok(checked)
    }

    /// The caller's start, or else the problem's own.
    pub(crate) fn start_point(&self, problem: &Problem) -> Vec<f64> {
        let own = || problem.variables().iter().map(|v| v.initial_value()).collect();
        self.start.clone().unwrap_or_else(own)
    }
}

fn require_continuous(problem: &Problem, method: &'static str) -> Result<(), Error> {
    let variable = problem.variables().iter().find(|it| it.domain.is_discrete());
    let constraint = problem.constraints().iter().find(|it| it.complements.is_some());
    let reason = match (variable, constraint) {
        (Some(variable), _) => format!("{} is discrete", variable.name),
        (_, Some(constraint)) => format!("{} is part of a complementarity", constraint.name),
        _ => return Ok(()),
    };
    Err(Error::NotContinuous { method, reason })
}

fn check_start(start: &[f64], problem: &Problem) -> Result<(), Error> {
    let (given, needed) = (start.len(), problem.variables().len());
    require(given == needed, "start", format_args!("{needed} long"), format_args!("{given} long"))?;
    start.iter().zip(problem.variables()).try_for_each(|(x, variable)| {
        require(x.is_finite(), "start", "finite", format_args!("{x} for {}", variable.name))
    })
}

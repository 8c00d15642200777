//! The result of a search, as it is returned and as it is stored.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize};

use crate::{Calls, Feasibility, Sense, Shard};

/// What kind of point a search returned. [`Solution::proved`] says whether it is the best of all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// Feasible, and a local optimum by the KKT test.
    Solved,
    /// Feasible, but not shown to be a local optimum. [`Solution::doubt`] says why.
    Feasible,
    /// No feasible point was found; the point is the least violating one.
    Infeasible,
    /// The objective seems to improve without end.
    Unbounded,
}

impl Status {
    /// Whether the point is an answer: [`Solved`](Self::Solved) or [`Feasible`](Self::Feasible).
    pub fn is_feasible(self) -> bool {
        matches!(self, Self::Solved | Self::Feasible)
    }
}

/// What keeps a point from being [`Status::Solved`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Doubt {
    /// It does not pass the KKT test, as on a kink or a jump.
    NoKktPoint,
    /// The target, a cap or the stop flag ended the search before the point was tested.
    CutShort,
    /// It lies where a function ceases to be defined, so that no multipliers exist.
    DomainEdge,
    /// Its objective, or a row of tiny terms, depends on the tolerance. With [`Status::Infeasible`], it
    /// misses rows of discrete variables by no more than a plain tolerance of 1e-6 would allow.
    Tolerance,
    /// There seems to be no optimum: the objective nears its limit as the
    /// [`runaway_variables`](Solution::runaway_variables) grow or, if there are none, it has a pole.
    NotAttained,
    /// It is [infeasible](Status::Infeasible) only by the rounding of rows with very large terms.
    Rounding,
}

/// Why a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Stop {
    /// The answer was proved, or further progress had become unlikely, or the paper's method had taken all its steps.
    Converged,
    /// A feasible point reached the target.
    Target,
    /// The time was up.
    TimeLimit,
    /// The evaluations were spent.
    EvaluationLimit,
    /// The stop flag was set.
    Interrupted,
    /// [`LocalOptions::max_iterations`](crate::LocalOptions::max_iterations) was reached.
    IterationLimit,
}

impl fmt::Display for Status {
    /// Writes the name that stored results use.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl fmt::Display for Stop {
    /// Writes the name that stored results use.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// The best point that a search found, checked on the problem as it was written.
///
/// In JSON a number that is not finite is `null`. It is read back as infinite for a bound or a
/// violation, and as NaN otherwise.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// The version of the stored format. Reading refuses versions later than its own.
    #[serde(deserialize_with = "known_version")]
    pub format_version: u32,
    /// What kind of point this is.
    pub status: Status,
    /// With [`Status::Feasible`], and at times with [`Status::Infeasible`], why the point is not solved.
    #[serde(default)]
    pub doubt: Option<Doubt>,
    /// None in a result that was stored without this key.
    #[serde(default)]
    pub(crate) duals_known: Option<bool>,
    /// Whether the problem was shown to be convex. A solved point is then a global optimum.
    #[serde(default)]
    pub convex: bool,
    /// Whether branch and bound on a convex relaxation has ruled out every better point. Only then
    /// is a discrete problem called [`convex`](Self::convex).
    #[serde(default)]
    pub tree_exhausted: bool,
    /// A value that no feasible point beats, in the problem's own sense. Rounding cannot have made it
    /// wrong. It covers the points that meet the constraints exactly, or within the equality band,
    /// and it is never worse than the objective of a feasible answer. None if none is known.
    #[serde(default)]
    pub bound: Option<f64>,
    /// The distance from the objective of a feasible answer to the bound.
    #[serde(default)]
    pub gap: Option<f64>,
    /// Whether that gap is as small as [`Settings::gap`](crate::Settings::gap) asks. With
    /// [`Status::Infeasible`], whether it is proved that no point is feasible.
    #[serde(default)]
    pub proved: bool,
    /// If infeasibility is proved, the names of constraints that cannot hold together.
    #[serde(default)]
    pub conflict: Vec<String>,
    /// The names of the variables whose lower bounds take part in that conflict.
    #[serde(default)]
    pub conflict_lower_bounds: Vec<String>,
    /// The names of the variables whose upper bounds take part in it.
    #[serde(default)]
    pub conflict_upper_bounds: Vec<String>,
    /// If no bound was found, the names of the variables whose own bounds might give one.
    #[serde(default)]
    pub variables_needing_bounds: Vec<String>,
    /// The names of the variables that have no allowed value within their bounds.
    #[serde(default)]
    pub empty_variables: Vec<String>,
    /// Why the search ended.
    pub stop: Stop,
    /// Whether the objective was minimized or maximized.
    pub sense: Sense,
    /// The objective, in the problem's own sense.
    #[serde(deserialize_with = "or_nan")]
    pub objective: f64,
    /// The farthest that any constraint function lies outside its bounds.
    #[serde(deserialize_with = "or_infinity")]
    pub max_violation: f64,
    /// The variables, in the problem's order.
    pub variables: Vec<VariableResult>,
    /// The constraints, in the problem's order.
    pub constraints: Vec<ConstraintResult>,
    /// How many local solves ended at this objective: the evidence that it is the global optimum.
    pub times_found: u64,
    /// How many local solves there were.
    pub local_solves: u64,
    /// With [`Method::Local`](crate::Method::Local), the iterations of the solver that found the point.
    #[serde(default)]
    pub iterations: Option<u64>,
    /// The best distinct local minima, best first, as many as the settings asked for at most.
    pub minima: Vec<Minimum>,
    /// The names of the variables that grow without end, if the problem is unbounded or its
    /// optimum is not attained.
    pub runaway_variables: Vec<String>,
    /// Every point evaluated, by the dynamics and the local solver alike.
    pub evaluations: u64,
    #[serde(default)]
    pub(crate) calls: CallCount,
    /// The wall time of the search.
    pub seconds: f64,
    /// The method's name: `auto`, `paper` or `local`.
    pub method: String,
    /// The rule that judged feasibility.
    pub feasibility: Feasibility,
    /// The seed.
    pub seed: u64,
    /// Which part of a larger search this was.
    pub shard: Option<Shard>,
    /// The searches that [`merge`](crate::merge) joined into this result; otherwise empty.
    pub parts: Vec<Part>,
    /// A hash of the problem's names, bounds and functions.
    pub model_fingerprint: String,
}

impl Solution {
    /// The version of the stored format that this release writes.
    pub const FORMAT_VERSION: u32 = 1;

    /// How often the search really called the user's code: for the evaluations, and also for finite
    /// differences, for checks, and in tasks that it dropped as it ended. None for a problem that
    /// was traced or read, which is compiled instead.
    ///
    /// With several threads the count can vary from run to run, so `==` on solutions ignores it.
    pub fn calls(&self) -> Option<Calls> {
        self.calls.0
    }

    /// Whether the `dual` of each variable and constraint is known, which takes
    /// [`Status::Solved`]. If not, they are all 0 and mean nothing.
    pub fn duals_known(&self) -> bool {
        self.duals_known.unwrap_or(self.status == Status::Solved)
    }

    /// Takes a `bound` that holds for its problem, and works out the gap.
    pub(crate) fn with_bound(mut self, bound: Option<f64>) -> Self {
        let sign = self.sense.sign();
        self.bound = bound.filter(|it| it.is_finite() && self.status != Status::Unbounded);
        self.gap = None;
        if let Some(bound) = self.bound.as_mut().filter(|_| self.status.is_feasible()) {
            // A point can pass the bound by what it owes to the tolerance.
            *bound = sign * (sign * *bound).min(sign * self.objective) + 0.0;
            self.gap = Some((self.objective - *bound).abs().min(f64::MAX));
        }
        self
    }

    /// The variables' values, in the problem's order.
    pub fn x(&self) -> Vec<f64> {
        self.variables.iter().map(|variable| variable.value).collect()
    }

    /// The value of the variable with this name.
    pub fn value(&self, name: &str) -> Option<f64> {
        self.variables.iter().find(|variable| variable.name == name).map(|variable| variable.value)
    }
}

/// What [`Solution::calls`] returns. All are equal.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct CallCount(pub Option<Calls>);

impl PartialEq for CallCount {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// A variable at the returned point.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct VariableResult {
    /// Its name.
    pub name: String,
    /// Its value.
    #[serde(deserialize_with = "or_nan")]
    pub value: f64,
    /// Its lower bound.
    #[serde(deserialize_with = "or_minus_infinity")]
    pub lower: f64,
    /// Its upper bound.
    #[serde(deserialize_with = "or_infinity")]
    pub upper: f64,
    /// The bound multiplier: how fast the objective changes as the active bound rises.
    #[serde(deserialize_with = "or_nan")]
    pub dual: f64,
}

/// A constraint at the returned point.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ConstraintResult {
    /// Its name.
    pub name: String,
    /// The value of its function.
    #[serde(deserialize_with = "or_nan")]
    pub value: f64,
    /// Its lower bound.
    #[serde(deserialize_with = "or_minus_infinity")]
    pub lower: f64,
    /// Its upper bound.
    #[serde(deserialize_with = "or_infinity")]
    pub upper: f64,
    /// How fast the objective changes as the active bound rises, which is AMPL's sign. A zero has
    /// the sign that the multiplier of the nearest bound would have. See [`Solution::duals_known`].
    #[serde(deserialize_with = "or_nan")]
    pub dual: f64,
    /// How far the value lies outside the bounds.
    #[serde(deserialize_with = "or_infinity")]
    pub violation: f64,
}

/// A feasible local minimum; for a problem that maximizes, a local maximum.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Minimum {
    /// The objective, in the problem's own sense.
    pub objective: f64,
    /// How many local solves ended here.
    pub times_found: u64,
    /// The variables' values, in the problem's order.
    pub x: Vec<f64>,
}

/// One of the searches in a merged result.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Part {
    /// Its method's name.
    pub method: String,
    /// Its seed.
    pub seed: u64,
    /// Its shard.
    pub shard: Option<Shard>,
}

fn known_version<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
    match u32::deserialize(deserializer)? {
        version @ 1..=Solution::FORMAT_VERSION => Ok(version),
        version => Err(serde::de::Error::custom(format_args!(
            "the result has format version {version}, and this release reads version {}",
            Solution::FORMAT_VERSION
        ))),
    }
}

/// Reads a number, or `otherwise` for the `null` that text formats write in its place.
fn number_or<'de, D: Deserializer<'de>>(deserializer: D, otherwise: f64) -> Result<f64, D::Error> {
    if deserializer.is_human_readable() {
        Ok(Option::deserialize(deserializer)?.unwrap_or(otherwise))
    } else {
        f64::deserialize(deserializer)
    }
}

fn or_nan<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    number_or(deserializer, f64::NAN)
}

fn or_infinity<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    number_or(deserializer, f64::INFINITY)
}

fn or_minus_infinity<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    number_or(deserializer, f64::NEG_INFINITY)
}

//! One run: the problem, what a solver may spend on it, its answer, and what counts as right.

use std::path::PathBuf;
use std::time::Duration;

use ecc_core::{Constraint, Problem};
use ecc_solver::{Feasibility, Settings};
use serde::Deserialize;

/// What the automatic rule allows at most, and so what the peers may use.
const DEFAULT_TOLERANCE: f64 = 1e-6;

/// What a solver may spend on one run.
#[derive(Clone, Copy, Debug, Default)]
pub struct Budget {
    pub seconds: Option<f64>,
    pub evaluations: Option<u64>,
    pub threads: usize,
}

impl Budget {
    /// A run with a budget goes on until it reaches the target; one without is not told the target.
    pub fn is_limited(&self) -> bool {
        self.seconds.is_some() || self.evaluations.is_some()
    }
}

/// What a solver says.
#[derive(Debug, Default, Deserialize)]
pub struct Answer {
    /// Empty if it has no point.
    pub x: Vec<f64>,
    pub status: String,
    pub evaluations: u64,
    pub seconds: f64,
    #[serde(default)]
    pub runaway_variables: Vec<String>,
    #[serde(default)]
    pub bound: Option<f64>,
}

/// A problem and what counts as solving it.
pub struct Case {
    pub name: String,
    pub path: PathBuf,
    pub problem: Problem,
    pub feasibility: Feasibility,
    /// The best objective that is known.
    pub reference: Option<f64>,
    /// The worst objective that succeeds; `None` if `expected` says all.
    pub target: Option<f64>,
    pub expected: Expected,
    /// Ipopt's time to the target, if the set's index lists one. It only guides tuning.
    pub listed_seconds: Option<f64>,
    /// Whether its number in name order, counted from 1, is odd.
    pub is_odd: bool,
}

/// What an answer must say, besides reaching a target. The default asks nothing.
#[derive(Clone, Debug, Default)]
pub struct Expected {
    /// The statuses that are right.
    pub statuses: Vec<String>,
    pub objective: Option<f64>,
    /// A variable's name and value.
    pub variable: Option<(String, f64)>,
    /// Relative, on either side of the objective and of the variable's value.
    pub tolerance: f64,
    /// The variables that run away, if they are known.
    pub runaway_variables: Vec<String>,
}

impl Expected {
    fn allows(&self, status: &str) -> bool {
        self.statuses.iter().any(|allowed| allowed == status)
    }

    fn is_near(&self, found: Option<f64>, right: f64) -> bool {
        found.is_some_and(|found| (found - right).abs() <= self.tolerance * right.abs())
    }

    fn accepts_runaways(&self, named: &[String]) -> bool {
        let known = &self.runaway_variables;
        if known.is_empty() {
            let has_no_minimum = self.allows("feasible") && self.allows("unbounded");
            return !(has_no_minimum && named.is_empty());
        }
        named.len() == known.len() && known.iter().all(|name| named.contains(name))
    }
}

impl Case {
    /// Our search's settings for one run.
    pub fn settings(&self, budget: Budget, seed: u64) -> Settings {
        let mut settings = Settings::default();
        settings.time_limit = budget.seconds.map(Duration::from_secs_f64);
        settings.max_evaluations = budget.evaluations;
        settings.threads = Some(budget.threads);
        settings.keep_going = budget.is_limited();
        settings.target = self.target.filter(|_| budget.is_limited());
        settings.feasibility = self.feasibility;
        settings.seed = seed;
        settings
    }

    /// The rule of feasibility for the peers: a relative tolerance on every constraint, and a band
    /// around equalities. One of them is 0.
    pub fn tolerance_and_band(&self) -> (f64, f64) {
        match self.feasibility {
            Feasibility::Automatic => (DEFAULT_TOLERANCE, 0.0),
            Feasibility::Tolerance(tolerance) => (tolerance, 0.0),
            Feasibility::EqualityBand(band) => (0.0, band),
            rule => unreachable!("no suite has the rule {rule:?}"),
        }
    }

    /// The objective at `x`, if `x` is feasible on the model as it was read.
    pub fn feasible_objective(&self, x: &[f64]) -> Option<f64> {
        let variables = self.problem.variables();
        let in_bounds = x.len() == variables.len()
            && variables.iter().zip(x).all(|(variable, &x)| match self.feasibility {
                _ if variable.domain.is_discrete() => variable.allows(x),
                // Other solvers treat bounds like constraints.
                rule @ (Feasibility::Tolerance(_) | Feasibility::Automatic) => {
                    rule.accepts(&Constraint::new("", variable.lower, variable.upper), x)
                }
                _ => (variable.lower..=variable.upper).contains(&x),
            });
        let (objective, values) = in_bounds.then(|| self.problem.evaluate(x))?;
        (objective.is_finite() && self.accepts(&values)).then_some(objective)
    }

    pub fn accepts(&self, values: &[f64]) -> bool {
        self.problem
            .constraints()
            .iter()
            .zip(values)
            .all(|(row, &value)| self.feasibility.accepts(row, value))
    }

    pub fn reaches_target(&self, objective: f64) -> bool {
        self.target.is_some_and(|target| self.problem.sense().sign() * (objective - target) <= 0.0)
    }

    /// The first thing that is wrong with an answer, if anything is.
    pub fn fault(&self, answer: &Answer) -> Option<&'static str> {
        let (expected, objective) = (&self.expected, self.feasible_objective(&answer.x));
        let needs_point = self.target.is_some() || matches!(&*answer.status, "solved" | "feasible");
        let value_of = |name: &str| {
            let index = self.problem.variables().iter().position(|x| x.name == name)?;
            answer.x.get(index).copied()
        };
        let misses_target =
            self.target.is_some() && !objective.is_some_and(|value| self.reaches_target(value));
        let misses_objective =
            expected.objective.is_some_and(|right| !expected.is_near(objective, right));
        let misses_value = expected
            .variable
            .as_ref()
            .is_some_and(|(name, right)| !expected.is_near(value_of(name), *right));

        if !expected.statuses.is_empty() && !expected.allows(&answer.status) {
            Some("wrong status")
        } else if needs_point && objective.is_none() {
            Some("no feasible point")
        } else if misses_target || misses_objective {
            Some("objective missed")
        } else if misses_value {
            Some("wrong variable value")
        } else if !expected.accepts_runaways(&answer.runaway_variables) {
            Some("wrong runaway variables")
        } else {
            None
        }
    }
}

#[cfg(test)]
impl Case {
    /// A model under the default rule, of which nothing is expected.
    pub fn of_model(text: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("model.mod");
        std::fs::write(&path, text).unwrap();
        Self {
            name: "model".to_owned(),
            problem: ecc_model::load(&path).unwrap().problem,
            path,
            feasibility: Feasibility::default(),
            reference: None,
            target: None,
            expected: Expected::default(),
            listed_seconds: None,
            is_odd: true,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(text: &str) -> Vec<String> {
        text.split_whitespace().map(str::to_owned).collect()
    }

    /// The fault of an answer to: minimize 2x, where x is at least 1.
    fn fault(expected: &Expected, status: &str, x: f64, runaways: &str) -> Option<&'static str> {
        let line = Case::of_model("var x; minimize f: 2 * x; c: x >= 1;");
        let case = Case { expected: expected.clone(), ..line };
        let (status, runaway_variables) = (status.to_owned(), words(runaways));
        case.fault(&Answer { x: vec![x], status, runaway_variables, ..Answer::default() })
    }

    #[test]
    fn status_objective_and_value_must_all_be_right() {
        let mut expected =
            Expected { statuses: words("solved"), tolerance: 1e-3, ..Expected::default() };
        assert_eq!(fault(&expected, "feasible", 2.0, ""), Some("wrong status"));
        assert_eq!(fault(&expected, "solved", 0.5, ""), Some("no feasible point"));

        expected.variable = Some(("x".to_owned(), 2.0));
        assert_eq!(fault(&expected, "solved", 2.01, ""), Some("wrong variable value"));

        expected.objective = Some(4.0);
        assert_eq!(fault(&expected, "solved", 2.001, ""), None);
        assert_eq!(fault(&expected, "solved", 2.01, ""), Some("objective missed"));
        assert_eq!(fault(&expected, "solved", 1.99, ""), Some("objective missed"));
    }

    #[test]
    fn without_a_minimum_the_runaway_variables_must_be_named() {
        let wrong = Some("wrong runaway variables");
        let mut expected =
            Expected { statuses: words("feasible unbounded"), ..Expected::default() };
        assert_eq!(fault(&expected, "feasible", 9.0, ""), wrong);
        assert_eq!(fault(&expected, "feasible", 9.0, "x y"), None);

        expected.runaway_variables = words("x");
        assert_eq!(fault(&expected, "feasible", 9.0, "x y"), wrong);
        assert_eq!(fault(&expected, "unbounded", 9.0, "x"), None);
    }
}

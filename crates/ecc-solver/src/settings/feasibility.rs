//! The one rule that says whether a point is feasible.

use ecc_core::{Constraint, Functions, Partner, Problem};
use ecc_presolve::Allowance;
use serde::{Deserialize, Serialize};

use crate::error::{Error, require_positive};

/// When a constraint counts as met. The bounds and the domains of variables always hold exactly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Feasibility {
    /// No bound is passed by more than this number times `max(1, |bound|)`.
    Tolerance(f64),
    /// The rule of CEC 2006: inequalities hold exactly, and equalities may miss by this much. The
    /// search uses the band to improve the objective.
    EqualityBand(f64),
    /// A tolerance of 1e-6, and more: a small row must hold to that share of its own size, a row of
    /// discrete variables alone must hold up to rounding, and a point is solved only if a tighter
    /// tolerance would not move its objective.
    ///
    /// [`accepts`](Self::accepts) knows no sizes, and results name the tolerance alone.
    #[default]
    Automatic,
}

impl Feasibility {
    pub(crate) const DEFAULT_TOLERANCE: f64 = 1e-6;

    /// The plain rule that every feasible point meets.
    pub(crate) fn limit(self) -> Self {
        if self == Self::Automatic { Self::Tolerance(Self::DEFAULT_TOLERANCE) } else { self }
    }

    /// How far, relatively, a row may leave its [range](Allowance::range).
    pub(crate) fn tolerance(self) -> f64 {
        match self {
            Self::Tolerance(tolerance) => tolerance,
            Self::EqualityBand(_) => 0.0,
            Self::Automatic => Self::DEFAULT_TOLERANCE,
        }
    }

    /// Whether `value` meets `constraint`. A value that is not finite never does.
    pub fn accepts(self, constraint: &Constraint, value: f64) -> bool {
        self.allowance().accepts(constraint, value)
    }

    pub(crate) fn allowance(self) -> Allowance {
        match self {
            Self::EqualityBand(band) => Allowance::EqualityBand(band),
            _ => Allowance::Relative(self.tolerance()),
        }
    }

    /// Whether each of `values` meets its constraint.
    pub(crate) fn accepts_all(self, constraints: &[Constraint], values: &[f64]) -> bool {
        constraints.iter().zip(values).all(|(constraint, &value)| self.accepts(constraint, value))
    }

    /// Evaluates `x` on the problem as it was written, and judges it.
    pub(crate) fn assess(self, problem: &Problem, x: &[f64]) -> Assessment {
        let (objective, values) = evaluate_strictly(problem, x);
        let mut coordinates = problem.variables().iter().zip(x);
        let in_bounds = coordinates.all(|(v, x)| v.allows(*x));
        let feasible =
            in_bounds && objective.is_finite() && self.accepts_all(problem.constraints(), &values);
        let unpaired = self.unmet_complementarity(problem, x, &values);
        let feasible = feasible && unpaired.is_none();
        let max_violation =
            max_violation(problem.constraints(), &values).max(unpaired.unwrap_or(0.0));
        Assessment { objective, values, max_violation, feasible, misses_discrete_rows: false }
    }

    /// If a complementarity is not met, the largest distance of one from its nearest alternative.
    fn unmet_complementarity(self, problem: &Problem, x: &[f64], values: &[f64]) -> Option<f64> {
        let distance = |(row, constraint): (usize, &Constraint)| {
            let partner = constraint.complements?;
            let mut nearest = f64::INFINITY;
            for alternative in problem.alternatives(row) {
                let own = Constraint::new("", alternative.own.0, alternative.own.1);
                let other = Constraint::new("", alternative.partner.0, alternative.partner.1);
                let (at, other_is_met) = match partner {
                    Partner::Variable(j) => (x[j], violation(&other, x[j]) == 0.0),
                    Partner::Constraint(i) => (values[i], self.accepts(&other, values[i])),
                    _ => (f64::NAN, false),
                };
                if other_is_met && self.accepts(&own, values[row]) {
                    return None;
                }
                nearest = nearest.min(violation(&own, values[row]).max(violation(&other, at)));
            }
            Some(nearest)
        };
        problem.constraints().iter().enumerate().filter_map(distance).reduce(f64::max)
    }

    pub(crate) fn check(self) -> Result<(), Error> {
        match self {
            Self::Tolerance(tolerance) => require_positive("tolerance", tolerance),
            Self::EqualityBand(band) => require_positive("equality_band", band),
            Self::Automatic => Ok(()),
        }
    }
}

/// [`Problem::evaluate`], with NaN for a function in which any step is not finite.
fn evaluate_strictly(problem: &Problem, x: &[f64]) -> (f64, Vec<f64>) {
    let Functions::Expressions(expressions) = problem.functions() else {
        return problem.evaluate(x);
    };
    let mut values: Vec<f64> = expressions.graph.evaluate(x);
    if values.iter().any(|value| !value.is_finite()) {
        let undefined = expressions.graph.undefined_steps(&values);
        let tamed =
            values.iter_mut().zip(undefined).filter(|it| it.0.is_finite() && it.1.is_some());
        tamed.for_each(|(value, _)| *value = f64::NAN);
    }
    let rows = expressions.constraints.iter().map(|row| values[row.index()]);
    (values[expressions.objective.index()], rows.collect())
}

/// A point's values on the original problem.
pub(crate) struct Assessment {
    /// In the problem's own sense.
    pub objective: f64,
    /// The constraint functions.
    pub values: Vec<f64>,
    pub max_violation: f64,
    /// Inside the bounds, with a finite objective, and with every constraint met.
    pub feasible: bool,
    /// Whether it is infeasible only by the stricter rule for rows of discrete variables.
    pub misses_discrete_rows: bool,
}

/// The distance from `value` to the bounds of `constraint`; infinite if `value` is not finite.
pub(crate) fn violation(constraint: &Constraint, value: f64) -> f64 {
    if value.is_finite() {
        (constraint.lower - value).max(value - constraint.upper).max(0.0)
    } else {
        f64::INFINITY
    }
}

/// The largest [`violation`], with no allowance taken off; 0 without constraints.
pub(crate) fn max_violation(constraints: &[Constraint], values: &[f64]) -> f64 {
    constraints.iter().zip(values).map(|(c, &value)| violation(c, value)).fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tolerance_scales_with_the_bound_that_is_passed() {
        let (rule, range) = (Feasibility::Tolerance(1e-6), Constraint::new("c", 0.0, 1e4));
        assert!(rule.accepts(&range, 1e4 + 9e-3));
        assert!(!rule.accepts(&range, 1e4 + 11e-3));
        assert!(rule.accepts(&range, -9e-7));
        assert!(!rule.accepts(&range, -11e-7));
    }

    #[test]
    fn the_band_is_for_equalities_only() {
        let rule = Feasibility::EqualityBand(1e-4);
        assert!(rule.accepts(&Constraint::new("h", 0.0, 0.0), -1e-4));
        assert!(!rule.accepts(&Constraint::new("h", 0.0, 0.0), 1.01e-4));
        assert!(rule.accepts(&Constraint::new("g", f64::NEG_INFINITY, 0.0), 0.0));
        assert!(!rule.accepts(&Constraint::new("g", f64::NEG_INFINITY, 0.0), 1e-300));
    }

    #[test]
    fn undefined_values_meet_nothing() {
        let free = Constraint::new("c", f64::NEG_INFINITY, f64::INFINITY);
        for value in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
            assert!(!Feasibility::default().accepts(&free, value));
            assert_eq!(violation(&free, value), f64::INFINITY);
        }
    }
}

//! Rewrites a problem into a smaller, tamer one, and maps points and multipliers back.
//!
//! Each rewrite is a [`Stage`] that remembers the problem it started from. Problems given as
//! callbacks pass through unchanged.

use ecc_core::Problem;

use crate::stage::{RowFate, Stage};
use crate::{Allowance, bounds, definitions, domains, offset, products};

/// One rewrite opens the way for the next, but seldom beyond this many rounds. Where it would go on,
/// as along the steps of a differential equation, each round would gain a single variable.
const ROUNDS: usize = 3;

type Rewrite = fn(&Problem, Allowance) -> Option<Stage>;

/// The multipliers of the constraints and of the variables' bounds, in the sense of minimizing.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Multipliers {
    /// One for each constraint.
    pub rows: Vec<f64>,
    /// One for each variable.
    pub bounds: Vec<f64>,
}

/// A problem with its rewrites.
pub struct Presolved<'a> {
    original: &'a Problem,
    /// Each stage, with the problem that it leads to.
    stages: Vec<(Stage, Problem)>,
}

impl<'a> Presolved<'a> {
    /// `original` as it stands.
    fn unchanged(original: &'a Problem) -> Self {
        Self { original, stages: Vec::new() }
    }

    /// Presolves `original`, for as long as the caller is `patient`.
    pub fn new(original: &'a Problem, allowance: Allowance, patient: impl Fn() -> bool) -> Self {
        Self::rewritten(original, |rewrite, problem| {
            let mut stage = if patient() { rewrite(problem, allowance)? } else { return None };
            domains::keep(&mut stage, problem);
            Some(stage)
        })
    }

    /// The problem that the points in a checkpoint of version 1 belong to. It rests on the three
    /// rewrites of release 1, which must therefore go on deciding as they did.
    #[doc(hidden)]
    pub fn as_in_release_1(original: &'a Problem, allowance: Allowance) -> Self {
        Self::rewritten(original, |rewrite, problem| rewrite(problem, allowance))
    }

    /// Runs the rewrites, each through `plan`.
    fn rewritten(original: &'a Problem, plan: impl Fn(Rewrite, &Problem) -> Option<Stage>) -> Self {
        let mut presolved = Self::unchanged(original);
        for _ in 0..ROUNDS {
            let absorbed = presolved.apply(plan(bounds::absorb, presolved.problem()));
            let substituted = presolved.apply(plan(definitions::substitute, presolved.problem()));
            if !absorbed && !substituted {
                break;
            }
        }
        presolved.apply(plan(products::take_logarithms, presolved.problem()));
        presolved
    }

    /// Tells whether the stage has changed the problem.
    fn apply(&mut self, stage: Option<Stage>) -> bool {
        let Some(applied) = stage.and_then(|stage| stage.apply(self.problem())) else {
            return false;
        };
        self.stages.push(applied);
        true
    }

    /// Takes a large constant from the objective. `sizes` are those of the variables that are left.
    pub fn remove_objective_offset(&mut self, sizes: &[f64]) {
        self.apply(offset::remove(self.problem(), sizes));
    }

    /// The original objective less the presolved one.
    pub fn objective_offset(&self) -> f64 {
        self.stages
            .iter()
            .filter_map(|(stage, _)| stage.objective.as_ref())
            .map(|it| it.offset)
            .sum()
    }

    /// Those of `values`, one for each original variable, whose variables are left.
    #[doc(hidden)]
    pub fn of_kept_variables(&self, values: &[f64]) -> Vec<f64> {
        self.stages.iter().fold(values.to_vec(), |values, (stage, _)| stage.reduce(&values))
    }

    /// The units of the rows that are left, given those of the original rows.
    #[doc(hidden)]
    pub fn row_units(&self, units: &[f64]) -> Vec<f64> {
        self.stages.iter().fold(units.to_vec(), |units, (stage, _)| {
            let kept = stage.rows.iter().zip(units).filter(|(fate, _)| fate.stays());
            kept.map(|(fate, unit)| if let RowFate::Kept(..) = fate { unit } else { 1.0 }).collect()
        })
    }

    /// The problem to search.
    pub fn problem(&self) -> &Problem {
        self.before(self.stages.len())
    }

    /// A point of the original problem, without the variables that were removed.
    pub fn reduce(&self, x: &[f64]) -> Vec<f64> {
        debug_assert_eq!(x.len(), self.original.variables().len());
        let x = self.of_kept_variables(x);
        let variables = self.problem().variables().iter();
        x.iter().zip(variables).map(|(x, v)| x.clamp(v.lower, v.upper)).collect()
    }

    /// The point of the original problem that `x` stands for.
    pub fn restore(&self, x: &[f64]) -> Vec<f64> {
        debug_assert_eq!(x.len(), self.problem().variables().len());
        let stages = self.stages.iter().enumerate().rev();
        stages.fold(x.to_vec(), |x, (index, (stage, _))| stage.restore(self.before(index), &x))
    }

    /// The multipliers of a KKT point of the original problem, as those of the presolved one.
    #[doc(hidden)]
    pub fn reduce_multipliers(&self, multipliers: Multipliers) -> Multipliers {
        self.stages.iter().enumerate().fold(multipliers, |multipliers, (index, (stage, _))| {
            stage.reduce_multipliers(self.before(index), multipliers)
        })
    }

    /// The original problem's multipliers at the point that `x` stands for.
    pub fn restore_multipliers(&self, x: &[f64], mut multipliers: Multipliers) -> Multipliers {
        debug_assert_eq!(multipliers.rows.len(), self.problem().constraints().len());
        debug_assert_eq!(multipliers.bounds.len(), x.len());
        let mut x = x.to_vec();
        for (index, (stage, _)) in self.stages.iter().enumerate().rev() {
            x = stage.restore(self.before(index), &x);
            multipliers = stage.restore_multipliers(self.before(index), &x, &multipliers);
        }
        multipliers
    }

    fn before(&self, stage: usize) -> &Problem {
        stage.checked_sub(1).map_or(self.original, |previous| &self.stages[previous].1)
    }
}

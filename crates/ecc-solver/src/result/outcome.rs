//! What an engine returns, and how that becomes a [`Solution`] that can be trusted.

use ecc_core::Problem;

use super::duals;
use super::proof::Proof;
use super::sameness::{Resolution, plain_units};
use super::solution::CallCount;
use crate::result::duals::Duals;
use crate::settings::feasibility::{Assessment, violation};
use crate::settings::rule::Rule;
use crate::{ConstraintResult, Doubt, Minimum, Settings, Solution, Status, Stop, VariableResult};

/// An engine's answer, in the problem's own variables and sense.
#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    pub x: Vec<f64>,
    pub duals: Option<Duals>,
    pub status: Status,
    /// Why the point is not solved, if the engine knows.
    pub doubt: Option<Doubt>,
    pub convex: bool,
    pub tree_exhausted: bool,
    pub proof: Proof,
    pub stop: Stop,
    pub evaluations: u64,
    pub times_found: u64,
    pub local_solves: u64,
    pub iterations: Option<u64>,
    /// Distinct and feasible, in any order. The best `settings.minima` of them are kept.
    pub minima: Vec<Minimum>,
    /// The indices of the variables that grow without end.
    pub runaway_variables: Vec<usize>,
}

impl Outcome {
    /// A bare point: no multipliers, no local solves.
    pub fn at(x: Vec<f64>, status: Status, stop: Stop) -> Self {
        Self {
            x,
            duals: None,
            doubt: None,
            convex: false,
            tree_exhausted: false,
            proof: Proof::default(),
            status,
            stop,
            evaluations: 0,
            times_found: 0,
            local_solves: 0,
            iterations: None,
            minima: Vec::new(),
            runaway_variables: Vec::new(),
        }
    }

    /// Judges the point afresh on the original problem, and adds names and bounds.
    pub fn into_solution(
        mut self,
        problem: &Problem,
        settings: &Settings,
        rule: &Rule,
        model: u64,
    ) -> Solution {
        let mut point = rule.assess(&self.x);
        self.fall_back_on_start(&mut point, problem, settings, rule);
        let status = match (self.status, point.feasible) {
            (Status::Unbounded, _) => Status::Unbounded,
            (Status::Infeasible, _) | (_, false) => Status::Infeasible,
            (Status::Solved, true) => Status::Solved,
            (_, true) => Status::Feasible,
        };
        let unexplained =
            if self.stop == Stop::Converged { Doubt::NoKktPoint } else { Doubt::CutShort };
        let doubt = match status {
            Status::Feasible => self.doubt.or(Some(unexplained)),
            Status::Infeasible if point.misses_discrete_rows => Some(Doubt::Tolerance),
            Status::Infeasible => rule.fails_by_rounding(&self.x).then_some(Doubt::Rounding),
            _ => None,
        };
        let known = self.duals.take().filter(|_| status == Status::Solved);
        self.duals = known.map(|known| duals::signed(&known, problem, &self.x, &point.values));
        let sign = problem.sense().sign();
        self.minima.sort_by(|a, b| (sign * a.objective).total_cmp(&(sign * b.objective)));
        self.minima.truncate(settings.minima);
        let name = |&index: &usize| problem.variables()[index].name.clone();
        let names = |indices: &[usize]| indices.iter().map(name).collect();
        let conflict = self.proof.conflict.take().filter(|_| status == Status::Infeasible);
        let proved = conflict.is_some() || self.proof.is_closed && status.is_feasible();
        let conflict = conflict.unwrap_or_default();
        let rows = conflict.constraints.iter().map(|&row| problem.constraints()[row].name.clone());
        let solution = Solution {
            bound: None,
            gap: None,
            proved,
            conflict: rows.collect(),
            conflict_lower_bounds: names(&conflict.lower_bounds),
            conflict_upper_bounds: names(&conflict.upper_bounds),
            variables_needing_bounds: names(&self.proof.variables_needing_bounds),
            format_version: Solution::FORMAT_VERSION,
            status,
            doubt,
            duals_known: Some(self.duals.is_some()),
            convex: self.convex,
            tree_exhausted: self.tree_exhausted,
            empty_variables: problem
                .variables()
                .iter()
                .filter(|it| it.is_empty())
                .map(|it| it.name.clone())
                .collect(),
            stop: self.stop,
            sense: problem.sense(),
            objective: point.objective,
            max_violation: point.max_violation,
            variables: self.variables(problem),
            constraints: self.constraints(problem, &point.values),
            times_found: if status.is_feasible() { self.times_found } else { 0 },
            local_solves: self.local_solves,
            iterations: self.iterations,
            runaway_variables: names(&self.runaway_variables),
            minima: self.minima,
            evaluations: self.evaluations,
            calls: CallCount(None),
            seconds: 0.0,
            method: settings.method.name().to_owned(),
            feasibility: rule.limit,
            seed: settings.seed,
            shard: settings.shard,
            parts: Vec::new(),
            // The prefix keeps a spreadsheet from taking the digits for a number.
            model_fingerprint: format!("m{model:016x}"),
        };
        solution.with_bound(self.proof.bound)
    }

    /// Keeps the promise that the answer is never worse than a feasible start.
    fn fall_back_on_start(
        &mut self,
        point: &mut Assessment,
        problem: &Problem,
        with: &Settings,
        rule: &Rule,
    ) {
        let Some(start) = &with.start else { return };
        let at_start = rule.assess(start);
        point.feasible &= self.status != Status::Infeasible;
        let better = problem.sense().sign() * (at_start.objective - point.objective) < 0.0;
        if self.status == Status::Unbounded || !at_start.feasible || point.feasible && !better {
            return;
        }
        // A start within rounding of the engine's point shares its multipliers and its verdict.
        let units = plain_units(problem.variables().iter().map(|v| (v.lower, v.upper)));
        let (a, b) = ((at_start.objective, &start[..]), (point.objective, &self.x[..]));
        if !(point.feasible && Resolution::PLAIN.same_minimum(a, b, &units)) {
            self.duals = None;
            self.status = Status::Feasible;
            self.doubt = None;
            self.runaway_variables.clear();
            self.times_found = 0;
        }
        self.x.clone_from(start);
        *point = at_start;
    }

    fn variables(&self, problem: &Problem) -> Vec<VariableResult> {
        let results = problem.variables().iter().zip(&self.x).enumerate();
        let results = results.map(|(index, (variable, &value))| VariableResult {
            name: variable.name.clone(),
            value,
            lower: variable.lower,
            upper: variable.upper,
            dual: self.dual(|duals| duals.bounds[index]),
        });
        results.collect()
    }

    fn constraints(&self, problem: &Problem, values: &[f64]) -> Vec<ConstraintResult> {
        let results = problem.constraints().iter().zip(values).enumerate();
        let results = results.map(|(index, (constraint, &value))| ConstraintResult {
            name: constraint.name.clone(),
            value,
            lower: constraint.lower,
            upper: constraint.upper,
            dual: self.dual(|duals| duals.constraints[index]),
            violation: violation(constraint, value),
        });
        results.collect()
    }

    /// A multiplier, or 0 if it is unknown.
    fn dual(&self, pick: impl FnOnce(&Duals) -> f64) -> f64 {
        self.duals.as_ref().map_or(0.0, pick)
    }
}

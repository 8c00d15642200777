//! A problem made ready for local solves. It never changes, and all threads share it.

use std::sync::OnceLock;

use ecc_core::{Functions, Problem};
use ecc_presolve::{
    Multipliers, Presolved, implied_bounds, is_convex, magnitudes, objective_is_bounded,
};

use super::candidate::Candidate;
use super::domain;
use super::region::Region;
use crate::Settings;
use crate::control::Deadline;
use crate::local::LocalSolver;
use crate::result::duals::Duals;
use crate::settings::feasibility::max_violation;
use crate::settings::rule::Rule;

pub(crate) struct Instance<'a> {
    pub original: &'a Problem,
    pub settings: &'a Settings,
    pub rule: &'a Rule<'a>,
    pub deadline: Deadline<'a>,
    pub presolved: Presolved<'a>,
    /// The constant that presolve has taken from the objective, in the sense of minimizing.
    pub objective_offset: f64,
    /// The estimated size of the rest of the objective.
    pub objective_size: f64,
    pub region: Region,
    /// The estimated size of each variable.
    pub sizes: Vec<f64>,
    /// For each variable, the size below which its magnitude says nothing.
    pub units: Vec<f64>,
    /// The caller's or the model's start, or else the point nearest to 0, in the presolved problem.
    pub start: Vec<f64>,
    /// In the sense of minimizing.
    pub target: Option<f64>,
    /// Each thread works with a clone of this.
    pub solver: LocalSolver,
    // What many searches never need.
    domain_search: OnceLock<Option<LocalSolver>>,
    edge_solver: OnceLock<Option<LocalSolver>>,
    is_convex: OnceLock<bool>,
    is_bounded: OnceLock<bool>,
}

impl<'a> Instance<'a> {
    /// The problem is presolved for as long as the caller `is_patient`.
    pub fn new(
        original: &'a Problem,
        settings: &'a Settings,
        rule: &'a Rule<'a>,
        deadline: Deadline<'a>,
        is_patient: impl Fn() -> bool,
    ) -> Self {
        // The rewrites take a row's bounds for final, which those of a complementarity are not.
        let has_pairs = original.constraints().iter().any(|row| row.complements.is_some());
        let is_patient = || is_patient() && !has_pairs;
        let mut presolved = Presolved::new(original, rule.allowance(), is_patient);
        let sizes = presolved.of_kept_variables(&rule.sizes.variables);
        if is_patient() {
            presolved.remove_objective_offset(&sizes);
        }

        let problem = presolved.problem();
        let row_units = presolved.row_units(&rule.row_units());
        let solver = if is_patient() {
            LocalSolver::lifting(problem, rule.limit, row_units, &sizes)
        } else {
            LocalSolver::new(problem, rule.limit, row_units)
        };
        let objective_size = magnitudes::of_objective(problem, &sizes).unwrap_or(1.0);
        let guess = presolved.reduce(&settings.start_point(original));
        let region = Region::new(implied_bounds(problem, rule.allowance()), &guess, &sizes);
        let sign = original.sense().sign();
        Self {
            original,
            settings,
            rule,
            deadline,
            objective_offset: sign * presolved.objective_offset(),
            objective_size,
            presolved,
            units: region.least_units(),
            region,
            sizes,
            start: guess,
            target: settings.target.map(|target| sign * target),
            solver,
            domain_search: OnceLock::new(),
            edge_solver: OnceLock::new(),
            is_convex: OnceLock::new(),
            is_bounded: OnceLock::new(),
        }
    }

    /// The presolved problem.
    pub fn problem(&self) -> &Problem {
        self.presolved.problem()
    }

    /// The search for points where the functions are defined, if it can help.
    pub fn domain_search(&self) -> Option<&LocalSolver> {
        let prepare = || domain::domain_search(self.problem(), &self.sizes);
        self.domain_search.get_or_init(prepare).as_ref()
    }

    /// The solver that knows the limits of the domain as rows, if there are any.
    pub fn edge_solver(&self) -> Option<&LocalSolver> {
        let row_units = &self.solver.tolerance().row_units;
        let prepare =
            || domain::edge_solver(self.problem(), &self.sizes, self.rule.limit, row_units);
        self.edge_solver.get_or_init(prepare).as_ref()
    }

    /// Whether the objective is a constant, so that every feasible point is optimal.
    pub fn lacks_objective(&self) -> bool {
        let Functions::Expressions(functions) = self.original.functions() else { return false };
        functions.graph.as_constant(functions.objective).is_some()
    }

    /// Whether the problem is shown to be convex, once any discrete variables are relaxed.
    pub fn is_convex(&self) -> bool {
        *self.is_convex.get_or_init(|| is_convex(self.problem()))
    }

    /// Whether interval arithmetic shows that the objective cannot improve without end.
    pub fn is_bounded(&self) -> bool {
        *self.is_bounded.get_or_init(|| {
            objective_is_bounded(self.problem(), self.rule.allowance())
                || objective_is_bounded(self.original, self.rule.allowance())
        })
    }

    /// Assesses a point of the presolved problem on the original one.
    pub fn assess(&self, x: Vec<f64>) -> Candidate {
        let original = self.presolved.restore(&x);
        Candidate { original: None, ..self.assess_as(x, original) }
    }

    /// Assesses `x` by `original`, which differs in its last digits from what `x` stands for.
    pub fn assess_as(&self, x: Vec<f64>, original: Vec<f64>) -> Candidate {
        let point = self.rule.assess(&original);
        let sign = self.original.sense().sign();
        let objective = sign * point.objective;
        // The offset would round away the digits that tell points apart.
        let has_offset = self.objective_offset != 0.0;
        let value = if has_offset { sign * self.problem().evaluate(&x).0 } else { objective };
        let violation = if objective.is_finite() { point.max_violation } else { f64::INFINITY };
        Candidate {
            objective,
            violation,
            feasible: point.feasible,
            original: Some(original),
            ..Candidate::new(x, value)
        }
    }

    /// Assesses a point whose values are known, in a search without presolve. The `objective` is in
    /// the sense of minimizing.
    pub fn assess_values(&self, x: Vec<f64>, objective: f64, rows: &[f64]) -> Candidate {
        let is_defined = objective.is_finite();
        let violation = max_violation(self.original.constraints(), rows);
        Candidate {
            violation: if is_defined { violation } else { f64::INFINITY },
            feasible: is_defined && self.rule.accepts(&x, rows),
            ..Candidate::new(x, objective)
        }
    }

    /// The point of the original problem that `candidate` was assessed at.
    pub fn restore(&self, candidate: &Candidate) -> Vec<f64> {
        candidate.original.clone().unwrap_or_else(|| self.presolved.restore(&candidate.x))
    }

    /// The duals of a KKT point, on the original problem.
    pub fn duals(&self, x: &[f64], multipliers: &Option<Multipliers>) -> Option<Duals> {
        let reduced = multipliers.clone()?;
        let Multipliers { rows, bounds } = self.presolved.restore_multipliers(x, reduced);
        Some(Duals::new(&rows, &bounds, self.original.sense().sign()))
    }

    pub fn meets_target(&self, candidate: &Candidate) -> bool {
        candidate.feasible && self.target.is_some_and(|target| candidate.objective <= target)
    }
}

//! Everything about a search that never changes, shared by all threads.

use std::sync::OnceLock;

use ecc_core::{Lagrangian, Problem};

use super::candidate::Candidate;
use super::domain::Domain;
use super::region::Region;

use crate::Settings;
use crate::control::{Control, Watch};
use crate::local::LocalSolver;
use crate::presolve::{Presolved, implied_bounds};

pub(super) struct Landscape<'a> {
    pub original: &'a Problem,
    pub settings: &'a Settings,
    pub watch: Watch<'a>,
    pub presolved: Presolved<'a>,
    pub region: Region,
    /// The caller's or the model's start, if there is one, in the presolved problem.
    pub start: Option<Vec<f64>>,
    /// In the sense of minimizing.
    pub target: Option<f64>,
    /// Whether anybody looks at samples of the swarms.
    pub is_observed: bool,
    /// Each thread works with a clone of this.
    pub solver: LocalSolver,
    lagrangian: OnceLock<Lagrangian>,
    domain: OnceLock<Option<Domain>>,
}

impl<'a> Landscape<'a> {
    pub fn new<'c: 'a>(
        original: &'a Problem,
        settings: &'a Settings,
        control: &Control<'c>,
    ) -> Self {
        let (watch, rule) = (control.watch(), settings.feasibility);
        // A checkpoint holds points of the fully presolved problem.
        let hurried = || !control.saves() && !control.resumes() && watch.should_stop().is_some();
        let presolved = Presolved::new(original, rule, || !hurried());
        let guess = presolved.reduce(&settings.start_point(original));
        let region = Region::new(implied_bounds(presolved.problem(), rule), &guess);
        let given =
            settings.start.is_some() || original.variables().iter().any(|v| v.start.is_some());
        Self {
            original,
            settings,
            watch,
            is_observed: control.is_observed(),
            solver: LocalSolver::new(presolved.problem(), rule),
            lagrangian: OnceLock::new(),
            presolved,
            region,
            start: given.then_some(guess),
            target: settings.target.map(|target| original.sense().sign() * target),
            domain: OnceLock::new(),
        }
    }

    /// The presolved problem.
    pub fn problem(&self) -> &Problem {
        self.presolved.problem()
    }

    /// The batch tape, which short runs never need.
    pub fn lagrangian(&self) -> &Lagrangian {
        self.lagrangian.get_or_init(|| Lagrangian::new(self.problem()))
    }

    /// The search for points where the functions are defined, if it can help.
    pub fn domain(&self) -> Option<&Domain> {
        self.domain.get_or_init(|| Domain::new(self.problem())).as_ref()
    }

    /// Judges a point of the presolved problem on the original one.
    pub fn judge(&self, x: Vec<f64>) -> Candidate {
        let point = self.settings.feasibility.assess(self.original, &self.presolved.restore(&x));
        let objective = self.original.sense().sign() * point.objective;
        let violation = if objective.is_finite() { point.max_violation } else { f64::INFINITY };
        Candidate {
            x,
            objective,
            value: objective,
            violation,
            feasible: point.feasible,
            multipliers: None,
            diverged: false,
        }
    }

    pub fn meets_target(&self, candidate: &Candidate) -> bool {
        candidate.feasible && self.target.is_some_and(|target| candidate.objective <= target)
    }
}

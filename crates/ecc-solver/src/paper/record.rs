//! What a search has found so far. Objectives are in the sense of minimizing.

use ecc_presolve::Multipliers;
use serde::{Deserialize, Serialize};

use crate::checkpoint::findings::Findings;
use crate::result::outcome::Outcome;
use crate::result::sameness::{Resolution, plain_units};
use crate::search::archive::{Archive, KnownMinimum, SolveResult};
use crate::search::candidate::Candidate;
use crate::search::instance::Instance;
use crate::{Minimum, Status, Stop};

/// The most distinct minima to remember. One trial makes six local solves.
const MAX_MINIMA: usize = 1000;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Record {
    pub evaluations: u64,
    local_solves: u64,
    /// The best of all points visited, and where local solves have converged.
    pub archive: Archive,
}

impl Default for Record {
    fn default() -> Self {
        Self { evaluations: 0, local_solves: 0, archive: Archive::new(Resolution::PLAIN, true) }
    }
}

impl Record {
    pub fn from_findings(findings: &Findings, instance: &Instance) -> Self {
        let Findings { evaluations, local_solves, .. } = *findings;
        Self {
            evaluations,
            local_solves,
            archive: Self::default().archive.with_findings(findings, instance),
        }
    }

    pub fn findings(&self, instance: &Instance) -> Findings {
        let Self { evaluations, local_solves, .. } = *self;
        Findings { evaluations, local_solves, ..self.archive.findings(instance) }
    }

    pub fn meets_target(&self, instance: &Instance) -> bool {
        self.archive.best().is_some_and(|best| instance.meets_target(best))
    }

    /// Takes note of a point, however little better it is.
    pub fn visit(&mut self, instance: &Instance, x: &[f64], objective: f64, rows: &[f64]) {
        let point = instance.assess_values(x.to_vec(), objective, rows);
        if objective.is_finite() && self.archive.best().is_none_or(|best| point.is_below(best)) {
            self.archive.set_best(&point);
        }
    }

    /// Takes note of the end of a local solve, whose points have all been visited.
    pub fn local_solve(&mut self, instance: &Instance, solution: ecc_sqp::Solution) {
        self.local_solves += 1;
        if solution.kind == ecc_sqp::Kind::Kkt {
            let multipliers =
                Multipliers { rows: solution.multipliers, bounds: solution.bound_multipliers };
            let candidate = Candidate {
                multipliers: Some(multipliers),
                ..Candidate::new(solution.x, solution.objective)
            };
            let units =
                plain_units(instance.original.variables().iter().map(|v| (v.lower, v.upper)));
            let result = SolveResult { candidate, is_minimum: true, is_fresh: true };
            self.archive.list(&result, MAX_MINIMA, &units);
        }
    }

    /// The answer: the best point, or a KKT point that is as good.
    pub fn outcome(&self, instance: &Instance, stop: Stop) -> Outcome {
        let mut outcome = Outcome::at(instance.start.clone(), Status::Feasible, stop);
        (outcome.evaluations, outcome.local_solves) = (self.evaluations.max(1), self.local_solves);
        let minima = self.archive.minima().iter().map(|it| Minimum {
            objective: instance.original.sense().sign() * it.value,
            times_found: it.times_found,
            x: it.x.clone(),
        });
        outcome.minima = minima.collect();
        let Some(best) = self.archive.best() else { return outcome };
        outcome.x.clone_from(&best.x);

        let is_as_good =
            |it: &&KnownMinimum| Resolution::PLAIN.same_level(it.value, best.objective);
        let mut as_good = self.archive.minima().iter().take_while(is_as_good);
        outcome.times_found = as_good.clone().map(|it| it.times_found).sum::<u64>().max(1);
        let promised =
            instance.target.filter(|_| self.meets_target(instance)).unwrap_or(f64::INFINITY);
        if let Some(kkt) = as_good.next().filter(|it| it.value <= promised) {
            outcome.x.clone_from(&kkt.x);
            outcome.duals = instance.duals(&kkt.x, &kkt.multipliers);
            outcome.status = if instance.solver.is_smooth_at(&kkt.x) {
                Status::Solved
            } else {
                Status::Feasible
            };
        }
        outcome
    }
}

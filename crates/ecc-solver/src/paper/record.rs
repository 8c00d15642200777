//! What a search has found so far. Objectives are in the sense of minimizing.

use serde::{Deserialize, Serialize};

use crate::checkpoint::findings::{Findings, FoundPoint};
use crate::result::duals::Duals;
use crate::result::outcome::Outcome;
use crate::result::sameness::{Resolution, plain_units};
use crate::settings::feasibility::max_violation;
use crate::settings::rule::Rule;
use crate::{Minimum, Problem, Status, Stop};

/// The most distinct minima to remember. One trial makes six local solves.
const MAX_MINIMA: usize = 1000;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Record {
    pub evaluations: u64,
    local_solves: u64,
    best: Option<Visit>,
    /// Where local solves converged, the best first.
    minima: Vec<KktPoint>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Visit {
    x: Vec<f64>,
    pub objective: f64,
    pub violation: f64,
    pub feasible: bool,
}

#[derive(Clone, Serialize, Deserialize)]
struct KktPoint {
    x: Vec<f64>,
    objective: f64,
    multipliers: Vec<f64>,
    bound_multipliers: Vec<f64>,
    times_found: u64,
}

impl KktPoint {
    fn duals(&self, sign: f64) -> Duals {
        Duals::new(&self.multipliers, &self.bound_multipliers, sign)
    }
}

impl Record {
    pub fn from_findings(findings: &Findings, problem: &Problem, rule: &Rule) -> Self {
        let sign = problem.sense().sign();
        let Findings { evaluations, local_solves, .. } = *findings;
        let mut record = Self { evaluations, local_solves, ..Self::default() };
        if let Some(best) = &findings.best {
            let (objective, values) = problem.evaluate(&best.x);
            record.visit(problem, rule, &best.x, sign * objective, &values);
        }
        for point in &findings.minima {
            let Some(duals) = &point.duals else { continue };
            // The sign is its own inverse.
            let Duals { constraints, bounds } = Duals::new(&duals.constraints, &duals.bounds, sign);
            record.minima.push(KktPoint {
                x: point.x.clone(),
                objective: sign * point.objective,
                multipliers: constraints,
                bound_multipliers: bounds,
                times_found: point.times_found,
            });
        }
        record
    }

    /// `sign` turns objectives into the problem's own sense.
    pub fn findings(&self, sign: f64) -> Findings {
        let best = self.best().map(|best| FoundPoint {
            x: best.x.clone(),
            objective: sign * best.objective,
            ..FoundPoint::default()
        });
        let minima = self.minima.iter().map(|point| FoundPoint {
            x: point.x.clone(),
            objective: sign * point.objective,
            times_found: point.times_found,
            duals: Some(point.duals(sign)),
        });
        let Self { evaluations, local_solves, .. } = *self;
        Findings {
            best,
            minima: minima.collect(),
            evaluations,
            local_solves,
            ..Findings::default()
        }
    }

    pub fn best(&self) -> Option<&Visit> {
        self.best.as_ref()
    }

    /// Whether a feasible point is as good as `target`.
    pub fn reaches(&self, target: Option<f64>) -> bool {
        self.best()
            .zip(target)
            .is_some_and(|(best, target)| best.feasible && best.objective <= target)
    }

    /// Takes note of a point: feasible ones rank by objective, the others by violation.
    pub fn visit(
        &mut self,
        problem: &Problem,
        rule: &Rule,
        x: &[f64],
        objective: f64,
        values: &[f64],
    ) {
        let feasible = rule.accepts(x, values);
        let violation = max_violation(problem.constraints(), values);
        let is_better = self.best().is_none_or(|best| match (feasible, best.feasible) {
            (true, true) => objective < best.objective,
            (false, false) => violation < best.violation,
            _ => feasible,
        });
        if is_better && objective.is_finite() {
            self.best = Some(Visit { x: x.to_vec(), objective, violation, feasible });
        }
    }

    /// Takes note of the end of a local solve, whose points have all been visited.
    pub fn local_solve(&mut self, problem: &Problem, solution: &ecc_sqp::Solution) {
        self.local_solves += 1;
        if solution.kind != ecc_sqp::Kind::Kkt {
            return;
        }
        let mut found = KktPoint {
            x: solution.x.clone(),
            objective: solution.objective,
            multipliers: solution.multipliers.clone(),
            bound_multipliers: solution.bound_multipliers.clone(),
            times_found: 1,
        };
        let units = plain_units(problem.variables().iter().map(|v| (v.lower, v.upper)));
        let is_same = |known: &KktPoint| {
            let new = (solution.objective, &solution.x[..]);
            Resolution::PLAIN.same_minimum((known.objective, &known.x), new, &units)
        };
        if let Some(index) = self.minima.iter().position(is_same) {
            let known = self.minima.remove(index);
            let times_found = known.times_found + 1;
            found = KktPoint {
                times_found,
                ..if known.objective <= found.objective { known } else { found }
            };
        }
        let place = self.minima.partition_point(|known| known.objective <= found.objective);
        self.minima.insert(place, found);
        self.minima.truncate(MAX_MINIMA);
    }

    /// The answer: the best point, or a KKT point that is as good. `start` stands in if no point had
    /// finite values. `sign` turns objectives into the problem's own sense.
    pub fn into_outcome(
        self,
        sign: f64,
        target: Option<f64>,
        start: Vec<f64>,
        stop: Stop,
    ) -> Outcome {
        let mut outcome = Outcome::at(start, Status::Feasible, stop, self.evaluations.max(1));
        outcome.local_solves = self.local_solves;
        let minima = self.minima.iter().map(|it| Minimum {
            objective: sign * it.objective,
            times_found: it.times_found,
            x: it.x.clone(),
        });
        outcome.minima = minima.collect();
        let Some(best) = self.best() else { return outcome };
        outcome.x.clone_from(&best.x);

        let as_good = || {
            self.minima
                .iter()
                .take_while(|it| Resolution::PLAIN.same_level(it.objective, best.objective))
        };
        outcome.times_found = as_good().map(|it| it.times_found).sum::<u64>().max(1);
        let promised = target.filter(|_| self.reaches(target)).unwrap_or(f64::INFINITY);
        if let Some(kkt) = as_good().next().filter(|it| it.objective <= promised) {
            outcome.x.clone_from(&kkt.x);
            outcome.duals = Some(kkt.duals(sign));
            outcome.status = Status::Solved;
        }
        outcome
    }
}

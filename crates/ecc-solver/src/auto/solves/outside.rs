//! For moves that solve subproblems of their own: their account, and the points that they find.

use super::LocalSolves;
use super::start::Start;
use crate::judge::polish_point;
use crate::search::archive::SolveResult;
use crate::search::candidate::{Candidate, Verdict};
use crate::work::{MILLISECOND, Work};
use crate::{Doubt, Stop};

/// The work of reporting a local solve, however small.
const WORK_PER_REPORT: Work = 1000;
/// Polishing gets this many evaluations, and as many again for each such work in a task's quantum.
const POLISHING_EVALUATIONS: u64 = 300;
const WORK_PER_ALLOWANCE: Work = 4 * MILLISECOND;

impl<'a> LocalSolves<'a> {
    /// Tells whether the clock, the stop flag or the schedule has ended the task.
    pub fn halt_test(&self) -> impl Fn() -> bool + use<'a> {
        let halt = self.runner.halt;
        move || halt.reason().is_some()
    }

    pub fn evaluations_left(&self) -> u64 {
        self.runner.evaluations_left()
    }

    /// Accounts for a run of a local solver, which has kept to the evaluations that were left.
    pub fn note_run(&mut self, evaluations: u64, work: Work) {
        self.runner.account.evaluations += evaluations;
        self.runner.account.work += work;
    }

    /// Counts a local solve whose point is not worth reporting.
    pub fn count_solve(&mut self) {
        self.report.local_solves += 1;
        self.runner.account.work += WORK_PER_REPORT;
    }

    /// Reports the end of a local solve, with no polishing. Unless it meets the target, its value is
    /// taken to be no less than `least`.
    pub fn offer(&mut self, x: &[f64], is_minimum: bool, least: f64) {
        if self.runner.is_stopped() {
            return;
        }
        self.count_solve();
        let mut candidate = self.context.assess(x.to_vec());
        self.runner.account.work +=
            self.runner.solver.evaluator.cost() as Work + 20 * x.len() as Work;
        if self.context.meets_target(&candidate) {
            self.runner.account.stop = Some(Stop::Target);
        } else {
            candidate.value = candidate.value.max(least);
        }
        let is_minimum = is_minimum && candidate.feasible;
        self.report.results.push(SolveResult { candidate, is_minimum, is_fresh: true });
    }

    /// Reports a first point, so that the search has a best one.
    pub fn offer_start(&mut self, x: Vec<f64>) {
        self.note_run(1, self.runner.solver.evaluator.cost() as Work + 1);
        self.push(self.context.assess(x));
    }

    /// Reports a point that may become the answer, and returns what has become of it. If it seems
    /// `feasible` and the task may go on, it is polished first.
    pub fn submit(&mut self, x: &[f64], feasible: bool) -> Option<Candidate> {
        if self.runner.account.stop == Some(Stop::Target) {
            return None;
        }
        let mut point = self.context.assess(x.to_vec());
        if feasible {
            let sample_box = self.context.region.box_around(x, false);
            let solved = match point.feasible {
                true => {
                    (!self.runner.is_stopped()).then(|| self.polish_within_allowance(point.clone()))
                }
                false => self.solve(Start::nearby(x.to_vec(), &sample_box), None),
            };
            point = solved.unwrap_or(point);
        }
        self.push(point.clone());
        Some(point)
    }

    /// Polishing can take thousands of iterations where fixed variables leave rows degenerate. A better
    /// point is likely to follow, so it gets an allowance that grows with the search.
    fn polish_within_allowance(&mut self, point: Candidate) -> Candidate {
        let (budget, spent) = (self.runner.budget, self.runner.account.evaluations);
        let allowance = POLISHING_EVALUATIONS * (1 + self.snapshot.quantum / WORK_PER_ALLOWANCE);
        self.runner.budget = budget.min(spent + allowance);
        let algorithm = self.choose(true);
        let mut polished = polish_point(&mut self.runner, point, algorithm);
        if self.runner.budget < budget && self.runner.account.stop == Some(Stop::EvaluationLimit) {
            self.runner.account.stop = None;
            if polished.verdict == Verdict::Unpolished {
                polished.verdict = Verdict::Doubtful(Doubt::NoKktPoint);
            }
        }
        self.runner.budget = budget;
        polished
    }

    fn push(&mut self, candidate: Candidate) {
        let is_minimum = candidate.multipliers.is_some();
        self.report.results.push(SolveResult { candidate, is_minimum, is_fresh: true });
    }
}

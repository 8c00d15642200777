//! Single runs of a local solver, and the account of what they cost.

use ecc_sqp::{Kind, KktTest, Solution};

use super::assess::assess;
use super::early_stop::{Basin, EarlyStop, Halt};
use super::last_digits::{LastDigits, attainable_tolerance};
use crate::Stop;
use crate::local::request::{Algorithm, Request, Tolerance};
use crate::local::{Ending, LocalSolver};
use crate::result::sameness::Resolution;
use crate::search::archive::SolveResult;
use crate::search::candidate::{Candidate, Verdict};
use crate::search::instance::Instance;
use crate::work::{MILLISECOND, Work};

/// The most work on the last digits of one point: enough for a chain of a thousand rows.
const LAST_DIGITS_WORK: Work = 200 * MILLISECOND;
/// The work of a step that does next to nothing.
const WORK_PER_STEP: Work = 20;
/// The shares of the way back to its start that an undefined end is moved, until it is defined.
const RETREATS: [f64; 5] = [1e-15, 1e-12, 1e-9, 1e-6, 1e-3];

/// What the runs so far have cost, and what they have shown of the objective's size.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Account {
    pub evaluations: u64,
    pub iterations: u64,
    pub work: Work,
    pub resolution: Resolution,
    /// What cut the runs short, if anything did.
    pub stop: Option<Stop>,
}

pub(crate) struct Runner<'a> {
    pub instance: &'a Instance<'a>,
    pub solver: &'a mut LocalSolver,
    /// The most evaluations that the task may make.
    pub budget: u64,
    /// The most iterations that its runs may make together.
    pub iteration_limit: u64,
    pub halt: Halt<'a>,
    /// The best point that the task knows of.
    pub best: Option<Candidate>,
    pub account: Account,
}

impl<'a> Runner<'a> {
    /// One with no budget and no best point, that only the instance's deadline ends.
    pub fn new(
        instance: &'a Instance<'a>,
        solver: &'a mut LocalSolver,
        resolution: Resolution,
    ) -> Self {
        let halt = Halt { deadline: instance.deadline, abandoned: None };
        let account = Account { resolution, ..Account::default() };
        Self {
            instance,
            solver,
            budget: u64::MAX,
            iteration_limit: u64::MAX,
            halt,
            best: None,
            account,
        }
    }

    pub fn is_stopped(&self) -> bool {
        self.account.stop.is_some()
    }

    /// Accounts for evaluations outside local solves, at this work each. Tells whether they may be made.
    pub fn spend(&mut self, evaluations: u64, work: Work) -> bool {
        let too_many = (evaluations >= self.evaluations_left()).then_some(Stop::EvaluationLimit);
        self.account.stop = self.account.stop.or(self.halt.reason()).or(too_many);
        if !self.is_stopped() {
            self.account.evaluations += evaluations;
            // Nothing is free, so no loop that asks here can go on for ever.
            self.account.work += evaluations.max(1) * work + WORK_PER_STEP;
        }
        !self.is_stopped()
    }

    /// One run, which ends early at the target or near a `known` minimum.
    /// If it fails where rounding is above the tolerance, it goes on with what is attainable.
    pub fn run(&mut self, request: &Request, known: &[Basin]) -> SolveResult {
        let first = self.run_once(request, known);
        let Candidate { x, multipliers, diverged, violation, .. } = &first.candidate;
        if first.is_minimum
            || multipliers.is_some()
            || *diverged
            || violation.is_infinite()
            || self.is_stopped()
        {
            return first;
        }
        let Some(tolerance) = self.attainable_tolerance(request, x) else { return first };
        let mut second =
            self.run_once(&Request { x, tolerance: Some(&tolerance), ..request.clone() }, known);
        second.is_minimum |= second.candidate.multipliers.is_some() && x != request.x;
        let is_better = second.candidate.is_preferred_to(&first.candidate, self.account.resolution);
        if is_better || !first.candidate.feasible || self.account.stop == Some(Stop::Target) {
            second
        } else {
            first
        }
    }

    /// The tolerance that rounding allows at `x`, if that is looser than the request's.
    fn attainable_tolerance(&mut self, request: &Request, x: &[f64]) -> Option<Tolerance> {
        let rows = self.instance.problem().constraints();
        if rows.is_empty() || request.tolerance.is_some() {
            return None;
        }
        let own = self.solver.tolerance().clone();
        attainable_tolerance(&mut self.solver.evaluator, rows, &own, x)
    }

    fn run_once(&mut self, request: &Request, known: &[Basin]) -> SolveResult {
        debug_assert!(!self.is_stopped());
        let request = self.within_limits(request);
        let mut early_stop = EarlyStop::new(self.instance, self.halt);
        early_stop.basins =
            Some((known, request.scales.unwrap_or_default(), self.account.resolution));
        let ending = self.solver.solve(&request, &mut early_stop);
        let mut solution = self.charge(ending, early_stop.stop);
        let first_objective = early_stop.first_objective.unwrap_or(f64::NAN);
        // A fall from a wild start says nothing about the objective's size.
        let descent =
            (first_objective - solution.objective).abs().clamp(0.0, self.instance.objective_size);
        self.account.resolution.note_descent(descent);

        if let Some(candidate) = early_stop.hit {
            self.account.stop = Some(Stop::Target);
            return SolveResult { candidate, is_minimum: false, is_fresh: true };
        }
        if let Some((x, value)) = early_stop.recognized {
            let objective = value + self.instance.objective_offset;
            let candidate = Candidate { objective, ..Candidate::new(x.to_vec(), value) };
            return SolveResult { candidate, is_minimum: true, is_fresh: true };
        }

        let iterations = solution.iterations;
        let mut point = self.instance.assess(solution.x.clone());
        if point.violation.is_infinite() && solution.kind != Kind::Infeasible {
            point = self.retreat(point, request.x);
            solution.kind = Kind::Feasible;
        } else if !point.feasible && solution.kind != Kind::Infeasible {
            point = self.with_last_digits(point);
        }
        let mut candidate =
            assess(self.instance, point, solution, self.best.as_ref(), self.account.resolution);
        if candidate.diverged && !candidate.feasible {
            candidate = self.find_witness(&request, iterations, candidate);
        }
        let is_second_order = request.kkt_test == KktTest::SecondOrder
            || request.algorithm.is_some_and(Algorithm::is_interior_point);
        candidate.has_passed =
            candidate.multipliers.is_some() && is_second_order && request.logarithms.is_none();
        let has_moved = iterations > 0 && candidate.x != request.x;
        let is_minimum = candidate.multipliers.is_some() && has_moved;
        SolveResult { candidate, is_minimum, is_fresh: true }
    }

    /// A tape takes `exp(ln(x) / 2)` for 0 at `x = 0`, so a solve can end where the model as written
    /// is undefined. This finds a feasible point just short of such an `end`.
    fn retreat(&mut self, end: Candidate, start: &[f64]) -> Candidate {
        let (instance, work) = (self.instance, self.solver.evaluator.cost() as Work);
        let variables = instance.problem().variables();
        let back = |share: f64| {
            let coordinate = |j: usize| match variables[j].domain.is_discrete() {
                true => end.x[j],
                false => variables[j].nearest(end.x[j] + share * (start[j] - end.x[j])),
            };
            instance.assess((0..start.len()).map(coordinate).collect())
        };
        let points = RETREATS.into_iter().take_while(|_| self.spend(1, work)).map(back);
        points.into_iter().find(|point| point.feasible).unwrap_or(end)
    }

    /// Looks for a feasible neighbour of a point that the solver has taken for feasible, if it could
    /// be the answer.
    fn with_last_digits(&mut self, point: Candidate) -> Candidate {
        let (instance, resolution) = (self.instance, self.account.resolution);
        let as_if_feasible = Candidate { feasible: true, ..point.clone() };
        let is_needless = |best: &Candidate| match best.verdict {
            Verdict::Solved => !as_if_feasible.beats(best, resolution),
            _ => best.beats(&as_if_feasible, resolution),
        };
        if point.violation.is_infinite() || self.best.as_ref().is_some_and(is_needless) {
            return point;
        }
        let restored = instance.presolved.restore(&point.x);
        if !instance.rule.fails_by_rounding(&restored) {
            return point;
        }
        let evaluator = instance.rule.evaluator();
        let (work, work_limit) = (evaluator.cost() as Work, self.account.work + LAST_DIGITS_WORK);
        let may_evaluate = &mut || self.account.work < work_limit && self.spend(1, work);
        let search = LastDigits {
            evaluator,
            problem: instance.original,
            rule: instance.rule.limit,
            may_evaluate,
        };
        match search.meet_rows(&restored) {
            Some(original) => instance.assess_as(point.x, original),
            None => point,
        }
    }

    /// One run on another problem, of which only the point is wanted.
    pub fn run_other(&mut self, solver: &LocalSolver, request: &Request) -> Vec<f64> {
        let request = self.within_limits(request);
        let mut early_stop = EarlyStop::new(self.instance, self.halt);
        let ending = solver.clone().solve(&request, &mut early_stop);
        self.charge(ending, early_stop.stop).x
    }

    /// Moves `x` to where the functions should be defined. Tells whether it could try.
    pub fn enter_domain(&mut self, x: &mut Vec<f64>, request: &Request) -> bool {
        let Some(solver) = self.instance.domain_search() else { return false };
        // The last variable is the margin.
        let start = [&x[..], &[0.0]].concat();
        let scales = [request.scales.unwrap_or_default(), &[1.0]].concat();
        let request = Request {
            scales: Some(&scales),
            first_step: request.first_step,
            optimality_tolerance: request.optimality_tolerance,
            kkt_test: request.kkt_test,
            max_iterations: request.max_iterations,
            ..Request::new(&start)
        };
        *x = self.run_other(solver, &request);
        x.pop();
        !self.is_stopped()
    }

    /// Repeats a solve that diverged so far that rounding broke a constraint, for fewer and fewer
    /// `iterations`, until it ends at a feasible point on the way.
    fn find_witness(
        &mut self,
        request: &Request,
        iterations: usize,
        mut end: Candidate,
    ) -> Candidate {
        let mut request = Request { max_iterations: iterations, ..request.clone() };
        while !end.feasible && request.max_iterations > 0 && !self.is_stopped() {
            request.max_iterations = request.max_iterations * 2 / 3;
            end = self.run_once(&request, &[]).candidate;
        }
        Candidate { diverged: end.feasible, multipliers: None, ..end }
    }

    pub fn evaluations_left(&self) -> u64 {
        self.budget - self.account.evaluations
    }

    fn within_limits<'r>(&self, request: &Request<'r>) -> Request<'r> {
        let left = self.iteration_limit.saturating_sub(self.account.iterations);
        let max_iterations = (request.max_iterations as u64).min(left) as usize;
        Request { max_evaluations: self.evaluations_left(), max_iterations, ..request.clone() }
    }

    fn charge(&mut self, Ending { solution, work }: Ending, stop: Option<Stop>) -> Solution {
        debug_assert!(solution.evaluations <= self.evaluations_left());
        self.account.work += work;
        self.account.evaluations += solution.evaluations;
        self.account.iterations += solution.iterations as u64;
        let exhausted = (self.evaluations_left() == 0).then_some(Stop::EvaluationLimit);
        self.account.stop = stop.or(exhausted).or_else(|| self.halt.deadline.should_stop());
        solution
    }
}

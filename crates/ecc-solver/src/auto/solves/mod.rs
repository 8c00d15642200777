//! The local solves of one task: each explores from its start, and a new best point is polished.

pub(crate) mod choice;
mod outside;
pub(crate) mod report;
pub(crate) mod start;

use std::sync::atomic::AtomicBool;

use ecc_core::Functions;
use ecc_sqp::KktTest;

use self::report::{Report, Sample, Snapshot};
use self::start::Start;
use crate::auto::context::Context;
use crate::judge::early_stop::Basin;
use crate::judge::polish;
use crate::judge::runner::Runner;
use crate::local::LocalSolver;
use crate::local::request::{Algorithm, Request};
use crate::result::sameness::Resolution;
use crate::search::archive::SolveResult;
use crate::search::candidate::{Candidate, Verdict};
use crate::work::Work;

/// The KKT tolerance that tells minima apart.
const EXPLORING_TOLERANCE: f64 = 1e-5;
/// An exploring SQP gets this many iterations for each [`VARIABLES_PER_ALLOWANCE`] variables.
const EXPLORING_ITERATIONS: usize = 150;
const VARIABLES_PER_ALLOWANCE: usize = 25;
/// An SQP that needs more than this is up against conditioning, which a Hessian deals with better.
const MOST_SQP_ITERATIONS: usize = 1000;
/// An exploring interior-point solve gets this many. Most need under 100, but one that is cut short
/// loses its multipliers, and nonconvex ones often need over 500.
const INTERIOR_POINT_ITERATIONS: usize = 2000;
/// An undefined start is moved this share of the way to a defined point, [`RETREATS`] times at most.
const RETREAT: f64 = 0.6;
const RETREATS: usize = 6;
/// A best value that is not `solved` is polished again from the first so many solves that reach it.
pub(crate) const POLISHED_ARRIVALS: u64 = 10;

pub(crate) struct LocalSolves<'a> {
    pub context: &'a Context<'a>,
    pub snapshot: &'a Snapshot,
    runner: Runner<'a>,
    /// Its account is the runner's.
    report: Report,
    /// How many solves have reached the best value, as far as this task knows.
    times_found: u64,
}

impl<'a> LocalSolves<'a> {
    pub fn new(
        context: &'a Context<'a>,
        solver: &'a mut LocalSolver,
        snapshot: &'a Snapshot,
        budget: u64,
        abandoned: &'a AtomicBool,
    ) -> Self {
        let mut runner = Runner::new(context, solver, snapshot.resolution);
        (runner.budget, runner.best) = (budget, snapshot.best.clone());
        runner.halt.abandoned = Some(abandoned);
        Self {
            context,
            snapshot,
            runner,
            report: Report::default(),
            times_found: snapshot.times_found,
        }
    }

    pub fn into_report(self) -> Report {
        Report { account: self.runner.account, ..self.report }
    }

    pub fn work(&self) -> Work {
        self.runner.account.work
    }

    pub fn resolution(&self) -> Resolution {
        self.runner.account.resolution
    }

    /// Accounts for evaluations outside local solves, at this work each. Tells whether they may be made.
    pub fn spend(&mut self, evaluations: u64, work: Work) -> bool {
        self.runner.spend(evaluations, work)
    }

    pub fn record(&mut self, sample: Sample) {
        let evaluations = self.runner.account.evaluations;
        self.report.samples.push(Sample { evaluations, ..sample });
    }

    pub fn is_stopped(&self) -> bool {
        self.runner.is_stopped()
    }

    /// Whether the task has neither been cut short nor done its share.
    pub fn may_go_on(&self) -> bool {
        !self.runner.is_stopped() && self.work() <= self.snapshot.quantum
    }

    /// Solves from `start`, and reports where that ends. If it beats `origin`, the point that the
    /// start was made from, or if there is none, it is returned as well.
    pub fn solve(&mut self, start: Start, origin: Option<&Candidate>) -> Option<Candidate> {
        if self.runner.is_stopped() {
            return None;
        }
        self.report.local_solves += 1;

        // Explore, with the local solver whose turn it is.
        let work_before = self.work();
        let algorithm = self.choose(start.is_nearby);
        let mut result = self.explore_and_record(&start, algorithm, origin);

        // Polish what may become the answer.
        if self.deserves_polish(&result.candidate) {
            let converged = result.candidate.multipliers.is_some();
            let algorithm = if converged { algorithm } else { self.choose(start.is_nearby) };
            let spent = self.work() - work_before;
            polish(&mut self.runner, &mut result, algorithm, spent);
            self.note_polished(&result.candidate);
        } else if start.logarithms.is_some() {
            // Every slope by a logarithm vanishes near 0, even where leaving 0 would gain.
            result.is_minimum = false;
        }

        result.is_fresh = origin.is_none_or(|it| result.candidate.beats(it, self.resolution()));
        let better = result.is_fresh.then(|| result.candidate.clone());
        self.report.results.push(result);
        better
    }

    /// The local solver whose turn it is, for a start near a minimum or for one anywhere.
    pub fn choose(&self, is_nearby: bool) -> Algorithm {
        let mut yields = self.snapshot.solvers[usize::from(is_nearby)];
        yields.add(&self.report.solvers[usize::from(is_nearby)], 1.0);
        choice::choose(&yields, self.runner.solver)
    }

    fn explore_and_record(
        &mut self,
        start: &Start,
        algorithm: Algorithm,
        origin: Option<&Candidate>,
    ) -> SolveResult {
        let work_before = self.work();
        let result = self.explore(start, algorithm, origin);
        let converged = result.is_minimum || result.candidate.multipliers.is_some();
        let work = self.work() - work_before;
        self.report.solvers[usize::from(start.is_nearby)].record(
            algorithm as usize,
            converged.into(),
            work as f64,
        );
        result
    }

    fn deserves_polish(&self, new: &Candidate) -> bool {
        let Some(best) = &self.runner.best else { return true };
        let may_settle_doubt = best.verdict != Verdict::Solved
            && new.multipliers.is_some()
            && self.times_found < POLISHED_ARRIVALS
            && !best.beats(new, self.resolution());
        new.beats(best, self.resolution()) || may_settle_doubt
    }

    fn note_polished(&mut self, new: &Candidate) {
        let resolution = self.resolution();
        let best = &mut self.runner.best;
        let is_better = best.as_ref().is_none_or(|best| new.beats(best, resolution));
        self.times_found = if is_better { 1 } else { self.times_found + 1 };
        if best.as_ref().is_none_or(|best| new.is_preferred_to(best, resolution)) {
            *best = Some(new.clone());
        }
    }

    /// One solve to a loose tolerance, or several if the functions are undefined at the start.
    fn explore(
        &mut self,
        start: &Start,
        algorithm: Algorithm,
        origin: Option<&Candidate>,
    ) -> SolveResult {
        let mut x = start.x.clone();
        let request = Request {
            algorithm: Some(algorithm),
            multipliers: origin.and_then(|origin| origin.multipliers.as_ref()),
            scales: Some(&start.scales),
            logarithms: start.logarithms.as_deref(),
            first_step: start.first_step,
            optimality_tolerance: EXPLORING_TOLERANCE,
            kkt_test: KktTest::FirstOrder,
            max_iterations: self.iteration_limit(algorithm),
            ..Request::new(&start.x)
        };
        let minima = self.snapshot.minima.iter().map(|known| (&known.x[..], known.value));
        let own = origin.filter(|at| at.multipliers.is_some()).map(|at| (&at.x[..], at.value));
        let known: Vec<Basin> = minima.chain(own).collect();
        let refuge =
            origin.or(self.snapshot.best.as_ref()).filter(|point| point.violation.is_finite());

        for retreats in 0.. {
            let result = self.runner.run(&Request { x: &x, ..request.clone() }, &known);
            if result.candidate.violation.is_finite() || self.runner.is_stopped() {
                return result;
            }
            match refuge {
                Some(refuge) if retreats < RETREATS => {
                    x.iter_mut().zip(&refuge.x).for_each(|(x, safe)| *x += RETREAT * (safe - *x));
                }
                None if retreats == 0 && self.runner.enter_domain(&mut x, &request) => {}
                _ => return result,
            }
        }
        unreachable!("the retreats are limited")
    }

    fn iteration_limit(&self, algorithm: Algorithm) -> usize {
        let variables = self.context.problem().variables().len();
        let by_size = EXPLORING_ITERATIONS * (1 + variables / VARIABLES_PER_ALLOWANCE);
        let has_graph = matches!(self.context.problem().functions(), Functions::Expressions(_));
        match algorithm {
            _ if algorithm.is_interior_point() => INTERIOR_POINT_ITERATIONS,
            _ if has_graph => by_size.min(MOST_SQP_ITERATIONS),
            _ => by_size,
        }
    }
}

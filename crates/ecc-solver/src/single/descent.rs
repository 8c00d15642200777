//! The way from the start to a local optimum: each local solver in turn, until one gets there.

use std::iter;

use ecc_presolve::Multipliers;
use ecc_sqp::KktTest;
use serde::{Deserialize, Serialize};

use super::nearest;
use crate::judge::runner::{Account, Runner};
use crate::judge::{self, POLISHING_TOLERANCE};
use crate::local::LocalSolver;
use crate::local::request::{Algorithm, Request, Tolerance};
use crate::result::sameness::Resolution;
use crate::search::archive::SolveResult;
use crate::search::candidate::{Candidate, Verdict};
use crate::search::instance::Instance;
use crate::settings::rule::Rule;
use crate::work::{MILLISECOND, Work};
use crate::{LocalOptions, Settings, Stop};

/// The first step, in widths of the box: short enough to stay in the start's basin.
const CAUTIOUS_STEP: f64 = 0.02;
/// A warm start that needs more iterations than this was not near a solution.
const WARM_ITERATIONS: usize = 100;
/// Newton's method for a root that needs more is crawling.
const NEWTON_ITERATIONS: usize = 100;
/// As many as Ipopt allows.
const INTERIOR_POINT_ITERATIONS: usize = 3000;
/// An SQP that needs more than this is up against conditioning.
const SQP_ITERATIONS: usize = 1000;
/// The interior-point method goes first unless its factors are so dense that it should take more work than
/// this, and [`DENSE_FACTORS`] times that of SQP.
const AFFORDABLE: f64 = (500 * MILLISECOND) as f64;
const DENSE_FACTORS: f64 = 10.0;
/// No accuracy beyond this is asked of a solve, since rounding would keep it from ever ending.
const FINEST_ACCURACY: f64 = 1e-13;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Spent {
    pub evaluations: u64,
    /// Those of the latest run, and in the end of the one that gave the answer.
    pub iterations: u64,
}

pub(super) struct Descent<'a> {
    instance: &'a Instance<'a>,
    options: &'a LocalOptions,
    pub spent: Spent,
    pub resolution: Resolution,
    /// What cut the solve short, if anything did.
    pub stop: Option<Stop>,
    work: Work,
}

impl<'a> Descent<'a> {
    pub fn new(instance: &'a Instance<'a>, options: &'a LocalOptions, spent: Spent) -> Self {
        Self { instance, options, spent, resolution: Resolution::default(), stop: None, work: 0 }
    }

    /// Solves from `start`, a point of the original problem, and judges the end.
    pub fn solve(&mut self, start: &[f64]) -> SolveResult {
        let instance = self.instance;
        let mut solver = instance.solver.clone();
        if let Some(root) = self.root_near(start, &mut solver) {
            return root;
        }

        // A point that has converged is judged at once, and any other only if none does.
        let warm = || Some((Algorithm::InteriorPoint, Some(self.multipliers()?)));
        let newton = instance.lacks_objective().then_some((Algorithm::Newton, None));
        // Ranking the others compiles the Hessian, which a root found by Newton's method never needs.
        let cold = iter::once_with(|| order(instance)).flatten().map(|it| (it, None));
        let mut best: Option<(SolveResult, Algorithm, u64)> = None;
        let mut was_capped = false;
        for (algorithm, known) in newton.or_else(warm).into_iter().chain(cold) {
            let mut result = self.run(instance, &mut solver, algorithm, start, known.as_ref());
            was_capped |= self.options.max_iterations == Some(self.spent.iterations);
            let is_root = instance.lacks_objective() && result.candidate.feasible;
            if result.candidate.multipliers.is_some() || is_root {
                self.polish(&mut solver, &mut result, algorithm);
            }
            let new = &result.candidate;
            let is_final = new.verdict == Verdict::Solved || new.diverged;
            let is_better = |old: &Candidate| new.is_preferred_to(old, self.resolution);
            if is_final || best.as_ref().is_none_or(|(old, ..)| is_better(&old.candidate)) {
                best = Some((result, algorithm, self.spent.iterations));
            }
            if is_final || self.stop.is_some() {
                break;
            }
        }
        let (mut best, algorithm, iterations) = best.expect("some solver takes every problem");
        self.spent.iterations = iterations;
        if best.candidate.verdict == Verdict::Unpolished && !best.candidate.diverged {
            if was_capped {
                self.stop = self.stop.or(Some(Stop::IterationLimit));
            }
            self.polish(&mut solver, &mut best, algorithm);
        }
        best
    }

    /// Without an objective, the feasible point nearest to `start`, if that is found and `solved`.
    fn root_near(&mut self, start: &[f64], solver: &mut LocalSolver) -> Option<SolveResult> {
        let Instance { original, settings, deadline, .. } = *self.instance;
        if !self.instance.lacks_objective() {
            return None;
        }
        let mut x = start.to_vec();
        if self.instance.rule.assess(start).max_violation > self.accuracy() {
            let problem = nearest::problem(original, start, &self.options.scales)?;
            let rule = Rule::new(&problem, settings.feasibility);
            let settings = Settings { target: None, ..settings.clone() };
            let is_patient = || self.options.presolve;
            let instance = Instance::new(&problem, &settings, &rule, deadline, is_patient);
            let algorithm = order(&instance)[0];
            let end = self.run(&instance, &mut instance.solver.clone(), algorithm, start, None);
            x = instance.restore(&end.candidate);
        }

        let candidate = self.instance.assess_as(self.instance.presolved.reduce(&x), x);
        let mut result = SolveResult { is_minimum: candidate.feasible, candidate, is_fresh: true };
        self.spent.evaluations = self.spent.evaluations.max(1);
        self.polish(solver, &mut result, Algorithm::Newton);
        (result.candidate.verdict == Verdict::Solved || self.stop.is_some()).then_some(result)
    }

    /// The caller's duals as multipliers of the presolved problem, if there are any.
    fn multipliers(&self) -> Option<Multipliers> {
        let (problem, LocalOptions { duals, bound_duals, .. }) =
            (self.instance.original, self.options);
        let is_given = duals.iter().chain(bound_duals).any(|&dual| dual != 0.0);
        if !is_given || self.instance.solver.predicted_work(Algorithm::InteriorPoint).is_none() {
            return None;
        }
        let sign = problem.sense().sign();
        let signed = |duals: &[f64], count: usize| {
            (0..count).map(|k| duals.get(k).map_or(0.0, |dual| sign * dual)).collect()
        };
        Some(self.instance.presolved.reduce_multipliers(Multipliers {
            rows: signed(duals, problem.constraints().len()),
            bounds: signed(bound_duals, problem.variables().len()),
        }))
    }

    /// The relative error that a solve aims at, in the objective and in the rows.
    fn accuracy(&self) -> f64 {
        self.options.accuracy.clamp(FINEST_ACCURACY, POLISHING_TOLERANCE)
    }

    /// One run of one solver on `instance`, from a `start` of its original problem.
    fn run(
        &mut self,
        instance: &Instance,
        solver: &mut LocalSolver,
        algorithm: Algorithm,
        start: &[f64],
        multipliers: Option<&Multipliers>,
    ) -> SolveResult {
        let mut x = instance.presolved.reduce(start);
        let scales = self.scales(instance, &x);
        let max_iterations = match algorithm {
            _ if multipliers.is_some() => WARM_ITERATIONS,
            Algorithm::Newton => NEWTON_ITERATIONS,
            Algorithm::InteriorPoint | Algorithm::Stabilized => INTERIOR_POINT_ITERATIONS,
            Algorithm::Dense | Algorithm::LimitedMemory => SQP_ITERATIONS,
        };
        let own = solver.tolerance();
        let tolerance = Tolerance { relative: own.relative.min(self.accuracy()), ..own.clone() };
        let request = Request {
            algorithm: Some(algorithm),
            multipliers,
            scales: Some(&scales),
            tolerance: Some(&tolerance).filter(|_| self.accuracy() < POLISHING_TOLERANCE),
            first_step: CAUTIOUS_STEP,
            stays_near: true,
            optimality_tolerance: self.accuracy(),
            kkt_test: KktTest::SecondOrder,
            max_iterations,
            ..Request::new(&[])
        };

        let mut runner = self.runner(instance, solver);
        runner.iteration_limit = self.options.max_iterations.unwrap_or(u64::MAX);
        let mut result = runner.run(&Request { x: &x, ..request.clone() }, &[]);
        let is_undefined = !result.candidate.is_defined() && !runner.is_stopped();
        if is_undefined && runner.enter_domain(&mut x, &request) {
            result = runner.run(&Request { x: &x, ..request }, &[]);
        }

        self.spent.iterations = runner.account.iterations;
        self.charge(runner.account);
        result
    }

    /// The caller's scales, and for the other variables those of a box around `x`.
    fn scales(&self, instance: &Instance, x: &[f64]) -> Vec<f64> {
        let mut scales = instance.region.box_around(x, false).scales();
        if !self.options.scales.is_empty() {
            let given = Vec::from_iter(self.options.scales.iter().map(|it| it.unwrap_or(0.0)));
            let pairs = scales.iter_mut().zip(instance.presolved.of_kept_variables(&given));
            pairs.filter(|(_, given)| *given > 0.0).for_each(|(scale, given)| *scale = given);
        }
        scales
    }

    fn polish(&mut self, solver: &mut LocalSolver, result: &mut SolveResult, by: Algorithm) {
        if self.stop.is_none() {
            let mut runner = self.runner(self.instance, solver);
            judge::polish(&mut runner, result, by, self.work);
            self.charge(runner.account);
        }
    }

    fn runner<'r>(&self, instance: &'r Instance, solver: &'r mut LocalSolver) -> Runner<'r> {
        let mut runner = Runner::new(instance, solver, self.resolution);
        let cap = instance.settings.max_evaluations;
        runner.budget =
            cap.map_or(u64::MAX, |cap| cap.saturating_sub(self.spent.evaluations).max(1));
        runner
    }

    fn charge(&mut self, account: Account) {
        self.spent.evaluations += account.evaluations;
        self.work += account.work;
        (self.resolution, self.stop) = (account.resolution, account.stop);
    }
}

/// The solvers to try: the interior-point methods, if there is a Hessian, and the better SQP.
fn order(instance: &Instance) -> Vec<Algorithm> {
    let work = |algorithm| instance.solver.predicted_work(algorithm).unwrap_or(f64::INFINITY);
    let is_dense = work(Algorithm::Dense) <= work(Algorithm::LimitedMemory).max(AFFORDABLE);
    let sqp = if is_dense { Algorithm::Dense } else { Algorithm::LimitedMemory };
    let mut order = Vec::new();
    if work(Algorithm::InteriorPoint).is_finite() {
        order.push(Algorithm::InteriorPoint);
        let stabilized = Algorithm::Stabilized;
        order.extend(instance.solver.rough_work(stabilized).map(|_| stabilized));
    }
    let is_first = work(Algorithm::InteriorPoint) > AFFORDABLE.max(DENSE_FACTORS * work(sqp));
    order.insert(if is_first { 0 } else { order.len() }, sqp);
    order
}

//! The local solves of one task, and the account of what they cost and found.

use std::sync::atomic::AtomicBool;

use ecc_sqp::{Hessian, Options, Solution};

use super::appraisal::appraise;
use super::archive::Finding;
use super::candidate::{Candidate, Resolution};
use super::landscape::Landscape;
use super::lookout::{Basin, Lookout, halt};
use super::region::Frame;
use super::task::{Action, Report, Sample, Task, Work};
use crate::Stop;
use crate::local::LocalSolver;

/// The KKT tolerance that tells minima apart,
const EXPLORING_TOLERANCE: f64 = 1e-5;
/// and the one that a new best point is polished to,
const POLISHING_TOLERANCE: f64 = 1e-7;
/// in at most this many solves.
const POLISHES: usize = 3;
/// An exploring solve gets this many iterations, and as many again for every 25 variables.
const EXPLORING_ITERATIONS: usize = 150;
const VARIABLES_PER_ALLOWANCE: usize = 25;
/// The first step of a solve, as a share of the box. From a random point it lies in this range:
/// long steps save iterations and let the objective choose where the point becomes feasible, while
/// short ones reach more of the small basins.
const BOLD_STEPS: (f64, f64) = (0.3, 30.0);
/// The first step from a point that should stay in its basin,
const CAUTIOUS_STEP: f64 = 0.02;
/// and from one that is nearly optimal.
const POLISHING_STEP: f64 = 0.01;
/// With at most one row for this many variables, the limited-memory model explores faster
const VARIABLES_PER_ROW: usize = 3;
/// beyond this many variables from a random point,
const DENSE_LIMIT_ANYWHERE: usize = 36;
/// and beyond this many from one near a minimum.
const DENSE_LIMIT_NEARBY: usize = 16;
/// An undefined start is moved this share of the way to a defined point, this many times at most.
const RETREAT: f64 = 0.6;
const RETREATS: usize = 6;
/// Work for setting up and judging a solve, and for each evaluation, besides the counted steps.
const WORK_PER_SOLVE: Work = 3000;
const WORK_PER_EVALUATION: Work = 300;
/// The local solver's multiplications per unit of work.
const MULTIPLICATIONS_PER_WORK: u64 = 5;

/// Where and how a local solve begins.
pub(super) struct Start {
    x: Vec<f64>,
    scales: Vec<f64>,
    first_step: f64,
    dense_limit: usize,
}

impl Start {
    /// A point with no claim to be in a good basin. `boldness` lies between 0 and 1.
    pub fn anywhere(x: Vec<f64>, frame: &Frame, boldness: f64) -> Self {
        let first_step = BOLD_STEPS.0 * (BOLD_STEPS.1 / BOLD_STEPS.0).powf(boldness);
        Self { x, scales: frame.scales(), first_step, dense_limit: DENSE_LIMIT_ANYWHERE }
    }

    /// A point whose own basin is wanted.
    pub fn nearby(x: Vec<f64>, frame: &Frame) -> Self {
        Self {
            x,
            scales: frame.scales(),
            first_step: CAUTIOUS_STEP,
            dense_limit: DENSE_LIMIT_NEARBY,
        }
    }
}

pub(super) struct Descents<'a> {
    landscape: &'a Landscape<'a>,
    solver: &'a mut LocalSolver,
    task: &'a Task,
    budget: u64,
    abandoned: &'a AtomicBool,
    /// The best point that this task knows of.
    best: Option<Candidate>,
    report: Report,
}

impl<'a> Descents<'a> {
    pub fn new(
        landscape: &'a Landscape<'a>,
        solver: &'a mut LocalSolver,
        task: &'a Task,
        budget: u64,
        abandoned: &'a AtomicBool,
    ) -> Self {
        let report = Report {
            findings: Vec::new(),
            samples: Vec::new(),
            action: Action::Begin,
            resolution: task.resolution,
            evaluations: 0,
            local_solves: 0,
            work: 0,
            cut: None,
        };
        Self { landscape, solver, task, budget, abandoned, best: task.best.clone(), report }
    }

    pub fn into_report(self, action: Action) -> Report {
        Report { action, ..self.report }
    }

    pub fn work(&self) -> Work {
        self.report.work
    }

    pub fn resolution(&self) -> Resolution {
        self.report.resolution
    }

    /// Accounts for evaluations outside local solves, at this work each. Tells whether they may be made.
    pub fn spend(&mut self, evaluations: u64, work: Work) -> bool {
        let too_many =
            (evaluations >= self.budget - self.report.evaluations).then_some(Stop::EvaluationLimit);
        self.report.cut = halt(self.landscape, self.abandoned).or(too_many);
        if self.report.cut.is_none() {
            self.report.evaluations += evaluations;
            self.report.work += evaluations.max(1) * work;
        }
        self.report.cut.is_none()
    }

    pub fn record(&mut self, sample: Sample) {
        self.report.samples.push(Sample { evaluations: self.report.evaluations, ..sample });
    }

    /// Whether the task has neither been cut short nor done its share.
    pub fn may_go_on(&self) -> bool {
        self.report.cut.is_none() && self.report.work <= self.task.quantum
    }

    /// Solves from `start`, and reports where that ends. If it beats `origin`, the point that the
    /// start was made from, or if there is none, it is returned as well.
    pub fn descend(&mut self, start: Start, origin: Option<&Candidate>) -> Option<Candidate> {
        if self.report.cut.is_some() {
            return None;
        }
        self.report.local_solves += 1;
        let mut finding = self.explore(start, origin);
        let beats = |this: &Self, new: &Candidate, old: Option<&Candidate>| {
            old.is_none_or(|old| this.report.resolution.beats(new, old))
        };
        if beats(self, &finding.candidate, self.best.as_ref()) {
            self.polish(&mut finding);
            self.best = Some(finding.candidate.clone());
        }
        finding.is_fresh = beats(self, &finding.candidate, origin);
        let better = finding.is_fresh.then(|| finding.candidate.clone());
        self.report.findings.push(finding);
        better
    }

    fn explore(&mut self, start: Start, origin: Option<&Candidate>) -> Finding {
        let Start { mut x, scales, first_step, dense_limit } = start;
        let problem = self.landscape.problem();
        let (n, m) = (x.len(), problem.constraints().len());
        let mut options = self.solver.options();
        options.optimality_tolerance = EXPLORING_TOLERANCE;
        options.max_iterations = EXPLORING_ITERATIONS * (1 + n / VARIABLES_PER_ALLOWANCE);
        options.first_step = first_step;
        options.scales = Some(scales);
        if n > dense_limit && VARIABLES_PER_ROW * m <= n {
            options.hessian = Hessian::LimitedMemory;
        }

        let task = self.task;
        let mut known: Vec<_> =
            task.known.iter().map(|known| (&known.x[..], known.value)).collect();
        known.extend(origin.filter(|at| at.multipliers.is_some()).map(|at| (&at.x[..], at.value)));
        let refuge = origin.or(task.best.as_ref()).filter(|point| point.violation.is_finite());
        for retreats in 0.. {
            let finding = self.solve(&x, &mut options, &known);
            if finding.candidate.violation.is_finite() || self.report.cut.is_some() {
                return finding;
            }
            match refuge {
                Some(refuge) if retreats < RETREATS => {
                    x.iter_mut().zip(&refuge.x).for_each(|(x, safe)| *x += RETREAT * (safe - *x));
                }
                None if retreats == 0 && self.enter_domain(&mut x, &options) => {}
                _ => return finding,
            }
        }
        unreachable!("the retreats are limited")
    }

    /// Moves `x` to where the functions should be defined. Tells whether it could try.
    fn enter_domain(&mut self, x: &mut Vec<f64>, options: &Options) -> bool {
        let Some(domain) = self.landscape.domain() else { return false };
        let (mut solver, mut options) = (domain.solver.clone(), options.clone());
        options.feasibility_tolerance = solver.options().feasibility_tolerance;
        options.max_evaluations = self.budget - self.report.evaluations;
        options.scales.iter_mut().for_each(|scales| scales.push(1.0));
        x.push(0.0);
        let mut lookout = Lookout::new(self.landscape, self.abandoned);
        let solution = solver.solve(x, &options, &mut lookout);
        self.account(&solution, lookout.cut);
        *x = solution.x;
        x.pop();
        self.report.cut.is_none()
    }

    /// Solves again from a new best point, more tightly and in scales that fit it.
    fn polish(&mut self, finding: &mut Finding) {
        let mut options = self.solver.options();
        options.optimality_tolerance = POLISHING_TOLERANCE;
        options.first_step = POLISHING_STEP;
        for _ in 0..POLISHES {
            let old = &finding.candidate;
            if self.report.cut.is_some() || !old.feasible || old.diverged {
                break;
            }
            options.scales = Some(self.landscape.region.frame_around(&old.x, false).scales());
            let new = self.solve(&old.x, &mut options, &[]);
            let resolution = self.report.resolution;
            let progressed = resolution.beats(&new.candidate, old);
            if resolution.prefers(&new.candidate, old) || self.report.cut == Some(Stop::Target) {
                finding.candidate = new.candidate;
                finding.is_minimum |= new.is_minimum;
            }
            if finding.candidate.multipliers.is_none() {
                options.optimality_tolerance = EXPLORING_TOLERANCE;
            } else if !progressed {
                break;
            }
        }
    }

    /// One run of the local solver, which ends early at the target or near a `known` minimum.
    fn solve(&mut self, x: &[f64], options: &mut Options, known: &[Basin]) -> Finding {
        options.max_evaluations = self.budget - self.report.evaluations;
        let mut lookout = Lookout::new(self.landscape, self.abandoned);
        lookout.basins =
            Some((known, options.scales.as_deref().unwrap_or_default(), self.report.resolution));

        let solution = self.solver.solve(x, options, &mut lookout);
        self.account(&solution, lookout.cut);
        self.report
            .resolution
            .note_descent(lookout.first_objective.unwrap_or(f64::NAN) - solution.objective);

        if let Some(candidate) = lookout.hit {
            self.report.cut = Some(Stop::Target);
            return Finding { candidate, is_minimum: false, is_fresh: true };
        }
        if let Some((x, value)) = lookout.recognized {
            return Finding {
                candidate: Candidate::known(x, value),
                is_minimum: true,
                is_fresh: true,
            };
        }
        let iterations = solution.iterations;
        let candidate =
            appraise(self.landscape, solution, self.best.as_ref(), self.report.resolution);
        if candidate.diverged && !candidate.feasible {
            return self.find_witness(x, options, iterations, candidate);
        }
        let is_minimum = candidate.multipliers.is_some() && iterations > 0 && candidate.x != x;
        Finding { candidate, is_minimum, is_fresh: true }
    }

    /// Repeats a solve that diverged so far that rounding broke a constraint, for fewer and fewer
    /// `iterations`, until it ends at a feasible point on the way.
    fn find_witness(
        &mut self,
        x: &[f64],
        options: &Options,
        iterations: usize,
        mut end: Candidate,
    ) -> Finding {
        let mut options = options.clone();
        options.max_iterations = iterations;
        while !end.feasible && options.max_iterations > 0 && self.report.cut.is_none() {
            options.max_iterations = options.max_iterations * 2 / 3;
            end = self.solve(x, &mut options, &[]).candidate;
        }
        end.diverged = end.feasible;
        Finding { candidate: end, is_minimum: false, is_fresh: true }
    }

    fn account(&mut self, solution: &Solution, cut: Option<Stop>) {
        let per_evaluation = WORK_PER_EVALUATION + self.solver.evaluator.cost() as Work;
        let algebra = solution.work / MULTIPLICATIONS_PER_WORK;
        self.report.work += WORK_PER_SOLVE + (solution.evaluations + 2) * per_evaluation + algebra;
        self.report.evaluations += solution.evaluations;
        let exhausted = (self.report.evaluations >= self.budget).then_some(Stop::EvaluationLimit);
        self.report.cut = cut.or(exhausted).or_else(|| self.landscape.watch.should_stop());
    }
}

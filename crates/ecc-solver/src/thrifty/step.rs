//! What stays the same throughout a search, and the account of one step.

use std::sync::Arc;

use ecc_core::{Functions, Problem, Variable};
use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::differences::{self, Scheme};
use super::oracle::{Budget, Oracle};
use super::point::Point;
use crate::control::Deadline;
use crate::local::LocalSolver;
use crate::search::region::Region;
use crate::settings::feasibility::max_violation;
use crate::settings::rule::Rule;
use crate::{AutoOptions, Settings, Stop};

/// The points on the line along which noise is measured.
const NOISE_POINTS: usize = 8;
/// Their spacings, in scales. The second is for functions that do not change over the first.
const NOISE_SPACINGS: [f64; 2] = [1e-5, 1e-3];
/// How many random points are tried to find one where the functions are defined.
const NOISE_TRIES: usize = 5;

pub(super) struct Context<'a> {
    pub problem: &'a Problem,
    pub settings: &'a Settings,
    pub rule: &'a Rule<'a>,
    pub deadline: Deadline<'a>,
    pub oracle: Arc<Oracle>,
    pub region: Region,
    pub solver: LocalSolver,
    pub start: Vec<f64>,
    pub sign: f64,
    /// The variables that are not fixed, by their kind.
    pub continuous: Vec<usize>,
    pub discrete: Vec<usize>,
}

impl<'a> Context<'a> {
    pub fn new(
        problem: &'a Problem,
        settings: &'a Settings,
        rule: &'a Rule<'a>,
        options: &AutoOptions,
        deadline: Deadline<'a>,
    ) -> Self {
        let Functions::Callbacks(callbacks) = problem.functions() else {
            unreachable!("this search applies only to callbacks")
        };
        let budget = Budget {
            evaluations: settings.max_evaluations.unwrap_or(u64::MAX),
            counts_differences: options.counts_differences,
            end: deadline.end(),
        };
        let oracle = Arc::new(Oracle::new(Arc::clone(callbacks), problem, budget));
        let variables = problem.variables();
        let bounds: Vec<_> = variables.iter().map(|it| (it.lower, it.upper)).collect();
        let solver =
            LocalSolver::new(&through(&oracle, problem, &bounds), rule.limit, rule.row_units());
        let start = settings.start_point(problem);
        let free = (0..variables.len()).filter(|&j| variables[j].lower < variables[j].upper);
        let (discrete, continuous) = free.partition(|&j| variables[j].domain.is_discrete());
        let region = Region::new(bounds, &start, &rule.sizes.variables);
        let sign = problem.sense().sign();
        Self {
            problem,
            settings,
            rule,
            deadline,
            oracle,
            region,
            solver,
            start,
            sign,
            continuous,
            discrete,
        }
    }

    /// The variables' bounds, with the discrete ones fixed at `x`.
    pub fn bounds_at(&self, x: &[f64]) -> Vec<(f64, f64)> {
        let bounds = |(variable, &x): (&Variable, &f64)| {
            if variable.domain.is_discrete() { (x, x) } else { (variable.lower, variable.upper) }
        };
        self.problem.variables().iter().zip(x).map(bounds).collect()
    }

    /// `objective` is in the sense of minimizing.
    pub fn judge(&self, x: Vec<f64>, objective: f64, rows: &[f64]) -> Point {
        let is_defined = objective.is_finite();
        let violation = if is_defined {
            max_violation(self.problem.constraints(), rows)
        } else {
            f64::INFINITY
        };
        let feasible = is_defined && self.rule.accepts(&x, rows);
        Point { x, objective, value: objective, violation, feasible }
    }

    pub fn meets_target(&self, point: &Point) -> bool {
        point.feasible && self.settings.target.is_some_and(|it| point.objective <= self.sign * it)
    }
}

/// `problem` with continuous variables within `bounds`, and with the oracle for its functions.
pub(super) fn through(oracle: &Arc<Oracle>, problem: &Problem, bounds: &[(f64, f64)]) -> Problem {
    let variables = bounds.iter().map(|&(lower, upper)| Variable::new("", lower, upper)).collect();
    let functions = Functions::Callbacks(oracle.clone());
    Problem::new(problem.sense(), variables, problem.constraints().to_vec(), functions)
        .expect("these parts have been checked")
}

pub(super) struct Step<'s, 'a> {
    pub context: &'s Context<'a>,
    pub noise: f64,
    /// The answer if the step is cut short.
    pub best_seen: Option<Point>,
}

impl<'s, 'a> Step<'s, 'a> {
    pub fn new(context: &'s Context<'a>, noise: f64) -> Self {
        Self { context, noise, best_seen: None }
    }

    /// Why the step cannot be finished, if it cannot.
    pub fn stop(&self) -> Option<Stop> {
        let is_on_target = self.best_seen.as_ref().is_some_and(|it| self.context.meets_target(it));
        let is_spent = self.context.oracle.has_refused().then_some(Stop::EvaluationLimit);
        is_on_target.then_some(Stop::Target).or(self.context.deadline.should_stop()).or(is_spent)
    }

    pub fn note(&mut self, point: &Point) {
        if self.best_seen.as_ref().is_none_or(|best| point.beats(best)) {
            self.best_seen = Some(point.clone());
        }
    }

    /// Evaluates the allowed point nearest to `x`. Once the step is cut, every point is undefined.
    pub fn probe(&mut self, mut x: Vec<f64>) -> Point {
        let context = self.context;
        x.iter_mut().zip(context.problem.variables()).for_each(|(x, it)| *x = it.nearest(*x));
        if self.best_seen.is_some() && self.stop().is_some() {
            return context.judge(x, f64::NAN, &[]);
        }
        let values = context.oracle.all_values(&x);
        let point = context.judge(x, context.sign * values[0], &values[1..]);
        self.note(&point);
        point
    }

    /// Sets up the differences for a solve from `x`, and returns its bounds and scales.
    pub fn prepare(&self, x: &[f64], is_central: bool) -> (Vec<(f64, f64)>, Vec<f64>) {
        let bounds = self.context.bounds_at(x);
        let scales = self.context.region.box_around(x, false).scales();
        let scheme = Scheme { bounds, scales, noise: self.noise, is_central };
        self.context.oracle.use_scheme(scheme.clone());
        (scheme.bounds, scheme.scales)
    }

    /// Measures the noise of the noisiest function. It does so at a random point, since the start
    /// may be a special one.
    pub fn measure_noise(&mut self, rng: &mut Pcg64Mcg) -> f64 {
        let context = self.context;
        if !context.oracle.takes_differences() || context.continuous.is_empty() {
            return self.noise;
        }
        let around = context.region.box_around(&context.start, false);
        let mut tries = (0..NOISE_TRIES).map(|_| self.probe(around.draw(rng)));
        let from = tries.find(Point::is_defined).map_or(context.start.clone(), |point| point.x);
        let (centre, scales) = (around.centre(), around.scales());
        let mut direction = vec![0.0; from.len()];
        for &j in &context.continuous {
            direction[j] = (rng.random_range(0.5..1.0) * scales[j]).copysign(centre[j] - from[j]);
        }

        let mut noises = vec![None; 1 + context.problem.constraints().len()];
        for spacing in NOISE_SPACINGS {
            if !noises.contains(&None) || self.stop().is_some() {
                break;
            }
            let at = |k: usize| {
                let along = from.iter().zip(&direction).map(|(x, d)| x + k as f64 * spacing * d);
                let x = along.zip(context.problem.variables()).map(|(x, it)| it.nearest(x));
                context.oracle.differenced_values(&x.collect::<Vec<_>>())
            };
            let line: Vec<Vec<f64>> = (0..NOISE_POINTS).map(at).collect();
            for (function, noise) in noises.iter_mut().enumerate() {
                let values: Vec<f64> = line.iter().map(|values| values[function]).collect();
                *noise = noise.or_else(|| differences::noise(&values, spacing));
            }
        }
        self.noise = noises.into_iter().flatten().fold(f64::EPSILON, f64::max);
        self.noise
    }
}

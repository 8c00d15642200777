//! What stays the same throughout a search, and the account of one step.

use std::sync::Arc;

use ecc_core::Variable;
use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::BATCH;
use super::oracle::{Oracle, Purpose};
use crate::define::differences::{self, Scheme};
use crate::judge::polish_point;
use crate::judge::runner::Runner;
use crate::local::request::Algorithm;
use crate::result::sameness::Resolution;
use crate::search::candidate::{Candidate, Verdict};
use crate::search::instance::Instance;
use crate::search::region::Region;
use crate::{Doubt, Method, Stop};

/// The points on the line along which noise is measured.
const NOISE_POINTS: usize = 8;
/// Their spacings, in scales. The second is for functions that do not change over the first.
const NOISE_SPACINGS: [f64; 2] = [1e-5, 1e-3];
/// How many random points are tried to find one where the functions are defined.
const NOISE_TRIES: usize = 5;
/// With more noise than this, second differences mean nothing, and no point is called solved.
const MOST_NOISE_FOR_KKT: f64 = 1e-9;
/// With this much, descents go by fitted models and not by differences.
const NOISE_FOR_MODELS: f64 = 5e-6;
/// A start below this share of its variable's size tells the unit that the variable is measured in.
const TINY_START: f64 = 1e-3;
/// Polishing may take this many evaluations, and this many more for each variable.
const POLISHING_EVALUATIONS: (u64, u64) = (300, 20);

pub(super) struct Context<'a> {
    /// Its functions are the oracle's.
    pub instance: Instance<'a>,
    pub oracle: Arc<Oracle>,
    /// The variables that are not fixed, by their kind.
    pub continuous: Vec<usize>,
    pub discrete: Vec<usize>,
}

impl<'a> std::ops::Deref for Context<'a> {
    type Target = Instance<'a>;

    fn deref(&self) -> &Instance<'a> {
        &self.instance
    }
}

impl<'a> Context<'a> {
    pub fn new(mut instance: Instance<'a>, oracle: Arc<Oracle>) -> Self {
        // Code has no formulas to tell that a variable is in farads.
        for (size, start) in instance.sizes.iter_mut().zip(&instance.start) {
            if start.is_normal() && start.abs() < TINY_START * size.min(1.0) {
                *size = start.abs();
            }
        }
        instance.region =
            Region::new(instance.region.bounds().to_vec(), &instance.start, &instance.sizes);
        instance.units = instance.region.least_units();
        let variables = instance.original.variables();
        let free = (0..variables.len()).filter(|&j| variables[j].lower < variables[j].upper);
        let (discrete, continuous) = free.partition(|&j| variables[j].domain.is_discrete());
        Self { instance, oracle, continuous, discrete }
    }

    /// Whether the search is only its first descent.
    pub fn is_local(&self) -> bool {
        matches!(self.settings.method, Method::Local(_))
    }

    /// Whether there are too few continuous variables to fill a batch.
    pub fn is_small(&self) -> bool {
        self.continuous.len() < BATCH
    }

    /// The variables' bounds, with the discrete ones fixed at `x`.
    pub fn bounds_at(&self, x: &[f64]) -> Vec<(f64, f64)> {
        let bounds = |(variable, &x): (&Variable, &f64)| {
            if variable.domain.is_discrete() { (x, x) } else { (variable.lower, variable.upper) }
        };
        self.problem().variables().iter().zip(x).map(bounds).collect()
    }
}

/// A point with the values of its constraints.
#[derive(Clone)]
pub(super) struct Sample {
    pub point: Candidate,
    pub rows: Vec<f64>,
}

pub(super) struct Step<'s, 'a> {
    pub context: &'s Context<'a>,
    pub noise: f64,
    /// The best of all points that the search has evaluated: the answer if it is cut short.
    pub best_seen: Option<Candidate>,
    /// Hears of each new such point.
    show: &'s mut dyn FnMut(&Candidate),
}

impl<'s, 'a> Step<'s, 'a> {
    pub fn new(
        context: &'s Context<'a>,
        noise: f64,
        best_seen: Option<Candidate>,
        show: &'s mut dyn FnMut(&Candidate),
    ) -> Self {
        Self { context, noise, best_seen, show }
    }

    pub fn is_noisy(&self) -> bool {
        self.noise >= NOISE_FOR_MODELS
    }

    /// Why the step cannot be finished, if it cannot.
    pub fn stop(&self) -> Option<Stop> {
        let is_on_target = self.best_seen.as_ref().is_some_and(|it| self.context.meets_target(it));
        let is_spent = self.context.oracle.has_refused().then_some(Stop::EvaluationLimit);
        is_on_target.then_some(Stop::Target).or(self.context.deadline.should_stop()).or(is_spent)
    }

    pub fn note(&mut self, point: &Candidate) {
        if self.best_seen.as_ref().is_none_or(|best| point.is_below(best)) {
            self.best_seen = Some(point.clone());
            (self.show)(point);
        }
    }

    /// Takes note of the points that only the oracle has seen, such as those of differences.
    pub fn catch_up(&mut self) {
        if let Some((x, values)) = self.context.oracle.take_best() {
            self.assess(x, values);
        }
    }

    fn assess(&mut self, x: Vec<f64>, mut values: Vec<f64>) -> Sample {
        let objective = self.context.problem().sense().sign() * values.remove(0);
        let point = self.context.assess_values(x, objective, &values);
        self.note(&point);
        Sample { point, rows: values }
    }

    /// Evaluates the allowed points nearest to `points`, as one batch. Once the step is cut, every
    /// point is undefined.
    pub fn sample(&mut self, mut points: Vec<Vec<f64>>) -> Vec<Sample> {
        let problem = self.context.problem();
        for x in &mut points {
            x.iter_mut().zip(problem.variables()).for_each(|(x, it)| *x = it.nearest(*x));
        }
        let values = if self.best_seen.is_some() && self.stop().is_some() {
            vec![vec![f64::NAN; 1 + problem.constraints().len()]; points.len()]
        } else {
            self.context.oracle.evaluate(&points, Purpose::Values)
        };
        points.into_iter().zip(values).map(|(x, values)| self.assess(x, values)).collect()
    }

    pub fn probe_all(&mut self, points: Vec<Vec<f64>>) -> Vec<Candidate> {
        self.sample(points).into_iter().map(|sample| sample.point).collect()
    }

    pub fn probe(&mut self, x: Vec<f64>) -> Candidate {
        self.sample(vec![x]).remove(0).point
    }

    /// Sets up the differences for a solve from `x`, and returns its scales.
    pub fn prepare(&self, x: &[f64], is_central: bool) -> Vec<f64> {
        let bounds = self.context.bounds_at(x);
        let scales = self.context.region.box_around(x, false).scales();
        let scheme = Scheme { bounds, scales, noise: self.noise, is_central };
        self.context.oracle.use_scheme(scheme.clone());
        scheme.scales
    }

    /// Polishes a feasible point on central differences, and gives it its verdict.
    pub fn polish(&mut self, point: Candidate, resolution: Resolution) -> Candidate {
        let context = self.context;
        self.prepare(&point.x, true);
        let mut solver = context.solver.clone();
        let algorithm = match solver.rough_work(Algorithm::Dense) {
            Some(_) => Algorithm::Dense,
            None => Algorithm::LimitedMemory,
        };
        let mut runner = Runner::new(context, &mut solver, resolution);
        runner.budget =
            POLISHING_EVALUATIONS.0 + POLISHING_EVALUATIONS.1 * context.continuous.len() as u64;
        // A descent has passed only the test on forward differences.
        let polished =
            polish_point(&mut runner, Candidate { has_passed: false, ..point.clone() }, algorithm);
        self.note(&polished);

        let mut polished = if polished.feasible { polished } else { point };
        let is_noisy = self.noise > MOST_NOISE_FOR_KKT;
        if polished.verdict == Verdict::Unpolished
            || polished.verdict == Verdict::Solved && is_noisy
        {
            (polished.verdict, polished.multipliers) = (Verdict::Doubtful(Doubt::NoKktPoint), None);
        }
        polished
    }

    /// Measures the noise of the noisiest function. It does so at a random point, since the start
    /// may be a special one.
    pub fn measure_noise(&mut self, rng: &mut Pcg64Mcg) {
        let context = self.context;
        if !context.oracle.takes_differences() || context.continuous.is_empty() {
            return;
        }
        let around = context.region.box_around(&context.start, false);
        let mut tries = (0..NOISE_TRIES).map(|_| self.probe(around.draw(rng)));
        let from = tries.find(Candidate::is_defined).map_or(context.start.clone(), |point| point.x);
        let (centre, scales) = (around.centre(), around.scales());
        let mut direction = vec![0.0; from.len()];
        for &j in &context.continuous {
            direction[j] = (rng.random_range(0.5..1.0) * scales[j]).copysign(centre[j] - from[j]);
        }

        let mut noises = vec![None; 1 + context.problem().constraints().len()];
        for spacing in NOISE_SPACINGS {
            if !noises.contains(&None) || self.stop().is_some() {
                break;
            }
            let at = |k: usize| {
                let along = from.iter().zip(&direction).map(|(x, d)| x + k as f64 * spacing * d);
                let x = along.zip(context.problem().variables()).map(|(x, it)| it.nearest(x));
                x.collect()
            };
            let points: Vec<Vec<f64>> = (0..NOISE_POINTS).map(at).collect();
            let line = context.oracle.evaluate(&points, Purpose::Difference);
            for (function, noise) in noises.iter_mut().enumerate() {
                let values: Vec<f64> = line.iter().map(|values| values[function]).collect();
                *noise = noise.or_else(|| differences::noise(&values, spacing));
            }
        }
        self.noise = noises.into_iter().flatten().fold(f64::EPSILON, f64::max);
    }
}

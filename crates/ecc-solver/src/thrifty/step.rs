//! What stays the same throughout a search, and the account of one step.

use std::sync::Arc;

use ecc_core::Variable;
use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::oracle::Oracle;
use crate::define::differences::{self, Scheme};
use crate::judge::polish_point;
use crate::judge::runner::Runner;
use crate::local::request::Algorithm;
use crate::result::sameness::Resolution;
use crate::search::candidate::{Candidate, Verdict};
use crate::search::instance::Instance;
use crate::{Doubt, Stop};

/// The points on the line along which noise is measured.
const NOISE_POINTS: usize = 8;
/// Their spacings, in scales. The second is for functions that do not change over the first.
const NOISE_SPACINGS: [f64; 2] = [1e-5, 1e-3];
/// How many random points are tried to find one where the functions are defined.
const NOISE_TRIES: usize = 5;
/// With more noise than this, second differences mean nothing, and no point is called solved.
const MOST_NOISE_FOR_KKT: f64 = 1e-9;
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
    pub fn new(instance: Instance<'a>, oracle: Arc<Oracle>) -> Self {
        let variables = instance.original.variables();
        let free = (0..variables.len()).filter(|&j| variables[j].lower < variables[j].upper);
        let (discrete, continuous) = free.partition(|&j| variables[j].domain.is_discrete());
        Self { instance, oracle, continuous, discrete }
    }

    /// The variables' bounds, with the discrete ones fixed at `x`.
    fn bounds_at(&self, x: &[f64]) -> Vec<(f64, f64)> {
        let bounds = |(variable, &x): (&Variable, &f64)| {
            if variable.domain.is_discrete() { (x, x) } else { (variable.lower, variable.upper) }
        };
        self.problem().variables().iter().zip(x).map(bounds).collect()
    }
}

pub(super) struct Step<'s, 'a> {
    pub context: &'s Context<'a>,
    pub noise: f64,
    /// The answer if the step is cut short.
    pub best_seen: Option<Candidate>,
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

    pub fn note(&mut self, point: &Candidate) {
        if self.best_seen.as_ref().is_none_or(|best| point.is_below(best)) {
            self.best_seen = Some(point.clone());
        }
    }

    /// Evaluates the allowed point nearest to `x`. Once the step is cut, every point is undefined.
    pub fn probe(&mut self, mut x: Vec<f64>) -> Candidate {
        let context = self.context;
        x.iter_mut().zip(context.problem().variables()).for_each(|(x, it)| *x = it.nearest(*x));
        if self.best_seen.is_some() && self.stop().is_some() {
            return context.assess_values(x, f64::NAN, &[]);
        }
        let values = context.oracle.all_values(&x);
        let point =
            context.assess_values(x, context.problem().sense().sign() * values[0], &values[1..]);
        self.note(&point);
        point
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
    pub fn measure_noise(&mut self, rng: &mut Pcg64Mcg) -> f64 {
        let context = self.context;
        if !context.oracle.takes_differences() || context.continuous.is_empty() {
            return self.noise;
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

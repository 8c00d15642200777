//! The user's functions as the local solver sees them: capped, and with differences.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use ecc_core::{Callbacks, Functions, Problem};

use crate::define::differences::Scheme;

/// A point that is remembered still counts as an evaluation. The search thus takes the same course
/// after a checkpoint, which does not hold the memory.
pub(super) struct Oracle {
    callbacks: Arc<dyn Callbacks>,
    /// For the objective and each constraint, whether it has no gradient of its own.
    is_differenced: Vec<bool>,
    budget: Budget,
    state: Mutex<State>,
}

pub(super) struct Budget {
    pub evaluations: u64,
    /// Whether the points of differences count among them.
    pub counts_differences: bool,
    pub end: Option<Instant>,
}

/// Why a point is evaluated.
#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Values,
    Difference,
}

#[derive(Default)]
struct State {
    evaluations: u64,
    has_refused: bool,
    scheme: Scheme,
}

impl Oracle {
    pub fn new(problem: &Problem, budget: Budget) -> Self {
        let Functions::Callbacks(callbacks) = problem.functions().clone() else {
            unreachable!("this search applies only to callbacks")
        };
        let functions = 0..=problem.constraints().len();
        let is_differenced = functions.map(|function| callbacks.is_differenced(function)).collect();
        Self { callbacks, is_differenced, budget, state: Mutex::default() }
    }

    pub fn begin(&self, evaluations: u64) {
        self.state().evaluations = evaluations;
    }

    pub fn evaluations(&self) -> u64 {
        self.state().evaluations
    }

    /// Whether it has answered with NaN for want of evaluations or time.
    pub fn has_refused(&self) -> bool {
        self.state().has_refused
    }

    pub fn takes_differences(&self) -> bool {
        self.is_differenced.contains(&true)
    }

    pub fn use_scheme(&self, scheme: Scheme) {
        self.state().scheme = scheme;
    }

    /// The objective, then the constraints.
    pub fn all_values(&self, x: &[f64]) -> Vec<f64> {
        self.evaluate(x, Purpose::Values)
    }

    /// The same with 0 for each function that has a gradient.
    pub fn differenced_values(&self, x: &[f64]) -> Vec<f64> {
        self.evaluate(x, Purpose::Difference)
    }

    fn evaluate(&self, x: &[f64], purpose: Purpose) -> Vec<f64> {
        let is_partial = purpose == Purpose::Difference && self.is_differenced.contains(&false);
        let mut state = self.state();
        let is_spent = state.evaluations >= self.budget.evaluations;
        let is_late = self.budget.end.is_some_and(|end| Instant::now() >= end);
        state.has_refused |= is_spent || is_late && state.evaluations > 0;
        if state.has_refused {
            return vec![f64::NAN; self.is_differenced.len()];
        }
        state.evaluations +=
            u64::from(purpose == Purpose::Values || self.budget.counts_differences);
        self.call(x, is_partial)
    }

    /// The differenced values at the point that the local solver has just evaluated.
    fn centre(&self, x: &[f64]) -> Vec<f64> {
        let mut values = self.call(x, false);
        let supplied = values.iter_mut().zip(&self.is_differenced).filter(|(_, is)| !**is);
        supplied.for_each(|(value, _)| *value = 0.0);
        values
    }

    fn call(&self, x: &[f64], is_partial: bool) -> Vec<f64> {
        let mut values = vec![0.0; self.is_differenced.len()];
        if is_partial {
            self.callbacks.differenced_values(x, &mut values);
        } else {
            values[0] = self.callbacks.values(x, &mut values[1..]);
        }
        values
    }

    fn state(&self) -> MutexGuard<'_, State> {
        // A panic of the user's code ends the search anyway.
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Callbacks for Oracle {
    fn values(&self, x: &[f64], constraints: &mut [f64]) -> f64 {
        let values = self.all_values(x);
        constraints.copy_from_slice(&values[1..]);
        values[0]
    }

    fn derivatives(&self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) {
        if self.has_refused() {
            gradient.fill(f64::NAN);
            return jacobian.fill(f64::NAN);
        }
        self.callbacks.supplied_derivatives(x, gradient, jacobian);
        if !self.takes_differences() {
            return;
        }
        let scheme = self.state().scheme.clone();
        let centre = self.centre(x);
        for (j, of_objective) in gradient.iter_mut().enumerate() {
            let slopes = scheme.slopes(&|x| self.differenced_values(x), x, &centre, j);
            let column = jacobian.iter_mut().skip(j).step_by(x.len());
            let places = std::iter::once(of_objective).chain(column);
            for ((place, slope), _) in
                places.zip(slopes).zip(&self.is_differenced).filter(|it| *it.1)
            {
                *place = slope;
            }
        }
    }
}

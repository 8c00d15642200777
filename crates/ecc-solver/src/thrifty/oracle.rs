//! The user's functions as a step sees them: in batches, capped, and with differences.

use std::collections::HashSet;
use std::ops::{Range, RangeInclusive};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use ecc_core::{Callbacks, Constraint, Functions, Problem, Traits};

use super::BATCH;
use crate::Feasibility;
use crate::checkpoint::hash::mix;
use crate::define::differences::Scheme;

/// The differences of this many variables make one batch, which bounds its memory.
const MOST_DIFFERENCES: usize = 128;
/// With this many variables, a trial point would leave the workers idle for a good share of a
/// descent. So its differences go along with it, for as long as first trials are accepted.
const SPECULATIVE: RangeInclusive<usize> = BATCH..=4 * BATCH - 1;

/// A point counts as an evaluation once in each step, even if it is remembered from an earlier one.
/// The search thus takes the same course after a checkpoint, with or without the memory.
pub(super) struct Oracle {
    callbacks: Arc<dyn Callbacks>,
    /// For the objective and each constraint, whether it has no gradient of its own.
    is_differenced: Vec<bool>,
    rows: Vec<Constraint>,
    sign: f64,
    budget: Budget,
    state: Mutex<State>,
}

pub(super) struct Budget {
    pub evaluations: u64,
    /// Whether the points of differences count among them.
    pub counts_differences: bool,
    pub end: Option<Instant>,
    pub feasibility: Feasibility,
}

/// Why a point is evaluated.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Values,
    Difference,
}

#[derive(Default)]
struct State {
    /// Outside of steps, points are only checked again, and nothing is counted or refused.
    is_in_step: bool,
    evaluations: u64,
    has_refused: bool,
    /// The hashes of this step's points.
    counted: HashSet<u64>,
    scheme: Scheme,
    /// The local solver's points since it last took derivatives, and in the iteration before that.
    trials: (usize, usize),
    jacobian: Vec<f64>,
    /// The best feasible point with its values, until it is taken.
    best: Option<(Vec<f64>, Vec<f64>)>,
}

impl Oracle {
    pub fn new(problem: &Problem, budget: Budget) -> Self {
        let Functions::Callbacks(callbacks) = problem.functions().clone() else {
            unreachable!("this search applies only to callbacks")
        };
        let (rows, sign) = (problem.constraints().to_vec(), problem.sense().sign());
        let is_differenced = (0..=rows.len()).map(|it| callbacks.is_differenced(it)).collect();
        let bounds = problem.variables().iter().map(|it| (it.lower, it.upper)).collect();
        let state = Mutex::new(State { scheme: Scheme::plain(bounds), ..State::default() });
        Self { callbacks, is_differenced, rows, sign, budget, state }
    }

    pub fn begin_step(&self, evaluations: u64) {
        let mut state = self.state();
        (state.is_in_step, state.evaluations, state.best) = (true, evaluations, None);
        state.counted.clear();
        state.jacobian.clear();
    }

    pub fn end_step(&self) {
        self.state().is_in_step = false;
    }

    pub fn evaluations(&self) -> u64 {
        self.state().evaluations
    }

    /// Whether the cap allows another iteration of a descent, and then `reserve` more points.
    pub fn affords_iteration(&self, variables: usize, reserve: usize) -> bool {
        let are_counted = self.budget.counts_differences && self.takes_differences();
        let needed = 1 + reserve + if are_counted { variables } else { 0 };
        self.budget.evaluations.saturating_sub(self.evaluations()) >= needed as u64
    }

    /// Whether it has answered with NaN for want of evaluations or time.
    pub fn has_refused(&self) -> bool {
        self.state().has_refused
    }

    /// Acts from now on as if the cap were reached.
    pub fn refuse(&self) {
        self.state().has_refused = true;
    }

    pub fn takes_differences(&self) -> bool {
        self.is_differenced.contains(&true)
    }

    pub fn use_scheme(&self, scheme: Scheme) {
        let mut state = self.state();
        (state.scheme, state.trials) = (scheme, (0, 0));
    }

    pub fn take_best(&self) -> Option<(Vec<f64>, Vec<f64>)> {
        self.state().best.take()
    }

    /// The variables and slopes of each constraint, as last computed in this step.
    pub fn last_slopes(&self, variables: usize) -> Option<Vec<Vec<(usize, f64)>>> {
        let (state, pattern) = (self.state(), self.callbacks.traits().pattern);
        let column =
            |entry: usize| pattern.map_or(entry % variables, |(_, columns)| columns[entry]);
        let slopes =
            |row| self.entries(row, variables).map(|at| (column(at), state.jacobian[at])).collect();
        (!state.jacobian.is_empty()).then(|| (0..self.rows.len()).map(slopes).collect())
    }

    /// The objective and then the constraints at each of `points`. For a difference, a function
    /// that has a gradient gets 0.
    pub fn evaluate(&self, points: &[Vec<f64>], purpose: Purpose) -> Vec<Vec<f64>> {
        let is_counted = purpose == Purpose::Values || self.budget.counts_differences;
        let is_partial = purpose == Purpose::Difference && self.can_skip_functions();
        let allowed = self.announce(points, |_| is_counted, is_partial);
        let values = |(index, x): (usize, &Vec<f64>)| {
            if index >= allowed || index > 0 && self.is_late() {
                return vec![f64::NAN; self.is_differenced.len()];
            }
            let values = self.call(x, is_partial);
            if purpose == Purpose::Values { values } else { self.differenced(values) }
        };
        points.iter().enumerate().map(values).collect()
    }

    /// Counts `points` and lets the workers begin on them. Returns how many the caps allow.
    fn announce(
        &self,
        points: &[Vec<f64>],
        is_counted: impl Fn(usize) -> bool,
        is_partial: bool,
    ) -> usize {
        self.is_late();
        let mut state = self.state();
        if !state.is_in_step {
            return points.len();
        }
        let (mut fresh, mut allowed) = (Vec::new(), 0);
        for (index, x) in points.iter().enumerate() {
            let key =
                x.iter().fold(u64::from(is_partial), |sum, x| mix([sum, (x + 0.0).to_bits()]));
            if !state.counted.contains(&key) {
                state.has_refused |= state.evaluations >= self.budget.evaluations;
                if state.has_refused {
                    break;
                }
                state.counted.insert(key);
                state.evaluations += u64::from(is_counted(index));
                fresh.push(x.clone());
            }
            allowed += 1;
        }
        drop(state);
        if fresh.len() > 1 {
            self.callbacks.foresee(&fresh, is_partial);
        }
        allowed
    }

    fn is_late(&self) -> bool {
        let mut state = self.state();
        let is_late = state.is_in_step
            && state.evaluations > 0
            && self.budget.end.is_some_and(|end| Instant::now() >= end);
        state.has_refused |= is_late;
        is_late
    }

    /// Whether a difference calls only some of the functions.
    fn can_skip_functions(&self) -> bool {
        self.is_differenced.contains(&false) && !self.callbacks.traits().is_joint
    }

    fn call(&self, x: &[f64], is_partial: bool) -> Vec<f64> {
        let mut values = vec![0.0; self.is_differenced.len()];
        if is_partial {
            self.callbacks.differenced_values(x, &mut values);
            return values;
        }
        values[0] = self.callbacks.values(x, &mut values[1..]);
        let best = &mut self.state().best;
        let is_lower =
            best.as_ref().is_none_or(|best| self.sign * values[0] < self.sign * best.1[0]);
        if is_lower
            && values[0].is_finite()
            && self.budget.feasibility.accepts_all(&self.rows, &values[1..])
        {
            *best = Some((x.to_vec(), values.clone()));
        }
        values
    }

    fn differenced(&self, mut values: Vec<f64>) -> Vec<f64> {
        let supplied = values.iter_mut().zip(&self.is_differenced).filter(|(_, is)| !**is);
        supplied.for_each(|(value, _)| *value = 0.0);
        values
    }

    /// The places of a constraint's slopes in the Jacobian.
    fn entries(&self, row: usize, variables: usize) -> Range<usize> {
        match self.callbacks.traits().pattern {
            Some((starts, _)) => starts[row]..starts[row + 1],
            None => row * variables..(row + 1) * variables,
        }
    }

    /// Fills in the slopes of the functions that have no gradient.
    fn take_differences(&self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) {
        let scheme = self.state().scheme.clone();
        let centre = self.differenced(self.call(x, false));
        let values = |x: &[f64]| self.evaluate(&[x.to_vec()], Purpose::Difference).remove(0);
        for j in 0..x.len() {
            if j % MOST_DIFFERENCES == 0 {
                let batch = j..x.len().min(j + MOST_DIFFERENCES);
                let points = Vec::from_iter(batch.flat_map(|j| scheme.stencil(x, j)));
                self.announce(
                    &points,
                    |_| self.budget.counts_differences,
                    self.can_skip_functions(),
                );
                if self.has_refused() {
                    // What has been counted may still hold the best point.
                    return points.iter().for_each(|point| drop(values(point)));
                }
            }
            let slopes = scheme.slopes(&values, x, &centre, j).into_iter().enumerate();
            for (function, slope) in slopes.filter(|it| self.is_differenced[it.0]) {
                match function.checked_sub(1) {
                    None => gradient[j] = slope,
                    Some(row) => jacobian[self.entries(row, x.len()).start + j] = slope,
                }
            }
        }
    }

    /// Announces a trial point of the local solver with its differences, if they will likely be needed.
    fn speculate(&self, x: &[f64]) {
        let mut state = self.state();
        state.trials.0 += 1;
        let is_likely = state.trials == (1, 1) && !state.scheme.is_central;
        if !is_likely
            || !SPECULATIVE.contains(&x.len())
            || !self.takes_differences()
            || self.can_skip_functions()
        {
            return;
        }
        let stencils = (0..x.len()).flat_map(|j| state.scheme.stencil(x, j));
        let points = Vec::from_iter([x.to_vec()].into_iter().chain(stencils));
        drop(state);
        let allowed =
            self.announce(&points, |index| index == 0 || self.budget.counts_differences, false);
        // One worker makes the same calls as many do.
        points[..allowed]
            .iter()
            .take_while(|_| !self.is_late())
            .for_each(|x| drop(self.call(x, false)));
    }

    fn state(&self) -> MutexGuard<'_, State> {
        // A panic of the user's code ends the search anyway.
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Callbacks for Oracle {
    fn values(&self, x: &[f64], constraints: &mut [f64]) -> f64 {
        self.speculate(x);
        let values = self.evaluate(&[x.to_vec()], Purpose::Values).remove(0);
        constraints.copy_from_slice(&values[1..]);
        values[0]
    }

    fn derivatives(&self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) {
        if !self.has_refused() {
            self.callbacks.supplied_derivatives(x, gradient, jacobian);
            if self.takes_differences() {
                self.take_differences(x, gradient, jacobian);
            }
        }
        let mut state = self.state();
        if state.has_refused {
            gradient.fill(f64::NAN);
            return jacobian.fill(f64::NAN);
        }
        state.trials = (0, state.trials.0);
        jacobian.clone_into(&mut state.jacobian);
    }

    fn traits(&self) -> Traits<'_> {
        self.callbacks.traits()
    }
}

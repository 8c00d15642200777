//! The one place that counts the calls of a user's functions, and spares those that it can.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use ecc_core::{Callbacks, Calls, Functions, Memory, Problem};

/// Callbacks that add up what each of their calls has cost.
pub(crate) struct Counted {
    callbacks: Arc<dyn Callbacks>,
    objective: AtomicU64,
    constraints: AtomicU64,
    gradients: AtomicU64,
    /// Of all values and of the differenced ones, in a search that spares calls.
    memories: Option<[Mutex<Memory>; 2]>,
}

impl Counted {
    /// The same problem with its calls counted. None if it is a graph, which calls no user's code.
    pub fn wrap(problem: &Problem, remembers: bool) -> Option<(Problem, Arc<Self>)> {
        let Functions::Callbacks(callbacks) = problem.functions() else { return None };
        let [objective, constraints, gradients] = [0; 3].map(AtomicU64::new);
        let callbacks = Arc::clone(callbacks);
        let memories = remembers.then(Default::default);
        let counted = Arc::new(Self { callbacks, objective, constraints, gradients, memories });
        Some((problem.with_callbacks(counted.clone()), counted))
    }

    /// What `call` returns, unless that memory knows it.
    fn recall(&self, memory: usize, x: &[f64], call: impl FnOnce() -> Vec<f64>) -> Vec<f64> {
        let Some(memories) = &self.memories else { return call() };
        // A panic of the user's code ends the search anyway.
        memories[memory].lock().unwrap_or_else(PoisonError::into_inner).get_or_call(x, call)
    }

    pub fn calls(&self) -> Calls {
        let mut calls = Calls::default();
        calls.objective = self.objective.load(Ordering::Relaxed);
        calls.constraints = self.constraints.load(Ordering::Relaxed);
        calls.gradients = self.gradients.load(Ordering::Relaxed);
        calls
    }

    pub fn add(&self, calls: Calls) {
        self.objective.fetch_add(calls.objective, Ordering::Relaxed);
        self.constraints.fetch_add(calls.constraints, Ordering::Relaxed);
        self.gradients.fetch_add(calls.gradients, Ordering::Relaxed);
    }
}

impl Callbacks for Counted {
    fn values(&self, x: &[f64], constraints: &mut [f64]) -> f64 {
        let values = self.recall(0, x, || {
            let (objective, calls) = self.callbacks.counted_values(x, constraints);
            self.add(calls);
            [&[objective], &*constraints].concat()
        });
        constraints.copy_from_slice(&values[1..]);
        values[0]
    }

    fn derivatives(&self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) {
        self.add(self.callbacks.counted_derivatives(x, gradient, jacobian));
    }

    fn is_differenced(&self, function: usize) -> bool {
        self.callbacks.is_differenced(function)
    }

    fn differenced_values(&self, x: &[f64], values: &mut [f64]) -> Calls {
        let mut calls = Calls::default();
        let known = self.recall(1, x, || {
            calls = self.callbacks.differenced_values(x, values);
            values.to_vec()
        });
        values.copy_from_slice(&known);
        self.add(calls);
        calls
    }

    fn supplied_derivatives(&self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) -> Calls {
        let calls = self.callbacks.supplied_derivatives(x, gradient, jacobian);
        self.add(calls);
        calls
    }
}

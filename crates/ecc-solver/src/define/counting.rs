//! The one place that counts the calls of a user's functions, and spares those that it can.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ecc_core::{Callbacks, Calls, Functions, Memory, Problem, Traits};

/// Callbacks that add up what each of their calls has cost.
pub(crate) struct Counted {
    callbacks: Arc<dyn Callbacks>,
    objective: AtomicU64,
    constraints: AtomicU64,
    gradients: AtomicU64,
    /// Of all values and of the differenced ones, in a search that spares calls.
    memories: Option<[Mutex<Memory>; 2]>,
    workers: usize,
    rows: usize,
}

impl Counted {
    /// The same problem with its calls counted. None if it is a graph, which calls no user's code.
    /// A search that spares calls has `workers`.
    pub fn wrap(problem: &Problem, workers: Option<usize>) -> Option<(Problem, Arc<Self>)> {
        let Functions::Callbacks(callbacks) = problem.functions() else { return None };
        let [objective, constraints, gradients] = [0; 3].map(AtomicU64::new);
        let callbacks = Arc::clone(callbacks);
        let memories = workers.map(|_| Default::default());
        let (workers, rows) = (workers.unwrap_or(1), problem.constraints().len());
        let counted = Arc::new(Self {
            callbacks,
            objective,
            constraints,
            gradients,
            memories,
            workers,
            rows,
        });
        Some((problem.with_callbacks(counted.clone()), counted))
    }

    /// What `call` returns, unless that memory knows it.
    fn recall(&self, memory: usize, x: &[f64], call: impl FnOnce() -> Vec<f64>) -> Vec<f64> {
        let known = self.memory(memory).and_then(|memory| Some(memory.get(x)?.to_vec()));
        known.unwrap_or_else(|| {
            let values = call();
            self.memory(memory).iter_mut().for_each(|memory| memory.put(x, values.clone()));
            values
        })
    }

    fn memory(&self, memory: usize) -> Option<MutexGuard<'_, Memory>> {
        // A panic of the user's code ends the search anyway.
        Some(self.memories.as_ref()?[memory].lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Has the workers call the functions at `points`, or only the differenced ones, and remembers
    /// the answers.
    fn call_at_once(&self, points: &[Vec<f64>], is_partial: bool) {
        let next = AtomicUsize::new(0);
        let work = || {
            let mut values = vec![0.0; 1 + self.rows];
            while let Some(x) = points.get(next.fetch_add(1, Ordering::Relaxed)) {
                if is_partial {
                    self.differenced_values(x, &mut values);
                } else {
                    self.values(x, &mut values[1..]);
                }
            }
        };
        std::thread::scope(|scope| {
            for _ in 1..self.workers.min(points.len()) {
                // The other workers make up for one that the system refuses.
                let _ = std::thread::Builder::new().spawn_scoped(scope, work);
            }
            work();
        });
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

    fn foresee(&self, points: &[Vec<f64>], is_partial: bool) {
        self.callbacks.foresee(points, is_partial);
        if self.workers > 1 {
            self.call_at_once(points, is_partial);
        }
    }

    fn traits(&self) -> Traits<'_> {
        self.callbacks.traits()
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

//! The functions of a problem that is not wholly traced, as closures with one value each.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ecc_core::{Evaluator, Problem};
use ecc_solver::Function;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

/// A search's stop flag, and the Python exception that set it, if one did.
#[derive(Default)]
pub struct Alarm {
    pub stop: AtomicBool,
    error: Mutex<Option<PyErr>>,
}

impl Alarm {
    /// Ends the search. Only the first exception is kept.
    pub fn raise(&self, error: PyErr) {
        lock(&self.error).get_or_insert(error);
        self.stop.store(true, Ordering::Relaxed);
    }

    pub fn is_raised(&self) -> bool {
        lock(&self.error).is_some()
    }

    pub fn take(&self) -> Option<PyErr> {
        lock(&self.error).take()
    }
}

/// What a function has answered, by its points.
#[pyclass(module = "ecc_solver._native")]
#[derive(Default)]
pub struct Memory(ecc_core::Memory);

#[pymethods]
impl Memory {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn get<'py>(&self, x: PyReadonlyArray1<'py, f64>) -> Option<Bound<'py, PyArray1<f64>>> {
        self.0.get(&x.as_array().to_vec()).map(|values| PyArray1::from_slice(x.py(), values))
    }

    /// Returns `values`.
    fn put<'py>(
        &mut self,
        x: PyReadonlyArray1<'_, f64>,
        values: PyReadonlyArray1<'py, f64>,
    ) -> Bound<'py, PyArray1<f64>> {
        self.0.put(&x.as_array().to_vec(), values.as_array().to_vec());
        (*values).clone()
    }
}

/// Where a function with one or more values gets them.
pub enum Source {
    /// From the constraints of a problem that holds nothing else.
    Tape(Evaluator),
    /// From a `Function` of the Python half.
    Python(Py<PyAny>, Arc<Alarm>),
}

impl Source {
    pub fn tape(rows: &Problem) -> Self {
        Self::Tape(Evaluator::new(rows))
    }

    /// A closure for each of the `rows` values. They share one evaluation at each point.
    pub fn into_functions(self, rows: usize, has_jacobian: bool) -> Vec<Function> {
        let shared = Shared { source: self, rows, values: None, jacobian: None };
        let shared = Arc::new(Mutex::new(shared));
        let function = |row: usize| {
            let (for_value, for_gradient) = (Arc::clone(&shared), Arc::clone(&shared));
            let function = Function::new(move |x| lock(&for_value).values(x).get(row).copied());
            if !has_jacobian {
                return function;
            }
            function.with_gradient(move |x, gradient| {
                match lock(&for_gradient).jacobian(x).chunks_exact(x.len()).nth(row) {
                    Some(slopes) => gradient.copy_from_slice(slopes),
                    None => gradient.fill(f64::NAN),
                }
            })
        };
        (0..rows).map(function).collect()
    }

    fn values(&mut self, x: &[f64], rows: usize) -> Vec<f64> {
        match self {
            Self::Tape(evaluator) => {
                let mut values = vec![0.0; rows];
                evaluator.values(x, &mut values);
                values
            }
            Self::Python(function, alarm) => {
                // After an exception the user's code is left alone, but the best point is checked.
                let fresh = (!alarm.is_raised()).then(|| call(function, "values", x, alarm));
                fresh.flatten().or_else(|| call(function, "recall", x, alarm)).unwrap_or_default()
            }
        }
    }

    /// Dense, row by row.
    fn jacobian(&mut self, x: &[f64], rows: usize) -> Vec<f64> {
        match self {
            Self::Tape(evaluator) => {
                let mut entries = vec![0.0; evaluator.columns().len()];
                evaluator.values(x, &mut vec![0.0; rows]);
                evaluator.derivatives(&mut vec![0.0; x.len()], &mut entries);
                let mut dense = vec![0.0; rows * x.len()];
                for (row, ends) in evaluator.row_starts().windows(2).enumerate() {
                    for entry in ends[0]..ends[1] {
                        dense[row * x.len() + evaluator.columns()[entry]] = entries[entry];
                    }
                }
                dense
            }
            Self::Python(_, alarm) if alarm.is_raised() => Vec::new(),
            Self::Python(function, alarm) => {
                call(function, "jacobian", x, alarm).unwrap_or_default()
            }
        }
    }
}

/// A source, and its latest answers with their points. A failure is an empty answer.
struct Shared {
    source: Source,
    rows: usize,
    values: Option<(Vec<f64>, Vec<f64>)>,
    jacobian: Option<(Vec<f64>, Vec<f64>)>,
}

impl Shared {
    fn values(&mut self, x: &[f64]) -> &[f64] {
        self.values.take_if(|(point, _)| point != x);
        &self.values.get_or_insert_with(|| (x.to_vec(), self.source.values(x, self.rows))).1
    }

    fn jacobian(&mut self, x: &[f64]) -> &[f64] {
        self.jacobian.take_if(|(point, _)| point != x);
        &self.jacobian.get_or_insert_with(|| (x.to_vec(), self.source.jacobian(x, self.rows))).1
    }
}

fn call(function: &Py<PyAny>, method: &str, x: &[f64], alarm: &Alarm) -> Option<Vec<f64>> {
    let answer = Python::attach(|py| {
        let answer = function.bind(py).call_method1(method, (PyArray1::from_slice(py, x),))?;
        Ok(answer.extract::<PyReadonlyArray1<f64>>()?.as_array().to_vec())
    });
    answer.map_err(|error: PyErr| alarm.raise(error)).ok()
}

/// No panic leaves these values half changed.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

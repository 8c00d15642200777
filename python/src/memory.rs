//! The memory of the Python half's calls.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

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

//! Traced functions, compiled for their values and dense Jacobians.

use ecc_ad::{BinaryOp, PointEvaluator};
use ecc_fit::{Curve, Residuals};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::graph::Graph;

#[pyclass(module = "ecc_solver._native")]
pub struct Formulas(pub Box<dyn Residuals + Send + Sync>);

#[pymethods]
impl Formulas {
    /// The `roots` of `traced`, as functions of its first `parameters` variables.
    #[new]
    fn new(traced: &Graph, roots: Vec<u32>, parameters: usize) -> PyResult<Self> {
        let mut graph = ecc_ad::Graph::new();
        let roots = traced.export(&roots, &mut graph)?;
        Ok(Self(Box::new(Rows(PointEvaluator::new(&graph, parameters, &roots), parameters))))
    }

    /// `(root - y) / sigma` for each row of a table. Its `columns` are the further variables of
    /// `traced`, then `y`, and then `sigma` if the fit `is_weighted`.
    #[staticmethod]
    fn curve(
        traced: &Graph,
        root: u32,
        parameters: usize,
        columns: Vec<PyReadonlyArray1<'_, f64>>,
        is_weighted: bool,
    ) -> PyResult<Self> {
        let mut graph = ecc_ad::Graph::new();
        let mut residual = traced.export(&[root], &mut graph)?[0];
        let ops = &[BinaryOp::Sub, BinaryOp::Div][..1 + usize::from(is_weighted)];
        for (op, column) in ops.iter().zip(columns.len() - ops.len()..) {
            let column = graph.variable(parameters + column);
            residual = graph.binary(*op, residual, column);
        }
        let columns = columns.iter().map(|column| column.as_array().to_vec()).collect();
        let curve = Curve::from_graph(graph, residual, parameters, columns);
        Ok(Self(Box::new(curve.map_err(|error| PyValueError::new_err(error.to_string()))?)))
    }

    fn values<'py>(&mut self, py: Python<'py>, x: Vec<f64>) -> Bound<'py, PyArray1<f64>> {
        let mut values = vec![0.0; self.0.count()];
        self.0.values(&x, &mut values);
        values.into_pyarray(py)
    }

    /// Column after column.
    fn jacobian<'py>(&mut self, py: Python<'py>, x: Vec<f64>) -> Bound<'py, PyArray1<f64>> {
        let mut columns = vec![0.0; self.0.count() * x.len()];
        self.0.jacobian(&x, &mut columns);
        columns.into_pyarray(py)
    }
}

/// A tape, and its number of parameters.
struct Rows(PointEvaluator, usize);

impl Residuals for Rows {
    fn count(&self) -> usize {
        self.0.row_starts().len() - 1
    }

    fn values(&mut self, x: &[f64], residuals: &mut [f64]) {
        residuals.iter_mut().zip(self.0.values(x)).for_each(|(place, value)| *place = value);
    }

    fn jacobian(&mut self, x: &[f64], columns: &mut [f64]) -> bool {
        drop(self.0.values(x));
        let (count, slopes) = (self.count(), Vec::from_iter(self.0.jacobian()));
        columns.fill(0.0);
        for (row, ends) in self.0.row_starts().windows(2).enumerate() {
            (ends[0]..ends[1])
                .for_each(|at| columns[self.0.columns()[at] * count + row] = slopes[at]);
        }
        true
    }

    fn parameters(&self) -> Option<usize> {
        Some(self.1)
    }

    /// A step costs several times as much here as in a lane.
    fn steps(&self) -> Option<usize> {
        Some(8 * self.0.cost())
    }
}

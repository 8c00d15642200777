//! A problem, joined from traced and untraced functions or read from files.

use std::path::PathBuf;
use std::sync::Arc;

use ecc_ad::{NodeId, PointEvaluator};
use ecc_core::{Constraint, Functions, Sense, Variable};
use ecc_model::{ErrorKind, Loader};
use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;

use crate::graph::Graph;
use crate::interpreter::Alarm;
use crate::opaque::{Block, Opaque, Slopes};

#[pyclass(frozen, module = "ecc_solver._native")]
pub struct Problem {
    pub problem: ecc_core::Problem,
    pub alarm: Arc<Alarm>,
    /// What a report calls it.
    pub name: String,
    /// The files that it was read from, which no output may replace.
    pub files: Vec<PathBuf>,
    #[pyo3(get)]
    warnings: Vec<String>,
}

/// The objective, or one of the user's constraints with all its rows.
#[derive(FromPyObject)]
struct Part<'py> {
    rows: Vec<(String, f64, f64)>,
    trace: Option<(Bound<'py, Graph>, Vec<u32>)>,
    /// None for a linear constraint.
    function: Option<Bound<'py, PyAny>>,
}

/// What a problem needs that is not wholly traced.
#[derive(FromPyObject)]
struct Untraced {
    simulation: Py<PyAny>,
    row_sizes: Vec<f64>,
    is_stored: bool,
}

#[pymethods]
impl Problem {
    /// Minimizes the first of `parts` subject to the others.
    #[new]
    fn new(
        name: String,
        variables: Vec<(f64, f64, bool)>,
        parts: Vec<Part<'_>>,
        untraced: Option<Untraced>,
    ) -> PyResult<Self> {
        let alarm = Arc::default();
        let variable = |(index, (lower, upper, is_integer))| {
            let make = if is_integer { Variable::integer } else { Variable::new };
            let mut variable = make(format!("x[{index}]"), lower, upper);
            variable.is_relaxable &= !is_integer || untraced.is_none();
            variable
        };
        let variables: Vec<Variable> = variables.into_iter().enumerate().map(variable).collect();
        let rows = parts.iter().flat_map(|part| &part.rows).skip(1);
        let constraints = rows.map(|(name, lower, upper)| Constraint::new(name, *lower, *upper));

        let (graph, roots) = one_graph(&parts)?;
        let functions = match untraced {
            None => {
                let (&objective, rows) = roots
                    .split_first()
                    .ok_or_else(|| PyValueError::new_err("the problem has no objective"))?;
                Functions::from_graph(graph, objective, rows.to_vec())
            }
            Some(Untraced { simulation, row_sizes, is_stored }) => {
                let tape = PointEvaluator::new(&graph, variables.len(), &roots);
                let mut opaque = Opaque::new(
                    simulation,
                    Arc::clone(&alarm),
                    variables.clone(),
                    blocks(&parts)?,
                    tape,
                )?;
                (opaque.row_sizes, opaque.is_anonymous) = (row_sizes, !is_stored);
                Functions::Callbacks(Arc::new(opaque))
            }
        };
        let problem =
            ecc_core::Problem::new(Sense::Minimize, variables, constraints.collect(), functions)
                .map_err(|error| PyValueError::new_err(error.to_string()))?;
        Ok(Self { problem, alarm, name, files: Vec::new(), warnings: Vec::new() })
    }

    #[staticmethod]
    fn load(
        py: Python<'_>,
        path: PathBuf,
        data: Vec<PathBuf>,
        parameters: Vec<(String, String)>,
    ) -> PyResult<Self> {
        let mut loader = data.iter().fold(Loader::new(), Loader::data);
        for (name, value) in parameters {
            loader = loader.parameter(name, value);
        }
        let model = py.detach(|| loader.load(&path)).map_err(|error| {
            let text = error.to_string();
            let message = text.strip_prefix("error: ").unwrap_or(&text).to_owned();
            match error.kind() {
                ErrorKind::Io => PyOSError::new_err(message),
                _ => PyValueError::new_err(message),
            }
        })?;
        let names = ["row", "col"].map(|extension| path.with_extension(extension));
        Ok(Self {
            problem: model.problem,
            alarm: Arc::default(),
            name: path.display().to_string(),
            files: [path].into_iter().chain(data).chain(names).collect(),
            warnings: model.warnings,
        })
    }
}

/// The traces of those parts that have one, with all their roots in order.
fn one_graph(parts: &[Part]) -> PyResult<(ecc_ad::Graph, Vec<NodeId>)> {
    let (mut graph, mut roots) = (ecc_ad::Graph::new(), Vec::new());
    let traces = Vec::from_iter(parts.iter().filter_map(|part| part.trace.as_ref()));
    for together in traces.chunk_by(|a, b| a.0.is(&b.0)) {
        let nodes = Vec::from_iter(together.iter().flat_map(|trace| &trace.1).copied());
        roots.extend(together[0].0.borrow().export(&nodes, &mut graph)?);
    }
    Ok((graph, roots))
}

fn blocks(parts: &[Part]) -> PyResult<Vec<Block>> {
    let (mut rows, mut traced) = (0..0, 0..0);
    let block = |part: &Part| {
        rows = rows.end..rows.end + part.rows.len();
        let slopes = match (&part.trace, &part.function) {
            (Some(_), _) => {
                traced = traced.end..traced.end + rows.len();
                Slopes::Traced(traced.clone())
            }
            (_, Some(function)) if function.getattr("has_jacobian")?.is_truthy()? => {
                Slopes::Supplied(function.clone().unbind())
            }
            _ => Slopes::Differenced,
        };
        Ok(Block { rows: rows.clone(), is_called: part.function.is_some(), slopes })
    };
    parts.iter().map(block).collect()
}

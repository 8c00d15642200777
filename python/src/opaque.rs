//! The functions of a problem that is not wholly traced.
//!
//! Their values come from the `Simulation` of the Python half, which calls all the user's functions
//! at each point. Traces give only slopes, and the values of linear constraints.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use ecc_ad::PointEvaluator;
use ecc_core::{Callbacks, Calls, Traits, Variable};
use numpy::{PyArray1, PyArray2, PyReadonlyArray1};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

use crate::interpreter::{Alarm, lock};

/// A Jacobian with more entries than this, and the solver's copies of it, would fill the memory.
const MOST_ENTRIES: usize = 50_000_000;

/// The objective or one of the user's constraints.
pub struct Block {
    /// Its places among the objective and the constraints.
    pub rows: Range<usize>,
    /// Whether the simulation has its values. If not, the tape has.
    pub is_called: bool,
    pub slopes: Slopes,
}

pub enum Slopes {
    /// From these rows of the tape.
    Traced(Range<usize>),
    /// From the `jac` of this `Function` of the Python half.
    Supplied(Py<PyAny>),
    Differenced,
}

pub struct Opaque {
    simulation: Py<PyAny>,
    alarm: Arc<Alarm>,
    variables: Vec<Variable>,
    blocks: Vec<Block>,
    tape: Mutex<PointEvaluator>,
    row_starts: Vec<usize>,
    columns: Vec<usize>,
    pub row_sizes: Vec<f64>,
    pub is_anonymous: bool,
}

impl Opaque {
    pub fn new(
        simulation: Py<PyAny>,
        alarm: Arc<Alarm>,
        variables: Vec<Variable>,
        blocks: Vec<Block>,
        tape: PointEvaluator,
    ) -> PyResult<Self> {
        let (mut row_starts, mut columns) = (vec![0], Vec::new());
        for block in &blocks[1..] {
            for row in 0..block.rows.len() {
                match &block.slopes {
                    Slopes::Traced(rows) => {
                        columns.extend(&tape.columns()[entries(&tape, rows.start + row)])
                    }
                    _ => columns.extend(0..variables.len()),
                }
                row_starts.push(columns.len());
                if columns.len() > MOST_ENTRIES {
                    return Err(PyMemoryError::new_err(format!(
                        "the constraints have more than {MOST_ENTRIES} slopes, since those of an untraced \
                         function are dense; give linear ones as a sparse LinearConstraint"
                    )));
                }
            }
        }
        let (tape, row_sizes) = (Mutex::new(tape), Vec::new());
        Ok(Self {
            simulation,
            alarm,
            variables,
            blocks,
            tape,
            row_starts,
            columns,
            row_sizes,
            is_anonymous: false,
        })
    }

    fn allows(&self, x: &[f64]) -> bool {
        x.iter().zip(&self.variables).all(|(&x, variable)| variable.allows(x))
    }

    /// The objective, and then the constraints.
    fn all_values(&self, x: &[f64]) -> Vec<f64> {
        let mut values = vec![f64::NAN; self.row_starts.len()];
        if !self.allows(x) {
            return values;
        }
        // After an exception the user's code is left alone, but the best point is checked.
        let fresh = (!self.alarm.is_raised()).then(|| self.ask("values", x, None)).flatten();
        let mut called =
            fresh.or_else(|| self.ask("recall", x, None)).unwrap_or_default().into_iter();
        let traced = std::cell::LazyCell::new(|| Vec::from_iter(lock(&self.tape).values(x)));
        for block in &self.blocks {
            let places = &mut values[block.rows.clone()];
            match &block.slopes {
                Slopes::Traced(rows) if !block.is_called => {
                    places.copy_from_slice(&traced[rows.clone()])
                }
                _ => places.iter_mut().zip(&mut called).for_each(|(place, value)| *place = value),
            }
        }
        values
    }

    fn ask(&self, method: &str, x: &[f64], function: Option<&Py<PyAny>>) -> Option<Vec<f64>> {
        self.alarm.call(|py| {
            let (simulation, x) = (self.simulation.bind(py), PyArray1::from_slice(py, x));
            let answer = match function {
                Some(function) => simulation.call_method1(method, (x, function))?,
                None => simulation.call_method1(method, (x,))?,
            };
            Ok(answer.extract::<PyReadonlyArray1<f64>>()?.as_array().to_vec())
        })
    }
}

impl Callbacks for Opaque {
    fn values(&self, x: &[f64], constraints: &mut [f64]) -> f64 {
        let values = self.all_values(x);
        constraints.copy_from_slice(&values[1..]);
        values[0]
    }

    /// The search takes the differences itself.
    fn derivatives(&self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) {
        self.supplied_derivatives(x, gradient, jacobian);
    }

    fn is_differenced(&self, function: usize) -> bool {
        let block = &self.blocks[self.blocks.partition_point(|block| block.rows.end <= function)];
        matches!(block.slopes, Slopes::Differenced)
    }

    fn supplied_derivatives(&self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) -> Calls {
        gradient.fill(f64::NAN);
        jacobian.fill(f64::NAN);
        if !self.allows(x) {
            return Calls::default();
        }
        let mut tape = lock(&self.tape);
        drop(tape.values(x));
        let traced = Vec::from_iter(tape.jacobian());
        for (index, block) in self.blocks.iter().enumerate() {
            let places = match index {
                0 => &mut *gradient,
                _ => {
                    &mut jacobian
                        [self.row_starts[block.rows.start - 1]..self.row_starts[block.rows.end - 1]]
                }
            };
            match &block.slopes {
                Slopes::Traced(_) if index == 0 => {
                    places.fill(0.0);
                    entries(&tape, 0)
                        .for_each(|entry| places[tape.columns()[entry]] = traced[entry]);
                }
                Slopes::Traced(rows) => places.copy_from_slice(
                    &traced[tape.row_starts()[rows.start]..tape.row_starts()[rows.end]],
                ),
                Slopes::Supplied(function) if !self.alarm.is_raised() => {
                    let slopes = self.ask("jacobian", x, Some(function)).unwrap_or_default();
                    places.iter_mut().zip(slopes).for_each(|(place, slope)| *place = slope);
                }
                _ => {}
            }
        }
        Calls::default()
    }

    fn foresee(&self, points: &[Vec<f64>], _is_partial: bool) {
        if !self.alarm.is_raised() && points.iter().all(|x| self.allows(x)) {
            self.alarm.call(|py| {
                let simulation = self.simulation.bind(py);
                if simulation.getattr("takes_batches")?.is_truthy()? {
                    simulation.call_method1("foresee", (PyArray2::from_vec2(py, points)?,))?;
                }
                Ok(())
            });
        }
    }

    fn traits(&self) -> Traits<'_> {
        Traits {
            pattern: Some((&self.row_starts, &self.columns)),
            row_sizes: Some(&self.row_sizes),
            is_anonymous: self.is_anonymous,
            is_joint: true,
        }
    }
}

fn entries(tape: &PointEvaluator, row: usize) -> Range<usize> {
    tape.row_starts()[row]..tape.row_starts()[row + 1]
}

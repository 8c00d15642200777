//! Running a least-squares search.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ecc_fit::{Loss, Options, Residuals};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::formulas::Formulas;
use crate::interpreter::Alarm;
use crate::watch::SIGNAL_INTERVAL;

/// The `FitSettings` of the Python half.
#[derive(FromPyObject)]
pub struct Wishes {
    loss: String,
    f_scale: f64,
    input_ranges: Vec<(f64, f64)>,
    diff_step: Option<f64>,
    local: bool,
    max_calls: Option<u64>,
    seed: u64,
    time_limit: Option<f64>,
}

/// The point, cost and convergence of each minimum, and whether a limit ended the search.
type Found = (Vec<(Vec<f64>, f64, bool)>, bool);

/// `residuals` are `Formulas`, or the `Residuals` of the Python half.
#[pyfunction]
pub fn fit(
    residuals: &Bound<'_, PyAny>,
    start: Vec<f64>,
    bounds: Vec<(f64, f64)>,
    wishes: Wishes,
) -> PyResult<Found> {
    let mut options = Options::default();
    options.loss = match wishes.loss.as_str() {
        "soft_l1" => Loss::SoftL1,
        "huber" => Loss::Huber,
        "cauchy" => Loss::Cauchy,
        "arctan" => Loss::Arctan,
        _ => Loss::Squares,
    };
    (options.bounds, options.input_ranges) = (bounds, wishes.input_ranges);
    (options.loss_scale, options.local, options.seed) = (wishes.f_scale, wishes.local, wishes.seed);
    options.difference_step = wishes.diff_step.unwrap_or(options.difference_step);
    options.max_evaluations = wishes.max_calls;

    let (alarm, now) = (Arc::<Alarm>::default(), Instant::now());
    let limit = wishes.time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let watch = Watch {
        alarm: Arc::clone(&alarm),
        end: limit.and_then(|it| now.checked_add(it)),
        last: now,
    };
    let run =
        |inner: &mut dyn Residuals| ecc_fit::fit(&mut Watched { inner, watch }, &start, &options);
    let found = if let Ok(formulas) = residuals.cast::<Formulas>() {
        let formulas = &mut formulas.try_borrow_mut()?.0;
        residuals.py().detach(|| run(&mut **formulas))
    } else {
        let (count, has_jacobian) =
            (residuals.getattr("count")?.extract()?, residuals.getattr("has_jacobian")?.extract()?);
        run(&mut Called { residuals, count, has_jacobian, alarm: &alarm })
    };
    if let Some(error) = alarm.take() {
        return Err(error);
    }
    let found = found.map_err(|error| PyValueError::new_err(error.to_string()))?;
    Ok((
        found.minima.into_iter().map(|it| (it.x, it.cost, it.has_converged)).collect(),
        found.was_stopped,
    ))
}

struct Called<'a, 'py> {
    residuals: &'a Bound<'py, PyAny>,
    count: usize,
    has_jacobian: bool,
    alarm: &'a Alarm,
}

impl Called<'_, '_> {
    fn ask(&self, method: &str, x: &[f64], places: &mut [f64]) {
        places.fill(f64::NAN);
        self.alarm.call(|py| {
            let answer = self.residuals.call_method1(method, (PyArray1::from_slice(py, x),))?;
            let answer = answer.extract::<PyReadonlyArray1<f64>>()?;
            places.iter_mut().zip(answer.as_array()).for_each(|(place, value)| *place = *value);
            Ok(())
        });
    }
}

impl Residuals for Called<'_, '_> {
    fn count(&self) -> usize {
        self.count
    }

    fn values(&mut self, x: &[f64], residuals: &mut [f64]) {
        self.ask("values", x, residuals);
    }

    fn jacobian(&mut self, x: &[f64], columns: &mut [f64]) -> bool {
        if self.has_jacobian {
            self.ask("jacobian", x, columns);
        }
        self.has_jacobian
    }
}

#[derive(Clone)]
struct Watch {
    alarm: Arc<Alarm>,
    end: Option<Instant>,
    /// When Python last handled its signals.
    last: Instant,
}

/// Residuals whose search ends with an exception, Ctrl-C or the time limit.
struct Watched<R> {
    inner: R,
    watch: Watch,
}

impl<R: std::ops::DerefMut<Target: Residuals>> Residuals for Watched<R> {
    fn count(&self) -> usize {
        self.inner.count()
    }

    fn values(&mut self, x: &[f64], residuals: &mut [f64]) {
        self.inner.values(x, residuals);
    }

    fn jacobian(&mut self, x: &[f64], columns: &mut [f64]) -> bool {
        self.inner.jacobian(x, columns)
    }

    fn parameters(&self) -> Option<usize> {
        self.inner.parameters()
    }

    fn steps(&self) -> Option<usize> {
        self.inner.steps()
    }

    fn thinned(&self, count: usize) -> Option<Box<dyn Residuals>> {
        Some(Box::new(Watched { inner: self.inner.thinned(count)?, watch: self.watch.clone() }))
    }

    fn interrupted(&mut self) -> bool {
        let (watch, now) = (&mut self.watch, Instant::now());
        if now - watch.last >= SIGNAL_INTERVAL {
            watch.last = now;
            watch.alarm.call(|py| py.check_signals());
        }
        watch.alarm.is_raised() || watch.end.is_some_and(|end| now >= end)
    }
}

//! Running a search, with its checkpoint and its report.

use std::path::PathBuf;
use std::time::Duration;

use ecc_cli::embedded::{self, Claims, History};
use ecc_core::Functions;
use ecc_solver::{
    AutoOptions, Checkpoint, Error, Feasibility, LocalOptions, Method, Run, Settings, Solution,
};
use pyo3::exceptions::{PyBaseException, PyOSError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::problem::Problem;
use crate::watch::{Audience, News, Watcher};

/// As on the command line.
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(30);

/// The `Settings` of the Python half.
#[derive(FromPyObject)]
pub struct Wishes {
    time_limit: Option<f64>,
    max_evaluations: Option<u64>,
    seed: u64,
    threads: Option<usize>,
    keep_going: bool,
    local: bool,
    target: Option<f64>,
    gap: Option<f64>,
    absolute_gap: Option<f64>,
    tol: Option<f64>,
    minima: usize,
    checkpoint: Option<PathBuf>,
    report: Option<PathBuf>,
}

/// How a search ended.
#[pyclass(frozen, get_all, module = "ecc_solver._native")]
pub struct Ending {
    /// The solution, as the command's `--json` has it.
    json: String,
    /// The labelled facts of the command's summary.
    verdict: Vec<Vec<String>>,
    /// Why files could not be written.
    warnings: Vec<String>,
    /// The exception that ended the search, if one did.
    error: Option<Py<PyBaseException>>,
}

/// The checkpoints of an untraced search go into the `journal` of its calls.
#[pyfunction]
pub fn search(
    py: Python<'_>,
    problem: &Problem,
    wishes: Wishes,
    start: Option<Vec<f64>>,
    on_best_point: Option<Py<PyAny>>,
    journal: Option<Py<PyAny>>,
) -> PyResult<Ending> {
    let is_traced = matches!(problem.problem.functions(), Functions::Expressions(_));
    let mut settings = wishes.settings(problem, is_traced);
    settings.start = start;
    settings.check(&problem.problem).map_err(|error| wishes.explain(error))?;
    wishes.claim_files(problem)?;
    let resumed = wishes.read_checkpoint(journal.as_ref().map(|it| it.bind(py)))?;

    let audience = Audience { on_best_point: on_best_point.as_ref(), alarm: &problem.alarm };
    let search = |tell: &mut dyn FnMut(News)| {
        run(problem, &wishes, &settings, resumed, journal.as_ref(), tell)
    };
    let outcome = if is_traced {
        py.detach(|| audience.beside(search))?
    } else {
        search(&mut |news| audience.tell(news))
    };

    let error = problem.alarm.take();
    let (solution, warnings) = match outcome {
        Ok(outcome) => outcome,
        // A function that raised has no values to know its checkpoint by.
        Err(refusal) => return Err(error.unwrap_or_else(|| wishes.explain(refusal))),
    };
    Ok(Ending {
        json: serde_json::to_string(&solution).map_err(|e| PyValueError::new_err(e.to_string()))?,
        verdict: embedded::verdict(&solution),
        warnings,
        error: error.map(|error| error.into_value(py)),
    })
}

/// Searches and writes the files. One that cannot be written costs a warning, not the result.
fn run(
    problem: &Problem,
    wishes: &Wishes,
    settings: &Settings,
    resumed: Option<Checkpoint>,
    journal: Option<&Py<PyAny>>,
    tell: &mut dyn FnMut(News),
) -> Result<(Solution, Vec<String>), Error> {
    let history = wishes.report.as_ref().map(|_| History::new(&problem.problem));
    let mut watcher = Watcher { tell, history };
    let mut stored = Ok(());
    let mut run =
        Run::new(&problem.problem, settings).stop_flag(&problem.alarm.stop).observer(&mut watcher);
    if let Some(path) = &wishes.checkpoint {
        let store =
            |new: &Checkpoint| match journal {
                Some(journal) => drop(problem.alarm.call(|py| {
                    journal.call_method1(py, "save", (PyBytes::new(py, &new.to_bytes()),))
                })),
                None => stored = embedded::replace(path, &new.to_bytes()),
            };
        run = run.checkpoints(CHECKPOINT_INTERVAL, store);
    }
    if let Some(checkpoint) = resumed {
        run = run.resume(checkpoint);
    }
    let solution = run.solve()?;

    let reported = wishes.report.as_ref().zip(watcher.history).map_or(Ok(()), |(path, history)| {
        let page = embedded::report(&problem.name, &problem.problem, &solution, &history)?;
        embedded::replace(path, page.as_bytes())
    });
    let failures = [stored, reported].into_iter().filter_map(Result::err);
    Ok((solution, failures.map(|error| format!("{error:#}")).collect()))
}

impl Wishes {
    fn settings(&self, problem: &Problem, is_traced: bool) -> Settings {
        let duration = |seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX);
        let mut settings = Settings::default();
        settings.time_limit = self.time_limit.map(|s| duration(s).max(Duration::from_nanos(1)));
        settings.max_evaluations = self.max_evaluations;
        // SciPy's users count calls. A traced search makes none, and shares checkpoints with the CLI.
        let mut options = AutoOptions::default();
        options.counts_differences = !is_traced;
        let mut local = LocalOptions::default();
        local.thrifty = !is_traced;
        settings.method = if self.local { Method::Local(local) } else { Method::Auto(options) };
        settings.seed = self.seed;
        settings.threads = if is_traced { self.threads } else { Some(1) };
        settings.keep_going = self.keep_going;
        settings.target = self.target;
        (settings.gap, settings.absolute_gap) = (self.gap, self.absolute_gap);
        settings.minima = self.minima;
        settings.record_orbits = self.report.is_some() && embedded::is_planar(&problem.problem);
        if let Some(tolerance) = self.tol {
            settings.feasibility = Feasibility::Tolerance(tolerance);
        }
        settings
    }

    /// Makes sure that the files can be written and replace no input.
    fn claim_files(&self, problem: &Problem) -> PyResult<()> {
        let mut claims = Claims::protecting("the model", problem.files.clone());
        for (argument, path) in [("checkpoint", &self.checkpoint), ("report", &self.report)] {
            let claimed = path.as_ref().map_or(Ok(()), |path| claims.claim(argument, path));
            claimed.map_err(file_error)?;
        }
        Ok(())
    }

    fn read_checkpoint(&self, journal: Option<&Bound<'_, PyAny>>) -> PyResult<Option<Checkpoint>> {
        let Some(journal) = journal else {
            return self
                .checkpoint
                .as_deref()
                .map_or(Ok(None), embedded::read_checkpoint)
                .map_err(file_error);
        };
        let state: Option<Vec<u8>> = journal.getattr("state")?.extract()?;
        let read = state.as_deref().map(Checkpoint::from_bytes).transpose();
        read.map_err(|refusal| self.explain(Error::Checkpoint(refusal)))
    }

    fn explain(&self, error: Error) -> PyErr {
        match (error, &self.checkpoint) {
            (Error::Checkpoint(refusal), Some(path)) => {
                file_error(embedded::cannot_resume(path, refusal))
            }
            (error, _) => PyValueError::new_err(error.to_string()),
        }
    }
}

fn file_error(error: anyhow::Error) -> PyErr {
    let message = format!("{error:#}").replace("--checkpoint", "checkpoint");
    if error.is::<std::io::Error>() {
        PyOSError::new_err(message)
    } else {
        PyValueError::new_err(message)
    }
}

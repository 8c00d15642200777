//! The one way in which a search calls Python, and how an exception there ends the search.
//!
//! An interpreter that shuts down ends its daemon threads by unwinding their stacks, which aborts
//! the process if Rust's frames are among them. So from then on they stay out of Python.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use pyo3::prelude::*;

/// How long an exit waits for calls that are under way.
const PATIENCE: Duration = Duration::from_secs(2);

static EXITING: OnceLock<ThreadId> = OnceLock::new();
static CALLS_UNDER_WAY: AtomicUsize = AtomicUsize::new(0);

/// A search's stop flag, and the Python exception that set it, if one did.
#[derive(Default)]
pub struct Alarm {
    pub stop: AtomicBool,
    error: Mutex<Option<PyErr>>,
}

impl Alarm {
    /// Runs `code` in Python. An exception ends the search, and only the first is kept.
    pub fn call<T>(&self, code: impl FnOnce(Python<'_>) -> PyResult<T>) -> Option<T> {
        CALLS_UNDER_WAY.fetch_add(1, Ordering::SeqCst);
        if EXITING.get().is_some_and(|exiting| *exiting != thread::current().id()) {
            CALLS_UNDER_WAY.fetch_sub(1, Ordering::SeqCst);
            // This thread may hold the GIL, which the exit needs.
            Python::try_attach(|py| py.detach(rest));
            rest();
        }
        let answer = Python::attach(code);
        CALLS_UNDER_WAY.fetch_sub(1, Ordering::SeqCst);
        let raise = |error| {
            lock(&self.error).get_or_insert(error);
            self.stop.store(true, Ordering::Relaxed);
        };
        answer.map_err(raise).ok()
    }

    pub fn is_raised(&self) -> bool {
        lock(&self.error).is_some()
    }

    pub fn take(&self) -> Option<PyErr> {
        lock(&self.error).take()
    }
}

fn rest() {
    loop {
        thread::park();
    }
}

/// For `atexit`.
#[pyfunction]
pub fn halt_other_threads(py: Python<'_>) {
    EXITING.get_or_init(|| thread::current().id());
    let began = Instant::now();
    py.detach(|| {
        while CALLS_UNDER_WAY.load(Ordering::SeqCst) > 0 && began.elapsed() < PATIENCE {
            thread::sleep(Duration::from_millis(1));
        }
    });
}

/// No panic leaves these values half changed.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

//! Keeping Python in touch with a search: its signals, and its wish to see each new best point.
//!
//! Python code only ever runs on the calling thread. A search of untraced functions runs there
//! too. A traced one runs beside it, since one of its steps may outlast the patience of Ctrl-C.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use ecc_cli::embedded::History;
use ecc_solver::{Observer, Progress, SwarmSample};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::interpreter::Alarm;

/// How often a waiting thread lets Python handle its signals.
pub const SIGNAL_INTERVAL: Duration = Duration::from_millis(20);

/// What a search tells Python.
pub enum News {
    BestPoint(Vec<f64>, Progress),
    /// Nothing new, but a chance for signals and other threads.
    Tick,
}

/// The Python side of a search.
pub struct Audience<'a> {
    pub on_best_point: Option<&'a Py<PyAny>>,
    pub alarm: &'a Alarm,
}

impl Audience<'_> {
    pub fn tell(&self, news: News) {
        if self.alarm.is_raised() {
            return;
        }
        self.alarm.call(|py| {
            // Other threads get the GIL only between bytecodes, and a search that remembers all
            // its points runs none.
            if matches!(news, News::Tick) {
                py.run(c"pass", None, None)?;
            }
            py.check_signals()?;
            if let (News::BestPoint(x, at), Some(listener)) = (news, self.on_best_point) {
                let x = PyArray1::from_vec(py, x);
                let facts = (
                    x,
                    at.objective,
                    at.violation,
                    at.feasible,
                    at.evaluations,
                    at.seconds,
                    at.bound,
                );
                listener.call1(py, facts)?;
            }
            Ok(())
        });
    }

    /// Runs `search` on another thread, and passes on its news. It waits while Python listens.
    pub fn beside<T: Send>(
        &self,
        search: impl FnOnce(&mut dyn FnMut(News)) -> T + Send,
    ) -> PyResult<T> {
        /// That of a main thread, which the command's searches have.
        const STACK_BYTES: usize = 8 << 20;
        let listens = self.on_best_point.is_some();
        std::thread::scope(|scope| {
            let (send_news, news) = mpsc::channel();
            let (send_receipt, receipts) = mpsc::channel();
            let mut tell = move |news| {
                if listens && matches!(news, News::BestPoint(..)) && send_news.send(news).is_ok() {
                    // This fails only if the calling thread has panicked.
                    let _ = receipts.recv();
                }
            };
            let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
            let worker = thread.spawn_scoped(scope, move || search(&mut tell))?;
            loop {
                match news.recv_timeout(SIGNAL_INTERVAL) {
                    Ok(news) => {
                        self.tell(news);
                        let _ = send_receipt.send(());
                    }
                    Err(RecvTimeoutError::Timeout) => self.tell(News::Tick),
                    Err(RecvTimeoutError::Disconnected) => break,
                }
            }
            Ok(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }
}

/// The observer of every search.
pub struct Watcher<'a> {
    pub tell: &'a mut dyn FnMut(News),
    /// For the report, if there is to be one.
    pub history: Option<History>,
}

impl Observer for Watcher<'_> {
    fn progress(&mut self, progress: &Progress) {
        self.history.iter_mut().for_each(|history| history.add_progress(progress));
        if !progress.improved {
            (self.tell)(News::Tick);
        }
    }

    fn best_point(&mut self, x: &[f64], progress: &Progress) {
        (self.tell)(News::BestPoint(x.to_vec(), *progress));
    }

    fn swarm(&mut self, sample: &SwarmSample<'_>) {
        self.history.iter_mut().for_each(|history| history.add_sample(sample));
    }
}

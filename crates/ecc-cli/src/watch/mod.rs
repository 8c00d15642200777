//! The observers of a search: the live display, the history behind a report, and the trace file.

mod display;
mod history;
mod trace;

use ecc_solver::{Observer, Progress, SwarmSample};

pub use display::Display;
pub use history::{History, Step};
pub use trace::Trace;

pub struct Watchers {
    pub display: Option<Display>,
    pub history: Option<History>,
    pub trace: Option<Trace>,
}

impl Watchers {
    pub fn are_watching(&self) -> bool {
        self.display.is_some() || self.history.is_some() || self.trace.is_some()
    }
}

impl Observer for Watchers {
    fn progress(&mut self, progress: &Progress) {
        self.display.iter_mut().for_each(|display| display.show(progress));
        self.history.iter_mut().for_each(|history| history.add_progress(progress));
    }

    fn swarm(&mut self, sample: &SwarmSample<'_>) {
        self.history.iter_mut().for_each(|history| history.add_sample(sample));
        self.trace.iter_mut().for_each(|trace| trace.add_sample(sample));
    }
}

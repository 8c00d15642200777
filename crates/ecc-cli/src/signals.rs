//! Ctrl-C and SIGTERM end the search, not the process, so that every output is still written.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag::register;

use crate::commands::Exit;

#[derive(Default)]
pub struct Signals {
    stop: Arc<AtomicBool>,
    terminated: Arc<AtomicBool>,
}

impl Signals {
    /// Catches both signals from now on. A second one does not force an exit, because launchers
    /// and `timeout` often deliver one request twice.
    pub fn catch() -> Result<Self> {
        let signals = Self::default();
        let Self { stop, terminated } = &signals;
        for (signal, flag) in [(SIGTERM, terminated), (SIGTERM, stop), (SIGINT, stop)] {
            register(signal, Arc::clone(flag)).context("cannot catch signals")?;
        }
        Ok(signals)
    }

    pub fn stop_flag(&self) -> &AtomicBool {
        &self.stop
    }

    /// The exit status that a shell expects after the signal, if one came.
    pub fn exit(&self) -> Option<Exit> {
        let terminated = self.terminated.load(Ordering::SeqCst);
        let exit = if terminated { Exit::Terminated } else { Exit::Interrupted };
        self.stop.load(Ordering::SeqCst).then_some(exit)
    }
}

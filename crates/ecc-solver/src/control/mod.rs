//! An engine's line to its caller: the clock, the stop flag, the observer and checkpoints.

pub(crate) mod observer;

use std::num::NonZero;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use serde::Serialize;

use crate::checkpoint::Saved;
use crate::checkpoint::findings::Findings;
use crate::checkpoint::hash::mix;
use crate::checkpoint::origin::Origin;
use crate::define::counting::Counted;
use crate::result::outcome::Outcome;
use crate::{Checkpoint, Observer, Progress, Settings, Stop, SwarmSample};

/// The clock and the stop flag. Worker threads take copies.
#[derive(Clone, Copy)]
pub(crate) struct Deadline<'a> {
    began: Instant,
    /// The time spent before the checkpoint that this search resumed.
    earlier: Duration,
    limit: Option<Duration>,
    flag: Option<&'a AtomicBool>,
}

impl<'a> Deadline<'a> {
    pub fn new(
        began: Instant,
        earlier: Duration,
        limit: Option<Duration>,
        flag: Option<&'a AtomicBool>,
    ) -> Self {
        Self { began, earlier, limit, flag }
    }

    /// Why the search must end now, if it must. This costs one reading of the clock at most.
    pub fn should_stop(&self) -> Option<Stop> {
        if self.flag.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Some(Stop::Interrupted);
        }
        self.limit.filter(|&limit| self.elapsed() >= limit).map(|_| Stop::TimeLimit)
    }

    /// This deadline or, if it has passed, a moment more for finishing.
    pub fn with_grace(self) -> Self {
        const GRACE: Duration = Duration::from_millis(80);
        match self.should_stop() {
            Some(_) => Self::new(Instant::now(), Duration::ZERO, Some(GRACE), None),
            None => self,
        }
    }

    /// When the time is up.
    pub fn end(&self) -> Option<Instant> {
        self.began.checked_add(self.limit?.saturating_sub(self.earlier))
    }

    pub fn elapsed(&self) -> Duration {
        self.earlier.saturating_add(self.began.elapsed())
    }
}

/// Where checkpoints go, and how often.
pub(crate) struct Saver<'a> {
    pub origin: Origin,
    pub counter: Option<Arc<Counted>>,
    pub interval: Duration,
    pub last: Instant,
    pub store: Box<dyn FnMut(&Checkpoint) + 'a>,
}

/// Takes answers in advance, for the case that the engine cannot end in time.
pub(crate) struct Standby<'a> {
    pub due: Instant,
    pub store: Box<dyn FnMut(Outcome) + 'a>,
    /// Whether the observer wants samples of the swarms too.
    pub shows_swarms: bool,
}

/// What an engine gets besides the problem and the settings. It stays on the calling thread.
///
/// The engine itself minds `max_evaluations`, `target` and `keep_going`. A checkpoint may be
/// resumed with other values of these, of `time_limit`, `threads`, `minima` and `record_orbits`, so
/// none of them may steer the search. The gaps may differ too, and then the proof begins anew.
pub(crate) struct Control<'a> {
    deadline: Deadline<'a>,
    seed: u64,
    threads: Option<usize>,
    observer: Option<&'a mut dyn Observer>,
    resumed: Option<Saved>,
    saver: Option<Saver<'a>>,
    pub standby: Option<Standby<'a>>,
    /// The certified bound that progress is reported with.
    pub bound: Option<f64>,
    /// The objective, violation and feasibility last reported.
    reported: Option<(u64, u64, bool)>,
    /// An improvement whose point the observer has not yet seen.
    unshown: Option<Progress>,
}

impl<'a> Control<'a> {
    pub fn new(
        settings: &Settings,
        deadline: Deadline<'a>,
        observer: Option<&'a mut dyn Observer>,
        resumed: Option<Saved>,
        saver: Option<Saver<'a>>,
    ) -> Self {
        let stream = settings.shard.map_or(0, |shard| u64::from(shard.index) + 1);
        let (seed, threads) = (mix([settings.seed, stream]), settings.threads);
        Self {
            deadline,
            seed,
            threads,
            observer,
            resumed,
            saver,
            standby: None,
            bound: None,
            reported: None,
            unshown: None,
        }
    }

    /// The clock and the stop flag, for any thread.
    pub fn deadline(&self) -> Deadline<'a> {
        self.deadline
    }

    /// The source of all randomness: the caller's seed mixed with the shard's number.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// How many threads may work. Asking the system takes tens of microseconds.
    pub fn threads(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        self.threads.unwrap_or_else(cores)
    }

    /// What the checkpoint holds that this search resumes, if it resumes one.
    pub fn resumed(&self) -> Option<&Saved> {
        self.resumed.as_ref()
    }

    /// Whether the caller takes checkpoints at all.
    pub fn saves(&self) -> bool {
        self.saver.is_some()
    }

    /// Whether the interval between checkpoints has passed.
    pub fn checkpoint_due(&self) -> bool {
        self.saver.as_ref().is_some_and(|saver| saver.last.elapsed() >= saver.interval)
    }

    /// Hands the caller a checkpoint, if it takes them.
    ///
    /// An engine calls this when one is due and once more as it ends, always with a state that an
    /// undisturbed search passes through: never with work that a cap or the stop flag cut short.
    pub fn save<S: Serialize>(&mut self, contents: impl FnOnce() -> (Findings, S)) {
        if let Some(saver) = &mut self.saver {
            let (mut findings, state) = contents();
            findings.calls = saver.counter.as_deref().map(Counted::calls).unwrap_or_default();
            let elapsed = self.deadline.elapsed();
            (saver.store)(&Checkpoint::new(saver.origin.clone(), elapsed, findings, &state));
            saver.last = Instant::now();
        }
    }

    /// Hands in the present answer if one is wanted, which is seldom enough to cost little.
    pub fn stand_by(&mut self, outcome: impl FnOnce() -> Outcome) {
        const PAUSE_PER_COST: u32 = 30;
        let Some(standby) = self.standby.as_mut().filter(|it| it.due <= Instant::now()) else {
            return;
        };
        let began = Instant::now();
        (standby.store)(outcome());
        standby.due = began + (PAUSE_PER_COST * began.elapsed()).max(Duration::from_millis(100));
    }

    /// Whether anybody listens, so that samples are worth computing.
    pub fn is_observed(&self) -> bool {
        self.observer.is_some() && self.standby.as_ref().is_none_or(|it| it.shows_swarms)
    }

    /// Reports the best point, with its objective in the problem's own sense. Engines call this
    /// after every round of work, improved or not.
    pub fn progress(&mut self, evaluations: u64, objective: f64, violation: f64, feasible: bool) {
        let Some(observer) = &mut self.observer else { return };
        let best = Some((objective.to_bits(), violation.to_bits(), feasible));
        let improved = std::mem::replace(&mut self.reported, best) != best;
        let seconds = self.deadline.elapsed().as_secs_f64();
        let bound = self.bound;
        let progress =
            Progress { seconds, evaluations, objective, violation, feasible, improved, bound };
        observer.progress(&progress);
        self.unshown = improved.then_some(progress);
    }

    /// Shows the point of the latest [`progress`](Self::progress), if that was an improvement.
    pub fn best_point(&mut self, x: impl FnOnce() -> Vec<f64>) {
        if let Some((observer, progress)) = self.observer.as_mut().zip(self.unshown.take()) {
            observer.best_point(&x(), &progress);
        }
    }

    /// Reports a step of the dynamics.
    pub fn swarm(&mut self, sample: &SwarmSample<'_>) {
        if let Some(observer) = &mut self.observer {
            observer.swarm(sample);
        }
    }
}

//! Keeps the time limit and the stop flag, whatever the search is doing.
//!
//! Compiling derivatives, ordering a matrix and factorizing it cannot be interrupted, and on a large
//! model each can take seconds. So the search runs on a thread of its own, while the calling thread
//! passes on its reports and watches the clock. If the search is late, the answer is the best point
//! that it has reported.

use std::panic::resume_unwind;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use ecc_core::Functions;

use super::Run;
use crate::checkpoint::fingerprint;
use crate::control::Standby;
use crate::result::outcome::Outcome;
use crate::settings::rule::Rule;
use crate::{Checkpoint, Error, Observer, Progress, Solution, Status, Stop, SwarmSample};

/// Below this many nodes, no step of a search takes long.
const FEWEST_NODES: usize = 1000;
/// How often the clock and the stop flag are read.
const TICK: Duration = Duration::from_millis(5);
/// How long a search that must end is waited for.
const PATIENCE: Duration = Duration::from_millis(180);
/// A search younger than this has nothing that would take long to put into its answer.
const FIRST_STANDBY: Duration = Duration::from_secs(1);
/// How many reports the search may be ahead of the observer.
const BACKLOG: usize = 64;

enum Event {
    Progress(Progress),
    /// The search waits until the sender is dropped, as the observer may want to stop it here.
    BestPoint(Vec<f64>, Progress, SyncSender<()>),
    Swarm(SwarmSample<'static>, Vec<f64>),
    Checkpoint(Checkpoint),
    Standby(Box<Outcome>),
}

type Search = JoinHandle<Result<Solution, Error>>;

pub(super) fn is_needed(run: &Run) -> bool {
    (run.stop_flag.is_some() || run.settings.time_limit.is_some())
        && matches!(run.problem.functions(), Functions::Expressions(it) if it.graph.len() >= FEWEST_NODES)
}

pub(super) fn solve(mut run: Run, began: Instant) -> Result<Solution, Error> {
    let deadline = run.deadline(began);
    let is_set = || run.stop_flag.is_some_and(|flag| flag.load(Ordering::Relaxed));
    let flag = StopOnDrop(Arc::new(AtomicBool::new(is_set())));
    let Ok((search, events)) = spawn(&run, began, Arc::clone(&flag.0)) else {
        return run.search(began, None);
    };

    let (mut latest, mut must_end) = (Latest::default(), None);
    let stop = loop {
        let event = match events.recv_timeout(TICK) {
            Err(RecvTimeoutError::Disconnected) => {
                return search.join().unwrap_or_else(|panic| resume_unwind(panic));
            }
            event => event.ok(),
        };
        let waiting = event.and_then(|event| latest.note(event, &mut run));
        let Some(stop) = deadline.should_stop() else { continue };
        flag.0.store(stop == Stop::Interrupted, Ordering::Relaxed);
        drop(waiting);

        // A best point that has not been shown, or a checkpoint of real work, is worth any wait.
        let has_begun = latest.progress.is_some() || run.resume.is_some();
        let has_more = has_begun && (latest.x.is_none() || run.checkpoints.is_some());
        if must_end.get_or_insert_with(Instant::now).elapsed() > PATIENCE && !has_more {
            break stop;
        }
    };

    let settings = run.settings.checked(run.problem)?;
    let x = latest.x.unwrap_or_else(|| settings.start_point(run.problem));
    let outcome = latest.outcome.filter(|it| it.x == x);
    let mut outcome = outcome.unwrap_or_else(|| Outcome::at(x, Status::Feasible, stop));
    (outcome.stop, outcome.evaluations) = (stop, latest.progress.map_or(1, |it| it.evaluations));
    outcome.proof.bound = latest.progress.and_then(|it| it.bound);
    let (rule, model) =
        (Rule::new(run.problem, settings.feasibility), fingerprint::of_problem(run.problem));
    let solution = outcome.into_solution(run.problem, &settings, &rule, model);
    Ok(Solution { seconds: deadline.elapsed().as_secs_f64(), ..solution })
}

/// Starts the search on copies of all that `run` borrows.
fn spawn(
    run: &Run,
    began: Instant,
    flag: Arc<AtomicBool>,
) -> std::io::Result<(Search, Receiver<Event>)> {
    let (problem, settings, resume) =
        (run.problem.clone(), run.settings.clone(), run.resume.clone());
    let (interval, shows_swarms) =
        (run.checkpoints.as_ref().map(|it| it.0), run.observer.is_some());
    let (sender, events) = sync_channel(BACKLOG);
    let search = std::thread::Builder::new().spawn(move || {
        let (relay, mut observer) = (Relay(sender.clone()), Relay(sender));
        let mut run = Run::new(&problem, &settings).stop_flag(&flag).observer(&mut observer);
        run.resume = resume;
        if let Some(interval) = interval {
            run = run.checkpoints(interval, |it| relay.send(Event::Checkpoint(it.clone())));
        }
        let store = Box::new(|outcome| relay.send(Event::Standby(Box::new(outcome))));
        run.search(began, Some(Standby { due: began + FIRST_STANDBY, store, shows_swarms }))
    })?;
    Ok((search, events))
}

/// Ends the search when nobody waits for it any more, even after a panic of the observer.
struct StopOnDrop(Arc<AtomicBool>);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// What the search has reported.
#[derive(Default)]
struct Latest {
    progress: Option<Progress>,
    x: Option<Vec<f64>>,
    outcome: Option<Outcome>,
}

impl Latest {
    /// Passes `event` on to the caller. Returns what the search waits for, if it does.
    fn note(&mut self, event: Event, run: &mut Run) -> Option<SyncSender<()>> {
        let mut observer = run.observer.iter_mut();
        match event {
            Event::Progress(progress) => {
                observer.for_each(|it| it.progress(&progress));
                self.progress = Some(progress);
            }
            Event::BestPoint(x, progress, waiting) => {
                observer.for_each(|it| it.best_point(&x, &progress));
                self.x = Some(x);
                return Some(waiting);
            }
            Event::Swarm(sample, positions) => {
                observer.next()?.swarm(&SwarmSample { positions: &positions, ..sample });
            }
            Event::Checkpoint(checkpoint) => (run.checkpoints.as_mut()?.1)(&checkpoint),
            Event::Standby(outcome) => self.outcome = Some(*outcome),
        }
        None
    }
}

struct Relay(SyncSender<Event>);

impl Relay {
    fn send(&self, event: Event) {
        // Nobody listens to a search that was too late.
        self.0.send(event).ok();
    }
}

impl Observer for Relay {
    fn progress(&mut self, progress: &Progress) {
        self.send(Event::Progress(*progress));
    }

    fn best_point(&mut self, x: &[f64], progress: &Progress) {
        let (waiting, seen) = sync_channel(0);
        self.send(Event::BestPoint(x.to_vec(), *progress, waiting));
        seen.recv().ok();
    }

    fn swarm(&mut self, sample: &SwarmSample<'_>) {
        let SwarmSample { evaluations, step_size, spread, positions } = *sample;
        let bare = SwarmSample { evaluations, step_size, spread, positions: &[] };
        self.send(Event::Swarm(bare, positions.to_vec()));
    }
}

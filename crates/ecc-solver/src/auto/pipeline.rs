//! Runs the planned tasks: on the calling thread at first, and on more once the run proves long.

use std::collections::{BTreeMap, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};
use std::time::{Duration, Instant};

use super::landscape::Landscape;
use super::state::State;
use super::task::{Report, Sample, Task};
use super::worker::Worker;
use crate::control::Control;
use crate::{Stop, SwarmSample};

/// Starting a thread takes a tenth of a millisecond, so none is started in a run shorter than this.
const THREADS_AFTER: Duration = Duration::from_millis(3);

/// A thread without a task stays awake this long. One that sleeps may be woken on a busy core, and
/// some schedulers take seconds to move it.
const AWAKE_FOR: Duration = Duration::from_millis(20);

/// Runs the search to its end.
pub(super) fn run(landscape: &Landscape, state: &mut State, control: &mut Control) -> Stop {
    let queue = Queue::default();
    let mut worker = Worker::new(landscape, &queue.closed);
    thread::scope(|scope| {
        let mut pool = Pool::new(&queue, scope);
        loop {
            if let Some(stop) = state.verdict(landscape) {
                control.save(state);
                return stop;
            }
            state.plan(landscape);
            if control.checkpoint_due() {
                control.save(state);
            }

            let budget = landscape
                .settings
                .max_evaluations
                .map_or(u64::MAX, |most| most - state.evaluations);
            if landscape.watch.elapsed() > THREADS_AFTER {
                pool.feed(state, budget, &worker, control);
            }
            // A task begun with a larger budget than is now left is done again with the right one.
            let next = &state.under_way[0];
            let report = pool.wait_for(next.number).filter(|report| report.evaluations < budget);
            let report = report.unwrap_or_else(|| worker.perform(&next.task, budget));
            show_swarm(&report, state.evaluations, control);
            if let Some(stop) = report.cut {
                control.save(state);
                state.take_findings(&report, landscape);
                if matches!(stop, Stop::TimeLimit | Stop::Interrupted) {
                    pool.finish().for_each(|report| state.take_findings(&report, landscape));
                }
                return stop;
            }

            state.digest_next(report, landscape);
            if let Some(best) = state.archive.best() {
                let objective = landscape.original.sense().sign() * best.objective;
                control.progress(state.evaluations, objective, best.violation, best.feasible);
            }
        }
    })
}

fn show_swarm(report: &Report, evaluations_before: u64, control: &mut Control) {
    for Sample { evaluations, step_size, spread, positions } in &report.samples {
        let evaluations = evaluations_before + evaluations;
        control.swarm(&SwarmSample {
            evaluations,
            step_size: *step_size,
            spread: *spread,
            positions,
        });
    }
}

/// Numbered tasks with their evaluation budgets, waiting for a thread.
#[derive(Default)]
struct Queue {
    tasks: Mutex<VecDeque<(u64, Task, u64)>>,
    changed: Condvar,
    closed: AtomicBool,
}

impl Queue {
    fn change(&self, change: impl FnOnce(&mut VecDeque<(u64, Task, u64)>)) {
        change(&mut self.lock());
        self.changed.notify_all();
    }

    /// Waits for a task. None once the queue is closed.
    fn take(&self) -> Option<(u64, Task, u64)> {
        let idle =
            |tasks: &mut VecDeque<_>| tasks.is_empty() && !self.closed.load(Ordering::Relaxed);
        let began = Instant::now();
        while began.elapsed() < AWAKE_FOR && idle(&mut self.lock()) {
            thread::yield_now();
        }
        self.changed
            .wait_while(self.lock(), idle)
            .unwrap_or_else(PoisonError::into_inner)
            .pop_front()
    }

    fn lock(&self) -> MutexGuard<'_, VecDeque<(u64, Task, u64)>> {
        self.tasks.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

type Delivery = (u64, thread::Result<Report>);

/// The worker threads. Dropping the pool ends them, even in the middle of a task.
struct Pool<'scope, 'env> {
    queue: &'env Queue,
    scope: &'scope Scope<'scope, 'env>,
    channel: Option<(Sender<Delivery>, Receiver<Delivery>)>,
    /// How many threads there may be, once that has been asked, and how many there are.
    allowed: Option<usize>,
    threads: usize,
    /// Tasks below this number have been queued or done.
    queued: u64,
    arrived: BTreeMap<u64, Report>,
}

impl<'scope, 'env> Pool<'scope, 'env> {
    fn new(queue: &'env Queue, scope: &'scope Scope<'scope, 'env>) -> Self {
        Self {
            queue,
            scope,
            channel: None,
            allowed: None,
            threads: 0,
            queued: 0,
            arrived: BTreeMap::new(),
        }
    }

    /// Queues the new tasks, oldest first, and starts as many threads as can be kept busy.
    fn feed(&mut self, state: &State, budget: u64, worker: &Worker<'env>, control: &Control) {
        let allowed = *self.allowed.get_or_insert_with(|| control.threads());
        while allowed > 1 && self.threads < allowed.min(state.under_way.len()) {
            if !self.spawn(worker.clone()) {
                self.allowed = Some(self.threads);
                break;
            }
        }
        if self.threads > 0 {
            let mut new: Vec<_> =
                state.under_way.iter().filter(|p| p.number >= self.queued).collect();
            new.sort_by_key(|planned| planned.number);
            self.queued = new.last().map_or(self.queued, |planned| planned.number + 1);
            self.queue.change(|tasks| {
                tasks.extend(new.iter().map(|p| (p.number, p.task.clone(), budget)))
            });
        }
    }

    fn spawn(&mut self, mut worker: Worker<'env>) -> bool {
        let (queue, sender) = (self.queue, self.channel.get_or_insert_with(channel).0.clone());
        let work = move || {
            while let Some((number, task, budget)) = queue.take() {
                // A panic in the user's function is passed on to the calling thread.
                let report = catch_unwind(AssertUnwindSafe(|| worker.perform(&task, budget)));
                if sender.send((number, report)).is_err() {
                    break;
                }
            }
        };
        let started = thread::Builder::new().spawn_scoped(self.scope, work).is_ok();
        self.threads += usize::from(started);
        started
    }

    /// The report of this task, or None if there are no threads to do it.
    fn wait_for(&mut self, number: u64) -> Option<Report> {
        let (_, receiver) = self.channel.as_ref().filter(|_| self.threads > 0)?;
        while !self.arrived.contains_key(&number) {
            let (number, report) = receiver.recv().ok()?;
            self.arrived.insert(number, report.unwrap_or_else(|panic| resume_unwind(panic)));
        }
        self.arrived.remove(&number)
    }

    /// Ends the threads, and returns the reports that were not waited for.
    fn finish(&mut self) -> impl Iterator<Item = Report> {
        self.close();
        let late = self.channel.take().map(|(_, receiver)| receiver).into_iter().flatten();
        let late = late.map(|(_, report)| report.unwrap_or_else(|panic| resume_unwind(panic)));
        std::mem::take(&mut self.arrived).into_values().chain(late)
    }

    fn close(&self) {
        self.queue.closed.store(true, Ordering::Relaxed);
        self.queue.change(VecDeque::clear);
    }
}

impl Drop for Pool<'_, '_> {
    fn drop(&mut self) {
        self.close();
    }
}

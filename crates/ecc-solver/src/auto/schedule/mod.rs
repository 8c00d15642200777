//! The main loop of the search: which task is done when, on which thread, and when to stop.

mod effort;
pub(crate) mod state;
mod stopping;
mod task;
mod threads;

use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use self::state::State;
use self::task::Done;
use self::threads::Threads;
use crate::auto::context::Context;
use crate::auto::solves::report::{Report, Sample};
use crate::control::Control;
use crate::local::LocalSolver;
use crate::{Stop, SwarmSample};

/// Starting a thread takes a tenth of a millisecond, so none is started in a run shorter than this.
const THREADS_AFTER: Duration = Duration::from_millis(3);

/// Runs the search to its end: on the calling thread at first, and on more once it proves long.
pub(crate) fn run(context: &Context, state: &mut State, control: &mut Control) -> Stop {
    let mut search = Search { context, state, control, solver: context.solver.clone() };
    while context.deadline.elapsed() <= THREADS_AFTER {
        if let ControlFlow::Break(stop) = search.step(None) {
            return stop;
        }
    }

    let allowed = search.control.threads();
    while let Some(pool) = threads::pool(allowed, search.state.under_way.len()) {
        let stop = threads::scope(&pool, context, |threads| {
            while !threads::is_outgrown(&pool, allowed, search.state.under_way.len()) {
                search.step(Some(threads))?;
            }
            ControlFlow::Continue(())
        });
        if let ControlFlow::Break(stop) = stop {
            return stop;
        }
    }

    loop {
        if let ControlFlow::Break(stop) = search.step(None) {
            return stop;
        }
    }
}

struct Search<'a, 'c> {
    context: &'a Context<'a>,
    state: &'a mut State,
    control: &'a mut Control<'c>,
    /// For the tasks that the calling thread does itself.
    solver: LocalSolver,
}

impl Search<'_, '_> {
    /// Takes the search one task further.
    fn step(&mut self, mut threads: Option<&mut Threads>) -> ControlFlow<Stop> {
        // Test for the end.
        if let Some(stop) = self.state.reason_to_stop(self.context) {
            self.save();
            return ControlFlow::Break(stop);
        }

        // Plan new tasks. Every state at this place can be a checkpoint.
        self.state.plan(self.context);
        if self.control.checkpoint_due() {
            self.save();
        }

        // Get the task that is due first done.
        let done = self.next_done(threads.as_deref_mut());
        self.show_swarm(&done.report);

        // A task that was cut short counts towards this answer, but a resumed search does it anew.
        if let Some(stop) = done.report.account.stop {
            self.save();
            self.state.take_results(done, self.context);
            let is_by_the_clock = matches!(stop, Stop::TimeLimit | Stop::Interrupted);
            if let Some(threads) = threads.filter(|_| is_by_the_clock) {
                threads.finish().for_each(|done| _ = self.state.take_results(done, self.context));
            }
            return ControlFlow::Break(stop);
        }

        // Learn from it.
        self.state.finish_next(done, self.context);
        self.show_progress();
        ControlFlow::Continue(())
    }

    fn next_done(&mut self, threads: Option<&mut Threads>) -> Done {
        let cap = self.context.settings.max_evaluations;
        let budget = cap.map_or(u64::MAX, |cap| cap - self.state.evaluations);
        let next = &self.state.under_way[0];
        if let Some(threads) = threads {
            threads.hand_out(&self.state.under_way, budget);
            let done = threads.wait_for(next.number);
            // It may have begun with a larger budget than is now left, and must then be done again.
            if done.report.account.evaluations < budget {
                return done;
            }
        }
        next.task.perform(self.context, &mut self.solver, budget, &AtomicBool::new(false))
    }

    fn save(&mut self) {
        self.control.save(|| (self.state.findings(self.context), &*self.state));
    }

    fn show_progress(&mut self) {
        if let Some(best) = self.state.archive.best() {
            let objective = self.context.original.sense().sign() * best.objective;
            self.control.bound = self.state.proof.finite_bound(self.context);
            self.control.progress(self.state.evaluations, objective, best.violation, best.feasible);
            self.control.best_point(|| self.context.restore(best));
            self.control.stand_by(|| self.state.outcome(self.context, Stop::TimeLimit));
        }
    }

    fn show_swarm(&mut self, report: &Report) {
        for &Sample { evaluations, step_size, spread, ref positions } in &report.samples {
            let evaluations = self.state.evaluations + evaluations;
            self.control.swarm(&SwarmSample { evaluations, step_size, spread, positions });
        }
    }
}

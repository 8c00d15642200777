//! Starting a search.

mod watchdog;

use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use ecc_core::Problem;

use crate::checkpoint::fingerprint;
use crate::checkpoint::origin::Origin;
use crate::control::{Control, Deadline, Saver, Standby};
use crate::define::counting::Counted;
use crate::result::outcome::Outcome;
use crate::result::proof::Proof;
use crate::result::solution::CallCount;
use crate::settings::rule::Rule;
use crate::{
    Checkpoint, Error, Method, Observer, Settings, Solution, Status, Stop, auto, paper, single,
    thrifty,
};

/// Searches for the best feasible point of `problem`. [`Run`] can also watch, stop and resume.
///
/// # Errors
/// If the settings make no sense. Finding no feasible point is a [`Solution`], not an error.
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Solution, Error> {
    Run::new(problem, settings).solve()
}

type Store<'a> = Box<dyn FnMut(&Checkpoint) + 'a>;

/// A search that can be watched, stopped, saved and resumed.
#[must_use = "nothing happens until `solve` is called"]
pub struct Run<'a> {
    problem: &'a Problem,
    settings: &'a Settings,
    observer: Option<&'a mut dyn Observer>,
    stop_flag: Option<&'a AtomicBool>,
    resume: Option<Checkpoint>,
    checkpoints: Option<(Duration, Store<'a>)>,
}

impl<'a> Run<'a> {
    /// Prepares a search of `problem`.
    pub fn new(problem: &'a Problem, settings: &'a Settings) -> Self {
        Self { problem, settings, observer: None, stop_flag: None, resume: None, checkpoints: None }
    }

    /// Reports progress to `observer`. Being observed does not change the result.
    pub fn observer(self, observer: &'a mut dyn Observer) -> Self {
        Self { observer: Some(observer), ..self }
    }

    /// Ends the search, with its best point, soon after any thread sets `flag`.
    ///
    /// With a flag or a time limit, a large model is searched on a thread of its own. If that is in a
    /// long compilation when the search must end, it is left to finish that step in the background.
    pub fn stop_flag(self, flag: &'a AtomicBool) -> Self {
        Self { stop_flag: Some(flag), ..self }
    }

    /// Continues from `checkpoint` instead of beginning anew.
    pub fn resume(self, checkpoint: Checkpoint) -> Self {
        Self { resume: Some(checkpoint), ..self }
    }

    /// Hands `store` a checkpoint whenever `interval` has passed, and one as the search ends.
    pub fn checkpoints(self, interval: Duration, store: impl FnMut(&Checkpoint) + 'a) -> Self {
        Self { checkpoints: Some((interval, Box::new(store))), ..self }
    }

    /// Runs the search.
    ///
    /// # Errors
    /// If the settings make no sense, or the checkpoint belongs to another search.
    pub fn solve(self) -> Result<Solution, Error> {
        let began = Instant::now();
        if watchdog::is_needed(&self) {
            watchdog::solve(self, began)
        } else {
            self.search(began, None)
        }
    }

    fn deadline(&self, began: Instant) -> Deadline<'a> {
        let earlier = self.resume.as_ref().map_or(Duration::ZERO, Checkpoint::elapsed);
        Deadline::new(began, earlier, self.settings.time_limit, self.stop_flag)
    }

    /// Searches on this thread.
    fn search(self, began: Instant, standby: Option<Standby<'a>>) -> Result<Solution, Error> {
        let is_thrifty = thrifty::applies_to(self.problem, &self.settings.method);
        let workers = is_thrifty.then(|| self.settings.workers.unwrap_or(1));
        let (counted_problem, counter) = Counted::wrap(self.problem, workers).unzip();
        let problem = counted_problem.as_ref().unwrap_or(self.problem);
        let settings = self.settings.checked(problem)?;
        let model = fingerprint::of_problem(problem);
        let origin = || Origin::new(model, problem, &settings);
        let open = |checkpoint: &Checkpoint| checkpoint.open(&origin(), problem, &settings);
        let resumed = self.resume.as_ref().map(open).transpose()?;

        let deadline = self.deadline(began);
        if let Some((counter, checkpoint)) = counter.as_ref().zip(self.resume.as_ref()) {
            counter.add(checkpoint.calls());
        }
        let saver = self.checkpoints.map(|(interval, store)| Saver {
            origin: origin(),
            counter: counter.clone(),
            interval,
            last: began,
            store,
        });
        let mut control = Control::new(&settings, deadline, self.observer, resumed, saver);
        control.standby = standby;
        let rule = Rule::new(problem, settings.feasibility);
        let outcome = match &settings.method {
            _ if problem.has_empty_range() => {
                let start = settings.start_point(problem);
                Outcome {
                    proof: Proof::of_empty_range(problem),
                    ..Outcome::at(start, Status::Infeasible, Stop::Converged)
                }
            }
            _ if is_thrifty => thrifty::search(problem, &settings, &rule, &mut control)?,
            Method::Auto(options) => {
                auto::search(problem, &settings, &rule, options, &mut control)?
            }
            Method::Paper(options) => {
                paper::search(problem, &settings, &rule, options, &mut control)?
            }
            Method::Local(options) => {
                single::search(problem, &settings, &rule, options, &mut control)?
            }
        };

        let mut solution = outcome.into_solution(problem, &settings, &rule, model);
        let feasible = solution.status.is_feasible();
        control.bound = solution.bound;
        control.progress(
            solution.evaluations,
            solution.objective,
            solution.max_violation,
            feasible,
        );
        control.best_point(|| solution.x());
        solution.calls = CallCount(counter.map(|counter| counter.calls()));
        solution.seconds = deadline.elapsed().as_secs_f64();
        Ok(solution)
    }
}

//! All that a search knows and intends. It plans tasks and learns from their reports.
//!
//! Several tasks are under way at once, as if on a number of imagined workers with a clock of
//! counted work. Reports are taken in the order in which those workers would finish, whatever
//! order real threads finish in. So the state passes through the same values on any machine, and
//! any of them can be a checkpoint.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use super::effort::Effort;
use super::stopping::{Spent, has_converged};
use super::task::{Assignment, Done, Finished, Task};
use crate::auto::context::Context;
use crate::auto::moves::interface::Known;
use crate::auto::moves::restart::RestartFrom;
use crate::auto::moves::{Job, Kind, Moves, lanes};
use crate::auto::proof::Proof;
use crate::auto::proof::share::Standing;
use crate::auto::solves::POLISHED_ARRIVALS;
use crate::auto::solves::choice::choose;
use crate::auto::solves::report::{Report, Snapshot, SolverYields};
use crate::checkpoint::findings::Findings;
use crate::judge::runner::Runner;
use crate::judge::{answer, polish_point};
use crate::result::outcome::Outcome;
use crate::result::sameness::Resolution;
use crate::search::archive::Archive;
use crate::search::candidate::{Candidate, Verdict};
use crate::work::{MILLISECOND, SECOND, Work};
use crate::{Minimum, Status, Stop};

/// The search opens with this many restarts, which settle most smooth problems.
const OPENING_SOLVES: u64 = 12;
/// The opening ends early after this much work, so that large models get to the other moves.
const OPENING_WORK: Work = 100 * MILLISECOND;
/// It also ends once it has found this many levels, where descents in lanes are the better way on.
const RUGGED_LEVELS: usize = 3;
/// After the first millisecond, this many tasks are under way at once. Fewer would learn sooner
/// from each other; more would keep more threads busy.
const TASKS_UNDER_WAY: usize = 6;
/// One more task joins them with each stretch of this much work, so long runs can use many cores.
const WORK_PER_EXTRA_TASK: Work = 4 * SECOND;
/// The most tasks under way: more than the cores of any one machine.
const MOST_TASKS: usize = 256;
/// A discrete search adds a task under way with each so many local solves.
const SOLVES_PER_WALK: u64 = 300;
/// A value that this many solves have found is likely to be the optimum.
const CONFIRMATIONS: u64 = 3;
/// A task takes the work so far divided by this, so that planning costs ever less.
const QUANTUM_DIVISOR: Work = 100;
/// The longest task, which bounds what a checkpoint loses.
const LARGEST_QUANTUM: Work = 20 * MILLISECOND;
/// How many of the best minima a task recognizes and crosses with. Each costs time in every
/// iteration of a local solve.
const SNAPSHOT_MINIMA: usize = 8;

#[derive(Serialize, Deserialize)]
pub(crate) struct Planned {
    /// Tasks are numbered in the order of their planning.
    pub number: u64,
    pub task: Task,
    /// What its move has been charged in advance; None if the task is free.
    charge: Option<Work>,
    /// When an imagined worker would finish it.
    due: Work,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct State {
    pub archive: Archive,
    pub evaluations: u64,
    pub local_solves: u64,
    /// That of the moves. The proof counts its own.
    pub work: Work,
    pub proof: Proof,
    /// In the order in which they are due.
    pub under_way: Vec<Planned>,
    moves: Moves,
    tasks_planned: u64,
    /// The imagined workers' clock.
    now: Work,
    /// The mean work of a restart.
    work_per_solve: Work,
    last_improvement: Spent,
    rng: Pcg64Mcg,
    effort: Effort,
    solvers: SolverYields,
}

impl State {
    pub fn new(seed: u64, moves: &[Kind], context: &Context) -> Self {
        let mut effort = Effort::new(moves);
        moves.iter().for_each(|&kind| effort.charge(kind, kind.least_work(context) as f64));
        Self {
            archive: Archive::default(),
            evaluations: 0,
            local_solves: 0,
            work: 0,
            proof: Proof::new(context),
            under_way: Vec::new(),
            moves: Moves::default(),
            tasks_planned: 0,
            now: 0,
            work_per_solve: 0,
            last_improvement: Spent::default(),
            rng: Pcg64Mcg::seed_from_u64(seed),
            effort,
            solvers: SolverYields::default(),
        }
    }

    /// This stored state, for a search that may ask for another gap.
    pub fn resumed(mut self, context: &Context) -> Self {
        self.proof.resume(context);
        self
    }

    /// This fresh state, with what another revision of the search has found.
    pub fn with_findings(mut self, findings: &Findings, context: &Context) -> Self {
        self.archive = self.archive.with_findings(findings, context);
        if let Some(stored) = self.archive.best().cloned() {
            self.archive.set_best(&judged(stored, context, self.archive.resolution));
        }
        self.evaluations = findings.evaluations;
        self.local_solves = findings.local_solves;
        self.work = findings.work;
        self.last_improvement = self.spent();
        for x in &findings.walkers {
            self.moves.perturb.add_walker(context.assess(context.presolved.reduce(x)));
        }
        self
    }

    pub fn findings(&self, context: &Context) -> Findings {
        let walking = self.under_way.iter().filter_map(|planned| match &planned.task.job {
            Assignment::Move(Job::Perturb(walk)) => Some(walk.point()),
            _ => None,
        });
        let walkers = walking.chain(self.moves.perturb.idle_points());
        Findings {
            walkers: walkers.map(|x| context.presolved.restore(x)).collect(),
            evaluations: self.evaluations,
            local_solves: self.local_solves,
            work: self.work,
            ..self.archive.findings(context)
        }
    }

    /// Plans tasks until enough are under way.
    pub fn plan(&mut self, context: &Context) {
        let wanted = self.tasks_wanted();
        while self.under_way.len() < wanted {
            let standing = self.standing(context);
            if self.proof.is_due(context, &self.archive, standing) {
                match self.proof.next_job(context, &self.archive) {
                    Some(job) => {
                        self.enqueue(job.budget, Assignment::Proof(job), None);
                        continue;
                    }
                    // The moves wait for a tree that cannot be shared yet.
                    None if !self.under_way.is_empty() => break,
                    None => {}
                }
            }

            // More moves would only raise the proof's allowance, again and again.
            if standing.is_over && !self.proof.is_asked_for() && !self.under_way.is_empty() {
                break;
            }

            let is_move = |planned: &&Planned| matches!(planned.task.job, Assignment::Move(_));
            if self.under_way.iter().filter(is_move).count() >= self.moves_wanted(context) {
                break;
            }

            // Choose the job.
            let urgent = self.moves.urgent_job();
            let is_free = urgent.is_some() || self.is_opening(context);
            let job = urgent.unwrap_or_else(|| self.job_in_turn(context));

            // Charge its move for the work that it should take.
            let repeated = self.quantum() + self.work_per_solve;
            let estimate = job.estimate(context, self.work_per_solve).unwrap_or(repeated);
            let charge = (!is_free).then_some(estimate);
            self.effort.charge(job.kind(), charge.unwrap_or(0) as f64 / job.kind().weight(context));

            self.enqueue(estimate, Assignment::Move(job), charge);
        }
    }

    /// Queues a job by the time at which it should be done.
    fn enqueue(&mut self, estimate: Work, job: Assignment, charge: Option<Work>) {
        // The proof draws no random numbers, and leaves those of the moves as they are.
        let seed = if matches!(job, Assignment::Move(_)) { self.rng.random() } else { 0 };
        let task = Task { job, seed, snapshot: self.snapshot() };
        let due = self.now + estimate;
        let place = self.under_way.partition_point(|planned| planned.due <= due);
        self.under_way.insert(place, Planned { number: self.tasks_planned, task, charge, due });
        self.tasks_planned += 1;
    }

    /// A resumed search plans again, so nothing that planning changes may decide this.
    fn tasks_wanted(&self) -> usize {
        let tasks_done = self.tasks_planned - self.under_way.len() as u64;
        let is_young = tasks_done < OPENING_SOLVES && self.work < MILLISECOND;
        let extra = ((self.work + self.proof.work()) / WORK_PER_EXTRA_TASK) as usize;
        // The first reports say which local solver works, so slow tasks are not all planned at once.
        let informed = usize::try_from(tasks_done + 1).unwrap_or(usize::MAX);
        if is_young { 1 } else { (TASKS_UNDER_WAY + extra).min(informed).min(MOST_TASKS) }
    }

    /// Walks that run side by side repeat each other's gains, so the first descent of a discrete
    /// problem is left to one.
    fn moves_wanted(&self, context: &Context) -> usize {
        let by_solves = 1 + (self.local_solves / SOLVES_PER_WALK) as usize;
        if context.discrete.is_some() { by_solves } else { usize::MAX }
    }

    fn is_opening(&self, context: &Context) -> bool {
        context.discrete.is_none()
            && self.tasks_planned < OPENING_SOLVES
            && self.work < OPENING_WORK
            && !(self.archive.levels() >= RUGGED_LEVELS && lanes::lead(context))
    }

    fn job_in_turn(&mut self, context: &Context) -> Job {
        if self.tasks_planned == 0 {
            return Job::Restart(RestartFrom::Start);
        }
        let has_variables = !context.problem().variables().is_empty();
        match self.archive.best() {
            Some(best) if has_variables && !self.is_opening(context) => {
                let known = Known { best, resolution: self.archive.resolution };
                self.moves.plan(self.effort.next(), context, known, &mut self.rng)
            }
            _ => Job::Restart(RestartFrom::RandomPoints),
        }
    }

    fn quantum(&self) -> Work {
        (self.work / QUANTUM_DIVISOR).min(LARGEST_QUANTUM)
    }

    fn snapshot(&self) -> Snapshot {
        Snapshot {
            quantum: self.quantum(),
            best: self.archive.best().cloned(),
            times_found: self.archive.times_found,
            solvers: self.solvers,
            minima: self.archive.minima().iter().take(SNAPSHOT_MINIMA).cloned().collect(),
            resolution: self.archive.resolution,
        }
    }

    /// Learns from the task that is due first.
    pub fn finish_next(&mut self, done: Done, context: &Context) {
        let Planned { charge, due, .. } = self.under_way.remove(0);
        self.now = due;
        let Some((job, report)) = self.take_results(done, context) else { return };
        let (kind, resolution) = (job.kind(), self.archive.resolution);

        // Settle the move's account with the work that the task really took.
        if let Some(charge) = charge {
            self.effort
                .charge(kind, (report.account.work as f64 - charge as f64) / kind.weight(context));
        }
        self.effort.note_work(kind, report.account.work);
        self.effort.review(self.work, resolution);
        if kind == Kind::Restart {
            let latest = report.account.work / report.local_solves.max(1);
            self.work_per_solve = (self.work_per_solve + latest) / 2;
        }

        self.solvers.iter_mut().zip(&report.solvers).for_each(|(all, own)| all.add(own, 1.0));

        // Tell the moves.
        self.moves.finish(job, &report, resolution);
        if kind.is_independent() {
            for result in &report.results {
                self.moves.observe(&result.candidate, resolution);
            }
        }
    }

    /// Takes the points, the counts and the bound from a task, even from one that was cut short.
    /// Returns what is left for a move to learn from.
    pub fn take_results(&mut self, done: Done, context: &Context) -> Option<(Job, Report)> {
        let Done { job, report } = done;
        self.evaluations += report.account.evaluations;
        self.local_solves += report.local_solves;
        let job = match job {
            Finished::Move(job) => {
                self.work += report.account.work;
                Some(job)
            }
            Finished::Proof(outcome) => {
                self.proof.absorb(outcome, report.account.work, context);
                None
            }
        };
        self.archive.resolution.note_descent(report.account.resolution.descent());
        for result in &report.results {
            let gain = self.archive.insert(result, context.settings.minima, &context.units);
            if gain.is_some() {
                self.last_improvement = self.spent();
            }
            if let Some(job) = job.as_ref().filter(|_| result.is_fresh) {
                self.effort.note_result(job.kind(), &result.candidate, gain.unwrap_or(0.0));
            }
        }
        if let (Some(Stop::Target), Some(hit)) = (report.account.stop, report.results.last()) {
            self.archive.set_best(&hit.candidate);
        }
        self.proof.review(context, &self.archive);
        Some((job?, report))
    }

    /// Why the search is over, if it is.
    pub fn reason_to_stop(&self, context: &Context) -> Option<Stop> {
        let best = self.archive.best()?;
        let settings = context.settings;
        if context.meets_target(best) {
            return Some(Stop::Target);
        }
        if settings.max_evaluations.is_some_and(|cap| self.evaluations >= cap) {
            return Some(Stop::EvaluationLimit);
        }
        let nothing_is_left = best.diverged;
        let is_done = || {
            let standing = self.standing(context);
            self.is_proved(context, best)
                || standing.is_over && !self.proof.is_unfinished(context, &self.archive, standing)
        };
        (nothing_is_left || self.may_stop(context) && is_done()).then_some(Stop::Converged)
    }

    fn may_stop(&self, context: &Context) -> bool {
        !context.settings.keep_going || context.problem().variables().is_empty()
    }

    /// Whether a proof leaves the search nothing to do.
    fn is_proved(&self, context: &Context, best: &Candidate) -> bool {
        // Another solve that reaches a doubtful point may yet settle the doubt.
        let is_settled =
            best.verdict == Verdict::Solved || self.archive.times_found >= POLISHED_ARRIVALS;
        self.proof.is_infeasible(context, &self.archive)
            || is_settled
                && context.settings.minima <= 1
                && self.proof.is_closed(context, &self.archive)
    }

    fn standing(&self, context: &Context) -> Standing {
        let (now, improved, archive) = (self.spent(), self.last_improvement, &self.archive);
        let is_solved = archive.best().is_some_and(|best| best.verdict == Verdict::Solved);
        let discrete = context.discrete.as_ref().map(|model| model.discrete.len());
        let is_over = self.may_stop(context)
            && (has_converged(now, improved, archive, discrete)
                || is_solved && self.is_convex(context)
                || archive.best().is_some_and(|best| best.x.is_empty()));
        Standing {
            seems_optimal: self.moves.branch.is_exhausted,
            work: now.work,
            idle_work: if archive.times_found >= CONFIRMATIONS {
                now.work - improved.work
            } else {
                0
            },
            is_over,
        }
    }

    /// The answer, but for what takes long to work out.
    pub fn outcome(&self, context: &Context, stop: Stop) -> Outcome {
        let mut outcome = answer::outcome(context, &self.archive, stop);
        (outcome.evaluations, outcome.local_solves) = (self.evaluations, self.local_solves);
        outcome.proof = self.proof.summary(context, &self.archive);
        // A search that was cut short ends at once, unless it has an optimum to call global.
        let is_wanted = stop == Stop::Converged || outcome.status == Status::Solved;
        outcome.convex = is_wanted && self.is_convex(context);
        outcome.tree_exhausted = outcome.convex && context.discrete.is_some();
        outcome
    }

    pub fn final_outcome(&self, context: &Context, stop: Stop) -> Outcome {
        let mut outcome = Outcome { minima: self.minima(context), ..self.outcome(context, stop) };
        outcome.proof.conflict = outcome.proof.conflict.map(|_| self.proof.conflict(context));
        outcome
    }

    /// The minima that the caller has asked for. Their tests are no part of the search's course.
    fn minima(&self, context: &Context) -> Vec<Minimum> {
        let mut solver = None;
        let deadline = context.deadline.with_grace();
        answer::minima(context, &self.archive, |known| {
            let solver = solver.get_or_insert_with(|| context.solver.clone());
            let algorithm = choose(&self.solvers[1], solver);
            let mut runner = Runner::new(context, solver, self.archive.resolution);
            runner.halt.deadline = deadline;
            answer::confirm(&mut runner, algorithm, known)
        })
    }

    /// Whether a solved best point is global, as that of a convex problem or relaxation.
    fn is_convex(&self, context: &Context) -> bool {
        let has_no_slopes = |best: &Candidate| best.verdict == Verdict::Solved && !best.is_smooth;
        (context.discrete.is_none() || self.proof.is_closed_tightly(context, &self.archive))
            && !self.archive.best().is_some_and(has_no_slopes)
            && context.is_convex()
    }

    fn spent(&self) -> Spent {
        Spent { work: self.work, local_solves: self.local_solves }
    }
}

/// A stored point after polishing. One that this only confirms stays as it was stored.
fn judged(stored: Candidate, context: &Context, resolution: Resolution) -> Candidate {
    let mut solver = context.solver.clone();
    let algorithm = choose(&Default::default(), &solver);
    let polished =
        polish_point(&mut Runner::new(context, &mut solver, resolution), stored.clone(), algorithm);
    let points = [&stored, &polished].map(|it| (it.value, &it.x[..]));
    let is_confirmed = stored.feasible == polished.feasible
        && resolution.same(stored.value, polished.value)
        && resolution.same_minimum(points[0], points[1], &context.units);
    let Candidate { x, original, objective, value, violation, .. } = stored;
    if is_confirmed {
        Candidate { x, original, objective, value, violation, ..polished }
    } else {
        polished
    }
}

//! All that a search knows and intends. It plans tasks and digests their reports.
//!
//! Several tasks are under way at once, as if on a number of imagined workers with a clock of
//! counted work. Reports are digested in the order in which those workers would finish, whatever
//! order real threads finish in. So the state passes through the same values on any machine, and
//! any of them can be a checkpoint.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use super::archive::Archive;
use super::campaign::Campaign;
use super::dynamics;
use super::effort::{Arm, Effort};
use super::landscape::Landscape;
use super::perturb::Repertoire;
use super::stopping::{Milestone, has_converged};
use super::task::{Action, MILLISECOND, Report, SECOND, Task, Work};
use super::walkers::Walkers;
use crate::Stop;

/// The search opens with this many restarts, which settle most smooth problems,
const OPENING_SOLVES: u64 = 12;
/// unless they take more work than this.
const OPENING_WORK: Work = 100 * MILLISECOND;
/// After the first millisecond, this many tasks are under way at once. Fewer would learn sooner from each other;
/// more would keep more threads busy.
const TASKS_UNDER_WAY: usize = 6;
/// One more joins them with each stretch of this much work, so long runs can use many cores,
const WORK_PER_EXTRA_TASK: Work = 4 * SECOND;
/// up to this many.
const MOST_TASKS: usize = 256;
/// A task is about this share of the work so far,
const QUANTUM_SHARE: Work = 100;
/// but at most this much.
const LARGEST_QUANTUM: Work = 20 * MILLISECOND;
/// How many of the best minima a task recognizes and crosses with.
const KNOWN_MINIMA: usize = 8;

#[derive(Serialize, Deserialize)]
pub(super) struct Planned {
    /// Tasks are numbered in the order of their planning.
    pub number: u64,
    pub task: Task,
    /// What its arm has been charged in advance; None if the task is free.
    charge: Option<Work>,
    /// When an imagined worker would finish it.
    due: Work,
}

#[derive(Serialize, Deserialize)]
pub(super) struct State {
    pub archive: Archive,
    pub evaluations: u64,
    pub local_solves: u64,
    pub work: Work,
    /// In the order in which they are due.
    pub under_way: Vec<Planned>,
    planned: u64,
    /// The imagined workers' clock.
    now: Work,
    /// The mean work of a local solve, with what leads up to it.
    work_per_solve: Work,
    improved: Milestone,
    rng: Pcg64Mcg,
    effort: Effort,
    walkers: Walkers,
    repertoire: Repertoire,
    /// The campaigns that are between two swarms, and how many have been begun.
    campaigns: Vec<Campaign>,
    /// The campaign that has just set a record.
    leader: Option<Campaign>,
    campaigns_begun: usize,
    /// The least value reached from a fresh start, by a restart or by a swarm.
    record: f64,
}

impl State {
    pub fn new(seed: u64, dynamics: bool) -> Self {
        let arms = [Arm::Restarts, Arm::Perturbation, Arm::Dynamics];
        Self {
            archive: Archive::new(),
            evaluations: 0,
            local_solves: 0,
            work: 0,
            under_way: Vec::new(),
            planned: 0,
            now: 0,
            work_per_solve: 0,
            improved: Milestone::default(),
            rng: Pcg64Mcg::seed_from_u64(seed),
            effort: Effort::new(if dynamics { &arms } else { &arms[..2] }),
            walkers: Walkers::default(),
            repertoire: Repertoire::default(),
            campaigns: Vec::new(),
            leader: None,
            campaigns_begun: 0,
            record: f64::INFINITY,
        }
    }

    /// Plans tasks until enough are under way.
    pub fn plan(&mut self, landscape: &Landscape) {
        let extra = (self.work / WORK_PER_EXTRA_TASK) as usize;
        // A resumed search plans again, so nothing that planning changes may decide how much.
        let digested = self.planned - self.under_way.len() as u64;
        let is_young = digested < OPENING_SOLVES && self.work < MILLISECOND;
        let wanted = if is_young { 1 } else { (TASKS_UNDER_WAY + extra).min(MOST_TASKS) };
        while self.under_way.len() < wanted {
            let quantum = (self.work / QUANTUM_SHARE).min(LARGEST_QUANTUM);
            // A campaign pays off late, so one that has just set a record goes on at once, for free.
            let is_free = self.is_opening() || self.leader.is_some();
            let action =
                self.leader.take().map_or_else(|| self.choose_action(landscape), Action::Swarm);
            let estimate = match &action {
                Action::Swarm(campaign) => {
                    dynamics::estimate(campaign, landscape, self.work_per_solve)
                }
                _ => quantum + self.work_per_solve,
            };
            let charge = (!is_free).then_some(estimate);
            self.effort.charge(action.arm(), charge.unwrap_or(0) as f64);
            let known = self.archive.minima().iter().take(KNOWN_MINIMA).cloned().collect();
            let (best, resolution) = (self.archive.best().cloned(), self.archive.resolution);
            let task = Task { action, seed: self.rng.random(), quantum, best, known, resolution };
            let due = self.now + estimate;
            let place = self.under_way.partition_point(|planned| planned.due <= due);
            self.under_way.insert(place, Planned { number: self.planned, task, charge, due });
            self.planned += 1;
        }
    }

    fn is_opening(&self) -> bool {
        self.planned < OPENING_SOLVES && self.work < OPENING_WORK
    }

    fn choose_action(&mut self, landscape: &Landscape) -> Action {
        let Some(best) = self.archive.best() else {
            return if self.planned == 0 { Action::Begin } else { Action::Restart };
        };

        match self.effort.next() {
            _ if self.is_opening() || best.x.is_empty() => Action::Restart,
            Arm::Restarts => Action::Restart,
            Arm::Dynamics if self.campaigns.is_empty() || self.campaigns_begun < 2 => {
                let frame = landscape.region.frame_around(&best.x, self.campaigns_begun % 4 < 2);
                self.campaigns_begun += 1;
                Action::Swarm(Campaign::new(self.campaigns_begun - 1, frame, &mut self.rng))
            }
            Arm::Dynamics => Action::Swarm(self.campaigns.remove(0)),
            Arm::Perturbation => {
                let walker = self.walkers.take(best, self.archive.resolution, &mut self.rng);
                Action::Walk(walker, self.repertoire.clone())
            }
        }
    }

    /// Digests the report of the task that is due first.
    pub fn digest_next(&mut self, report: Report, landscape: &Landscape) {
        let Planned { charge, due, .. } = self.under_way.remove(0);
        let arm = report.action.arm();
        self.now = due;
        let record = self.record;
        self.take_findings(&report, landscape);
        let set_record = self.record < record && !self.archive.resolution.same(record, self.record);
        if let Some(charge) = charge {
            self.effort.charge(arm, report.work as f64 - charge as f64);
        }
        self.effort.note_work(arm, report.work);
        self.effort.review(self.work, self.archive.resolution);
        match report.action {
            Action::Begin | Action::Restart => {
                self.work_per_solve =
                    (self.work_per_solve + report.work / report.local_solves.max(1)) / 2;
            }
            Action::Swarm(campaign) if campaign.is_over(self.record) => {}
            Action::Swarm(campaign) if set_record => {
                self.campaigns.extend(self.leader.replace(campaign))
            }
            Action::Swarm(campaign) => self.campaigns.push(campaign),
            Action::Walk(walker, news) => {
                self.walkers.give_back(walker);
                self.repertoire.absorb(&news);
            }
        }
    }

    /// Takes the points and the counts from a report, even from that of a task cut short.
    pub fn take_findings(&mut self, report: &Report, landscape: &Landscape) {
        let arm = report.action.arm();
        self.evaluations += report.evaluations;
        self.local_solves += report.local_solves;
        self.work += report.work;
        self.archive.resolution.join(report.resolution);
        for finding in &report.findings {
            let gain = self.archive.insert(finding, landscape.settings.minima);
            if gain.is_some() {
                self.improved = self.milestone();
            }
            if finding.is_fresh {
                self.effort.note_result(arm, &finding.candidate, gain.unwrap_or(0.0));
            }
            if arm != Arm::Perturbation {
                self.walkers.offer(&finding.candidate, self.archive.resolution);
                if finding.candidate.feasible {
                    self.record = self.record.min(finding.candidate.value);
                }
            }
        }
        if let (Some(Stop::Target), Some(hit)) = (report.cut, report.findings.last()) {
            self.archive.crown(&hit.candidate);
        }
    }

    /// Why the search is over, if it is.
    pub fn verdict(&self, landscape: &Landscape) -> Option<Stop> {
        let (best, settings) = (self.archive.best()?, landscape.settings);
        let converged = || has_converged(self.milestone(), self.improved, &self.archive);
        if landscape.meets_target(best) {
            Some(Stop::Target)
        } else if settings.max_evaluations.is_some_and(|most| self.evaluations >= most) {
            Some(Stop::EvaluationLimit)
        } else if best.diverged || best.x.is_empty() || !settings.keep_going && converged() {
            Some(Stop::Converged)
        } else {
            None
        }
    }

    fn milestone(&self) -> Milestone {
        Milestone { work: self.work, local_solves: self.local_solves }
    }
}

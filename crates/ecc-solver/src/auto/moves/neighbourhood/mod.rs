//! Walks through the neighbourhoods of good points.
//!
//! A walker makes [`trials`] of several kinds. It moves to any better point, and now and then to a
//! worse one, which lets it leave a local minimum.

mod choice;
mod trials;

use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use self::trials::{Trial, Trials};
use super::discrete::Pseudocosts;
use super::discrete::subproblems::{Point, Subproblems};
use super::interface::{Known, Move};
use crate::AutoOptions;
use crate::auto::context::Context;
use crate::auto::solves::LocalSolves;
use crate::auto::solves::report::Report;
use crate::result::sameness::Resolution;
use crate::search::candidate::Candidate;
use crate::search::yields::{Arm, Policy, Yields};

/// A walker retires after this many trials without a new record, and this many more for each
/// discrete variable.
const PATIENCE: u64 = 50;
const PATIENCE_PER_VARIABLE: u64 = 6;
/// The share of new walkers that begin at the best point of all.
const FROM_BEST: f64 = 0.3;
/// A task makes at least this many trials, which share its linear program, unless they are slow.
const LEAST_TRIALS: usize = 12;
/// At each task, what the kinds of trials have yielded fades by this factor.
const MEMORY: f64 = 0.98;
const POLICY: Policy = Policy { greed: 2, floor: 0.1 };

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Neighbourhood {
    idle: Vec<Walker>,
    /// The best point that independent moves have found since the last walker began.
    fresh: Option<Candidate>,
    /// The records that each kind of trial has set.
    yields: Yields,
    /// What the latest walker has learned about branching and sizes.
    trees: TreeStatistics,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct TreeStatistics {
    pseudocosts: Pseudocosts,
    /// The logarithm of the number of variables to free, for local solves and for linear programs.
    sizes: [f64; 2],
    /// The optimum of a relaxation, from the latest dive.
    relaxed: Option<Vec<f64>>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Walker {
    /// Where to begin, if not at a new point.
    start: Option<Vec<f64>>,
    point: Option<Point>,
    record: Option<Point>,
    failures: u64,
    /// What its latest records have gained.
    usual_gain: f64,
    /// The mean of the rise in the objective that it will accept.
    temperature: f64,
    trees: TreeStatistics,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Walk {
    walker: Walker,
    /// What all walkers had yielded before this task, and what this task adds.
    known: Yields,
    added: Yields,
    is_over: bool,
}

impl Move for Neighbourhood {
    type Job = Walk;

    const IS_INDEPENDENT: bool = false;

    fn applies(context: &Context, options: &AutoOptions) -> bool {
        options.neighbourhoods && context.discrete.is_some()
    }

    fn plan(&mut self, _: &Context, known: Known, rng: &mut Pcg64Mcg) -> Walk {
        let is_unvisited =
            |fresh: &mut Candidate| fresh.feasible && !known.best.beats(fresh, known.resolution);
        let walker = match self.fresh.take_if(is_unvisited) {
            None if !self.idle.is_empty() => self.idle.remove(0),
            leading => {
                let from_best = known.best.feasible && rng.random_bool(FROM_BEST);
                let fresh = leading.or_else(|| self.fresh.take()).filter(|fresh| fresh.feasible);
                let start =
                    fresh.map(|fresh| fresh.x).or_else(|| from_best.then(|| known.best.x.clone()));
                // The new walker takes the place of the one that has done worst.
                self.idle.pop();
                Walker { start, trees: self.trees.clone(), ..Walker::default() }
            }
        };
        Walk { walker, known: self.yields, added: Yields::default(), is_over: false }
    }

    fn perform(mut job: Walk, solves: &mut LocalSolves, rng: &mut Pcg64Mcg) -> Walk {
        let mut sub = Subproblems::new(solves);
        let patience = PATIENCE + PATIENCE_PER_VARIABLE * sub.model.discrete.len() as u64;
        let Walker { start, point, record, failures, usual_gain, temperature, trees } = &mut job.walker;
        let mut trials = Trials::new(trees, temperature, rng);
        let point = point.get_or_insert_with(|| trials.first_point(&mut sub, start.take()));
        let record = record.get_or_insert_with(|| point.clone());

        let (deadline, latest) = (sub.deadline(1), sub.deadline(crate::auto::proof::share::knob("K_LATE", 3.0) as u64));
        for made in 0.. {
            let has_done_enough =
                (made >= LEAST_TRIALS || sub.solves.work() > deadline) && !sub.solves.may_go_on() && (*failures > 1 || sub.solves.work() > latest);
            job.is_over = *failures >= patience;
            if job.is_over || !sub.charge(0) || has_done_enough {
                break;
            }
            let suited: Vec<Trial> =
                Trial::ALL.into_iter().filter(|it| it.suits(&sub, point)).collect();
            let arms =
                suited.iter().map(|&it| Arm { weight: it.weight(), ..Arm::new(it as usize) });
            let kind =
                job.known.next(POLICY, arms).map_or(Trial::Flip, |number| Trial::ALL[number]);
            let before = sub.solves.work();
let began = std::time::Instant::now(); // DBG
            let moved = trials.make(kind, &mut sub, point, *failures);
            let is_record = moved && sub.beats(point, record);
            let gain = if is_record && record.is_feasible() { record.value - point.value } else { 0.0 };
            let mut success = f64::from(is_record);
            if gain > 0.0 && crate::auto::proof::share::knob("K_GAIN", 1.0) > 0.0 {
                *usual_gain = if *usual_gain > 0.0 { 0.7 * *usual_gain + 0.3 * gain } else { gain };
                success = gain / *usual_gain;
            }
            *failures += 1;
            if is_record {
                record.clone_from(point);
                *failures = 0;
            }

            sub.charge(0);
if crate::auto::proof::share::knob("K_LOG", 0.0) > 0.0 { eprintln!("R {} {} {} {}", kind as usize, began.elapsed().as_nanos(), sub.solves.work() - before, u8::from(is_record)); } // DBG
            for yields in [&mut job.known, &mut job.added] {
                yields.record(kind as usize, success, (sub.solves.work() - before) as f64);
            }
        }
        sub.finish();
        job
    }

    fn finish(&mut self, job: Walk, _: &Report, _: Resolution) {
        self.yields.add(&job.added, MEMORY);
        self.trees.clone_from(&job.walker.trees);
        if !job.is_over {
            let rank = |walker: &Walker| walker.record.as_ref().map(|it| (it.violation, it.value));
            let place = self.idle.partition_point(|idle| rank(idle) <= rank(&job.walker));
            self.idle.insert(place, job.walker);
        }
    }

    fn observe(&mut self, candidate: &Candidate, resolution: Resolution) {
        if self.fresh.as_ref().is_none_or(|fresh| candidate.beats(fresh, resolution)) {
            self.fresh = Some(candidate.clone());
        }
    }
}

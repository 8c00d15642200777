//! Simulated annealing, for problems whose variables are all discrete.
//!
//! A step changes one variable, and then a short chain of others that mend the rows it broke. Rows
//! that stay broken are penalized, with weights that grow for as long as they do. An objective
//! with wide plateaus, such as a number of bins, gives no direction. So some runs have the goal of
//! beating the best point, and anneal the violation that this takes.

mod incremental;

use ecc_core::Functions;
use ecc_presolve::discrete::outside;
use ecc_presolve::discrete::split::Function;
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use self::incremental::Incremental;
use super::branch::luby;
use super::discrete::rounding::round_all;
use super::discrete::subproblems::Subproblems;
use super::interface::{Known, Move};
use crate::AutoOptions;
use crate::auto::context::Context;
use crate::auto::solves::LocalSolves;
use crate::work::Work;

/// A run has this many temperatures. At each, every variable gets about a term of Luby's sequence
/// of tries, up to [`MOST_SWEEPS`], which keeps tasks short.
const STAGES: u64 = 50;
const MOST_SWEEPS: u64 = 32;
/// The first temperature lies between these shares of a typical rise, log-uniformly.
const HOTTEST: (f64, f64) = (0.1, 1.0);
/// The last temperature is this share of the first.
const COOLING: f64 = 0.05;
/// This share of the runs has a goal, and starts at this share of the usual temperature.
const GOAL_SHARE: f64 = 0.5;
const GOAL_HEAT: f64 = 0.2;
/// The most variables that mend one step: enough to exchange two items between two full bins.
const CHAIN: usize = 3;
/// The most variables of a row that are weighed for mending it.
const CANDIDATES: usize = 32;
/// After each sweep, the weight of a violated row grows by this factor, and that of another falls
/// by its fourth root.
const WEIGHT_GROWTH: f64 = 1.3;
/// The work of a step, besides that of its updates.
const WORK_PER_STEP: Work = 100;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Anneal {
    runs: u64,
}

/// The number of sweeps at each temperature.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Sweeps(u64);

impl Move for Anneal {
    type Job = Sweeps;

    const IS_INDEPENDENT: bool = true;

    fn applies(context: &Context, options: &AutoOptions) -> bool {
        let is_graph = matches!(context.problem().functions(), Functions::Expressions(_));
        options.annealing
            && is_graph
            && context.discrete.as_ref().is_some_and(|model| model.is_purely_discrete())
    }

    fn weight(_: &Context) -> f64 {
        // Walkers stay near the best point, so their results flatter them in the sharing of effort.
        3.0
    }

    fn least_work(context: &Context) -> Work {
        STAGES * WORK_PER_STEP * context.problem().variables().len() as Work
    }

    fn plan(&mut self, _: &Context, _: Known, _: &mut Pcg64Mcg) -> Sweeps {
        self.runs += 1;
        Sweeps(luby(self.runs).pow(2).min(MOST_SWEEPS))
    }

    fn perform(job: Sweeps, solves: &mut LocalSolves, rng: &mut Pcg64Mcg) -> Sweeps {
        let mut sub = Subproblems::new(solves);
        let context = sub.solves.context;
        let best = sub.solves.snapshot.best.as_ref().map(|best| &best.x[..]);
        loop {
            let mut x = match best.filter(|_| rng.random_bool(0.3)) {
                Some(best) => best.to_vec(),
                None => sub.start_in(&context.region.draw_box(rng, best), Some(rng)),
            };
            round_all(&mut sub, &mut x, rng);
            if let Some(mut chain) = Chain::new(&sub, x.clone()) {
                if sub.best_value().is_finite()
                    && !sub.model.rows.is_empty()
                    && rng.random_bool(GOAL_SHARE)
                {
                    chain.goal = Some((sub.cutoff_below(sub.best_value()), 1.0));
                }
                x = chain.anneal(&mut sub, job.0, rng);
            }
            sub.solve_fixed(&x);
            if !sub.solves.may_go_on() {
                break;
            }
        }
        sub.finish();
        job
    }
}

/// Lowers the objective from `x` by steps that are never uphill, and reports where that ends.
pub(super) fn descend(sub: &mut Subproblems, mut x: Vec<f64>, rng: &mut Pcg64Mcg) {
    /// Enough for nearly every variable to be tried after the last gain.
    const SWEEPS: u64 = 6;
    if let Some(mut chain) = Chain::new(sub, x.clone()) {
        chain.calibrate(sub, rng);
        (0..SWEEPS).for_each(|_| _ = chain.sweep(sub, 0.0, rng));
        x = chain.best.map_or(chain.state.x, |(_, x)| x);
    }
    sub.solve_fixed(&x);
}

struct Chain<'a> {
    state: Incremental<'a>,
    /// What a unit of each row's violation costs.
    weights: Vec<f64>,
    /// For each row, whether it only counts its variables, as that of an assignment does.
    is_count: Vec<bool>,
    violated: usize,
    /// What the objective must fall below, and the weight of its excess.
    goal: Option<(f64, f64)>,
    best: Option<(f64, Vec<f64>)>,
}

impl<'a> Chain<'a> {
    /// None if the functions cannot be updated from `x`.
    fn new(sub: &Subproblems<'_, 'a>, x: Vec<f64>) -> Option<Self> {
        let context = sub.solves.context;
        let Functions::Expressions(expressions) = context.problem().functions() else {
            return None;
        };
        let state = Incremental::new(&expressions.graph, sub.model, sub.model.dependents()?, x);
        let rows = 0..sub.model.rows.len();
        let violated =
            rows.clone().filter(|&row| sub.violation(row, state.values[row]) > 0.0).count();
        let is_defined =
            state.values.iter().all(|value| value.is_finite()) && !sub.model.discrete.is_empty();
        let best = (violated == 0).then(|| (state.objective(), state.x.clone()));
        let counts = |row: &Function| {
            row.is_linear()
                && row.entries.windows(2).all(|it| it[0].coefficient == it[1].coefficient)
        };
        let is_count = sub.model.rows.iter().map(counts).collect();
        is_defined.then(|| Self {
            state,
            is_count,
            weights: vec![1.0; rows.len()],
            violated,
            goal: None,
            best,
        })
    }

    /// Returns the best feasible point on the way, or else the last point.
    fn anneal(&mut self, sub: &mut Subproblems, sweeps: u64, rng: &mut Pcg64Mcg) -> Vec<f64> {
        let share = HOTTEST.0 * (HOTTEST.1 / HOTTEST.0).powf(rng.random());
        let hottest =
            share * self.calibrate(sub, rng) * if self.goal.is_some() { GOAL_HEAT } else { 1.0 };
        let total = STAGES * sweeps;
        for sweep in 0..total {
            if !self.sweep(sub, hottest * COOLING.powf(sweep as f64 / total as f64), rng) {
                break;
            }
        }
        self.best.take().map_or_else(|| self.state.x.clone(), |(_, x)| x)
    }

    /// Returns the typical change of the objective in one step, and makes that the cost of breaking
    /// a row by its own typical change.
    fn calibrate(&mut self, sub: &Subproblems, rng: &mut Pcg64Mcg) -> f64 {
        let model = sub.model;
        let mut changes = vec![(0.0, 0.0); self.state.values.len()];
        for &j in &model.discrete {
            self.state.set(j, model.step(j, self.state.x[j], rng));
            for &(function, old) in &self.state.old_values {
                let change = (self.state.values[function] - old).abs();
                if change.is_normal() {
                    changes[function] =
                        (changes[function].0 + change.ln(), changes[function].1 + 1.0);
                }
            }
            self.state.revert();
        }
        let typical =
            |function: usize| (changes[function].0 / f64::max(changes[function].1, 1.0)).exp();
        let rise = typical(model.rows.len());
        self.weights.iter_mut().enumerate().for_each(|(row, weight)| *weight = rise / typical(row));
        rise
    }

    /// As many steps as there are variables. Tells whether the task may go on.
    fn sweep(&mut self, sub: &mut Subproblems, temperature: f64, rng: &mut Pcg64Mcg) -> bool {
        let model = sub.model;
        let steps = model.discrete.len() as u64;
        if !sub.solves.spend(steps, WORK_PER_STEP) {
            return false;
        }
        for _ in 0..steps {
            self.step(sub, temperature, rng);
        }
        match &mut self.goal {
            Some((goal, weight)) if self.state.objective() > *goal => {
                *weight = (2.0 * *weight).min(1e100)
            }
            Some(_) => {}
            None => self.adapt_weights(sub),
        }
        sub.charge(3 * std::mem::take(&mut self.state.steps) + 5 * self.weights.len() as Work)
    }

    fn adapt_weights(&mut self, sub: &Subproblems) {
        let relief = if self.violated == 0 { WEIGHT_GROWTH.powf(-0.25) } else { 1.0 };
        for (row, weight) in self.weights.iter_mut().enumerate() {
            let is_violated = sub.violation(row, self.state.values[row]) > 0.0;
            let factor = if is_violated { WEIGHT_GROWTH } else { relief };
            *weight = (*weight * factor).clamp(1e-100, 1e100);
        }
    }

    fn step(&mut self, sub: &Subproblems, temperature: f64, rng: &mut Pcg64Mcg) {
        let model = sub.model;
        let Some(&j) = model.discrete.choose(rng) else { return };
        let before = self.state.objective();
        self.state.set(j, model.step(j, self.state.x[j], rng));
        for _ in 0..CHAIN {
            let Some((j, value)) = self.mend(sub, rng) else { break };
            self.state.set(j, value);
        }

        let after = self.state.objective();
        let by_goal = |(goal, weight): (f64, f64)| weight * (after.max(goal) - before.max(goal));
        let (mut rise, mut violated) = (self.goal.map_or(after - before, by_goal), self.violated);
        for &(row, old) in self.state.old_values.iter().filter(|(row, _)| *row < model.rows.len()) {
            let (new, range) = (self.state.values[row], model.bounds[model.width() + row]);
            rise += self.weights[row] * (outside(new, range) - outside(old, range));
            violated = violated + usize::from(sub.violation(row, new) > 0.0)
                - usize::from(sub.violation(row, old) > 0.0);
        }
        let is_accepted = rise <= 0.0
            || rise < 20.0 * temperature && rise < -temperature * rng.random::<f64>().ln();
        if !(is_accepted && rise.is_finite()) {
            return self.state.revert();
        }
        self.state.commit();
        self.violated = violated;
        if violated == 0 && self.best.as_ref().is_none_or(|best| self.state.objective() < best.0) {
            self.best = Some((self.state.objective(), self.state.x.clone()));
        }
    }

    /// A change that mends a row which the step has made worse, at the least harm to other rows.
    fn mend(&mut self, sub: &Subproblems, rng: &mut Pcg64Mcg) -> Option<(usize, f64)> {
        let (model, state) = (sub.model, &self.state);
        let range = |row: usize| model.bounds[model.width() + row];
        let is_worse = |&&(row, old): &&(usize, f64)| {
            row < model.rows.len()
                && sub.violation(row, state.values[row]) > sub.violation(row, old)
        };
        let broken = state.old_values.iter().filter(is_worse);
        let broken_counts = broken.clone().filter(|(row, _)| self.is_count[*row]).count();
        let &(row, _) =
            broken.min_by_key(|(row, _)| (!self.is_count[*row], range(*row).0 < range(*row).1))?;
        let (entries, is_too_low) = (&model.rows[row].entries, state.values[row] < range(row).0);
        let dependents = sub.model.dependents()?;

        let (first, mut chosen, mut least) =
            (rng.random_range(0..entries.len()), None, f64::INFINITY);
        let (mut weighed, mut steps) = (0, 0);
        for entry in entries[first..].iter().chain(&entries[..first]) {
            let j = entry.variable;
            let upwards = if entry.slope.is_some() {
                rng.random()
            } else {
                (entry.coefficient > 0.0) == is_too_low
            };
            let room = if upwards {
                model.bounds[j].1 - state.x[j]
            } else {
                state.x[j] - model.bounds[j].0
            };
            steps += 1;
            if room <= 0.0 || state.has_moved(j) {
                continue;
            }
            let value = model.next_member(j, state.x[j], upwards);
            let others =
                dependents.0[j].linear.iter().filter(|(other, _)| *other < model.rows.len());
            let harms = others.map(|&(other, a)| {
                let old = state.values[other];
                let change = outside(old + a * (value - state.x[j]), range(other))
                    - outside(old, range(other));
                match self.is_count[other] {
                    true => f64::from(change > 0.0) - f64::from(change < 0.0),
                    false => 0.01 * f64::from(change > 0.0),
                }
            });
            let harm: f64 = harms.sum();
            steps += 4 + 2 * dependents.0[j].linear.len() as u64;
            weighed += 1;
            if harm < least {
                (chosen, least) = (Some((j, value)), harm);
            }
            if harm <= -(broken_counts.min(2) as f64) + 0.5 * f64::from(broken_counts > 1)
                || weighed == CANDIDATES
            {
                break;
            }
        }
        self.state.steps += steps;
        chosen
    }
}

//! Okamoto and Hirata's method as published: the swarm of `ecc-core` on their schedule, with a
//! local solve from its best point whenever the step size vanishes.

mod record;
#[cfg(test)]
mod tests;

use ecc_core::{Lagrangian, Schedule, Swarm, SwarmSettings, SwarmState};
use serde::{Deserialize, Serialize};

use self::record::Record;
use crate::checkpoint::Saved;
use crate::checkpoint::encoding::from_postcard;
use crate::checkpoint::findings::Findings;
use crate::checkpoint::hash::mix;
use crate::control::Control;
use crate::local::LocalSolver;
use crate::local::request::{Monitor, Request};
use crate::result::outcome::Outcome;
use crate::search::instance::Instance;
use crate::settings::rule::Rule;
use crate::{
    CheckpointError, Error, Feasibility, PaperOptions, Problem, Settings, Stop, SwarmSample,
};

/// The factor on the chosen components of the gradient (section IV-C).
const GRADIENT_SCALE: f64 = 1e-6;

pub(crate) fn search(
    problem: &Problem,
    settings: &Settings,
    rule: &Rule,
    options: &PaperOptions,
    control: &mut Control<'_>,
) -> Result<Outcome, Error> {
    let instance = Instance::new(problem, settings, rule, control.deadline(), || false);
    let mut search = Search::new(&instance, options, control.seed());
    match control.resumed() {
        None => {}
        Some(Saved::State(bytes)) => {
            let (state, swarm): (State, SwarmState) = from_postcard(bytes)?;
            search.swarm.restore(&swarm).map_err(|_| CheckpointError::Damaged)?;
            search.state = state;
        }
        Some(Saved::Findings(findings)) => search.adopt(findings),
    }
    let stop = search.run(control);
    Ok(search.state.record.outcome(&instance, stop))
}

/// What a checkpoint holds besides the swarm.
#[derive(Clone, Default, Serialize, Deserialize)]
struct State {
    /// The paper's method is one trial; to keep going is to start another.
    trial: u64,
    /// k, the steps taken in this trial.
    step: usize,
    local_solve_is_due: bool,
    record: Record,
}

struct Search<'a> {
    problem: &'a Problem,
    settings: &'a Settings,
    instance: &'a Instance<'a>,
    options: &'a PaperOptions,
    seed: u64,
    lagrangian: Lagrangian,
    schedule: Schedule,
    local: LocalSolver,
    swarm: Swarm,
    state: State,
    /// Room for the constraints' values and for a sample's positions.
    constraints: Vec<f64>,
    positions: Vec<f64>,
}

impl<'a> Search<'a> {
    fn new(instance: &'a Instance<'a>, options: &'a PaperOptions, seed: u64) -> Self {
        let (problem, settings) = (instance.original, instance.settings);
        let lagrangian = Lagrangian::new(problem);
        let mut swarm = new_swarm(problem, &lagrangian, settings.feasibility, options, seed);
        if let Some(start) = &settings.start {
            swarm.set_position(0, start);
        }
        Self {
            schedule: Schedule::new(options.max_step, options.period, options.steps),
            local: instance.solver.clone(),
            state: State::default(),
            constraints: vec![0.0; problem.constraints().len()],
            positions: Vec::new(),
            problem,
            settings,
            instance,
            options,
            seed,
            lagrangian,
            swarm,
        }
    }

    /// Goes on from the step and the positions of `findings`, with new multipliers and elites.
    fn adopt(&mut self, findings: &Findings) {
        let steps = self.options.steps as u64;
        // A trial's last step belongs to it, and not to the next.
        self.state.trial = findings.steps.saturating_sub(1) / steps;
        self.state.step = (findings.steps - self.state.trial * steps) as usize;
        self.state.record = Record::from_findings(findings, self.instance);
        for (point, x) in findings.walkers.iter().take(self.options.points).enumerate() {
            self.swarm.set_position(point, x);
        }
    }

    fn findings(&self, state: &State) -> Findings {
        let position = |point| self.swarm.position(point).collect();
        Findings {
            walkers: (0..self.swarm.points()).map(position).collect(),
            steps: state.trial * self.options.steps as u64 + state.step as u64,
            ..state.record.findings(self.instance)
        }
    }

    fn run(&mut self, control: &mut Control<'_>) -> Stop {
        loop {
            if let Some(stop) = self.reason_to_stop() {
                self.save(&self.state, control);
                return stop;
            }
            if control.checkpoint_due() {
                self.save(&self.state, control);
            }

            if self.state.local_solve_is_due {
                let before = self.state.clone();
                if let Some(stop) = self.solve_locally() {
                    // A solve that was cut short counts towards this answer, but is done anew by
                    // a search that resumes.
                    self.save(&before, control);
                    return stop;
                }
            } else if self.state.step < self.options.steps {
                self.step(control);
            } else {
                self.start_next_trial();
            }
            self.report(control);
        }
    }

    fn reason_to_stop(&self) -> Option<Stop> {
        let State { trial, step, local_solve_is_due, ref record } = self.state;
        let is_over = trial > 0 || step >= self.options.steps && !local_solve_is_due;
        let next_cost = if local_solve_is_due { 1 } else { self.options.points as u64 };
        if record.meets_target(self.instance) {
            Some(Stop::Target)
        } else if is_over && !self.settings.keep_going {
            Some(Stop::Converged)
        } else if self.evaluations_left() < next_cost {
            Some(Stop::EvaluationLimit)
        } else {
            self.instance.deadline.should_stop()
        }
    }

    /// One step of the dynamics, equation (23).
    fn step(&mut self, control: &mut Control<'_>) {
        let step_size = self.schedule.step_size(self.state.step);
        let old_score = self.swarm.gbest().map(|(score, _)| score);
        self.swarm.evaluate();
        self.state.record.evaluations += self.options.points as u64;
        if let Some((_, x)) = self.swarm.gbest().filter(|&(score, _)| Some(score) != old_score) {
            // The swarm's vector functions round differently from those that judge the answer.
            let objective = self.local.evaluator.values(x, &mut self.constraints);
            let objective = self.problem.sense().sign() * objective;
            self.state.record.visit(self.instance, x, objective, &self.constraints);
        }
        self.sample(step_size, control);
        self.swarm.advance(|_| step_size);

        self.state.step += 1;
        let is_calm =
            self.schedule.vanishes_at(self.state.step) || self.state.step == self.options.steps;
        self.state.local_solve_is_due = is_calm && self.options.local_search;
    }

    /// SQP from gbest. Its result is not fed back to the swarm. Returns what cut it short, if any.
    fn solve_locally(&mut self) -> Option<Stop> {
        self.state.local_solve_is_due = false;
        let (_, start) = self.swarm.gbest()?;
        let request = Request {
            line_search: self.options.line_search,
            max_evaluations: self.evaluations_left(),
            ..Request::new(start)
        };

        let (instance, record) = (self.instance, &mut self.state.record);
        let mut monitor = Recorder { instance, record, stop: None };
        let solution = self.local.solve(&request, &mut monitor).solution;
        let is_spent = solution.stop == ecc_sqp::Stop::EvaluationLimit;
        let stop = monitor.stop.or(is_spent.then_some(Stop::EvaluationLimit));
        record.local_solve(instance, solution);
        stop
    }

    fn start_next_trial(&mut self) {
        (self.state.trial, self.state.step) = (self.state.trial + 1, 0);
        let (rule, seed) = (self.settings.feasibility, mix([self.seed, self.state.trial]));
        self.swarm = new_swarm(self.problem, &self.lagrangian, rule, self.options, seed);
    }

    fn evaluations_left(&self) -> u64 {
        self.settings
            .max_evaluations
            .unwrap_or(u64::MAX)
            .saturating_sub(self.state.record.evaluations)
    }

    fn save(&self, state: &State, control: &mut Control<'_>) {
        control.save(|| (self.findings(state), (state, self.swarm.state())));
    }

    fn report(&self, control: &mut Control<'_>) {
        let record = &self.state.record;
        if let Some(best) = record.archive.best() {
            let objective = self.problem.sense().sign() * best.objective;
            control.progress(record.evaluations, objective, best.violation, best.feasible);
        }
    }

    fn sample(&mut self, step_size: f64, control: &mut Control<'_>) {
        if !control.is_observed() {
            return;
        }
        if self.settings.record_orbits {
            self.positions.clear();
            self.positions
                .extend((0..self.swarm.points()).flat_map(|point| self.swarm.position(point)));
        }
        let (evaluations, spread) = (self.state.record.evaluations, self.swarm.spread());
        control.swarm(&SwarmSample { evaluations, step_size, spread, positions: &self.positions });
    }
}

fn new_swarm(
    problem: &Problem,
    lagrangian: &Lagrangian,
    rule: Feasibility,
    options: &PaperOptions,
    seed: u64,
) -> Swarm {
    let mut settings = SwarmSettings::new(problem);
    (settings.c1, settings.c2, settings.weight) = (options.c1, options.c2, options.weight);
    (settings.lambda_bound, settings.phi_bound) = (options.lambda_bound, options.phi_bound);
    settings.brake = options.brake;
    for &variable in &options.scaled_components {
        settings.gradient_scales[variable] = GRADIENT_SCALE;
    }
    (settings.tolerance, settings.equality_band) = match rule {
        Feasibility::EqualityBand(band) => (0.0, band),
        _ => (rule.tolerance(), 0.0),
    };
    Swarm::new(lagrangian, &settings, options.points, seed).expect("the options are checked")
}

/// Enters each point of a local solve in the record, and ends the solve at the target.
struct Recorder<'a> {
    instance: &'a Instance<'a>,
    record: &'a mut Record,
    stop: Option<Stop>,
}

impl Monitor for Recorder<'_> {
    fn evaluated(&mut self, x: &[f64], objective: f64, constraints: &[f64]) {
        self.record.evaluations += 1;
        self.record.visit(self.instance, x, objective, constraints);
        if self.record.meets_target(self.instance) {
            self.stop = Some(Stop::Target);
        }
    }

    fn interrupted(&mut self) -> bool {
        self.stop = self.stop.or_else(|| self.instance.deadline.should_stop());
        self.stop.is_some()
    }
}

//! Running one solver over a set, and judging each answer on the original model.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, anyhow};
use clap::ValueEnum;
use ecc_solver::{AutoOptions, Method};
use indicatif::ProgressBar;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::suite::{Budget, Case};
use crate::peers::{python, slsqp};
use crate::process::output;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Solver {
    /// The automatic search.
    Ecc,
    /// The same with the chaotic dynamics switched off.
    NoDynamics,
    /// Restarts of the slsqp crate.
    Slsqp,
    /// SCIP, on .nl files only.
    Scip,
    /// Restarts of Ipopt.
    Ipopt,
    /// SciPy's differential evolution.
    DifferentialEvolution,
    /// SciPy's basin hopping, with SLSQP.
    Basinhopping,
    /// NLopt's ISRES.
    Isres,
}

impl Solver {
    pub fn name(self) -> String {
        self.to_possible_value().map_or_else(String::new, |value| value.get_name().to_owned())
    }

    pub fn is_python(self) -> bool {
        !matches!(self, Self::Ecc | Self::NoDynamics | Self::Slsqp)
    }
}

/// What a solver says.
#[derive(Debug, Default, Deserialize)]
pub struct Answer {
    /// Empty if it has no point.
    pub x: Vec<f64>,
    pub status: String,
    pub evaluations: u64,
    pub seconds: f64,
}

/// One judged run: a row of a CSV file.
#[derive(Debug, Serialize, Deserialize)]
pub struct Trial {
    pub problem: String,
    pub seed: u64,
    pub success: bool,
    pub status: String,
    /// Recomputed at the point, if that is feasible.
    pub objective: Option<f64>,
    pub evaluations: u64,
    pub seconds: f64,
    /// Whether an outside checker found the point feasible and at the target, if one was asked.
    pub confirmed: Option<bool>,
}

pub struct Plan<'a> {
    pub cases: &'a [Case],
    pub seeds: std::ops::Range<u64>,
    pub budget: Budget,
    /// How many runs go at once.
    pub jobs: usize,
    pub checker: Option<&'a Path>,
}

impl Plan<'_> {
    pub fn run(&self, solver: Solver) -> Result<Vec<Trial>> {
        let runs: Vec<(&Case, u64)> = self
            .cases
            .iter()
            .flat_map(|case| self.seeds.clone().map(move |seed| (case, seed)))
            .collect();
        eprintln!("{}: {} runs", solver.name(), runs.len());
        let answers = if solver.is_python() {
            python::solve_all(solver, &runs, self.budget, self.jobs)?
        } else {
            self.solve_all(solver, &runs)?
        };
        // Judging comes last, so that it takes no processor from a timed run.
        runs.into_par_iter()
            .zip(answers)
            .map(|((case, seed), answer)| self.judge(case, seed, answer))
            .collect()
    }

    fn solve_all(&self, solver: Solver, runs: &[(&Case, u64)]) -> Result<Vec<Answer>> {
        let bar = ProgressBar::new(runs.len() as u64);
        let solve = |&(case, seed): &(&Case, u64)| {
            let answer = match solver {
                Solver::Slsqp => Ok(slsqp::restarts(case, self.budget, seed)),
                _ => search(case, self.budget, seed, solver == Solver::Ecc),
            };
            bar.inc(1);
            answer
        };
        if self.jobs == 1 {
            return runs.iter().map(solve).collect();
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.jobs).build()?;
        pool.install(|| runs.par_iter().with_max_len(1).map(solve).collect())
    }

    fn judge(&self, case: &Case, seed: u64, answer: Answer) -> Result<Trial> {
        let Answer { x, status, evaluations, seconds } = answer;
        let objective = case.feasible_objective(&x);
        let is_good =
            case.target.is_none() || objective.is_some_and(|value| case.reaches_target(value));
        let success = is_good && case.status.as_ref().is_none_or(|expected| *expected == status);
        let confirmed =
            self.checker.filter(|_| success).map(|script| confirm(script, case, &x)).transpose()?;
        let success = success && confirmed != Some(false);
        Ok(Trial {
            problem: case.name.clone(),
            seed,
            success,
            status,
            objective,
            evaluations,
            seconds,
            confirmed,
        })
    }
}

fn search(case: &Case, budget: Budget, seed: u64, dynamics: bool) -> Result<Answer> {
    let (mut settings, mut options) = (case.settings(budget, seed), AutoOptions::default());
    options.dynamics = dynamics;
    settings.method = Method::Auto(options);
    let began = Instant::now();
    let solution = ecc_solver::solve(&case.problem, &settings).context(case.name.clone())?;
    let seconds = began.elapsed().as_secs_f64();
    Ok(Answer {
        x: solution.x(),
        status: solution.status.to_string(),
        evaluations: solution.evaluations,
        seconds,
    })
}

/// Runs `python3 SCRIPT MODEL.nl POINT.sol`, which prints `objective VALUE` and `violation VALUE`.
fn confirm(script: &Path, case: &Case, x: &[f64]) -> Result<bool> {
    let model = ecc_model::load(&case.path).map_err(|error| anyhow!("{error}"))?;
    let mut solution = ecc_model::Solution::new("to be checked", 0);
    solution.primals = x;
    let file = tempfile::NamedTempFile::new()?;
    model.write_sol(&file, &solution)?;
    let report = output(Command::new("python3").arg(script).arg(&case.path).arg(file.path()))?;
    let figure = |name: &str| {
        let line = report.lines().find_map(|line| line.strip_prefix(name));
        let value = line.and_then(|line| line.split_whitespace().next()?.parse::<f64>().ok());
        value.with_context(|| format!("{} printed no {name}", script.display()))
    };
    let unit_row = ecc_core::Constraint::new("", f64::NEG_INFINITY, 0.0);
    Ok(case.feasibility.accepts(&unit_row, figure("violation")?)
        && case.reaches_target(figure("objective")?))
}

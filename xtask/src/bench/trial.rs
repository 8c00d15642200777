//! Running one solver over a set, and judging each answer on the original model.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use anyhow::{Context, Result, anyhow};
use clap::ValueEnum;
use ecc_solver::{AutoOptions, Method};
use indicatif::ProgressBar;
use serde::{Deserialize, Serialize};

use crate::case::{Answer, Budget, Case};
use crate::figures::figure;
use crate::peers::{python, slsqp};
use crate::process::output;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Solver {
    /// The automatic search.
    Ecc,
    /// The same with the chaotic dynamics switched off.
    NoDynamics,
    /// The same without branch and bound on the whole problem.
    NoTrees,
    /// The same without walks through neighbourhoods.
    NoNeighbourhoods,
    /// The same without annealing.
    NoAnnealing,
    /// The same with local solves in place of linear programs.
    NoLinearPrograms,
    /// The same without presolve.
    NoPresolve,
    /// Restarts of the slsqp crate.
    Slsqp,
    /// SCIP, on .nl files only.
    Scip,
    /// Bonmin's branch and bound.
    Bonmin,
    /// Restarts of Ipopt.
    Ipopt,
    /// SciPy's differential evolution.
    DifferentialEvolution,
    /// SciPy's basin hopping, with SLSQP, or L-BFGS-B if there are no rows.
    Basinhopping,
    /// CMA-ES, with restarts that double its population.
    Cma,
    /// NLopt's ISRES.
    Isres,
}

impl Solver {
    pub fn name(self) -> String {
        self.to_possible_value().map_or_else(String::new, |value| value.get_name().to_owned())
    }

    pub fn is_python(self) -> bool {
        self != Self::Slsqp && self.options().is_none()
    }

    /// Whether it is our search with a part switched off.
    pub fn is_ablation(self) -> bool {
        self != Self::Ecc && self.options().is_some()
    }

    /// The options of our search, if this is a form of it.
    fn options(self) -> Option<AutoOptions> {
        let mut options = AutoOptions::default();
        match self {
            Self::Ecc => {}
            Self::NoDynamics => options.dynamics = false,
            Self::NoTrees => options.trees = false,
            Self::NoNeighbourhoods => options.neighbourhoods = false,
            Self::NoAnnealing => options.annealing = false,
            Self::NoLinearPrograms => options.linear_programs = false,
            Self::NoPresolve => options.presolve = false,
            _ => return None,
        }
        Some(options)
    }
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
    /// Why it is no success.
    #[serde(default)]
    pub fault: Option<String>,
}

impl Trial {
    fn line(&self, solver: Solver, case: &Case) -> String {
        let Self { problem, seed, status, evaluations, seconds, .. } = self;
        let goal = case.target.or(case.expected.objective);
        let [objective, goal] = [self.objective, goal]
            .map(|value| value.map_or(figure(None), |value| format!("{value:.6e}")));
        let mut line = format!(
            "{:<5} {problem:<28} seed {seed} {seconds:>8.4} s {evaluations:>9} evaluations \
             {status:<10} {objective:>13} for {goal:>13}  {}",
            solver.name(),
            self.fault.as_deref().unwrap_or("ok"),
        );
        if let Some(listed) = case.listed_seconds {
            line += &format!(" (the index has Ipopt at {listed} s)");
        }
        line
    }
}

pub struct Plan<'a> {
    pub cases: &'a [Case],
    pub seeds: std::ops::Range<u64>,
    pub budget: Budget,
    /// How many runs go at once.
    pub jobs: usize,
    pub checker: Option<&'a Path>,
    /// Whether each run is printed as it ends, in place of a progress bar.
    pub prints_lines: bool,
}

impl Plan<'_> {
    pub fn run(&self, solver: Solver) -> Result<Vec<Trial>> {
        let runs: Vec<(&Case, u64)> = self
            .cases
            .iter()
            .flat_map(|case| self.seeds.clone().map(move |seed| (case, seed)))
            .collect();
        eprintln!("{}: {} runs", solver.name(), runs.len());
        let peer = solver.is_python().then(|| python::Peer::new(solver.name())).transpose()?;
        let bar = if self.prints_lines {
            ProgressBar::hidden()
        } else {
            ProgressBar::new(runs.len() as u64)
        };
        // A run is judged by the job that made it, so that it takes no processor from a timed one.
        let trial = |&(case, seed): &(&Case, u64)| {
            let answer = match (&peer, solver.options()) {
                (Some(peer), _) => peer.solve(case, self.budget, seed),
                (None, Some(options)) => search(case, self.budget, seed, options),
                (None, None) => Ok(slsqp::restarts(case, self.budget, seed)),
            };
            let trial = self.judge(case, seed, answer.context(case.name.clone())?)?;
            if self.prints_lines {
                println!("{}", trial.line(solver, case));
            }
            bar.inc(1);
            Ok(trial)
        };
        in_parallel(&runs, self.jobs, trial)
    }

    fn judge(&self, case: &Case, seed: u64, answer: Answer) -> Result<Trial> {
        let is_late = self.budget.seconds.is_some_and(|limit| answer.seconds > limit);
        let mut fault = case.fault(&answer).or(is_late.then_some("too late"));
        let checker = self.checker.filter(|_| fault.is_none());
        let confirmed = checker.map(|script| confirm(script, case, &answer.x)).transpose()?;
        if confirmed == Some(false) {
            fault = Some("refused by the checker");
        }
        Ok(Trial {
            problem: case.name.clone(),
            seed,
            success: fault.is_none(),
            objective: case.feasible_objective(&answer.x),
            status: answer.status,
            evaluations: answer.evaluations,
            seconds: answer.seconds,
            confirmed,
            fault: fault.map(str::to_owned),
        })
    }
}

/// Maps `items` on `jobs` threads, and starts no more after an error. The threads are not rayon's:
/// one of those would take up another item while it waits for a search, on that search's clock.
pub fn in_parallel<T: Sync, U: Send>(
    items: &[T],
    jobs: usize,
    work: impl Fn(&T) -> Result<U> + Sync,
) -> Result<Vec<U>> {
    let (next, done) = (AtomicUsize::new(0), Mutex::new(BTreeMap::new()));
    let job = || {
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(item) = items.get(index) else { break };
            let result = work(item);
            if result.is_err() {
                next.store(items.len(), Ordering::Relaxed);
            }
            done.lock().expect("no job panics with the lock").insert(index, result);
        }
    };
    std::thread::scope(|scope| {
        (1..jobs).for_each(|_| _ = scope.spawn(job));
        job();
    });
    done.into_inner().expect("no job panics with the lock").into_values().collect()
}

fn search(case: &Case, budget: Budget, seed: u64, options: AutoOptions) -> Result<Answer> {
    let mut settings = case.settings(budget, seed);
    settings.method = Method::Auto(options);
    let began = Instant::now();
    let solution = ecc_solver::solve(&case.problem, &settings)?;
    let seconds = began.elapsed().as_secs_f64();
    Ok(Answer {
        x: solution.x(),
        status: solution.status.to_string(),
        evaluations: solution.evaluations,
        seconds,
        bound: solution.bound,
        runaway_variables: solution.runaway_variables,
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
    let printed = |name: &str| {
        let line = report.lines().find_map(|line| line.strip_prefix(name));
        let value = line.and_then(|line| line.split_whitespace().next()?.parse::<f64>().ok());
        value.with_context(|| format!("{} printed no {name}", script.display()))
    };
    let unit_row = ecc_core::Constraint::new("", f64::NEG_INFINITY, 0.0);
    Ok(case.feasibility.accepts(&unit_row, printed("violation")?)
        && case.reaches_target(printed("objective")?))
}

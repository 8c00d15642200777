//! `cargo xtask bench`: how often the search solves a set of problems, beside two baselines.

pub mod report;
pub mod trial;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;

use self::report::Column;
use self::trial::{Plan, Solver, Trial};
use crate::case::Case;
use crate::results;
use crate::suite::Suite;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Half {
    Odd,
    Even,
}

/// A set of problems, or a part of one.
#[derive(clap::Args)]
pub struct Selection {
    /// The folder of the set. Default: its folder under problems/, if it has one.
    folder: Option<PathBuf>,
    /// Run only these problems.
    #[arg(long, value_delimiter = ',', value_name = "NAMES")]
    only: Vec<String>,
    /// Run only the odd- or even-numbered problems, in the order of their names.
    #[arg(long)]
    half: Option<Half>,
}

impl Selection {
    /// Whether this is all of `suite`, and not another folder of the same form.
    pub fn is_whole(&self, suite: Suite) -> bool {
        let is_replaced = self.folder.is_some() && suite.own_folder().is_some();
        self.only.is_empty() && self.half.is_none() && !is_replaced
    }

    pub fn load(&self, suite: Suite) -> Result<Vec<Case>> {
        let mut cases = suite.load_some(self.folder.as_deref(), &self.only)?;
        cases.retain(|case| self.half.is_none_or(|half| case.is_odd == (half == Half::Odd)));
        ensure!(!cases.is_empty(), "no problem is selected");
        Ok(cases)
    }
}

/// A suite as it is named on the command line.
pub fn arguments(suite: Suite) -> String {
    suite.name() + if suite.own_folder().is_some() { "" } else { " FOLDER" }
}

/// A run on part of a set, from other seeds or with another time limit is written to
/// target/results/ and leaves results/ alone.
#[derive(clap::Args)]
pub struct Args {
    suite: Suite,
    #[command(flatten)]
    selection: Selection,
    /// The solvers to run. The page also shows the stored runs of the others. The default depends
    /// on the suite.
    #[arg(long, value_delimiter = ',')]
    solvers: Vec<Solver>,
    /// The number of seeds. The default depends on the suite and the solver.
    #[arg(long, value_parser = clap::value_parser!(u64).range(1..))]
    seeds: Option<u64>,
    #[arg(long, default_value_t = 0)]
    first_seed: u64,
    /// Replaces the suite's time limit.
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    time_limit: Option<f64>,
    /// How many runs go at once. Default: as many as the cores allow.
    #[arg(long)]
    jobs: Option<usize>,
    /// A Python script that must confirm each success. It gets an .nl and a .sol file, and prints
    /// the lines `objective VALUE` and `violation VALUE`.
    #[arg(long, value_name = "SCRIPT")]
    checker: Option<PathBuf>,
    /// Print a line for each run as it ends.
    #[arg(long)]
    lines: bool,
}

fn usual_solvers(suite: Suite) -> &'static [Solver] {
    match suite {
        Suite::Applied | Suite::Nist | Suite::MinlplibLarge | Suite::Grids => &[Solver::Ecc],
        Suite::MinlplibMixed | Suite::MinlplibMixedUnlimited | Suite::Cec2020 => &[Solver::Ecc],
        Suite::MinlplibWide | Suite::Gdp | Suite::Milp => &[Solver::Ecc],
        Suite::Cec2017Small | Suite::Cec2017Large => &[Solver::Ecc, Solver::NoDynamics],
        Suite::Landscapes => &[Solver::Ecc, Solver::NoDynamics, Solver::Basinhopping, Solver::Cma],
        _ => &[Solver::Ecc, Solver::NoDynamics, Solver::Slsqp],
    }
}

fn usual_seeds(suite: Suite, solver: Solver) -> u64 {
    match (suite, solver) {
        // These fail on half of the models or more, and each failure takes the whole 10 s.
        (Suite::Rugged, Solver::Slsqp) | (Suite::Landscapes, Solver::NoDynamics) => 2,
        (Suite::Landscapes, Solver::Basinhopping | Solver::Cma) => 1,
        _ => suite.seeds(),
    }
}

pub fn parse_seconds(text: &str) -> Result<f64> {
    let seconds = text.parse()?;
    ensure!(!std::time::Duration::try_from_secs_f64(seconds)?.is_zero(), "must be above 0");
    Ok(seconds)
}

impl Args {
    pub fn run(self) -> Result<()> {
        let suite = self.suite;
        let cases = self.selection.load(suite)?;
        let is_complete =
            self.selection.is_whole(suite) && self.first_seed == 0 && self.time_limit.is_none();
        let folder = results::folder(is_complete);
        let mut budget = suite.budget();
        budget.seconds = self.time_limit.or(budget.seconds);
        let jobs = self.jobs.unwrap_or(results::cores() / budget.threads).max(1);

        let solvers = if self.solvers.is_empty() { usual_solvers(suite) } else { &self.solvers };
        let (checker, prints_lines) = (self.checker.as_deref(), self.lines);
        let mut columns = Vec::new();
        for &solver in Solver::value_variants() {
            let path = folder.join("runs").join(format!("{}.{}.csv", suite.name(), solver.name()));
            if solvers.contains(&solver) {
                let seeds = self.seeds.unwrap_or_else(|| usual_seeds(suite, solver));
                let seeds = self.first_seed..self.first_seed + seeds;
                let trials = Plan { cases: &cases, seeds, budget, jobs, checker, prints_lines }
                    .run(solver)?;
                save(&path, &trials)?;
                columns.push(Column { solver, trials });
            } else if is_complete && path.exists() {
                columns.push(Column { solver, trials: restore(&path)? });
            }
        }

        let misses: String = columns.iter().map(|column| report::misses(&cases, column)).collect();
        let summary = format!("{}\n{misses}", report::summary(suite, &cases, &columns));
        println!("{summary}");
        let details = match &columns[..] {
            [column] if matches!(suite, Suite::Applied | Suite::Nist) => format!(
                "The statuses of the runs, their median and longest time, and the faults of those that missed.\n\n{}",
                report::expectations(&cases, column)
            ),
            _ => format!(
                "For each solver: its successful runs, their mean evaluations and median time, and\n\
                 the best feasible objective of all its runs.\n\n{}",
                report::details(&cases, &columns)
            ),
        };
        let page = format!(
            "{}\n[The method](../docs/benchmarks.md) has the rules, and `runs/` has every run.\n\n{summary}\n\
             ## By problem\n\n{details}",
            results::heading(&suite.description(), &format!("bench {}", arguments(suite))),
        );
        results::write_to(&folder.join(format!("bench-{}.md", suite.name())), page)
    }
}

pub fn save(path: &Path, trials: &[Trial]) -> Result<()> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    trials.iter().try_for_each(|trial| writer.serialize(trial))?;
    results::write_to(path, writer.into_inner()?)
}

fn restore(path: &Path) -> Result<Vec<Trial>> {
    let trials = csv::Reader::from_path(path).and_then(|mut reader| reader.deserialize().collect());
    trials.with_context(|| format!("cannot read {}", path.display()))
}

//! The sets of problems, with the budget and the rule of success for each.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use clap::ValueEnum;
use ecc_core::{Constraint, Problem};
use ecc_solver::{Feasibility, Settings};

use crate::process::root;

/// The g22 objective to beat: below the paper's 236.3703, and only just above the best known.
const G22_RECORD: f64 = 236.32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Suite {
    /// The coil spring and CEC 2006, in 500,000 evaluations.
    Cec2006,
    /// g22 below the published values, in 500,000 evaluations.
    G22,
    /// Small MINLPLib models, in 3 s.
    Minlplib,
    /// The same with no limit and no target, so the search must stop by itself.
    MinlplibUnlimited,
    /// Models with very many local minima, in 10 s on two threads.
    Rugged,
    /// Models that provoke wrong statuses, with default options.
    Traps,
    /// Models from the CUTE and Netlib collections, with default options.
    AmplModels,
}

/// What a solver may spend on one run.
#[derive(Clone, Copy, Debug, Default)]
pub struct Budget {
    pub seconds: Option<f64>,
    pub evaluations: Option<u64>,
    pub threads: usize,
}

impl Budget {
    /// A run with a budget goes on until it reaches the target; one without is not told the target.
    pub fn is_limited(&self) -> bool {
        self.seconds.is_some() || self.evaluations.is_some()
    }
}

/// A problem and what counts as solving it.
pub struct Case {
    pub name: String,
    pub path: PathBuf,
    pub problem: Problem,
    pub feasibility: Feasibility,
    /// The worst objective that succeeds; `None` if the answer is a status.
    pub target: Option<f64>,
    /// The status that the solver must report, if that is part of the test.
    pub status: Option<String>,
    /// Whether its number in name order, counted from 1, is odd.
    pub is_odd: bool,
}

impl Suite {
    pub fn name(self) -> String {
        self.to_possible_value().map_or_else(String::new, |value| value.get_name().to_owned())
    }

    pub fn description(self) -> String {
        self.to_possible_value()
            .and_then(|value| Some(value.get_help()?.to_string()))
            .unwrap_or_default()
    }

    pub fn budget(self) -> Budget {
        let unlimited = Budget { threads: 1, ..Budget::default() };
        match self {
            Self::Cec2006 | Self::G22 => Budget { evaluations: Some(500_000), ..unlimited },
            Self::Minlplib => Budget { seconds: Some(3.0), ..unlimited },
            Self::Rugged => Budget { seconds: Some(10.0), evaluations: None, threads: 2 },
            Self::MinlplibUnlimited | Self::Traps | Self::AmplModels => unlimited,
        }
    }

    /// The default numbers of seeds, for our search and for the others. Theirs are fewer because
    /// every failure uses up the whole budget.
    pub fn seeds(self) -> (u64, u64) {
        match self {
            Self::Cec2006 => (25, 5),
            Self::G22 => (10, 2),
            Self::Minlplib => (3, 1),
            Self::MinlplibUnlimited | Self::AmplModels => (1, 1),
            Self::Rugged => (10, 1),
            Self::Traps => (5, 5),
        }
    }

    /// The folder in this repository, if the set is here.
    pub fn own_folder(self) -> Option<PathBuf> {
        let name = match self {
            Self::Cec2006 | Self::G22 => "cec2006",
            Self::Rugged => "rugged",
            Self::Traps => "traps",
            Self::Minlplib | Self::MinlplibUnlimited | Self::AmplModels => return None,
        };
        Some(root().join("problems").join(name))
    }

    /// Loads the set's problems, in the order of their names.
    pub fn load(self, folder: Option<&Path>) -> Result<Vec<Case>> {
        let folder = folder.map(Path::to_owned).or_else(|| self.own_folder());
        let folder = folder.with_context(|| {
            format!("name the folder of {}; see docs/benchmarks.md", self.name())
        })?;
        let mut entries = self.entries(&folder)?;
        ensure!(!entries.is_empty(), "{} lists no problems", folder.display());
        entries.sort_by(|a, b| a.name.cmp(&b.name));
        let cases =
            entries.into_iter().enumerate().map(|(index, Entry { name, reference, status })| {
                let is_nl = matches!(self, Self::Minlplib | Self::MinlplibUnlimited);
                let path = folder.join(format!("{name}.{}", if is_nl { "nl" } else { "mod" }));
                let problem = ecc_model::load(&path).map_err(|error| anyhow!("{error}"))?.problem;
                let target =
                    reference.map(|value| value + problem.sense().sign() * self.gap(value));
                Ok(Case {
                    name,
                    path,
                    problem,
                    feasibility: self.feasibility(),
                    target,
                    status,
                    is_odd: index % 2 == 0,
                })
            });
        cases.collect()
    }

    fn feasibility(self) -> Feasibility {
        match self {
            Self::Cec2006 | Self::G22 => Feasibility::EqualityBand(ecc_bench::EQUALITY_BAND),
            _ => Feasibility::default(),
        }
    }

    /// How much worse than `reference` a success may be.
    pub fn gap(self, reference: f64) -> f64 {
        match self {
            Self::Cec2006 => ecc_bench::SUCCESS_GAP,
            Self::G22 => 0.0,
            Self::Rugged => (1e-6 * reference.abs()).max(1e-4),
            Self::Traps => 1e-4 * reference.abs(),
            Self::Minlplib | Self::MinlplibUnlimited | Self::AmplModels => {
                1e-4 * reference.abs().max(1.0)
            }
        }
    }

    fn entries(self, folder: &Path) -> Result<Vec<Entry>> {
        let entry = |name: &str, reference| Entry {
            name: name.to_owned(),
            reference: Some(reference),
            status: None,
        };
        match self {
            Self::Cec2006 => Ok(ecc_bench::all()
                .iter()
                .filter_map(|b| Some(entry(b.name(), b.optimum()?)))
                .collect()),
            Self::G22 => Ok(vec![entry("g22", G22_RECORD)]),
            Self::Traps => read_index(&folder.join("expected.csv"), "objective"),
            Self::AmplModels => read_index(&folder.join("index.csv"), "best_known"),
            _ => read_index(&folder.join("index.csv"), "reference"),
        }
    }
}

struct Entry {
    name: String,
    reference: Option<f64>,
    status: Option<String>,
}

fn read_index(path: &Path, reference_column: &str) -> Result<Vec<Entry>> {
    let text = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    let mut reader = csv::Reader::from_reader(&text[..]);
    let entries = reader.deserialize().map(|row| {
        let mut row: HashMap<String, String> = row?;
        let mut cell = |column| row.remove(column).with_context(|| format!("no column `{column}`"));
        let (name, reference, status) =
            (cell("name")?, cell(reference_column)?, cell("status").ok());
        let reference =
            if reference.is_empty() && status.is_some() { None } else { Some(reference.parse()?) };
        Ok(Entry { name, reference, status })
    });
    entries.collect::<Result<_>>().with_context(|| format!("in {}", path.display()))
}

impl Case {
    /// Our search's settings for one run.
    pub fn settings(&self, budget: Budget, seed: u64) -> Settings {
        let mut settings = Settings::default();
        settings.time_limit = budget.seconds.map(Duration::from_secs_f64);
        settings.max_evaluations = budget.evaluations;
        settings.threads = Some(budget.threads);
        settings.keep_going = budget.is_limited();
        settings.target = self.target.filter(|_| budget.is_limited());
        settings.feasibility = self.feasibility;
        settings.seed = seed;
        settings
    }

    /// The objective at `x`, if `x` is feasible on the model as it was read.
    pub fn feasible_objective(&self, x: &[f64]) -> Option<f64> {
        let variables = self.problem.variables();
        let in_bounds = x.len() == variables.len()
            && variables.iter().zip(x).all(|(variable, &x)| match self.feasibility {
                // Other solvers treat bounds like constraints.
                rule @ Feasibility::Tolerance(_) => {
                    rule.accepts(&Constraint::new("", variable.lower, variable.upper), x)
                }
                _ => (variable.lower..=variable.upper).contains(&x),
            });
        let (objective, values) = in_bounds.then(|| self.problem.evaluate(x))?;
        (objective.is_finite() && self.accepts(&values)).then_some(objective)
    }

    pub fn accepts(&self, values: &[f64]) -> bool {
        self.problem
            .constraints()
            .iter()
            .zip(values)
            .all(|(row, &value)| self.feasibility.accepts(row, value))
    }

    pub fn reaches_target(&self, objective: f64) -> bool {
        self.target.is_some_and(|target| self.problem.sense().sign() * (objective - target) <= 0.0)
    }
}

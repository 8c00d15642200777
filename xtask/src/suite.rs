//! The sets of problems, with the budget and the rule of success for each.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use clap::ValueEnum;
use ecc_solver::Feasibility;
use rayon::prelude::*;

use crate::case::{Budget, Case, Expected};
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
    /// Hard landscapes, in 10 s on two threads.
    Landscapes,
    /// Models that provoke wrong statuses, with default options.
    Traps,
    /// Models from the CUTE and Netlib collections, with default options.
    AmplModels,
    /// Larger MINLPLib models, in 10 s.
    MinlplibLarge,
    /// Optimal power flows from PGLib-OPF, in 20 s.
    Grids,
    /// Models as engineers write them, with default options.
    Applied,
    /// NIST's nonlinear regressions, with default options.
    Nist,
    /// MINLPLib models with integer variables, in 5 s.
    MinlplibMixed,
    /// MINLPLib models with integer variables, with no limit and no target.
    MinlplibMixedUnlimited,
    /// Larger MINLPLib models with integer variables, in 10 s.
    MinlplibWide,
    /// The disjunctive models of GDPlib and of Pyomo's examples, in 10 s.
    Gdp,
    /// Integer linear models, with default options.
    Milp,
    /// The feasible engineering problems of CEC 2020, in 10 s.
    Cec2020,
    /// The feasible problems of CEC 2017 in 30 dimensions, in 600,000 evaluations.
    #[value(name = "cec2017-30")]
    Cec2017Small,
    /// The feasible problems of CEC 2017 in 100 dimensions, in 2,000,000 evaluations.
    #[value(name = "cec2017-100")]
    Cec2017Large,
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
            Self::Cec2017Small => Budget { evaluations: Some(600_000), ..unlimited },
            Self::Cec2017Large => Budget { evaluations: Some(2_000_000), ..unlimited },
            Self::Rugged | Self::Landscapes => {
                Budget { seconds: Some(10.0), evaluations: None, threads: 2 }
            }
            Self::MinlplibLarge | Self::MinlplibWide | Self::Gdp | Self::Cec2020 => {
                Budget { seconds: Some(10.0), ..unlimited }
            }
            Self::MinlplibMixed => Budget { seconds: Some(5.0), ..unlimited },
            Self::Grids => Budget { seconds: Some(20.0), ..unlimited },
            Self::MinlplibUnlimited
            | Self::MinlplibMixedUnlimited
            | Self::Traps
            | Self::AmplModels
            | Self::Applied
            | Self::Milp
            | Self::Nist => unlimited,
        }
    }

    /// The default number of seeds.
    pub fn seeds(self) -> u64 {
        match self {
            Self::Cec2006 => 25,
            Self::G22 | Self::Rugged => 10,
            Self::Minlplib | Self::MinlplibMixed | Self::Cec2020 | Self::Cec2017Small => 3,
            Self::MinlplibUnlimited
            | Self::MinlplibMixedUnlimited
            | Self::AmplModels
            | Self::MinlplibLarge
            | Self::MinlplibWide
            | Self::Gdp
            | Self::Cec2017Large
            | Self::Grids => 1,
            Self::Traps | Self::Applied | Self::Milp | Self::Nist | Self::Landscapes => 5,
        }
    }

    /// The folder in this repository, if the set is here.
    pub fn own_folder(self) -> Option<PathBuf> {
        let name = match self {
            Self::Cec2006 | Self::G22 => "cec2006",
            Self::Rugged => "rugged",
            Self::Landscapes => "landscapes",
            Self::Traps => "traps",
            Self::Applied => "applied",
            Self::Milp => "milp",
            _ => return None,
        };
        Some(root().join("problems").join(name))
    }

    /// Whether its models are too large for the peers that work with dense matrices.
    pub fn is_large(self) -> bool {
        matches!(self, Self::MinlplibLarge | Self::Grids)
    }

    /// Whether its models have integer variables and come as `.nl` files.
    pub fn is_mixed(self) -> bool {
        matches!(
            self,
            Self::MinlplibMixed | Self::MinlplibMixedUnlimited | Self::MinlplibWide | Self::Gdp
        )
    }

    /// Loads all the set's problems, in the order of their names.
    pub fn load(self, folder: Option<&Path>) -> Result<Vec<Case>> {
        self.load_some(folder, &[])
    }

    /// Loads the problems with these names, or all if no name is given.
    pub fn load_some(self, folder: Option<&Path>, names: &[String]) -> Result<Vec<Case>> {
        let folder = folder.map(Path::to_owned).or_else(|| self.own_folder());
        let folder = folder.with_context(|| {
            format!("name the folder of {}; see docs/benchmarks.md", self.name())
        })?;
        let mut entries = self.entries(&folder)?;
        ensure!(!entries.is_empty(), "{} lists no problems", folder.display());
        for name in names {
            let is_listed = entries.iter().any(|entry| entry.name == *name);
            ensure!(is_listed, "{} has no problem {name}", self.name());
        }
        entries.sort_by(|a, b| a.name.cmp(&b.name));
        entries
            .into_par_iter()
            .enumerate()
            .filter(|(_, entry)| names.is_empty() || names.contains(&entry.name))
            .map(|(index, entry)| self.case(&folder, index, entry))
            .collect()
    }

    fn case(self, folder: &Path, index: usize, entry: Entry) -> Result<Case> {
        let Entry { name, reference, expected, listed_seconds } = entry;
        let is_nl = self.is_large()
            || self.is_mixed()
            || matches!(self, Self::Minlplib | Self::MinlplibUnlimited);
        let path = folder.join(format!("{name}.{}", if is_nl { "nl" } else { "mod" }));
        let problem = ecc_model::load(&path).map_err(|error| anyhow!("{error}"))?.problem;
        let target = reference.map(|value| value + problem.sense().sign() * self.gap(value));
        let (feasibility, is_odd) = (self.feasibility(), index.is_multiple_of(2));
        Ok(Case {
            name,
            path,
            problem,
            feasibility,
            reference,
            target,
            expected,
            listed_seconds,
            is_odd,
        })
    }

    fn feasibility(self) -> Feasibility {
        match self {
            Self::Cec2006 | Self::G22 | Self::Cec2020 | Self::Cec2017Small | Self::Cec2017Large => {
                Feasibility::EqualityBand(ecc_bench::EQUALITY_BAND)
            }
            _ => Feasibility::default(),
        }
    }

    /// How much worse than `reference` a success may be.
    pub fn gap(self, reference: f64) -> f64 {
        match self {
            Self::Cec2006 => ecc_bench::SUCCESS_GAP,
            Self::G22 => 0.0,
            Self::Cec2020 => 1e-4 * reference.abs().max(0.01),
            Self::Rugged | Self::Landscapes => (1e-6 * reference.abs()).max(1e-4),
            Self::Traps => 1e-4 * reference.abs(),
            _ => 1e-4 * reference.abs().max(1.0),
        }
    }

    fn entries(self, folder: &Path) -> Result<Vec<Entry>> {
        let entry = |name: &str, reference| Entry {
            name: name.to_owned(),
            reference: Some(reference),
            ..Entry::default()
        };
        match self {
            Self::Cec2006 => Ok(ecc_bench::all()
                .iter()
                .filter_map(|b| Some(entry(b.name(), b.optimum()?)))
                .collect()),
            Self::G22 => Ok(vec![entry("g22", G22_RECORD)]),
            Self::Gdp => part_of_index(folder, |row| Ok(row.required("name")?.starts_with("gdp"))),
            Self::Cec2017Small => {
                part_of_index(folder, |row| Ok(row.required("name")?.ends_with("_30")))
            }
            Self::Cec2017Large => {
                part_of_index(folder, |row| Ok(row.required("name")?.ends_with("_100")))
            }
            Self::Applied | Self::Milp | Self::Nist => {
                read_index(&folder.join("expected.csv"), Row::expectation)
            }
            Self::Traps => {
                read_index(&folder.join("expected.csv"), |row| row.reference("objective"))
            }
            Self::Cec2020 => part_of_index(folder, |row| {
                Ok(!matches!(row.text("reference"), None | Some("infeasible")))
            }),
            Self::AmplModels => {
                read_index(&folder.join("index.csv"), |row| row.reference("best_known"))
            }
            _ => read_index(&folder.join("index.csv"), |row| row.reference("reference")),
        }
    }
}

#[derive(Default)]
struct Entry {
    name: String,
    reference: Option<f64>,
    expected: Expected,
    listed_seconds: Option<f64>,
}

fn part_of_index(folder: &Path, is_wanted: impl Fn(&Row) -> Result<bool>) -> Result<Vec<Entry>> {
    let entry = |row: &Row| match is_wanted(row)? {
        true => row.reference("reference"),
        false => Ok(Entry::default()),
    };
    let mut entries = read_index(&folder.join("index.csv"), entry)?;
    entries.retain(|entry| entry.reference.is_some());
    Ok(entries)
}

fn read_index(path: &Path, entry: impl Fn(&Row) -> Result<Entry>) -> Result<Vec<Entry>> {
    let text = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    let mut reader = csv::Reader::from_reader(&text[..]);
    let entries = reader.deserialize().map(|cells| entry(&Row(cells?)));
    entries.collect::<Result<_>>().with_context(|| format!("in {}", path.display()))
}

/// A line of a set's index, by the names of the columns.
struct Row(HashMap<String, String>);

impl Row {
    /// An entry whose objective must be as good as that in `column`, or whose status is given.
    fn reference(&self, column: &str) -> Result<Entry> {
        let (name, reference) = (self.required("name")?.to_owned(), self.number(column)?);
        let expected = Expected { statuses: self.list("status", '|'), ..Expected::default() };
        ensure!(reference.is_some() || !expected.statuses.is_empty(), "{name} has no `{column}`");
        Ok(Entry { name, reference, expected, listed_seconds: self.number("ipopt_seconds")? })
    }

    /// An entry with the columns that `problems/applied/README.md` explains.
    fn expectation(&self) -> Result<Entry> {
        let name = self.required("name")?.to_owned();
        let variable = self.text("variable").map(str::to_owned);
        let (objective, value) = (self.number("objective")?, self.number("value")?);
        let (statuses, tolerance) = (self.list("status", '|'), self.number("tolerance")?);
        ensure!(!statuses.is_empty(), "{name} has no `status`");
        ensure!(variable.is_some() == value.is_some(), "{name} needs `variable` and `value` both");
        ensure!(objective.or(value).is_none() || tolerance.is_some(), "{name} has no `tolerance`");
        let expected = Expected {
            statuses,
            objective,
            variable: variable.zip(value),
            tolerance: tolerance.unwrap_or(0.0),
            runaway_variables: self.list("runaway_variables", ' '),
        };
        Ok(Entry { name, expected, ..Entry::default() })
    }

    fn text(&self, column: &str) -> Option<&str> {
        self.0.get(column).map(String::as_str).filter(|text| !text.is_empty())
    }

    fn required(&self, column: &str) -> Result<&str> {
        self.text(column).with_context(|| format!("a line has no `{column}`"))
    }

    fn number(&self, column: &str) -> Result<Option<f64>> {
        let parse = |text: &str| text.parse().with_context(|| format!("`{column}` is `{text}`"));
        self.text(column).map(parse).transpose()
    }

    fn list(&self, column: &str, separator: char) -> Vec<String> {
        let items = self.text(column).into_iter().flat_map(|text| text.split(separator));
        items.map(str::to_owned).collect()
    }
}

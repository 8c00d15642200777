//! The AMPL solver protocol, which Pyomo and JuMP speak too: `ecc-cli STUB -AMPL name=value ...`
//! reads `STUB.nl` and writes `STUB.sol`.
//!
//! The options are those of `solve` under other spelling, so they are translated and parsed as such.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, anyhow, bail};
use clap::{Arg, CommandFactory, Parser};
use ecc_model::Loader;
use ecc_solver::{Solution, Status, Stop};

use super::Exit;
use super::solve::{self, Finished};
use crate::args::{Cli, SolveArgs};
use crate::input::Input;
use crate::table::Table;
use crate::{console, files, number, proof, summary};

const BANNER: &str = concat!("ecc-cli ", env!("CARGO_PKG_VERSION"));

/// The variables that hold options, in rising priority. The first two are names that shells and
/// AMPL accept; Pyomo sets the last.
const OPTION_VARIABLES: [&str; 3] = ["ecc_options", "ecc_cli_options", "ecc-cli_options"];

/// Options of `solve` that mean nothing to a client.
const NOT_FOR_CLIENTS: [&str; 3] = ["json", "set", "help"];

/// Names that the users of other solvers will try, and ours for the same. MindtPy sets the last
/// two, which are Ipopt's.
const SYNONYMS: [(&str, &str); 5] = [
    ("timelim", "time-limit"),
    ("timelimit", "time-limit"),
    ("outlev", "progress"),
    ("max-cpu-time", "time-limit"),
    ("constr-viol-tol", "tolerance"),
];

/// A command line in the manner of AMPL's solvers.
pub enum Call<'a> {
    Version,
    ListOptions,
    Solve { stub: &'a OsStr, options: Vec<&'a OsStr> },
}

impl<'a> Call<'a> {
    /// The call that the process's `arguments` make, unless they are an ordinary command.
    pub fn recognize(arguments: &'a [OsString]) -> Option<Self> {
        let arguments = arguments.get(1..)?;
        let first = arguments.first()?;
        let is_switch = |word: &&OsString| *word == "-AMPL" || *word == "-s";
        let wants_sol = |word: &OsString| word.as_encoded_bytes().starts_with(b"wantsol=");
        let is_command = || Cli::command().find_subcommand(first).is_some();
        if first == "-v" {
            return Some(Self::Version);
        } else if first == "-=" {
            return Some(Self::ListOptions);
        }
        let asked = arguments.iter().any(|word| is_switch(&word) || wants_sol(word));
        if !asked || arguments.get(1).is_none_or(|second| second != "-AMPL") && is_command() {
            return None;
        }
        let mut words = arguments.iter().filter(|word| !is_switch(word)).map(OsString::as_os_str);
        Some(Self::Solve { stub: words.next()?, options: words.collect() })
    }

    pub fn run(self) -> Result<Exit> {
        match self {
            Self::Version => console::print(&format!("{BANNER}\n"))?,
            Self::ListOptions => console::print(&option_list().to_string())?,
            Self::Solve { stub, options } => return answer(Path::new(stub), &options),
        }
        Ok(Exit::Success)
    }
}

fn answer(stub: &Path, options: &[&OsStr]) -> Result<Exit> {
    let began = Instant::now();
    let has_extension = stub.extension().is_some_and(|end| end.eq_ignore_ascii_case("nl"));
    let nl = if has_extension { stub.to_owned() } else { stub.with_added_extension("nl") };
    let sol = nl.with_extension("sol");
    let args = parse_options(nl, options)?;
    let input = Input::load_with(Loader::new().allowing_crossed_bounds(), &args.model)?;
    let Input::File(model, _) = &input else { unreachable!("no built-in name ends in .nl") };
    let mut claims = input.claims();
    claims.claim("the answer", &sol)?;
    let Finished { solution, mut outputs, .. } = solve::search(&args, &input, claims, began)?;

    let message = message(&solution);
    let primals = solution.x();
    let duals: Vec<f64> = solution.constraints.iter().map(|row| row.dual).collect();
    let bound_duals: Vec<f64> = solution.variables.iter().map(|column| column.dual).collect();
    let mut answer = ecc_model::Solution::new(&message, result_code(&solution));
    (answer.primals, answer.bound) = (&primals, solution.bound);
    if solution.duals_known() {
        (answer.duals, answer.bound_duals) = (&duals, &bound_duals);
    }
    let mut text = Vec::new();
    model.write_sol(&mut text, &answer)?;
    let answered = files::replace(&sol, &text);
    outputs.push(console::print(&message));

    // Clients read the .sol file only after an exit with 0, so nothing else may change it.
    outputs.into_iter().filter_map(Result::err).for_each(|e| console::warn(format_args!("{e:#}")));
    answered.map(|()| Exit::Success)
}

/// AMPL's `solve_result_num`, with the subdivision of limits that its own solvers use.
fn result_code(solution: &Solution) -> u16 {
    let limit = match solution.stop {
        Stop::Converged | Stop::Target => None,
        Stop::TimeLimit => Some(2),
        Stop::EvaluationLimit => Some(3),
        _ => Some(1),
    };
    match (solution.status, limit) {
        (Status::Unbounded, _) => 300,
        (Status::Solved, None) => 0,
        (Status::Feasible, None) => 100,
        (_, None) => 200,
        (Status::Solved | Status::Feasible, Some(limit)) => 400 + limit,
        (_, Some(limit)) => 470 + limit,
    }
}

fn message(solution: &Solution) -> String {
    // JuMP recognizes a time limit by these very words.
    let timed_out = solution.stop == Stop::TimeLimit && solution.status.is_feasible();
    let preface = if timed_out { "time limit, feasible solution; " } else { "" };
    let (status, objective) = (summary::status(solution), number::objective(solution.objective));
    let mut lines = vec![format!("{BANNER}: {preface}{status}; objective {objective}")];
    lines.push(summary::effort(solution));
    lines.extend(summary::evidence(solution));
    lines.extend(proof::bound(solution).map(|bound| format!("bound {bound}")));
    lines.extend(proof::conflict(solution).map(|conflict| format!("conflict: {conflict}")));
    lines.join("\n") + "\n"
}

/// Reads options from the environment and then from `arguments`; the last of a name wins.
fn parse_options(nl: PathBuf, arguments: &[&OsStr]) -> Result<SolveArgs> {
    let program = std::env::args_os().next().map(PathBuf::from).unwrap_or_default();
    let own = format!("{}_options", program.file_stem().unwrap_or_default().display());
    let variables = OPTION_VARIABLES.into_iter().chain([own.as_str()]);
    let phrases = variables.filter_map(std::env::var_os).map(|text| words(&text.to_string_lossy()));
    let arguments = arguments.iter().map(|word| word.to_string_lossy().replace('"', ""));

    let known = client_options();
    let mut options = BTreeMap::new();
    for phrase in phrases.chain([arguments.collect()]) {
        for (name, value) in pair_up(phrase, &known) {
            options.insert(name, value);
        }
    }
    // Pyomo passes an option that is set to Python's `None` as that word.
    options.retain(|name, value| name != "wantsol" && value.as_deref() != Some("None"));
    let mut line = vec![OsString::from("ecc-cli")];
    for (name, value) in &options {
        line.extend(translate(name, value.as_deref(), &known)?.map(OsString::from));
    }
    line.extend(["--".into(), nl.into()]);
    SolveArgs::try_parse_from(line).map_err(|error| {
        let text = error.to_string();
        let cause = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        anyhow!("{cause}")
    })
}

/// Splits at white space outside double quotes, and drops the quotes.
fn words(text: &str) -> Vec<String> {
    let mut quoted = false;
    let pieces = text.split(|c: char| {
        quoted ^= c == '"';
        c.is_whitespace() && !quoted
    });
    pieces.filter(|piece| !piece.is_empty()).map(|piece| piece.replace('"', "")).collect()
}

/// Reads `name=value`, `name = value`, `name value` and a bare `name`.
fn pair_up(words: Vec<String>, known: &[Arg]) -> Vec<(String, Option<String>)> {
    let mut words = words.into_iter().peekable();
    let mut pairs = Vec::new();
    while let Some(mut word) = words.next() {
        word.extend(words.next_if(|next| next.starts_with('=')));
        let (name, value) = word.split_once('=').map_or((&*word, None), |(n, v)| (n, Some(v)));
        let name = name.to_ascii_lowercase().replace('_', "-");
        let name = SYNONYMS.iter().find(|(other, _)| *other == name).map_or(&*name, |pair| pair.1);
        let takes_value = find(name, known).is_some_and(|arg| arg.get_action().takes_values());
        let value = match value {
            Some("") => words.next_if(|next| !next.contains('=')),
            Some(value) => Some(value.to_owned()),
            None => words.next_if(|next| takes_value || truth(next).is_some()),
        };
        pairs.push((name.to_owned(), value));
    }
    pairs
}

/// The argument of `solve` for one option. A switch at its default needs none.
fn translate(name: &str, value: Option<&str>, known: &[Arg]) -> Result<Option<String>> {
    let shown = name.replace('-', "_");
    let (on, off) = (find(name, known), find(&format!("no-{name}"), known));
    if on.is_none() && off.is_none() {
        bail!("there is no option {shown}; `ecc-cli -=` lists the options");
    }
    if on.is_some_and(|arg| arg.get_action().takes_values()) {
        let value = value.with_context(|| format!("the option {shown} needs a value"))?;
        return Ok(Some(format!("--{name}={value}")));
    }
    let value = value.unwrap_or("1");
    let wanted = truth(value).with_context(|| format!("{shown} must be 0 or 1, but is {value}"))?;
    Ok(if wanted { on } else { off }.and_then(Arg::get_long).map(|long| format!("--{long}")))
}

fn truth(word: &str) -> Option<bool> {
    match word.to_ascii_lowercase().as_str() {
        "true" | "yes" | "on" => Some(true),
        "false" | "no" | "off" => Some(false),
        level => level.parse::<u8>().ok().map(|level| level > 0),
    }
}

fn find<'a>(long: &str, known: &'a [Arg]) -> Option<&'a Arg> {
    known.iter().find(|arg| arg.get_long() == Some(long))
}

fn client_options() -> Vec<Arg> {
    let offered = |arg: &&Arg| arg.get_long().is_some_and(|long| !NOT_FOR_CLIENTS.contains(&long));
    SolveArgs::command().get_arguments().filter(offered).cloned().collect()
}

fn option_list() -> Table {
    let rows = client_options().into_iter().map(|arg| {
        let name = arg.get_long().unwrap_or_default().replace('-', "_");
        let values: Vec<_> =
            arg.get_possible_values().iter().map(|v| v.get_name().to_owned()).collect();
        let value = match arg.get_value_names() {
            _ if !arg.get_action().takes_values() => "0|1".to_owned(),
            Some([placeholder]) if values.is_empty() => placeholder.to_string(),
            _ => values.join("|"),
        };
        vec![format!("{name}={value}"), arg.get_help().map(ToString::to_string).unwrap_or_default()]
    });
    Table::whole(&[], rows)
}

//! A client's options. Most are those of `solve` under other spelling, so they are translated and
//! parsed as such. The rest are [Ipopt's](super::ipopt).

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use clap::{Arg, CommandFactory, Parser};

use super::ipopt::{self, IpoptOptions};
use super::options_file;
use crate::args::SolveArgs;
use crate::console::printable;
use crate::table::Table;

/// The variables that hold options, in rising priority. The first two are names that shells and
/// AMPL accept; Pyomo sets the last.
const OPTION_VARIABLES: [&str; 3] = ["ecc_options", "ecc_cli_options", "ecc-cli_options"];

/// Options of `solve` that mean nothing to a client.
const NOT_FOR_CLIENTS: [&str; 3] = ["json", "set", "help"];

/// Names that the users of other solvers will try, and ours for the same.
const SYNONYMS: [(&str, &str); 6] = [
    ("timelim", "time-limit"),
    ("timelimit", "time-limit"),
    ("outlev", "progress"),
    ("maxit", "max-iter"),
    ("max-cpu-time", "time-limit"),
    ("constr-viol-tol", "tolerance"),
];

/// The options that `solve` lacks, for the list.
const OTHERS: [(&str, &str); 10] = [
    ("solved_at_limit=0|1", "Report a `solved` point as solved although a limit ended the search"),
    ("option_file_name=FILE", "Read more options from this file, in Ipopt's format"),
    ("max_iter=N", "Stop a local solve after this many iterations"),
    ("tol=T", "Ask a local solve for a relative error of T, if that is below 1e-8"),
    ("max_wall_time=SECONDS", "The same as time_limit"),
    ("print_level=N", "With 0, print no result"),
    ("output_file=FILE", "Also write the printed result to this file"),
    ("warm_start_init_point=yes|no", "With no, a local solve ignores the initial duals"),
    ("honor_original_bounds=yes|no", "With yes, move the answer back inside relaxed bounds"),
    ("...", "Ipopt's other options are accepted, and passed over"),
];

/// All that a client has asked for.
pub struct Options {
    pub args: SolveArgs,
    pub ipopt: IpoptOptions,
    pub solved_at_limit: bool,
    /// The options file, if one was named or looked for.
    pub file: Option<PathBuf>,
    /// Whether Ipopt's name is all that chose a local solve.
    pub is_local_by_name: bool,
}

impl Options {
    /// Reads the environment, then `arguments`, then the options file. The last of a name wins.
    pub fn read(program: &Path, nl: PathBuf, arguments: &[&OsStr]) -> Result<Self> {
        let is_ipopt = ipopt::is_called(program);
        let own = format!("{}_options", program.file_stem().unwrap_or_default().display());
        let variables = OPTION_VARIABLES.into_iter().chain([own.as_str()]);
        let phrases =
            variables.filter_map(std::env::var_os).map(|text| words(&text.to_string_lossy()));
        let arguments = arguments.iter().map(|word| word.to_string_lossy().replace('"', ""));

        let known = client_options();
        let mut options = BTreeMap::new();
        for phrase in phrases.chain([arguments.collect()]) {
            options.extend(pair_up(phrase, &known, is_ipopt));
        }
        // Pyomo passes an option that is set to Python's `None` as that word.
        options.retain(|_, value| value.as_deref() != Some("None"));
        let file = match options.remove("option-file-name") {
            Some(name) => name.filter(|name| !name.is_empty()).map(PathBuf::from),
            None => Some(PathBuf::from("ipopt.opt")).filter(|file| is_ipopt && file.exists()),
        };
        if let Some(file) = &file {
            let is_known = |name: &str| is_known(&own_name(name, is_ipopt), &known);
            // As in Ipopt, the first of a name in the file wins.
            for (name, value) in options_file::read(file, is_known)?.into_iter().rev() {
                options.insert(own_name(&name, is_ipopt), Some(value));
            }
        }
        options.retain(|name, value| name != "wantsol" && value.as_deref() != Some("None"));

        let is_local_by_name = is_ipopt && !options.contains_key("method");
        let mut line = vec![OsString::from("ecc-cli")];
        line.extend(ipopt::DEFAULTS.iter().filter(|_| is_ipopt).map(OsString::from));
        let (mut ipopt, mut solved_at_limit) = (IpoptOptions::default(), false);
        for (name, value) in &options {
            if name == "solved-at-limit" {
                solved_at_limit = switch(name, value.as_deref())?;
            } else if ipopt::knows(name) && find(name, &known).is_none() {
                ipopt.set(&name.replace('-', "_"), value.as_deref())?;
            } else {
                line.extend(translate(name, value.as_deref(), &known)?.map(OsString::from));
            }
        }
        line.extend(["--".into(), nl.into()]);
        let args = SolveArgs::try_parse_from(line).map_err(|error| {
            let text = error.to_string();
            anyhow!(
                "{}",
                text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ")
            )
        })?;
        Ok(Self { args, ipopt, solved_at_limit, file, is_local_by_name })
    }
}

/// A name in the spelling of `solve`.
fn own_name(name: &str, is_ipopt: bool) -> String {
    let name = name.to_ascii_lowercase().replace('_', "-");
    match SYNONYMS.iter().find(|(other, _)| *other == name) {
        Some(("outlev", _)) if is_ipopt => "print-level".to_owned(),
        Some((_, own)) => (*own).to_owned(),
        None => name,
    }
}

fn is_known(name: &str, known: &[Arg]) -> bool {
    ["solved-at-limit", "wantsol"].contains(&name)
        || ipopt::knows(name)
        || find(name, known).or(find(&format!("no-{name}"), known)).is_some()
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
fn pair_up(words: Vec<String>, known: &[Arg], is_ipopt: bool) -> Vec<(String, Option<String>)> {
    let mut words = words.into_iter().peekable();
    let mut pairs = Vec::new();
    while let Some(mut word) = words.next() {
        word.extend(words.next_if(|next| next.starts_with('=')));
        let (name, value) = word.split_once('=').map_or((&*word, None), |(n, v)| (n, Some(v)));
        let takes_value = ipopt::knows(name) && !name.eq_ignore_ascii_case("outlev");
        let name = own_name(name, is_ipopt);
        let takes_value =
            takes_value || find(&name, known).is_some_and(|arg| arg.get_action().takes_values());
        let value = match value {
            Some("") => words.next_if(|next| !next.contains('=')),
            Some(value) => Some(value.to_owned()),
            None => words.next_if(|next| takes_value || truth(next).is_some()),
        };
        pairs.push((name, value));
    }
    pairs
}

/// The argument of `solve` for one option. A switch at its default needs none.
fn translate(name: &str, value: Option<&str>, known: &[Arg]) -> Result<Option<String>> {
    let shown = name.replace('-', "_");
    let (on, off) = (find(name, known), find(&format!("no-{name}"), known));
    if on.is_none() && off.is_none() {
        bail!("there is no option {}; `ecc-cli -=` lists the options", printable(&shown));
    }
    if on.is_some_and(|arg| arg.get_action().takes_values()) {
        let value = value.with_context(|| format!("the option {shown} needs a value"))?;
        return Ok(Some(format!("--{name}={}", ipopt::without_fortran(value))));
    }
    let arg = if switch(name, value)? { on } else { off };
    Ok(arg.and_then(Arg::get_long).map(|long| format!("--{long}")))
}

fn switch(name: &str, value: Option<&str>) -> Result<bool> {
    let (shown, value) = (name.replace('-', "_"), value.unwrap_or("1"));
    truth(value).with_context(|| format!("{shown} must be 0 or 1, but is {value}"))
}

pub fn truth(word: &str) -> Option<bool> {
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

pub fn list() -> Table {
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
    let others = OTHERS.iter().map(|(name, help)| vec![name.to_string(), help.to_string()]);
    Table::whole(&[], rows.chain(others))
}

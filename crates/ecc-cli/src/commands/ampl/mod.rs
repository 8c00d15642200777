//! The AMPL solver protocol, which Pyomo and JuMP speak too: `ecc-cli STUB -AMPL name=value ...`
//! reads `STUB.nl` and writes `STUB.sol`. Under the name `ipopt`, the command stands in for Ipopt.

pub mod ipopt;
mod options;
mod options_file;
mod reply;

use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::time::Instant;

use anyhow::Result;
use clap::CommandFactory;
use ecc_model::{Loader, Model};
use ecc_solver::{Problem, Sense};

use self::options::Options;
use self::reply::Reply;
use super::Exit;
use super::solve::{self, Finished};
use crate::args::Cli;
use crate::input::Input;
use crate::relaxation::inside;
use crate::{console, files, number};

const BANNER: &str = concat!("ecc-cli ", env!("CARGO_PKG_VERSION"));

/// A command line in the manner of AMPL's solvers.
pub enum Call<'a> {
    Version(&'static str),
    ListOptions,
    Solve { program: &'a Path, stub: &'a Path, options: Vec<&'a OsStr>, wants_sol: bool },
}

impl<'a> Call<'a> {
    /// The call that the process's `arguments` make, unless they are an ordinary command.
    pub fn recognize(arguments: &'a [OsString]) -> Option<Self> {
        let (program, arguments) = arguments.split_first()?;
        let (program, first) = (Path::new(program), arguments.first()?);
        let is_ipopt = ipopt::is_called(program);
        match first.to_str() {
            Some("-v" | "-V" | "--version") if is_ipopt => {
                return Some(Self::Version(ipopt::VERSION));
            }
            Some("-v") => return Some(Self::Version(BANNER)),
            Some("-=") => return Some(Self::ListOptions),
            Some("--print-options") if is_ipopt => return Some(Self::ListOptions),
            _ => {}
        }
        let is_switch = |word: &&OsString| *word == "-AMPL" || *word == "-s";
        let begins = |word: &OsString, with: &[u8]| word.as_encoded_bytes().starts_with(with);
        let is_command = || first == "help" || Cli::command().find_subcommand(first).is_some();
        let wants_sol = arguments.iter().any(|word| is_switch(&word) || begins(word, b"wantsol="));
        let asked = wants_sol || is_ipopt && !begins(first, b"-");
        if !asked || arguments.get(1).is_none_or(|second| second != "-AMPL") && is_command() {
            return None;
        }
        let mut words = arguments.iter().filter(|word| !is_switch(word)).map(OsString::as_os_str);
        let stub = Path::new(words.next()?);
        Some(Self::Solve { program, stub, options: words.collect(), wants_sol })
    }

    pub fn run(self) -> Result<Exit> {
        match self {
            Self::Version(version) => console::print(&format!("{version}\n"))?,
            Self::ListOptions => console::print(&options::list().to_string())?,
            Self::Solve { program, stub, options, wants_sol } => {
                answer(program, stub, &options, wants_sol)?;
            }
        }
        Ok(Exit::Success)
    }
}

fn answer(program: &Path, stub: &Path, options: &[&OsStr], wants_sol: bool) -> Result<()> {
    // Read the options and the model.
    let began = Instant::now();
    let has_extension = stub.extension().is_some_and(|end| end.eq_ignore_ascii_case("nl"));
    let nl = if has_extension { stub.to_owned() } else { stub.with_added_extension("nl") };
    let sol = wants_sol.then(|| nl.with_extension("sol"));
    let mut options = Options::read(program, nl, options)?;
    let mut input = Input::load_with(Loader::new().allowing_crossed_bounds(), &options.args.model)?;
    let Input::File(model, _) = &mut input else { unreachable!("no built-in name ends in .nl") };
    let mut notes = adapt(model, &mut options)?;
    let Options { args, ipopt, solved_at_limit, file, .. } = options;

    // Search.
    let mut claims = input.claims();
    file.iter().for_each(|file| claims.protect("the options file", file));
    for (role, path) in [("the answer", &sol), ("output_file", &ipopt.output_file)] {
        path.iter().try_for_each(|path| claims.claim(role, path))?;
    }
    let Finished { solution, relaxation, mut outputs, .. } =
        solve::search(&args, &input, claims, began)?;
    let Input::File(model, _) = &input else { unreachable!("it is as it was") };

    // Put the answer into the client's terms. Pyomo's `appsi_ipopt` always names an options file.
    let is_as_ipopt = ipopt::is_called(program) || file.is_some();
    let primals = match ipopt.honors_original_bounds {
        true => inside(&model.problem, &solution),
        false => solution.x(),
    };
    notes.extend(relaxation);
    if primals != solution.x() {
        notes.push("the point is moved back inside them, and is no longer checked".to_owned());
    }
    if is_as_ipopt && !solution.duals_known() {
        notes.push("the duals are unknown, and are given as 0".to_owned());
    }
    let reply = Reply { solution: &solution, solved_at_limit, is_as_ipopt, notes };
    let answered = sol.map_or(Ok(()), |sol| write_sol(&sol, model, &reply, &primals));

    // Print it.
    let mut banner = String::new();
    if ipopt::is_called(program) && !ipopt.hides_banner {
        banner = format!("This is {BANNER}, standing in for Ipopt.\n");
    }
    let mut log = banner.clone();
    if !ipopt.passed_over.is_empty() {
        log += &format!("passed over, as they only tune Ipopt: {}\n", ipopt.passed_over.join(", "));
    }
    log += &reply.log();
    outputs.extend(ipopt.output_file.map(|path| files::replace(&path, log.as_bytes())));
    outputs.push(console::print(if ipopt.is_silent { &banner } else { &log }));

    // Clients read the .sol file only after an exit with 0, so nothing else may change it.
    outputs.into_iter().filter_map(Result::err).for_each(|e| console::warn(format_args!("{e:#}")));
    answered
}

/// Does to the model and the search what Ipopt's options and name ask. Returns notes for the user.
fn adapt(model: &mut Model, options: &mut Options) -> Result<Vec<String>> {
    let Options { args, ipopt, is_local_by_name, .. } = options;
    let search = &mut args.search;
    search.time_limit = search.time_limit.into_iter().chain(ipopt.max_wall_time).min();
    if search.is_local() {
        ipopt.apply(&mut search.local, &mut model.hints);
    } else {
        ipopt.pass_over_local();
    }

    let mut notes = Vec::new();
    let discrete = model.problem.variables().iter().filter(|it| it.domain.is_discrete()).count();
    if *is_local_by_name && discrete > 0 {
        model.problem = model.problem.clone().relaxed();
        let variables = number::count(discrete, "integer variable");
        notes
            .push(format!("like Ipopt, this took {variables} as continuous; method=auto does not"));
    }
    if ipopt.reverses_objective {
        let old = &model.problem;
        let sense = if old.sense() == Sense::Minimize { Sense::Maximize } else { Sense::Minimize };
        let (variables, rows) = (old.variables().to_vec(), old.constraints().to_vec());
        model.problem =
            Problem::allowing_crossed_bounds(sense, variables, rows, old.functions().clone())?;
    }
    Ok(notes)
}

fn write_sol(path: &Path, model: &Model, reply: &Reply, primals: &[f64]) -> Result<()> {
    let (solution, message) = (reply.solution, reply.message());
    let duals: Vec<f64> = solution.constraints.iter().map(|row| row.dual).collect();
    let bound_duals: Vec<f64> = solution.variables.iter().map(|column| column.dual).collect();
    let mut answer = ecc_model::Solution::new(&message, reply.code());
    (answer.primals, answer.bound) = (primals, solution.bound);
    if solution.duals_known() || reply.is_as_ipopt {
        (answer.duals, answer.bound_duals) = (&duals, &bound_duals);
    }
    // Pyomo's `appsi_ipopt` finds everything by its line number, and Ipopt's first line is blank.
    let mut text = Vec::from(if reply.is_as_ipopt { " \n" } else { "" });
    model.write_sol(&mut text, &answer)?;
    files::replace(path, &text)
}

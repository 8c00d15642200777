//! The command line of the ecc global optimizer, and its side of the AMPL solver protocol.
//!
//! This is a library only so that the Python package can ship the command. It promises no API.
#![allow(missing_docs)]

mod analysis;
mod args;
mod commands;
mod console;
#[doc(hidden)]
pub mod embedded;
mod files;
mod input;
mod launcher;
mod number;
mod preset;
mod proof;
mod relaxation;
mod report;
mod saved;
mod signals;
mod summary;
mod table;
mod watch;

use std::ffi::OsString;

use clap::{CommandFactory, Parser};

use crate::args::{Cli, Command};
use crate::commands::{Exit, ampl, analyze, check, list, merge, solve};

/// Runs the command, whose own name is the first of `arguments`, and returns its exit status.
#[doc(hidden)]
pub fn run(mut arguments: Vec<OsString>) -> u8 {
    let exit = match ampl::Call::recognize(&arguments) {
        Some(call) => call.run(),
        None => {
            if arguments.get(1).is_some_and(|command| command == "solve")
                && ampl::ipopt::is_called(arguments[0].as_ref())
            {
                arguments.splice(2..2, ampl::ipopt::DEFAULTS.map(OsString::from));
            }
            dispatch(Cli::parse_from(arguments).command)
        }
    };
    let exit = exit.unwrap_or_else(|error| {
        console::error(&error);
        Exit::BadInput
    });
    exit.code()
}

fn dispatch(command: Command) -> anyhow::Result<Exit> {
    match command {
        Command::Solve(args) => solve::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Analyze(args) => analyze::run(&args),
        Command::Merge(args) => merge::run(&args),
        Command::List => list::run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "ecc-cli", &mut script);
            console::print(&String::from_utf8_lossy(&script)).map(|()| Exit::Success)
        }
    }
}

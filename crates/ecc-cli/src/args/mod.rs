//! The commands and their options. The doc comments are the text of `--help`.

mod analyze;
mod search;

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};

pub use analyze::AnalyzeArgs;
pub use search::{SearchArgs, ShardArg, explain};

const EXAMPLES: &str = "\
Examples:
  ecc-cli solve model.mod data.dat     Solve an AMPL model
  ecc-cli solve coil                   Solve a built-in problem
  ecc-cli check model.mod              Read a model without solving it
  ecc-cli analyze coil                 Ask whether the solution attracts the dynamics

As a solver for AMPL, Pyomo and JuMP:
  ecc-cli STUB -AMPL [name=value]...   Solve STUB.nl and write STUB.sol
  ecc-cli -=                           List the names

Exit status: 0 with a feasible point, 1 for infeasible or unbounded, 2 for bad input or an output
that failed, 128 + N after signal N (130 for Ctrl-C, 143 for SIGTERM).";

const SOLVE_EXAMPLES: &str = "\
Examples:
  ecc-cli solve model.mod data.dat --set n=20 --output result.json
  ecc-cli solve g08 --minima 5 --report run.html
  ecc-cli solve g02 --keep-going --time-limit 60 --checkpoint run.ckpt
  ecc-cli solve g06 --method paper --variant gb-pb-w
  mpirun -n 4 ecc-cli solve model.nl --shard auto --output 'part-{shard}.json'";

/// A global optimizer for smooth, nonconvex, constrained problems
#[derive(Parser)]
#[command(name = "ecc-cli", version, max_term_width = 100, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Search for the best feasible point of a model
    Solve(Box<SolveArgs>),
    /// Read a model and report its size and its values at the start, without solving it
    #[command(after_help = "Example:\n  ecc-cli check model.mod data.dat --set n=20")]
    Check(ModelArgs),
    /// Tell whether the solution, or a given point, attracts the dynamics, and at which step sizes
    Analyze(AnalyzeArgs),
    /// Join the saved results of shards, or of runs with different seeds
    #[command(after_help = "Example:\n  ecc-cli merge part-*.json --output best.json")]
    Merge(MergeArgs),
    /// List the built-in problems
    List,
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(ecc-cli completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct ModelArgs {
    /// A .mod or .nl file, or the name of a built-in problem
    pub model: PathBuf,
    /// .dat files for a .mod model
    pub data: Vec<PathBuf>,
    /// Give a scalar parameter of a .mod model a value
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    pub set: Vec<(String, String)>,
    /// Let integer, binary and listed variables take any value between their bounds
    #[arg(long)]
    pub relax: bool,
}

#[derive(Parser)]
#[command(after_help = SOLVE_EXAMPLES, args_override_self = true, allow_negative_numbers = true)]
pub struct SolveArgs {
    #[command(flatten)]
    pub model: ModelArgs,
    #[command(flatten, next_help_heading = "Output")]
    pub result: ResultArgs,
    /// Write a page with plots of the run
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// Save the orbits of the dynamics
    #[arg(long, value_name = "FILE.csv")]
    pub trace: Option<PathBuf>,
    /// Print a line for each improvement, instead of the live display of a terminal
    #[arg(long, overrides_with = "quiet")]
    pub progress: bool,
    /// Show no progress
    #[arg(long, short)]
    pub quiet: bool,

    /// Begin from the point in a saved JSON or CSV result, matched by name
    #[arg(long, value_name = "FILE", help_heading = "Continuing")]
    pub start: Option<PathBuf>,
    /// Save the search as it runs; the same command again continues from the file
    #[arg(long, value_name = "FILE", help_heading = "Continuing")]
    pub checkpoint: Option<PathBuf>,
    /// The time between checkpoints
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "30")]
    #[arg(requires = "checkpoint", help_heading = "Continuing")]
    pub checkpoint_every: Duration,
    /// Run part I, counted from 0, of N independent parts; `auto` asks Slurm or MPI. In the names
    /// of files, {shard} becomes I
    #[arg(long, value_name = "I/N|auto", help_heading = "Continuing")]
    pub shard: Option<ShardArg>,

    #[command(flatten)]
    pub search: SearchArgs,
    /// Let a variable pass its bound by F * max(1, |bound|), as Ipopt does with 1e-8
    #[arg(long, value_name = "F", value_parser = factor, default_value = "0")]
    #[arg(help_heading = "Search")]
    pub bound_relax_factor: f64,
}

#[derive(Args)]
pub struct ResultArgs {
    /// Print the result as one JSON object and nothing else
    #[arg(long)]
    pub json: bool,
    /// Also save the result, as JSON or CSV by the file's extension
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// List the K best distinct local minima
    #[arg(long, value_name = "K")]
    pub minima: Option<usize>,
}

#[derive(Args)]
pub struct MergeArgs {
    /// Results saved with --output or --json
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub result: ResultArgs,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE, such as n=20")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

fn factor(text: &str) -> Result<f64, &'static str> {
    let factor = text.parse().ok().filter(|factor| (0.0..f64::INFINITY).contains(factor));
    factor.ok_or("expected a number that is 0 or more, such as 1e-8")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds > 0.0 => {
            let duration = Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX);
            Ok(duration.max(Duration::from_nanos(1)))
        }
        _ => Err("expected a number of seconds above 0, such as 2.5"),
    }
}

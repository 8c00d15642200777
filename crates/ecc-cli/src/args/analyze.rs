//! The options of `analyze`.

use std::ops::Range;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::ModelArgs;

const EXAMPLES: &str = "\
Examples:
  ecc-cli analyze g11
  ecc-cli analyze model.mod --at result.json --weight 0.1 --report stability.html";

#[derive(Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct AnalyzeArgs {
    #[command(flatten)]
    pub model: ModelArgs,
    /// Analyze the point in a saved JSON or CSV result, instead of solving the model
    #[arg(long, value_name = "FILE", visible_alias = "start")]
    pub at: Option<PathBuf>,
    /// Stop the search for the solution after this time
    #[arg(long, value_name = "SECONDS", value_parser = super::seconds, conflicts_with = "at")]
    pub time_limit: Option<Duration>,
    /// The step size [default: half the largest stable one]
    #[arg(long, value_name = "DT")]
    pub step_size: Option<f64>,
    /// The pull towards the point, in A₂ and in the bifurcation diagram
    #[arg(long, value_name = "C", default_value_t = 0.01)]
    pub coupling: f64,
    /// The weight of the objective
    #[arg(long, value_name = "W", default_value_t = 1.0)]
    pub weight: f64,
    /// Print the analysis as one JSON object and nothing else
    #[arg(long)]
    pub json: bool,
    /// Write a page with the eigenvalues, a bifurcation diagram and Lyapunov exponents
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// The step sizes of the diagram, which --json then holds too [default: 0 to 2.5 times the
    /// largest stable one]
    #[arg(long, value_name = "FROM:TO", value_parser = step_sizes)]
    pub sweep: Option<Range<f64>>,
    /// The variable that the diagram follows [default: the first to lose its stability]
    #[arg(long, value_name = "NAME")]
    pub variable: Option<String>,
}

fn step_sizes(text: &str) -> Result<Range<f64>, &'static str> {
    match text.split_once(':').map(|(from, to)| (from.parse(), to.parse())) {
        Some((Ok(from), Ok(to))) if 0.0 <= from && from < to && to < f64::INFINITY => Ok(from..to),
        _ => Err("expected FROM:TO with 0 <= FROM < TO, such as 0:0.5"),
    }
}

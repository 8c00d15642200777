//! How many of CUTE's models one local solve brings to `solved`.

use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;
use ecc_solver::{Solution, Status};

use super::{publish, timed};
use crate::figures::{figure, median, milliseconds};
use crate::process::{ecc_cli, files_in, stem};
use crate::results::{self, Table};

#[derive(clap::Args)]
pub struct Args {
    /// A folder of .mod files.
    folder: PathBuf,
    /// The time limit of each solve, reading included.
    #[arg(long, default_value_t = 5.0)]
    seconds: f64,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let (solver, models) = (ecc_cli()?, files_in(&self.folder, "mod")?);
        let mut misses = Table::new(["Model", "Variables", "Status", "Doubt", "Stop", "Objective"]);
        let mut times = Vec::new();
        for model in &models {
            let mut command = Command::new(&solver);
            command.arg("solve").arg(model).args(["--method", "local", "--threads", "1", "--json"]);
            let (ran, seconds) =
                timed(|| command.arg(format!("--time-limit={}", self.seconds)).output());
            match serde_json::from_slice::<Solution>(&ran?.stdout) {
                Ok(solution) if solution.status == Status::Solved => times.push(seconds),
                Ok(Solution { variables, status, doubt, stop, objective, .. }) => misses.row([
                    stem(model),
                    variables.len().to_string(),
                    status.to_string(),
                    serde_json::to_value(doubt)?.as_str().unwrap_or("–").to_owned(),
                    stop.to_string(),
                    format!("{objective:.6e}"),
                ]),
                Err(_) => misses.row([&stem(model), "–", "refused", "–", "–", "–"]),
            }
        }
        let summary = format!(
            "With `--method local`, one thread and {} s, {} of {} models are `solved`. Those take a median of\n\
             {} ms and a total of {} s, with starting the process and reading the model.\n",
            self.seconds,
            times.len(),
            models.len(),
            milliseconds(median(times.iter().copied())),
            figure(times.iter().sum::<f64>()),
        );
        let heading = results::heading("One local solve on CUTE", "speed cute FOLDER");
        publish("cute", true, &heading, &summary, &format!("## The others\n\n{misses}"))
    }
}

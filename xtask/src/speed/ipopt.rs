//! Process models under Ipopt's name, beside Ipopt itself. Both are called as Pyomo calls them.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, anyhow};

use super::{publish, timed};
use crate::figures::{figure, geometric_mean, milliseconds};
use crate::process::{as_ipopt, ecc_cli, files_in, output, stem};
use crate::results::{self, Table};

const FAMILIES: [&str; 3] = ["dae", "idaes", "parmest"];
const SECONDS: u32 = 60;
/// A model is solved up to this many times, or until that has taken a second. The best time counts.
const ROUNDS: usize = 5;

#[derive(clap::Args)]
pub struct Args {
    /// A folder of .nl files, of which those named dae*, idaes* and parmest* are solved.
    folder: PathBuf,
    /// Ipopt's executable.
    ipopt: PathBuf,
}

struct Answer {
    /// None unless the solver calls its point optimal.
    objective: Option<f64>,
    seconds: f64,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let folder = tempfile::tempdir()?;
        let solvers = [std::path::absolute(&self.ipopt)?, as_ipopt(&ecc_cli()?, folder.path())?];
        let mut models = files_in(&self.folder, "nl")?;
        models.retain(|model| FAMILIES.iter().any(|family| stem(model).starts_with(family)));

        let mut table =
            Table::new(["Model", "Ipopt's objective", "Ours", "Ipopt's ms", "Our ms", "Speed-up"]);
        let (mut solved, mut both) = ([0, 0], Vec::new());
        for model in &models {
            let copy = folder.path().join("model.nl");
            std::fs::write(&copy, std::fs::read(model)?)?;
            let (theirs, ours) = (solve(&solvers[0], &copy)?, solve(&solvers[1], &copy)?);
            solved[0] += usize::from(theirs.objective.is_some());
            solved[1] += usize::from(ours.objective.is_some());
            let times =
                theirs.objective.and(ours.objective).map(|_| (theirs.seconds, ours.seconds));
            both.extend(times);
            let shown =
                |it: &Answer| it.objective.map_or("–".to_owned(), |it| format!("{it:.6e}"));
            let (its_ms, our_ms) = (milliseconds(theirs.seconds), milliseconds(ours.seconds));
            let speed_up = figure(times.map(|(theirs, ours)| theirs / ours));
            table.row([stem(model), shown(&theirs), shown(&ours), its_ms, our_ms, speed_up]);
        }

        let total = both.iter().fold((0.0, 0.0), |sum, it| (sum.0 + it.0, sum.1 + it.1));
        let version = output(Command::new(&solvers[0]).arg("-v"))?;
        let summary = format!(
            "The peer is {}, with its default options and linear solver. Each\n\
             solver has one thread and {SECONDS} s. A time is that of the whole process, and the best of up to {ROUNDS} runs.\n\n\
             Of {} models, Ipopt solves {}, ecc {}, and both {}. On those, Ipopt takes {} s in all and ecc {} s, which\n\
             is {}× as fast. The geometric mean of the speed-ups is {}×, and Ipopt is faster on {}.\n",
            version.trim(),
            models.len(),
            solved[0],
            solved[1],
            both.len(),
            figure(total.0),
            figure(total.1),
            figure(total.0 / total.1),
            figure(geometric_mean(both.iter().map(|(theirs, ours)| theirs / ours))),
            both.iter().filter(|(theirs, ours)| theirs < ours).count(),
        );
        let heading = results::heading("Under Ipopt's name", "speed ipopt FOLDER IPOPT");
        publish("ipopt", true, &heading, &summary, &table.to_string())
    }
}

fn solve(solver: &Path, model: &Path) -> Result<Answer> {
    let mut command = Command::new(solver);
    command.arg(model).args(["-AMPL", &format!("max_wall_time={SECONDS}")]);
    command.current_dir(model.parent().context("the model is in no folder")?);
    command.env("OMP_NUM_THREADS", "1").env("OPENBLAS_NUM_THREADS", "1");
    let mut times = Vec::new();
    while times.len() < ROUNDS && times.iter().sum::<f64>() < 1.0 {
        let (printed, seconds) = timed(|| output(&mut command));
        times.push(printed.map(|_| seconds)?);
    }

    // The point is the last numbers before the result code.
    let sol = std::fs::read_to_string(model.with_extension("sol"))?;
    let (numbers, end) = sol.split_once("objno 0 ").context("the answer has no result code")?;
    let code: u16 = end.lines().next().unwrap_or_default().trim().parse()?;
    let problem = ecc_model::load(model).map_err(|error| anyhow!("{error}"))?.problem;
    let point = numbers.lines().rev().take(problem.variables().len()).map(str::parse);
    let mut x = point.collect::<Result<Vec<f64>, _>>()?;
    x.reverse();
    let objective = (code < 100).then(|| problem.evaluate(&x).0);
    Ok(Answer { objective, seconds: times.into_iter().fold(f64::INFINITY, f64::min) })
}

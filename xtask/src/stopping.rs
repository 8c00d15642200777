//! `cargo xtask stopping`: how promptly the binary obeys a time limit and a signal.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use crate::process::{ecc_cli, root, run};
use crate::results::{self, Table};

/// Searches whose single steps are long in different ways: wide swarms, dense and sparse solves,
/// and a compilation.
const SEARCHES: [&str; 9] = [
    "examples/ripples.mod",
    "problems/rugged/bump50.mod",
    "problems/rugged/cluster38.mod",
    "problems/rugged/thomson60.mod",
    "problems/rugged/rastrigin1000.mod",
    "problems/rugged/rastrigin1000.mod --method paper",
    "examples/control.mod --set n=100",
    "examples/control.mod --set n=5000",
    "problems/statuses/running_sums.mod",
];

/// When the search is stopped, in seconds. Each moment finds it at other work.
const MOMENTS: [f64; 3] = [0.4, 0.7, 1.3];

pub fn measure() -> Result<()> {
    let (solver, scratch) = (ecc_cli()?, tempfile::tempdir()?);
    let mut table = Table::new(["Search", "Time limit", "Ctrl-C", "SIGTERM"]);
    for search in SEARCHES {
        let mut row = vec![format!("`{search}`")];
        for signal in [None, Some("-INT"), Some("-TERM")] {
            let delays =
                MOMENTS.map(|moment| delay(&solver, scratch.path(), search, moment, signal));
            let longest = delays.into_iter().try_fold(0.0, |most, it| it.map(|it| it.max(most)))?;
            row.push(format!("{longest:.3}"));
        }
        table.row(row);
    }
    let page = format!(
        "# How promptly a search stops\n\n\
         Seconds from the time limit or the signal to the end of the process, which by then has \
         written a result, a checkpoint and a report. Each cell is the longest of three runs on all \
         cores, stopped after {MOMENTS:?} s. The aim is 0.3 s.\n\n{table}\n\
         Written by `cargo xtask stopping` on {}.\n",
        results::hardware()
    );
    print!("{page}");
    results::write("stopping.md", &page)
}

/// Stops a search at `moment`, by `signal` or else by its time limit.
fn delay(
    solver: &Path,
    scratch: &Path,
    search: &str,
    moment: f64,
    signal: Option<&str>,
) -> Result<f64> {
    let folder = tempfile::tempdir_in(scratch)?;
    let mut command = Command::new(solver);
    command.args(["solve", "--keep-going", "--quiet"]).args(search.split(' '));
    for (option, file) in [("--output", "r.json"), ("--checkpoint", "c"), ("--report", "r.html")] {
        command.arg(option).arg(folder.path().join(file));
    }
    if signal.is_none() {
        command.args(["--time-limit", &moment.to_string()]);
    }
    let mut due = Instant::now() + Duration::from_secs_f64(moment);
    let mut child = command.current_dir(root()).stdout(Stdio::null()).spawn()?;
    if let Some(signal) = signal {
        std::thread::sleep(Duration::from_secs_f64(moment));
        due = Instant::now();
        run(Command::new("kill").args([signal, &child.id().to_string()]))?;
    }
    let status = child.wait()?;
    let delay = due.elapsed().as_secs_f64();
    ensure!(folder.path().join("r.html").exists(), "{search} ended with {status} and no report");
    Ok(delay)
}

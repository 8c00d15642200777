//! Progress on standard error.

use std::io::IsTerminal;
use std::time::Duration;

use ecc_solver::Progress;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::{console, number};

/// A search that ends sooner shows no live line, which would only flicker.
const PATIENCE_SECONDS: f64 = 0.3;

const TICK: Duration = Duration::from_millis(100);

pub enum Display {
    /// A plain line for each improvement.
    Lines,
    /// One line that is redrawn, and cleared on drop. It uses no colour.
    Live(Option<ProgressBar>),
}

impl Display {
    pub fn new(lines: bool, quiet: bool) -> Option<Self> {
        match (quiet, lines) {
            (true, _) => None,
            (_, true) => Some(Self::Lines),
            _ => std::io::stderr().is_terminal().then_some(Self::Live(None)),
        }
    }

    pub fn show(&mut self, progress: &Progress) {
        match self {
            Self::Lines if progress.improved => console::say(line(progress, 3)),
            Self::Live(bar) if progress.seconds >= PATIENCE_SECONDS => {
                bar.get_or_insert_with(spinner).set_message(line(progress, 1));
            }
            _ => {}
        }
    }
}

fn spinner() -> ProgressBar {
    let style =
        ProgressStyle::with_template("{spinner} {wide_msg}").expect("the template is valid");
    let bar = ProgressBar::new_spinner().with_style(style).with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(TICK);
    bar
}

fn line(progress: &Progress, decimals: usize) -> String {
    format!(
        "{:.decimals$} s  {}  objective {}  violation {}{}",
        progress.seconds,
        number::count(progress.evaluations, "evaluation"),
        number::objective(progress.objective),
        number::rough(progress.violation),
        if progress.feasible { "" } else { " (infeasible)" },
    )
}

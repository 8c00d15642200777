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
    /// A plain line for each improvement, and now and then for a better bound. It holds the last one.
    Lines(Option<Progress>),
    /// One line that is redrawn, and cleared on drop. It uses no colour.
    Live(Option<ProgressBar>),
}

impl Display {
    pub fn new(lines: bool, quiet: bool) -> Option<Self> {
        match (quiet, lines) {
            (true, _) => None,
            (_, true) => Some(Self::Lines(None)),
            _ => std::io::stderr().is_terminal().then_some(Self::Live(None)),
        }
    }

    pub fn show(&mut self, progress: &Progress) {
        match self {
            Self::Lines(last)
                if progress.improved || last.is_some_and(|it| is_news(&it, progress)) =>
            {
                *last = Some(*progress);
                console::say(line(progress, 3));
            }
            Self::Live(bar) if progress.seconds >= PATIENCE_SECONDS => {
                bar.get_or_insert_with(spinner).set_message(line(progress, 1));
            }
            _ => {}
        }
    }
}

/// Whether the bound is worth a line: it has halved the gap, or has moved and the time has doubled.
fn is_news(last: &Progress, now: &Progress) -> bool {
    let gap = |bound: Option<f64>| bound.map_or(f64::INFINITY, |it| (now.objective - it).abs());
    now.bound != last.bound
        && (2.0 * gap(now.bound) <= gap(last.bound) || now.seconds >= 2.0 * last.seconds)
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
        "{:.decimals$} s  {}  objective {}  violation {}{}{}",
        progress.seconds,
        number::count(progress.evaluations, "evaluation"),
        number::objective(progress.objective),
        number::rough(progress.violation),
        if progress.feasible { "" } else { " (infeasible)" },
        progress.bound.map_or(String::new(), |it| format!("  bound {}", number::objective(it))),
    )
}

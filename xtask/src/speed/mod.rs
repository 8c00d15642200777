//! `cargo xtask speed`: times, measured side by side. Each part writes a page of its own.

mod cute;
mod ipopt;
mod kkt;
mod large;
mod large_local;
mod loading;
mod local;
mod profile;
mod proof;
mod reference;
mod threads;

use std::time::Instant;

use anyhow::Result;

use crate::results;

#[derive(clap::Subcommand)]
pub enum Part {
    /// One local solve against the slsqp crate, on the MINLPLib models.
    Local(local::Args),
    /// How many of CUTE's models one local solve solves.
    Cute(cute::Args),
    /// Process models under Ipopt's name, against Ipopt.
    Ipopt(ipopt::Args),
    /// The time to reach the reference value, against other solvers.
    Reference(reference::Args),
    /// The time to a proof, against SCIP.
    Proof(proof::Args),
    /// Two threads against one.
    Threads,
    /// Models of 1,000 to 100,000 variables.
    Large,
    /// Loading large models, and refusing those past the limits.
    Loading,
    #[command(hide = true)]
    LoadOne { path: std::path::PathBuf },
    #[command(hide = true)]
    LargeLocal { variables: u32 },
}

impl Part {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Local(args) => args.run(),
            Self::Cute(args) => args.run(),
            Self::Ipopt(args) => args.run(),
            Self::Reference(args) => args.run(),
            Self::Proof(args) => args.run(),
            Self::Threads => threads::run(),
            Self::Large => large::run(),
            Self::Loading => loading::run(),
            Self::LoadOne { path } => loading::load_one(&path),
            Self::LargeLocal { variables } => large_local::solve_one(variables),
        }
    }
}

/// Prints a page's summary and writes the page.
fn publish(
    name: &str,
    is_complete: bool,
    heading: &str,
    summary: &str,
    details: &str,
) -> Result<()> {
    println!("{summary}");
    let page = format!("{heading}\n{summary}\n{details}");
    results::write_to(
        &results::folder(is_complete).join(format!("speed-{name}.md")),
        page.trim_end().to_owned() + "\n",
    )
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let began = Instant::now();
    let result = work();
    (result, began.elapsed().as_secs_f64())
}

/// Also returns the most memory that this whole process held meanwhile, in MB, if Linux tells.
fn with_peak_memory<T>(work: impl FnOnce() -> T) -> (T, Option<f64>) {
    const RESET_PEAK: &str = "5";
    let is_reset = std::fs::write("/proc/self/clear_refs", RESET_PEAK).is_ok();
    let result = work();
    let peak = results::linux_field("/proc/self/status", "VmHWM").filter(|_| is_reset);
    let kibibytes = peak.and_then(|peak| peak.strip_suffix(" kB")?.parse::<f64>().ok());
    (result, kibibytes.map(|kibibytes| kibibytes * 1024e-6))
}

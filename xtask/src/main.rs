//! Regenerates `results/` and runs the tests that need outside programs.

mod bench;
mod case;
mod cloud;
mod figures;
mod kernel;
mod outside;
mod peers;
mod process;
mod python;
mod reproduce;
mod results;
mod speed;
mod stopping;
mod suite;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Measures how often the search solves a set of problems, beside two baselines.
    Bench(bench::Args),
    /// Measures times, side by side with other solvers.
    #[command(subcommand)]
    Speed(speed::Part),
    Reproduce(reproduce::Task),
    Kernel(kernel::Task),
    /// Measure how promptly the binary obeys a time limit and a signal
    Stopping,
    /// Build the Python package, install it in a fresh environment, and test it (needs python3)
    Python,
    /// Measure the Python package beside SciPy's global solvers
    BenchPython,
    /// Measure the search for black boxes on COCO, beside CMA-ES, COBYQA and NLopt
    BenchCoco,
    /// Measure fits, warm local solves and workers, beside SciPy
    BenchFits {
        /// The folder of NIST's regressions, as `.mod` files
        folder: std::path::PathBuf,
    },
    /// Draw the pictures of docs/gallery.md
    Gallery,
    #[command(flatten)]
    Outside(outside::Task),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Bench(args) => args.run(),
        Task::Speed(part) => part.run(),
        Task::Reproduce(task) => task.run(),
        Task::Kernel(task) => task.run(),
        Task::Stopping => stopping::measure(),
        Task::Python => python::test(),
        Task::BenchPython => python::bench::measure(),
        Task::BenchCoco => python::pages::coco(),
        Task::BenchFits { folder } => python::pages::fits(&folder),
        Task::Gallery => python::pages::gallery(),
        Task::Outside(task) => task.run(),
    }
}

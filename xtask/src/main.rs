//! Regenerates `results/` and runs the tests that need outside programs.

mod kernel;
mod outside;
mod process;
mod reproduce;
mod results;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    Reproduce(reproduce::Task),
    Kernel(kernel::Task),
    #[command(flatten)]
    Outside(outside::Task),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Reproduce(task) => task.run(),
        Task::Kernel(task) => task.run(),
        Task::Outside(task) => task.run(),
    }
}

//! Regenerates `results/` and runs the tests that need outside programs.

mod outside;
mod process;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    #[command(flatten)]
    Outside(outside::Task),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Outside(task) => task.run(),
    }
}

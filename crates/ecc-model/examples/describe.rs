//! Loads a model and prints its size and its objective at the start.
//!
//!     cargo run -p ecc-model --example describe -- MODEL [DATA...]

use std::process::ExitCode;

use ecc_model::Loader;

fn main() -> ExitCode {
    let mut paths = std::env::args_os().skip(1);
    let Some(model) = paths.next() else {
        eprintln!("usage: describe MODEL [DATA...]");
        return ExitCode::FAILURE;
    };
    let model = match paths.fold(Loader::new(), Loader::data).load(model) {
        Ok(model) => model,
        Err(error) => {
            eprintln!("{error}");
            return ExitCode::FAILURE;
        }
    };
    for warning in &model.warnings {
        eprintln!("warning: {warning}");
    }
    let problem = &model.problem;
    let start: Vec<f64> = problem.variables().iter().map(|x| x.initial_value()).collect();
    let (objective, constraints) = problem.evaluate(&start);
    println!(
        "{} variables, {} constraints, objective {objective} at the start",
        start.len(),
        constraints.len()
    );
    ExitCode::SUCCESS
}

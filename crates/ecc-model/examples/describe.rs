//! Loads a model and prints its size and its objective at the start.
//!
//!     cargo run -p ecc-model --example describe -- [MODEL [DATA...]]

use std::process::ExitCode;

use ecc_model::Loader;

const SAMPLE: &str = "
    var x {i in 1..3} >= 0, := i;
    maximize volume: prod {i in 1..3} x[i];
    subject to girth: x[1] + 2 * x[2] + 2 * x[3] <= 72;";

fn main() -> ExitCode {
    let mut paths = std::env::args_os().skip(1);
    let loaded = match paths.next() {
        Some(model) => paths.fold(Loader::new(), Loader::data).load(model),
        None => Loader::new().load_bytes("parcel.mod", SAMPLE.as_bytes()),
    };
    let model = match loaded {
        Ok(model) => model,
        Err(error) => {
            eprintln!("{error}");
            return ExitCode::FAILURE;
        }
    };
    for warning in &model.warnings {
        eprintln!("warning: {warning}");
    }
    let start: Vec<f64> = model.problem.variables().iter().map(|x| x.initial_value()).collect();
    let (objective, constraints) = model.problem.evaluate(&start);
    println!("variables: {}, constraints: {}", start.len(), constraints.len());
    println!("objective at the start: {objective}");
    ExitCode::SUCCESS
}

use ecc_solver::{Problem, Settings, Solution, solve};

/// A problem written in AMPL.
pub fn model(text: &str) -> Problem {
    let loaded = ecc_model::Loader::new().load_bytes("test.mod", text.as_bytes());
    loaded.unwrap_or_else(|error| panic!("{error}")).problem
}

/// Solves with the default settings, but on one thread, since tests run side by side.
pub fn solve_text(text: &str) -> Solution {
    let mut settings = Settings::default();
    settings.threads = Some(1);
    solve(&model(text), &settings).unwrap()
}

pub fn is_close(value: f64, expected: f64, tolerance: f64) -> bool {
    (value - expected).abs() <= tolerance * if expected == 0.0 { 1.0 } else { expected.abs() }
}

//! The search that closures get by default.

use std::collections::HashSet;
use std::sync::{Arc, Mutex};

use ecc_solver::{
    AutoOptions, Closures, Function, Method, Problem, Settings, Solution, Status, Stop, solve,
};

fn wells(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x / 10.0 - (3.0 * x).cos()).sum()
}

fn boxed(f: impl Fn(&[f64]) -> f64 + Send + Sync + 'static) -> Problem {
    let closures = Closures::minimize(Function::new(f));
    closures.variable("x", -5.0..=7.0).variable("y", -5.0..=7.0).problem().unwrap()
}

fn calls(solution: &Solution) -> u64 {
    solution.calls().unwrap().objective
}

#[test]
fn it_finds_the_minimum_in_a_tenth_of_the_calls() {
    let mut settings = Settings::default();
    let thrifty = solve(&boxed(wells), &settings).unwrap();
    let mut options = AutoOptions::default();
    options.thrifty = false;
    settings.method = Method::Auto(options);
    let full = solve(&boxed(wells), &settings).unwrap();
    assert!(thrifty.status == Status::Solved && (thrifty.objective + 2.0).abs() < 1e-9);
    assert!(10 * calls(&thrifty) < calls(&full), "{} and {}", calls(&thrifty), calls(&full));
}

#[test]
fn differences_are_calls_but_not_evaluations() {
    let mut settings = Settings::default();
    settings.max_evaluations = Some(200);
    let solution = solve(&boxed(wells), &settings).unwrap();
    assert_eq!((solution.stop, solution.evaluations), (Stop::EvaluationLimit, 200));
    assert!(calls(&solution) > 200, "{}", calls(&solution));
}

#[test]
fn the_cap_can_count_differences_and_only_checks_repeat_a_point() {
    /// The fingerprint.
    const CHECKS: u64 = 1;
    let points = Arc::new(Mutex::new(HashSet::new()));
    let seen = Arc::clone(&points);
    let problem = boxed(move |x| {
        seen.lock().unwrap().insert([x[0].to_bits(), x[1].to_bits()]);
        wells(x)
    });
    let mut settings = Settings::default();
    settings.max_evaluations = Some(300);
    let mut options = AutoOptions::default();
    options.counts_differences = true;
    settings.method = Method::Auto(options);
    let solution = solve(&problem, &settings).unwrap();
    assert_eq!((solution.stop, solution.evaluations), (Stop::EvaluationLimit, 300));
    assert!(calls(&solution) <= 300 + CHECKS);
    assert!(calls(&solution) <= points.lock().unwrap().len() as u64 + CHECKS);
}

#[test]
fn output_of_six_decimals_is_minimized_but_not_called_solved() {
    let rounded = |x: &[f64]| (wells(x) * 1e6).round() / 1e6;
    let solution = solve(&boxed(rounded), &Settings::default()).unwrap();
    assert!(solution.status == Status::Feasible && solution.objective < -1.9999, "{solution:?}");
}

#[test]
fn discrete_variables_are_moved_only_between_members() {
    const PRICES: [f64; 6] = [9.0, 4.0, 7.0, 8.0, 2.0, 6.0];
    let objective = Function::new(|x| {
        assert!(x[0].fract() == 0.0 && [0.5, 2.0, 7.0].contains(&x[1]), "at {x:?}");
        PRICES[x[0] as usize] + (x[1] - 2.4).abs() + (x[2] - x[0]).powi(2)
    });
    let closures = Closures::minimize(objective).only_at_members();
    let closures = closures.integer("kind", 0.0..=5.0).listed("size", [0.5, 2.0, 7.0]);
    let solution = solve(&closures.variable("x", ..).problem().unwrap(), &Settings::default());
    let x = solution.unwrap().x();
    assert!(x[..2] == [4.0, 2.0] && (x[2] - 4.0).abs() < 1e-6, "{x:?}");
}

#[test]
fn an_integer_that_runs_away_is_not_solved() {
    let status = |f: fn(&[f64]) -> f64| {
        let closures = Closures::minimize(Function::new(f)).only_at_members().integer("n", 1.0..);
        solve(&closures.problem().unwrap(), &Settings::default()).unwrap().status
    };
    assert_eq!(status(|x| -x[0]), Status::Unbounded);
    assert_eq!(status(|x| 1.0 / x[0]), Status::Feasible);
}

#[test]
fn workers_call_on_several_threads_and_change_nothing() {
    let threads = Arc::new(Mutex::new(HashSet::new()));
    let seen = Arc::clone(&threads);
    let problem = boxed(move |x| {
        seen.lock().unwrap().insert(std::thread::current().id());
        std::thread::sleep(std::time::Duration::from_micros(100));
        wells(x)
    });
    let mut settings = Settings::default();
    settings.max_evaluations = Some(400);
    let alone = solve(&problem, &settings).unwrap();
    assert_eq!(threads.lock().unwrap().len(), 1);
    settings.workers = Some(4);
    let together = solve(&problem, &settings).unwrap();
    assert!(threads.lock().unwrap().len() > 1);
    assert_eq!((together.x(), calls(&together)), (alone.x(), calls(&alone)));
}

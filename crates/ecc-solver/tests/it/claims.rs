//! Kinds of model on which a status is easily wrong. `problems/statuses` has one more of each.

use std::sync::atomic::{AtomicBool, Ordering};

use ecc_solver::{
    Closures, Doubt, Function, Problem, Progress, Run, Settings, Status, Stop, solve,
};

use crate::support::{is_close, model, solve_text};

#[track_caller]
fn assert_solved(cases: &[(&str, f64)]) {
    for &(text, optimum) in cases {
        let solution = solve_text(text);
        assert_eq!(solution.status, Status::Solved, "{text}");
        assert!(is_close(solution.objective, optimum, 1e-4), "{} for {text}", solution.objective);
    }
}

#[test]
fn a_start_without_a_slope_is_left() {
    assert_solved(&[
        ("var a >= -1, <= 0 := 0; minimize f: min(0, a);", -1.0),
        ("var x >= 0, <= 1e12 := 0; maximize f: sqrt(x) - 1e6 * x;", 2.5e-7),
        (
            "var x >= 0 := 0; var y >= 0 := 0; var z >= 0 := 10; maximize f: sqrt(x * y); c: x + y + z = 10;",
            5.0,
        ),
        ("var x {1..2} >= 0, <= 1 := 0; var t; maximize f: t; c: t <= sqrt(x[1] * x[2]);", 1.0),
    ]);
}

#[test]
fn a_minimum_without_a_slope_is_solved_and_not_called_global() {
    let solution = solve_text("var x; var y; var z >= 0 := 1; minimize f: sqrt(x^2 + y^2) + z;");
    assert_eq!(
        (solution.status, solution.objective, solution.convex),
        (Status::Solved, 0.0, false)
    );
}

#[test]
fn a_closure_leaves_a_corner_where_all_its_differences_vanish() {
    let closures = Closures::maximize(Function::new(|x| (x[0] * x[1]).sqrt()));
    let problem = closures.variable("x", 0.0..=1.0).variable("y", 0.0..=1.0).problem().unwrap();
    let mut settings = Settings::default();
    settings.method = ecc_solver::Method::Local(Default::default());
    assert_eq!(solve(&problem, &settings).unwrap().objective, 1.0);
}

#[test]
fn a_variable_far_from_zero_hides_no_gain() {
    assert_solved(&[
        ("var t; var s; minimize f: (t - 1.7e9)^4 + abs(s - 1.7e9 - 5); c: t = s;", 4.52753),
        ("var x; var y; maximize f: x; a: x <= y; b: y - 0.9999999999 * x <= 1;", 1e10),
    ]);
}

#[test]
fn no_point_is_solved_where_no_optimum_exists() {
    for text in [
        "var x >= -1, <= 2; minimize f: log(abs(x - 0.3));",
        "var x >= 0, <= 3; maximize f: tan(x);",
        "var x >= 0, <= 3; var y >= 0, <= 3; minimize f: 1 / (x - y - 0.1); c: x + y = 3;",
        "var n integer >= 1; minimize f: 1 / n;",
        "var n integer >= 1; var x >= 0, <= 1; maximize f: log(n + x) - x^2;",
        "var x >= 0, <= 10; minimize f: x + exp(-1 / x);",
    ] {
        assert!(matches!(solve_text(text).status, Status::Feasible | Status::Unbounded), "{text}");
    }
}

#[test]
fn the_tolerance_buys_no_integer_point() {
    let budget = |row| {
        format!(
            "var a binary; var b binary; var c binary; var s >= 0; maximize f: 9*a + 8*b + 4*c; {row}"
        )
    };
    assert_solved(&[
        (&budget("u: 60000.02*a + 40000.01*b + 35000*c <= 1e5;"), 13.0),
        (&budget("u: 6000002*a + 4000001*b + 3500000*c + s = 1e7;"), 13.0),
        (
            "var n integer >= 1, <= 256; var x >= 0.5, <= 1; minimize f: n; c: x * 0.5^n <= 1e-12;",
            39.0,
        ),
        (
            "var x >= 0, <= 100; var b binary; maximize f: x - 1000 * (1 - b); c: x + 1e9 * b <= 5 + 1e9;",
            5.0,
        ),
    ]);
    let third = solve_text("var n integer >= 0, <= 9; c: 0.3333333 * n = 1;");
    assert_eq!((third.status, third.doubt), (Status::Infeasible, Some(Doubt::Tolerance)));
}

#[test]
fn rounding_costs_no_integer_point() {
    assert_solved(&[
        ("var n integer >= 0, <= 9; minimize f: n; c: 0.7 * n >= 2.1;", 3.0),
        ("var n integer >= 0.1 * 3 / 0.1; minimize f: n;", 3.0),
        ("var a binary; var b binary; maximize f: a * b; c: 0.1 * a + 0.2 * b <= 0.3;", 1.0),
        ("var x in {0.1, 0.3, 0.7} <= 0.1 + 0.7 - 0.5; maximize f: x;", 0.3),
    ]);
}

#[test]
fn a_search_with_nothing_left_to_try_stops() {
    let text = "var n integer >= 0.9; var b binary; a: b <= log(n) - 0.1; c: n <= cos(b)^2 + 1.5;";
    assert_eq!((solve_text(text).stop, solve_text(text).x()), (Stop::Converged, vec![2.0, 0.0]));
}

fn rosenbrock(x: &[f64]) -> f64 {
    x.windows(2).map(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2)).sum()
}

#[test]
fn only_the_two_minima_of_rosenbrock_are_listed() {
    let graph = model(
        "var x {1..5}; minimize f: sum {i in 1..4} (100 * (x[i+1] - x[i]^2)^2 + (1 - x[i])^2);",
    );
    let closures =
        (0..5).fold(Closures::minimize(Function::new(rosenbrock)), |it, _| it.variable("x", ..));
    for problem in [graph, closures.problem().unwrap()] {
        let mut settings = Settings::default();
        (settings.minima, settings.threads, settings.max_evaluations) = (10, Some(1), Some(60_000));
        let minima = solve(&problem, &settings).unwrap().minima;
        let values: Vec<f64> = minima.iter().map(|it| (1e3 * it.objective).round()).collect();
        assert_eq!(values, [0.0, 3931.0]);
    }
}

/// Large enough to be searched on a thread of its own once there is a stop flag.
fn large() -> Problem {
    model(
        "var x {1..300} >= -5, <= 6; minimize f: sum {i in 1..300} (x[i]^2 - 10 * cos(6 * x[i] + i));",
    )
}

#[test]
fn a_stop_flag_changes_neither_the_result_nor_the_reports() {
    let mut settings = Settings::default();
    settings.max_evaluations = Some(3000);
    let run = |flag: Option<&AtomicBool>| {
        let (problem, mut reports, mut checkpoints) = (large(), Vec::new(), 0);
        let mut observer =
            |progress: &Progress| reports.push((progress.evaluations, progress.objective));
        let run = Run::new(&problem, &settings).observer(&mut observer);
        let run = run.checkpoints(std::time::Duration::MAX, |_| checkpoints += 1);
        let solution =
            if let Some(flag) = flag { run.stop_flag(flag) } else { run }.solve().unwrap();
        (solution.x(), solution.status, reports, checkpoints)
    };
    assert_eq!(run(Some(&AtomicBool::new(false))), run(None));
}

#[test]
fn a_large_search_ends_with_the_point_at_which_it_was_stopped() {
    let (problem, flag, mut first) = (large(), AtomicBool::new(false), None);
    let mut settings = Settings::default();
    settings.keep_going = true;
    let mut observer = |progress: &Progress| {
        first.get_or_insert(progress.objective);
        flag.store(true, Ordering::Relaxed);
    };
    let solution =
        Run::new(&problem, &settings).observer(&mut observer).stop_flag(&flag).solve().unwrap();
    assert!(solution.stop == Stop::Interrupted && solution.objective <= first.unwrap());
}

#[test]
fn a_pole_at_which_the_objective_is_undefined_is_no_minimum() {
    for objective in
        ["x / x - 2 / x", "log(sqrt(x)) + x / x", "-2 / x + min(x, y^2 - 2 * x * y) + y"]
    {
        let text = format!("var x >= 0, <= 2; var y >= -1, <= 2; minimize f: {objective};");
        let mut settings = Settings::default();
        settings.max_evaluations = Some(500_000);
        let solution = solve(&model(&text), &settings).unwrap();
        assert_eq!(
            (solution.status, solution.stop),
            (Status::Unbounded, Stop::Converged),
            "{objective}"
        );
    }
    let bounded = solve_text("var x >= 1e-200, <= 2; minimize f: log(x);");
    assert!(bounded.status.is_feasible() && bounded.x() == [1e-200], "{bounded:?}");
}

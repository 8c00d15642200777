//! `Method::Local`: where one solve goes from its start, and what it takes from its caller.

use ecc_solver::{LocalOptions, Method, Run, Settings, Solution, Status, Stop, solve};

use crate::support::{is_close, model, solve_text};

const HS71: &str = "var x {i in 1..4} >= 1, <= 5, := if i in {2, 3} then 5 else 1;
    var cost; minimize f: cost; define: cost = x[1] * x[4] * (x[1] + x[2] + x[3]) + x[3];
    product: prod {i in 1..4} x[i] >= 25; sphere: sum {i in 1..4} x[i]^2 = 40; least: 2 * x[1] >= 2.2;";

const ROSENBROCK: &str = "var x := -1.2; var y := 1; minimize f: 100 * (y - x^2)^2 + (1 - x)^2;";

fn settings(choose: impl FnOnce(&mut LocalOptions)) -> Settings {
    let (mut settings, mut options) = (Settings::default(), LocalOptions::default());
    choose(&mut options);
    settings.method = Method::Local(options);
    settings
}

#[track_caller]
fn solved(text: &str) -> Solution {
    let solution = solve(&model(text), &settings(|_| ())).unwrap();
    assert_eq!(solution.status, Status::Solved, "{text}");
    solution
}

#[track_caller]
fn assert_near(solution: &Solution, expected: &[f64]) {
    let x = solution.x();
    assert!(x.iter().zip(expected).all(|(x, y)| (x - y).abs() < 1e-4), "{x:?}, not {expected:?}");
}

#[test]
fn a_solve_ends_in_the_basin_of_its_start() {
    let wells = solved("var x >= 1, <= 5, := 4.2; minimize f: (x - 1.5)^2 * (x - 4)^2 + x;");
    assert!((wells.x()[0] - 3.91).abs() < 5e-3, "{:?}", wells.x());
    // These starts have little or negative curvature, so Newton's step is far too long.
    for bounds in ["", ">= -5, <= 5,"] {
        for start in [-3.24_f64, -2.38, -1.55, 0.65, 1.26, 3.75] {
            let text = format!("var x {bounds} := {start}; minimize f: -cos(8 * atan(1) * x);");
            assert_near(&solved(&text), &[start.round()]);
        }
    }
}

#[test]
fn with_no_objective_spare_variables_move_as_little_as_meets_the_rows() {
    assert_near(&solved("var x >= 0 := 1; var y >= 0 := 3; c: x + y = 10;"), &[4.0, 6.0]);
    assert_near(&solved("var x := 3; var y := 4; c: x^2 + y^2 <= 1;"), &[0.6, 0.8]);
    let splitter = "var feed >= 0 := 10; var top >= 0 := 4; var bottom >= 0 := 3;
        c: feed = top + bottom;";
    assert_near(&solved(splitter), &[9.0, 5.0, 4.0]);
    assert_eq!(solved("var x >= 0 := 0; var y := 7; c: x + y <= 9;").x(), [0.0, 7.0]);
}

#[test]
fn scales_say_which_variables_are_cheap_to_move() {
    let problem = model("var x := 0; var y := 0; c: x + y = 10;");
    let settings = settings(|it| it.scales = vec![Some(3.0), None]);
    assert_near(&solve(&problem, &settings).unwrap(), &[9.0, 1.0]);
}

#[test]
fn a_search_with_no_objective_ends_at_its_first_root() {
    let circles = "var x := 1; var y := 2; a: x^2 + y^2 = 4; b: x * y = 1;";
    let first = solve_text(circles);
    assert!(first.status == Status::Solved && first.local_solves == 1, "{first:?}");
    assert!(first.evaluations < 20, "{}", first.evaluations);
    let mut settings = Settings::default();
    settings.minima = 4;
    assert_eq!(solve(&model(circles), &settings).unwrap().minima.len(), 4);
}

#[test]
fn an_ill_conditioned_boundary_value_problem_takes_a_few_newton_steps() {
    // The solution is 1 / (1 + t)^2, and the Jacobian's condition is about 1e7.
    let solution = solved(
        "param n := 2000; var u {0..n} >= 0, := 1; left: u[0] = 1; right: u[n] = 1 / 4;
        c {i in 1..n-1}: n^2 * (u[i-1] - 2 * u[i] + u[i+1]) = 6 * u[i]^2;",
    );
    assert!(is_close(solution.x()[1000], 1.0 / 2.25, 1e-6) && solution.iterations < Some(8));
}

#[test]
fn a_root_with_a_row_of_zeros_is_exact() {
    let solution = solved(
        "var x := 1; var y := 1; var z := 1;
        a: x + 1e-3 * y * x = 1e-7 * y; b: y * (z + 3) + x^2 = 0; c: z^2 + 900 * x = 4;",
    );
    assert_near(&solution, &[0.0, 0.0, 2.0]);
}

#[test]
fn a_long_chain_of_active_rows_is_solved() {
    // The convex sequence nearest to a concave one is the straight line of least squares.
    let solution = solved(
        "param n := 3000; var x {0..n}; minimize f: sum {i in 0..n} (x[i] - 4 * i / n * (1 - i / n))^2;
        convex {i in 1..n-1}: x[i-1] - 2 * x[i] + x[i+1] >= 0;",
    );
    assert_near(&solution, &[2.0 / 3.0 * (1.0 - 1.0 / 3000.0); 3001]);
}

#[test]
fn a_degenerate_minimum_without_rows_takes_newtons_few_dozen_steps() {
    let solution = solved(
        "param n := 3000; var x {i in 1..n} := (-1)^i;
        minimize f: x[1]^2 + x[n]^2 + sum {i in 1..n-2} (x[i] + x[i+1] + x[n])^4;",
    );
    assert!(
        solution.objective < 1e-20 && solution.iterations < Some(60),
        "{:?}",
        solution.iterations
    );
}

#[test]
fn duals_make_the_start_warm() {
    let problem = model(HS71);
    let cold = solved(HS71);
    let from_solution = |mut settings: Settings| {
        settings.start = Some(cold.x());
        solve(&problem, &settings).unwrap()
    };
    let warm = from_solution(settings(|it| {
        it.duals = cold.constraints.iter().map(|row| row.dual).collect();
        it.bound_duals = cold.variables.iter().map(|variable| variable.dual).collect();
    }));
    let without = from_solution(settings(|_| ()));
    assert!(warm.iterations < without.iterations, "{:?} {:?}", warm.iterations, without.iterations);
    let wrong = from_solution(settings(|it| it.duals = vec![1e30, -1e9, 3.0, -7.0]));
    for solution in [warm, wrong] {
        assert!(
            solution.status == Status::Solved && is_close(solution.objective, cold.objective, 1e-7)
        );
    }
}

#[test]
fn the_cap_on_iterations_ends_a_solve() {
    let capped = |cap| solve(&model(ROSENBROCK), &settings(|it| it.max_iterations = Some(cap)));
    for cap in [0, 3] {
        let solution = capped(cap).unwrap();
        assert_eq!((solution.status, solution.stop), (Status::Feasible, Stop::IterationLimit));
        assert_eq!(solution.iterations, Some(cap));
    }
    assert_eq!(capped(100).unwrap().status, Status::Solved);
}

#[test]
fn accuracy_adds_digits_and_takes_none() {
    let problem = model("var x := 1; c: (x - 2)^2 = 0;");
    let miss = |accuracy| {
        let solution = solve(&problem, &settings(|it| it.accuracy = accuracy)).unwrap();
        assert_eq!(solution.status, Status::Solved);
        (solution.x()[0] - 2.0).abs()
    };
    assert!(miss(1e-12) < 0.01 * miss(1e-8) && miss(0.1) == miss(1e-8));
}

#[test]
fn options_that_do_not_fit_are_named() {
    let refusal = |settings| solve(&model(ROSENBROCK), &settings).unwrap_err().to_string();
    assert!(refusal(settings(|it| it.duals = vec![1.0])).contains("duals"));
    assert!(refusal(settings(|it| it.bound_duals = vec![f64::NAN; 2])).contains("bound_duals"));
    assert!(refusal(settings(|it| it.scales = vec![Some(0.0), None])).contains("scales"));
    assert!(refusal(settings(|it| it.accuracy = 0.0)).contains("accuracy"));
}

#[test]
fn a_checkpoint_holds_a_finished_solve_and_nothing_of_one_that_was_cut_short() {
    let (problem, whole) = (model(HS71), settings(|_| ()));
    for first in [&whole, &settings(|it| it.max_iterations = Some(2))] {
        let mut stored = None;
        let run = Run::new(&problem, first);
        run.checkpoints(std::time::Duration::MAX, |it| stored = Some(it.clone())).solve().unwrap();
        let resumed = Run::new(&problem, &whole).resume(stored.unwrap()).solve().unwrap();
        let plain = solved(HS71);
        assert_eq!((resumed.x(), resumed.evaluations), (plain.x(), plain.evaluations));
        assert_eq!(resumed.status, Status::Solved);
    }
}

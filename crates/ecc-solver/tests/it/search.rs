//! The automatic search as a whole: what it finds, what its limits mean, and that it repeats.

use std::time::Duration;

use ecc_solver::{AutoOptions, Checkpoint, Method, Run, Settings, Solution, Status, Stop, solve};

use crate::support::{is_close, model, solve_text};

const RASTRIGIN: &str =
    "param n := 60; var x{1..n} >= -5, <= 5; var z{i in 1..n} = x[i] - 2*sin(i);
    minimize f: sum{i in 1..n} (z[i]^2 + 10 - 10*cos(2*acos(-1)*z[i]));
    plane: sum{i in 1..n} z[i] = 0;";

fn capped(evaluations: u64, threads: usize) -> Settings {
    let mut settings = Settings::default();
    (settings.max_evaluations, settings.threads) = (Some(evaluations), Some(threads));
    (settings.keep_going, settings.minima) = (true, 5);
    settings
}

fn timeless(mut solution: Solution) -> Solution {
    solution.seconds = 0.0;
    solution
}

#[test]
fn the_dynamics_solve_what_the_other_moves_do_not() {
    // Chaos favours wide wells. Here the deep ones are narrower, so it takes the brake.
    let styblinski = "var x{1..400} >= -4.5, <= 5.5;
        minimize f: sum{i in 1..400} (x[i]^4 - 16*x[i]^2 + 5*x[i]) / 2;";
    // No one step freezes all directions of this one, so it takes the coupling.
    let stretched = "var x{1..40} >= -5, <= 5; var z{i in 1..40} = 1.035^i *
        sum{j in 1..40} cos((i - 0.5) * (j - 0.5) * acos(-1) / 40) * (x[j] - 2*sin(j)) / 4.5;
        minimize f: sum{i in 1..40} (z[i]^2 + 10 - 10*cos(2*acos(-1)*z[i]));";
    for (text, target) in [(RASTRIGIN, 1e-4), (styblinski, -39.166 * 400.0), (stretched, 1e-4)] {
        let mut settings = capped(1_000_000, 1);
        settings.target = Some(target);
        let with = solve(&model(text), &settings).unwrap();
        assert_eq!(with.stop, Stop::Target, "{} for {text}", with.objective);

        let mut options = AutoOptions::default();
        options.dynamics = false;
        settings.method = Method::Auto(options);
        settings.max_evaluations = Some(with.evaluations);
        assert_eq!(solve(&model(text), &settings).unwrap().stop, Stop::EvaluationLimit);
    }
}

#[track_caller]
fn assert_reaches(text: &str, target: f64, evaluations: u64) {
    let mut settings = capped(evaluations, 1);
    settings.target = Some(target);
    let solution = solve(&model(text), &settings).unwrap();
    assert_eq!(solution.stop, Stop::Target, "{}", solution.objective);
}

#[test]
fn springs_find_the_narrow_funnel_of_38_atoms() {
    let atoms = "var x{1..38, 1..3} >= -3, <= 3; set PAIRS := {i in 1..38, j in i+1..38};
        var r{(i, j) in PAIRS} = (sum{k in 1..3} (x[i,k] - x[j,k])^2)^3;
        minimize energy: 4 * sum{(i, j) in PAIRS} (1 / r[i,j]^2 - 1 / r[i,j]);";
    assert_reaches(atoms, -173.928, 200_000);
}

#[test]
fn continuation_spreads_41_points_on_a_sphere_in_five_dimensions() {
    // The best known value is that of MINLPLib's knp5-41.
    let points = "var x{1..41, 1..5} >= -1, <= 1; var gap; maximize f: gap;
        on{i in 1..41}: sum{k in 1..5} x[i,k]^2 = 1;
        apart{i in 1..41, j in i+1..41}: sum{k in 1..5} (x[i,k] - x[j,k])^2 >= gap;";
    assert_reaches(points, 0.9688, 100_000);
}

#[test]
fn smoothing_parts_the_corners_of_the_largest_small_polygon() {
    // The regular polygon of diameter 1 has the area 0.77974, and the best with 24 corners 0.7793.
    let polygon = "var r{1..24} >= 0, <= 1; var a{1..24} >= 0, <= acos(-1);
        maximize area: sum{i in 1..23} r[i] * r[i+1] * sin(a[i+1] - a[i]) / 2;
        order{i in 1..23}: a[i] <= a[i+1];
        near{i in 1..24, j in i+1..24}: r[i]^2 + r[j]^2 - 2*r[i]*r[j]*cos(a[j] - a[i]) <= 1;";
    assert_reaches(polygon, 0.7797, 100_000);
}

/// A chain of length 2 that hangs between two points a unit apart, from a start on the line between them.
fn chain(links: usize, relation: &str) -> String {
    format!(
        "param n := {links}; var x{{i in 0..n}} := i / n; var y{{0..n}};
        minimize energy: sum{{i in 1..n}} (y[i-1] + y[i]) / n;
        link{{i in 1..n}}: (x[i] - x[i-1])^2 + (y[i] - y[i-1])^2 {relation} (2 / n)^2;
        left_x: x[0] = 0; left_y: y[0] = 0; right_x: x[n] = 1; right_y: y[n] = 0;"
    )
}

#[test]
fn a_chain_of_rigid_links_falls_into_the_catenary() {
    assert_reaches(&chain(400, "="), -0.9112, 10_000);
}

#[test]
fn a_long_slack_rope_falls_into_the_catenary_in_one_solve() {
    let solution = solve_text(&chain(5000, "<="));
    assert!(solution.convex && is_close(solution.objective, -0.911208, 1e-5));
    assert_eq!((solution.status, solution.local_solves), (Status::Solved, 1));
}

#[test]
fn a_variable_that_merely_nears_zero_makes_no_minimum() {
    // The last row keeps this convex problem from being proved so.
    let text = "var x{1..4} >= 0; minimize f: sum{i in 1..4} (x[i] - i)^2;
        most: sum{i in 1..4} x[i] <= 9; idle: sin(x[1] * x[2]) <= 2;";
    let solution = solve(&model(text), &capped(50_000, 1)).unwrap();
    assert!(is_close(solution.objective, 0.25, 1e-6));
    assert_eq!(solution.minima.len(), 1, "{:?}", solution.minima);
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    let problem = model(RASTRIGIN);
    for evaluations in [1, 50, 7001, 40_000] {
        let [one, two, five] = [1, 2, 5]
            .map(|threads| timeless(solve(&problem, &capped(evaluations, threads)).unwrap()));
        assert_eq!((&one, &one), (&two, &five));
        assert_eq!(one.stop, Stop::EvaluationLimit);
        // A swarm does not begin a step that it cannot finish.
        assert!((evaluations.saturating_sub(32)..=evaluations).contains(&one.evaluations));
    }
}

#[test]
fn every_checkpoint_leads_to_the_same_end() {
    let (problem, settings) = (model(RASTRIGIN), capped(20_000, 2));
    let mut checkpoints: Vec<Checkpoint> = Vec::new();
    let run =
        Run::new(&problem, &settings).checkpoints(Duration::ZERO, |c| checkpoints.push(c.clone()));
    let whole = timeless(run.solve().unwrap());
    assert!(checkpoints.len() > 20);
    for checkpoint in checkpoints.iter().rev().step_by(checkpoints.len() / 5) {
        let resumed = Run::new(&problem, &settings).resume(checkpoint.clone()).solve().unwrap();
        assert_eq!(timeless(resumed), whole);
    }
}

#[test]
fn a_target_that_is_not_met_does_not_steer() {
    let (problem, mut settings) = (model(RASTRIGIN), capped(10_000, 1));
    let without = timeless(solve(&problem, &settings).unwrap());
    settings.target = Some(-1.0);
    assert_eq!(timeless(solve(&problem, &settings).unwrap()), without);
}

#[test]
fn the_minima_of_a_tilted_double_well_are_listed_and_its_maximum_is_not() {
    let text = "var x >= -2, <= 2, := 0; minimize f: x^4 - 2*x^2 + x^3/3;";
    let minima = solve(&model(text), &capped(3000, 1)).unwrap().minima;
    let places: Vec<f64> = minima.iter().map(|minimum| minimum.x[0]).collect();
    let roots = [-1.0, 1.0].map(|sign| (-1.0 + sign * 65_f64.sqrt()) / 8.0);
    assert_eq!(places.len(), 2, "{places:?}");
    assert!(is_close(places[0], roots[0], 1e-5) && is_close(places[1], roots[1], 1e-4));
}

#[test]
fn the_traps_end_as_expected() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../problems/traps");
    let read = |name: &str| std::fs::read_to_string(format!("{folder}/{name}")).unwrap();
    let expected = read("expected.csv");
    for fields in expected.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>()) {
        let solution = solve_text(&read(&format!("{}.mod", fields[0])));
        assert_eq!(serde_json::to_value(solution.status).unwrap(), fields[1], "{}", fields[0]);
        if solution.status == Status::Solved {
            assert!(
                is_close(solution.objective, fields[2].parse().unwrap(), 1e-8),
                "{}",
                fields[0]
            );
        }
    }
    assert_eq!(expected.lines().count(), 9);
}

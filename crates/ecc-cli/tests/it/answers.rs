//! What `solve`, `check` and `list` print.

use serde_json::json;

use crate::sandbox::{Sandbox, assert_near, column, untimed};

#[test]
fn the_json_holds_the_point_and_its_multipliers() {
    let ran = Sandbox::new().run("solve duals.mod --json --seed 5").exits(0);
    let result = ran.json();
    assert_eq!(ran.stderr, "");
    assert_eq!((&result["status"], &result["stop"]), (&json!("solved"), &json!("converged")));
    assert_eq!((&result["seed"], &result["format_version"]), (&json!(5), &json!(1)));
    assert_near(&[result["objective"].as_f64().unwrap()], &[7.0]);
    assert_near(&column(&result["variables"], "value"), &[1.0, 3.0, 3.0, 4.0]);
    assert_near(&column(&result["variables"], "dual"), &[0.0, 0.0, 0.0, -3.0]);
    assert_near(&column(&result["constraints"], "dual"), &[2.0, 6.0, 0.0]);
    assert_eq!(result["constraints"][1]["name"], "total");
    assert!(result["variables"][0]["lower"].is_null());
    assert!(result["max_violation"].as_f64().unwrap() <= 6e-6);
    assert!(result["evaluations"].as_u64().unwrap() > 0);
}

#[test]
fn the_summary_marks_bounds_and_lists_active_constraints_only() {
    let ran = Sandbox::new().run("solve duals.mod").exits(0).prints("status solved");
    let ran = ran.prints("z 4 at upper bound").prints("total 6 = 6 6 floor_x 1 >= 1 2");
    assert!(!ran.prints("this optimum is global").stdout.contains("slack"));
}

#[test]
fn a_maximum_is_not_negated() {
    let sandbox = Sandbox::new();
    sandbox.write("max.mod", "var x >= 0, <= 9; maximize f: 3 * x; c: x^2 <= 16;");
    sandbox.run("solve max.mod").exits(0).prints("(maximized)");
    let result = sandbox.json("solve max.mod");
    assert_near(&[result["objective"].as_f64().unwrap()], &[12.0]);
    assert_near(&column(&result["constraints"], "dual"), &[0.375]);
}

#[test]
fn the_summary_of_a_large_model_stays_short() {
    let sandbox = Sandbox::new();
    sandbox.write("n.mod", "param n; var x {1..n}; minimize f: sum {i in 1..n} (x[i] - i)^2;");
    let ran = sandbox.run("solve n.mod --set n=300 --max-evaluations 200").exits(0);
    assert!(ran.prints("and 280 more").stdout.lines().count() < 40);
}

#[test]
fn no_answer_has_exit_status_1() {
    let sandbox = Sandbox::new();
    sandbox.write("none.mod", "var x >= 0, <= 1; minimize f: x; far: x + sin(x) >= 5;");
    let ran = sandbox.run("solve none.mod").exits(1).prints("status infeasible");
    ran.prints("violated constraint value bound violation far 1.841471 >= 5 3.158529");
    sandbox.write("ray.mod", "var x >= 0; var y >= 0, <= 1; maximize f: x + y;");
    sandbox.run("solve ray.mod").exits(1).prints("status unbounded").prints("running away x");
}

#[test]
fn minima_are_distinct_and_best_first() {
    let sandbox = Sandbox::new();
    let command = "solve wells.mod --minima 3 --keep-going --max-evaluations 20000";
    let result = sandbox.json(command);
    let signs =
        |rank: usize| [0, 1].map(|i| result["minima"][rank]["x"][i].as_f64().unwrap().signum());
    assert_eq!([0, 1, 2].map(signs), [[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0]]);
    assert_eq!(column(&result["minima"], "objective").len(), 3);
    sandbox.run(command).prints("minimum objective found x[1] x[2] 1 -0.303");
}

#[test]
fn each_cap_is_named_as_the_reason_to_stop() {
    let sandbox = Sandbox::new();
    for (options, stop) in [
        ("--keep-going --time-limit 0.2", "time_limit"),
        ("--keep-going --max-evaluations 1e3", "evaluation_limit"),
        ("--keep-going --target -3e-1", "target"),
    ] {
        for method in ["auto", "paper --max-step 0.2"] {
            assert_eq!(
                sandbox.json(&format!("solve wells.mod --method {method} {options}"))["stop"],
                stop
            );
        }
    }
}

#[test]
fn the_seed_alone_decides_the_result() {
    let sandbox = Sandbox::new();
    let solve = |options| {
        untimed(sandbox.json(&format!("solve rugged.mod --max-evaluations 2e4 {options}")))
    };
    let alone = solve("--threads 1 --minima 3");
    assert_eq!(alone, solve("--threads 3 --minima 3 --progress --report r.html --trace t.csv"));
    assert_ne!(alone["variables"], solve("--seed 1")["variables"]);
}

#[test]
fn the_band_is_used_and_is_the_default_of_built_in_problems() {
    let sandbox = Sandbox::new();
    let objective =
        |options| sandbox.json(&format!("solve g11 {options}"))["objective"].as_f64().unwrap();
    assert!((objective("") - 0.7499).abs() < 1e-5);
    assert!((objective("--tolerance 1e-8") - 0.75).abs() < 1e-6);
    assert!((objective("--equality-band 1e-2") - 0.74).abs() < 1e-3);
}

#[test]
fn the_papers_method_solves_a_built_in_problem_with_its_own_settings() {
    let sandbox = Sandbox::new();
    for variant in ["plain", "gb-pb-w", "pb-w"] {
        let result = sandbox.json(&format!("solve G06 --method paper --variant {variant}"));
        assert!((result["objective"].as_f64().unwrap() + 6961.813876).abs() < 1e-3, "{variant}");
    }
    let short =
        sandbox.run("solve g08 --method paper --points 7 --steps 30 --no-local-search --json");
    assert!((210..=217).contains(&short.json()["evaluations"].as_u64().unwrap()));
}

#[test]
fn check_reports_sizes_and_the_start() {
    let ran = Sandbox::new().run("check duals.mod").exits(0).prints("objective minimize cost");
    let ran = ran.prints("variables 4 (fixed: 0, unbounded: 3) unbounded x, y, w");
    let ran = ran.prints("constraints 3 (equalities: 1, inequalities: 2)");
    ran.prints("objective 0, 2 constraints violated").prints("total 0 = 6 violated slack 0 <= 50");
}

#[test]
fn list_names_every_built_in_problem() {
    let ran = Sandbox::new().run("list").exits(0).prints("coil 3 4 0 0.01266").prints("g24 2 2 0");
    assert_eq!(ran.stdout.lines().count(), 1 + 25);
}

#[test]
fn help_has_examples_and_shells_have_completions() {
    let sandbox = Sandbox::new();
    for command in ["", "solve", "check", "merge", "analyze"] {
        sandbox.run(&format!("{command} --help")).exits(0).prints("Example");
    }
    for shell in ["bash", "zsh", "fish", "powershell"] {
        sandbox.run(&format!("completions {shell}")).exits(0).prints("time-limit");
    }
}

//! The models of `problems/` that have an `expected.csv` give those results, with no options.

use crate::sandbox::Sandbox;

#[test]
fn the_applied_models_give_their_expected_results() {
    check_folder("problems/applied", 0);
}

#[test]
fn the_models_that_tempt_a_wrong_status_get_the_right_one() {
    (0..5).for_each(|seed| check_folder("problems/statuses", seed));
}

#[test]
fn the_models_that_tempt_a_false_proof_get_the_right_one() {
    (0..5).for_each(|seed| check_folder("problems/proofs", seed));
}

#[test]
fn the_integer_linear_models_give_their_expected_results() {
    check_folder("problems/milp", 0);
}

fn check_folder(folder: &str, seed: u64) {
    let sandbox = Sandbox::new();
    sandbox.copy_folder(folder, ".");
    for line in sandbox.read("expected.csv").lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        let [name, statuses, objective, tolerance, variable, value, ref runaways @ ..] = cells[..]
        else {
            panic!("{line} has too few cells");
        };
        let result = sandbox.run(&format!("solve {name}.mod --json --seed {seed}")).json();
        assert!(
            statuses.split('|').any(|it| result["status"] == it),
            "{name}: {}",
            result["status"]
        );

        let mut variables = result["variables"].as_array().unwrap().iter();
        let found = variables.find(|it| it["name"] == variable).map(|it| &it["value"]);
        for (actual, expected) in [(Some(&result["objective"]), objective), (found, value)] {
            let Ok(expected) = expected.parse::<f64>() else { continue };
            let error = (actual.unwrap().as_f64().unwrap() - expected).abs();
            let allowed = tolerance.parse::<f64>().unwrap() * expected.abs();
            assert!(error <= allowed, "{name}: {actual:?} is not {expected}");
        }
        if let Some((bound, expected)) = result["bound"].as_f64().zip(objective.parse::<f64>().ok())
        {
            let sign = if result["sense"] == "maximize" { -1.0 } else { 1.0 };
            assert!(
                sign * (bound - expected) <= tolerance.parse::<f64>().unwrap() * expected.abs(),
                "{name}: {bound}"
            );
        }
        let runaways: Vec<&str> = runaways.iter().flat_map(|it| it.split_whitespace()).collect();
        assert_eq!(result["runaway_variables"], serde_json::json!(runaways), "{name}");
    }
}

#[test]
fn the_forms_of_the_language_give_their_expected_results() {
    let sandbox = Sandbox::new();
    sandbox.copy_folder("problems/language", ".");
    for line in sandbox.read("expected.csv").lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        let [name, statuses, objective, tolerance, "", ""] = cells[..] else {
            panic!("{line} is not a status and an objective");
        };
        let run = sandbox.run(&format!("solve {name}.mod --json"));
        if statuses == "error" {
            run.refuses(&format!("{name}.mod:"));
            continue;
        }
        let result = run.json();
        assert!(statuses.split('|').any(|it| result["status"] == it), "{name}: {result}");
        let (actual, expected) =
            (result["objective"].as_f64().unwrap(), objective.parse::<f64>().unwrap());
        let allowed = tolerance.parse::<f64>().unwrap() * expected.abs().max(1.0);
        assert!((actual - expected).abs() <= allowed, "{name}: {actual} is not {expected}");
    }
}

#[test]
fn check_points_out_extreme_sizes() {
    let sandbox = Sandbox::new();
    sandbox.copy_folder("problems/applied", ".");
    sandbox.run("check pulse_in_seconds.mod").exits(0).prints("extreme variables arrival (1e-7)");
    sandbox.run("check beam_inertia_infeasible.mod").prints("extreme constraints stiff (1e-6)");
    assert!(!sandbox.run("check wells.mod").exits(0).stdout.contains("extreme"));
}

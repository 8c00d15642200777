//! `analyze`

use serde_json::Value;

use crate::sandbox::{Sandbox, assert_near};

/// Minimizes k x² with x = 1 as a constraint. A is [2k + 1, 1; -1, 0].
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    let model = "param k; var x >= -9, <= 9; minimize f: k * x^2; h: x = 1;";
    sandbox.write("k.mod", model);
    sandbox
}

fn numbers(list: &Value) -> Vec<f64> {
    match list {
        Value::Array(items) => items.iter().flat_map(numbers).collect(),
        number => vec![number.as_f64().unwrap()],
    }
}

#[test]
fn real_eigenvalues_give_the_papers_bound_and_complex_ones_a_smaller() {
    let sandbox = sandbox();
    let real = &sandbox.json("analyze k.mod --set k=0.75")["first_order"];
    assert_near(&numbers(&real["eigenvalues"]), &[2.0, 0.0, 0.5, 0.0]);
    assert_near(&numbers(&real["largest_step"]), &[1.0]);
    let complex = &sandbox.json("analyze k.mod --set k=0.1")["first_order"];
    assert_near(&numbers(&complex["eigenvalues"]), &[0.6, 0.8, 0.6, -0.8]);
    assert_near(&numbers(&complex["largest_step"]), &[1.2]);
    let ran = sandbox.run("analyze k.mod --set k=0.1").exits(0).prints("0.6 + 0.8i");
    ran.prints("largest stable step 1.2").prints("x block is positive definite yes yes");
}

#[test]
fn the_simulated_orbit_loses_stability_at_the_predicted_step() {
    let sandbox = sandbox();
    for model in
        ["wells.mod", "k.mod --set k=0.1 --coupling 0", "k.mod --set k=-1 --coupling 0.4", "g11"]
    {
        let limit =
            sandbox.json(&format!("analyze {model}"))["coupled"]["largest_step"].as_f64().unwrap();
        let sweep = format!("analyze {model} --sweep {}:{}", 0.9 * limit, 1.1 * limit);
        let analysis = sandbox.json(&sweep);
        let is_second = analysis["bifurcation"]["variable"].as_str().unwrap().contains('2');
        let at = analysis["x"][usize::from(is_second)].as_f64().unwrap();
        for column in analysis["bifurcation"]["orbits"].as_array().unwrap() {
            let values = numbers(&column["values"]);
            let returns = !values.is_empty() && values.iter().all(|x| (x - at).abs() < 1e-5);
            let share = column["step_size"].as_f64().unwrap() / limit;
            // At the very limit an orbit neither returns nor leaves in finite time.
            if (share - 1.0).abs() > 0.02 {
                assert_eq!(returns, share < 1.0, "{model} at {share}");
                let exponent = column["lyapunov_exponent"].as_f64();
                assert!(!returns || exponent.unwrap() < 0.0, "{model} at {share}");
            }
        }
    }
}

#[test]
fn the_suggested_coupling_and_weight_each_make_a_concave_point_attract() {
    let sandbox = sandbox();
    let command = "analyze k.mod --set k=-1";
    let analysis = sandbox.json(command);
    assert!(analysis["first_order"]["positive_definite"] == false);
    assert!(analysis["first_order"]["largest_step"] == 0.0);
    for remedy in ["attraction_by_coupling", "attraction_by_weight"] {
        let [step, coupling, weight] =
            ["step_size", "coupling", "weight"].map(|key| &analysis[remedy][key]);
        let options = format!("--step-size {step} --coupling {coupling} --weight {weight}");
        assert_eq!(sandbox.json(&format!("{command} {options}"))["coupled"]["attracts"], true);
    }
}

#[test]
fn a_given_point_is_analyzed_as_it_is() {
    let sandbox = sandbox();
    sandbox.write("p.csv", "name,value\nx[1],0\nx[2],2\n");
    let ran = sandbox.run("analyze wells.mod --at p.csv").exits(0).says("no KKT point");
    ran.prints("held on a bound x[2]").prints("its least eigenvalue -4");
}

#[test]
fn the_report_draws_the_diagram_and_the_eigenvalues() {
    let sandbox = sandbox();
    sandbox.run("analyze wells.mod --variable x[2] --report r.html").exits(0);
    let page = sandbox.read("r.html");
    assert!(page.contains("Bifurcation diagram") && page.contains("x[2]"));
    assert_eq!(page.matches("<svg").count(), 4);
    sandbox.write("corner.mod", "var x >= 0, <= 1; minimize f: x;");
    sandbox.run("analyze corner.mod --report r.html").exits(0).prints("largest stable step any");
}

#[test]
fn what_cannot_be_analyzed_is_named() {
    let sandbox = sandbox();
    for (options, cause) in [
        ("--coupling 1", "--coupling must be"),
        ("--step-size 0", "--step-size must be"),
        ("--weight -1", "--weight must be"),
        ("--sweep 2:1", "FROM:TO"),
        ("--variable z", "no such variable"),
        ("--report wells.mod", "would overwrite"),
    ] {
        sandbox.run(&format!("analyze wells.mod {options}")).refuses(cause);
    }
    sandbox.write("none.mod", "var x >= 0, <= 1; minimize f: x; c: exp(x) + x >= 9;");
    sandbox.run("analyze none.mod").exits(1).says("no solution to analyze");
}

//! Models whose optima are known.

use std::path::Path;

use ecc_bound::{Cutoff, Prover, Tree};
use ecc_core::Problem;

use crate::{model, solve};

/// Asserts that the optimum is found and proved, and that the bound is on its right side.
#[track_caller]
fn assert_proved(problem: &Problem, optimum: f64, name: &str) {
    let (proof, scale) = (solve(problem), optimum.abs().max(1e-4));
    let gap = problem.sense().sign() * (optimum - proof.bound.value()) / scale;
    assert!(proof.is_proved && (-1e-9..1e-4).contains(&gap), "{name}: {proof:?}");
}

#[test]
fn models_that_break_floating_point_proofs_are_proved() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../problems/proofs");
    for line in std::fs::read_to_string(folder.join("expected.csv")).unwrap().lines().skip(1) {
        let fields: Vec<&str> = line.split(',').collect();
        let problem =
            ecc_model::load(folder.join(fields[0]).with_extension("mod")).unwrap().problem;
        assert_proved(&problem, fields[2].parse().unwrap_or(0.0), fields[0]);
    }
}

#[test]
fn each_kind_of_term_is_proved() {
    let cases = [
        ("var n integer >= 0; maximize f: n; c: 1.1*n <= 3.3;", 3.0),
        ("var n integer >= 0, <= 3.3/1.1; maximize f: n;", 3.0),
        (
            "var x in {0.1, 0.2}; var y in {0.2, 0.4}; var z in {0.3}; maximize f: y; c: x + y <= z;",
            0.2,
        ),
        ("var x; minimize f: x^4 - 8*x^2 + 1;", -15.0),
        ("var x; var y; minimize f: x^2 + x*y + y^2 - 3*x;", -3.0),
        ("var x >= 0, <= 1; minimize f: x*log(x);", -(-1f64).exp()),
        ("var x >= 0, <= 20; minimize f: sin(x) + cos(x);", -(2f64.sqrt())),
        ("var x >= 0; var y >= 0; maximize f: x*y; c: x + 2*y <= 4;", 2.0),
        ("var x >= 1, <= 4; var y >= 1, <= 4; minimize f: x/y + y/x;", 2.0),
        ("var x >= 1, <= 3; var y >= -2, <= 2; minimize f: x^y;", 1.0 / 9.0),
        ("var x {1..3} >= 0.1, <= 9; minimize f: x[1] + x[2] + x[3]; c: x[1]*x[2]*x[3] >= 8;", 6.0),
        ("var x >= -5, <= 5; minimize f: max(x - 1, 2 - 2*x) + abs(x - 3);", 2.0),
        ("var x >= 0.5, <= 9; minimize f: floor(x) + (x - 2.25)^2/4;", 0.390625),
        ("var x >= -2, <= 2; minimize f: if x > 0 then 1 - sqrt(x)/2 else (x + 1)^2 + 0.1;", 0.1),
        ("var x; var y; minimize f: x + y; c: x - y >= -1; d: x + 3*y >= 7; e: x >= y - 1;", 3.0),
        ("var x >= 0; var y >= 0; minimize f: (x - 1)^2 + (y - 2)^2; c: x*y = 0;", 1.0),
        ("var x; var y; minimize f: (x - 1)^2 + (y - 2)^2; c: x >= 0 complements y >= 0;", 1.0),
        ("var t; var x >= 0, <= 3; minimize f: t; c: t = x^3 - 3*x;", -2.0),
        ("var x >= 0; var b binary; minimize f: x^2 - 4*x + 3*b; c: x <= 10*b;", -1.0),
    ];
    for (text, optimum) in cases {
        let problem = model(text);
        if text.contains("floor") {
            // The infimum lies at a jump, where no point attains it.
            let bound = solve(&problem).bound.value();
            assert!(bound <= optimum && bound > optimum - 1e-4, "{bound}");
        } else {
            assert_proved(&problem, optimum, text);
        }
    }
}

#[test]
fn a_point_where_a_function_is_undefined_is_infeasible() {
    assert_proved(&model("var n integer >= -3, <= 3; minimize f: n; c: log(n) <= 5;"), 1.0, "log");
    let proof = solve(&model("var x >= -2, <= -1; minimize f: sqrt(x);"));
    assert!(proof.is_proved && proof.bound.value() == f64::INFINITY);
}

#[test]
fn a_cutoff_that_no_point_attains_gives_a_true_bound() {
    let problem = model("var x >= -1, <= 2; var y >= -1, <= 2; maximize f: x*y - x;");
    let prover = Prover::new(&problem).unwrap();
    for objective in [1.0, 2.0, 5.0] {
        let (mut tree, mut cutoff) = (Tree::new(&prover), Some(Cutoff::new(objective, 1e-6)));
        while let Some(job) = tree.next_job(cutoff).filter(|_| tree.work() < 20_000_000) {
            tree.absorb(prover.run(&job, 100_000, &mut cutoff));
        }
        let bound = tree.bound().value();
        assert!(
            bound >= 2.0 && bound <= objective.max(2.0) + 2e-6 && !tree.is_infeasible(),
            "{bound}"
        );
    }
}

#[test]
fn variables_that_need_bounds_are_named() {
    let problem =
        model("var a >= 0, <= 1; var x; var y >= 0; var z; minimize f: a*x*y + z; c: z >= a;");
    let prover = Prover::new(&problem).unwrap();
    let mut tree = Tree::new(&prover);
    let job = tree.next_job(None).unwrap();
    tree.absorb(prover.run(&job, 1_000_000, &mut None));
    assert_eq!(tree.bound().value(), f64::NEG_INFINITY);
    assert_eq!(prover.unbounded_variables(&tree), [1, 2]);
}

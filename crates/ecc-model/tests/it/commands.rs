//! Commands that shape the problem.

use ecc_model::Loader;

use crate::{INFINITY, assert_close, constraints, load, starts, value, variables};

#[test]
fn let_computes_every_value_before_assigning_any() {
    let model = load("var x {i in 1..3} := i; let {i in 2..3} x[i] := x[i-1];");
    assert_eq!(starts(&model), [1.0, 1.0, 2.0]);
    let model = load("var x {i in 1..3} := i; for {i in 2..3} let x[i] := x[i-1];");
    assert_eq!(starts(&model), [1.0, 1.0, 1.0]);
}

#[test]
fn what_was_computed_follows_a_change() {
    let prelude = "param n default 2; set S := 1..n; param size := card(S); param before;
                   let before := size; let n := 5;";
    assert_eq!(value(prelude, "10 * before + size"), 25.0);
    let model = load(
        "var x := 1; var y; var z = 2 * x; let y := z; let x := 4; let y := y + z; s.t. c: z >= 0;",
    );
    assert_eq!(
        (starts(&model), model.problem.evaluate(&[7.0, 0.0]).1),
        (vec![4.0, 10.0], vec![14.0])
    );
}

#[test]
fn loops_and_branches_run() {
    let newton =
        "param r default 1; repeat { let r := (r + 2 / r) / 2 } until abs(r^2 - 2) < 1e-14;";
    assert_close(value(newton, "r"), 2_f64.sqrt(), "the root of 2");
    let primes = "set P default {};
        for candidates {n in 2..100} {
            if n > 20 then break;
            for {p in P} { if n mod p = 0 then continue candidates; else {} }
            let P := P union {n};
        }";
    assert_eq!(value(primes, "sum {p in P} p"), 77.0);
    assert_eq!(value("param k default 0; repeat while k < 3 { let k := k + 1; };", "k"), 3.0);
}

#[test]
fn variables_are_fixed_and_constraints_dropped() {
    let model = load(
        "var x {1..3} >= 0, := 2; c {i in 1..3}: x[i] <= i; d: x[1] >= 0;
         fix x; unfix x[1]; fix {i in 3..3} x[i] := 5; let x[1].ub := x[1].lb + x[3].val;
         drop c; restore c[2]; drop d; let c[2] := 1; let x[1].scale := 10;",
    );
    assert_eq!(variables(&model), [("x[1]", 0.0, 5.0), ("x[2]", 2.0, 2.0), ("x[3]", 5.0, 5.0)]);
    assert_eq!(constraints(&model), [("c[2]", -INFINITY, 2.0)]);
}

#[test]
fn reports_are_skipped_and_the_first_solve_ends_the_problem() {
    let text = "reset; var x := 1; option solver_options $solver_options' a;b'; printf {i in 1..2} \"%d;\\n\", i >> out;
                solve; display x, _varname; for {i in 1..2} { print i; }";
    assert!(load(text).warnings.is_empty());
    let model = load(&format!("{text} let x := 2; s.t. late: x >= 0; solve;"));
    assert_eq!((starts(&model), constraints(&model).len()), (vec![1.0], 0));
    assert_eq!(model.warnings, ["statements after the first `solve` are ignored"]);
}

#[test]
fn data_may_follow_solve() {
    let model = load("param p; var x >= p; solve; display x; data; param p := 3; end; not AMPL");
    assert_eq!(variables(&model), [("x", 3.0, INFINITY)]);
}

#[test]
fn commands_wait_for_the_data_files_that_they_need() {
    let text =
        b"param n; var x {1..n}; let {i in 1..n} x[i] := i; let x[1] := 9; solve; display x;";
    let model =
        Loader::new().data_bytes("a.dat", "param n := 2;").load_bytes("a.mod", text).unwrap();
    assert_eq!(starts(&model), [9.0, 2.0]);
}

#[test]
fn data_can_be_replaced_on_request() {
    for command in ["reset data p", "update data"] {
        assert_eq!(
            value(&format!("param p; data; param p := 1; {command}; data; param p := 2;"), "p"),
            2.0
        );
    }
}

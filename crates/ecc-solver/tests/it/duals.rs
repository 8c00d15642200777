//! Duals are slopes of the optimum by the bounds, whatever presolve did to their rows.

use ecc_solver::{Solution, Status};

use crate::support::solve_text;

/// Solves `text` with each `@` replaced by 0, except that the one numbered `moved` becomes `by`.
fn solve_moved(text: &str, moved: usize, by: f64) -> Solution {
    let mut pieces = text.split('@');
    let mut filled = pieces.next().unwrap().to_owned();
    for (index, piece) in pieces.enumerate() {
        filled += &format!("({}){piece}", if index == moved { by } else { 0.0 });
    }
    let solution = solve_text(&filled);
    assert_eq!(solution.status, Status::Solved, "{filled}");
    solution
}

/// Each `@` moves the bound of the variable or constraint with the matching name.
#[track_caller]
fn check(text: &str, names: &[&str]) {
    let (base, step) = (solve_moved(text, 0, 0.0), 1e-3);
    let variables = base.variables.iter().map(|v| (&v.name, v.dual));
    let duals: Vec<_> =
        variables.chain(base.constraints.iter().map(|c| (&c.name, c.dual))).collect();
    for (index, name) in names.iter().enumerate() {
        let [above, below] = [step, -step].map(|by| solve_moved(text, index, by).objective);
        let slope = (above - below) / (2.0 * step);
        let dual = duals.iter().find(|(other, _)| other == name).unwrap().1;
        assert!(
            (dual - slope).abs() < 1e-3 * slope.abs().max(1.0),
            "{name}: {dual} is not {slope}"
        );
    }
}

#[test]
fn rows_that_became_bounds() {
    let text = "var x <= 9 + @; var y; maximize f: -(x-5)^2 - (y+3)^2;
        a: -2*x >= -4 + @; b: x <= 3 + @; c: 4*y + 1 >= 5 + @;";
    check(text, &["x", "a", "b", "c"]);
}

#[test]
fn a_chain_of_fixed_variables() {
    let text = "var a >= 2, <= 2; var b; var x; minimize f: a*b + (x - b)^2;
        fix_b: b - 3*a = 1 + @; cap: x*a <= 2 + @;";
    check(text, &["fix_b", "cap"]);
    let solution = solve_text("var a >= 2, <= 2; var x; minimize f: a^3 + x^2; c: x >= a;");
    assert!((solution.variables[0].dual - 16.0).abs() < 1e-6);
}

#[test]
fn objective_variables_and_slacks() {
    let text = "var s >= 0 + @; var t; var r; var x; var y; minimize f: 2*t + s;
        goal: 3*t - r^2 - y^2 = 1 + @; residual: r - x = -4 + @; slack: x + 2*y + 5*s = 1 + @;";
    check(text, &["s", "goal", "residual", "slack"]);
    check(
        "var t; var x; maximize f: t; roof: t + (x-1)^2 <= 2 + @; c: x^3 >= 8 + @;",
        &["roof", "c"],
    );
}

#[test]
fn a_product_that_became_a_logarithm() {
    let text = "var x{1..8} >= 0, <= 100; minimize f: sum{i in 1..8} i*x[i];
        volume: 1 - 2 * prod{i in 1..8} x[i] <= -5 + @;";
    check(text, &["volume"]);
}

use ecc_core::Problem;

use crate::{Allowance, Multipliers, Presolved, implied_bounds, model};

fn presolved(problem: &Problem) -> Presolved<'_> {
    Presolved::new(problem, Allowance::Relative(1e-6), || true)
}

fn sizes(presolved: &Presolved) -> (usize, usize) {
    (presolved.problem().variables().len(), presolved.problem().constraints().len())
}

#[test]
fn rows_of_one_variable_become_bounds_and_get_their_multipliers_back() {
    let problem = model("var x; var y; minimize f: x^2 + x*y; a: 2*x >= 6; b: 4*y = 8;");
    let presolved = presolved(&problem);
    assert_eq!((sizes(&presolved), presolved.problem().variables()[0].lower), ((1, 0), 3.0));
    assert_eq!(presolved.restore(&[3.0]), [3.0, 2.0]);
    let reduced = Multipliers { rows: vec![], bounds: vec![8.0] };
    let restored = presolved.restore_multipliers(&[3.0], reduced);
    assert_eq!((restored.rows, restored.bounds), (vec![4.0, 0.75], vec![0.0, 0.0]));
}

#[test]
fn an_objective_variable_goes_and_a_slack_leaves_its_bounds_to_its_row() {
    let problem =
        model("var x; var t; var s >= 0; minimize f: t; a: 2*t = x^2; b: exp(x) + s = 5;");
    let presolved = presolved(&problem);
    assert_eq!(sizes(&presolved), (1, 1));
    assert_eq!(presolved.restore(&[0.0]), [0.0, 0.0, 4.0]);
    assert_eq!(presolved.reduce(&[1.0, 7.0, 7.0]), [1.0]);
}

#[test]
fn a_band_keeps_its_equalities() {
    let problem = model("var x; var t; minimize f: t; a: t = x^2;");
    assert_eq!(sizes(&Presolved::new(&problem, Allowance::EqualityBand(1e-4), || true)), (2, 1));
}

#[test]
fn a_reported_value_leaves_its_domain_behind() {
    for (value, rows) in [("sqrt(x - 1)", 1), ("1 / x", 1), ("sqrt(x + 9)", 0), ("x^2", 0)] {
        let text = format!("var x >= -2, <= 2; var r; minimize f: cos(x); a: r = {value};");
        assert_eq!(sizes(&presolved(&model(&text))), (1, rows), "{value}");
    }
}

#[test]
fn a_wide_product_becomes_its_logarithm() {
    let problem = model("var x{1..3} >= 0, <= 1000; minimize f: x[1]; a: x[1]*x[2]*x[3] >= 1;");
    let rows = presolved(&problem).problem().evaluate(&[2.0, 2.0, 2.0]).1;
    assert!((rows[0] - 8_f64.ln()).abs() < 1e-14);
}

#[test]
fn bounds_pass_through_rows() {
    let problem = model("var x; var y >= 1; var z; a: x^2 + y <= 10; b: exp(z) <= y;");
    let bounds = implied_bounds(&problem, Allowance::Relative(1e-6));
    assert_eq!((&bounds[..2], bounds[2].0), (&[(-3.0, 3.0), (1.0, 10.0)][..], f64::NEG_INFINITY));
    assert!((0.0..1e-14).contains(&(bounds[2].1 - 10_f64.ln())), "{bounds:?}");
}

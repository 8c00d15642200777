//! Operators, functions and sets.

use std::f64::consts::{E, FRAC_PI_4, PI};

use crate::{assert_close, load, value};

#[track_caller]
fn check(prelude: &str, cases: &[(&str, f64)]) {
    for &(expression, expected) in cases {
        assert_close(value(prelude, expression), expected, expression);
    }
}

#[test]
fn operators_bind_as_in_ampl() {
    check(
        "",
        &[
            ("-2^2", -4.0),
            ("2^3^2", 512.0),
            ("2**-1 * 3", 1.5),
            ("8 / 4 / 2", 1.0),
            ("1 - 2 - 3", -4.0),
            ("2 * -3 + - - 1", -5.0),
            ("7 div 2 * 2 + 7 mod 4", 9.0),
            ("-7 div 2", -3.0),
            ("5 less 7 + 1", 1.0),
            ("sum {i in 1..3} i * 2 + 1", 13.0),
            ("12 / sum {i in 1..3} i * 2", 1.0),
            ("-sum {i in 1..2} i^2", -5.0),
            ("prod {i in 1..4} i - 4", 20.0),
            ("if 1 < 2 then 3 else 4 + 5", 3.0),
            ("1 + if 0 then 2", 1.0),
            ("if not 1 > 2 and 0 or 1 <> 1 then 1 else 2", 2.0),
            ("if 1 <= 2 < 2 then 1", 0.0),
            ("1d1 + 1.5D-1 + .5e1 + 2. /* two */ + 1E0", 18.15),
        ],
    );
}

/// Each function must give the same value for a number as for a variable.
#[test]
fn functions_agree_on_numbers_and_variables() {
    let cases = [
        ("abs(X)", -2.0, 2.0),
        ("sqrt(X)", 9.0, 3.0),
        ("exp(X)", 1.0, E),
        ("log(X)", E, 1.0),
        ("log10(X)", 1e3, 3.0),
        ("sin(X) + cos(X) + tan(X)", PI, -1.0),
        ("asin(X) + acos(X) + atan(X)", 1.0, 3.0 * FRAC_PI_4),
        ("sinh(X) + cosh(X)", 1.0, E),
        ("atanh(tanh(X)) + asinh(sinh(X)) + acosh(cosh(X))", 0.5, 1.5),
        ("atan2(X, -1)", 1.0, 3.0 * FRAC_PI_4),
        ("floor(X) + 10 * ceil(X)", -1.5, -12.0),
        ("round(X) + 10 * trunc(X)", 2.5, 23.0),
        ("round(X, 2)", 1.2371, 1.24),
        ("round(X, -1)", 126.0, 130.0),
        ("trunc(X, 1)", -1.29, -1.2),
        ("precision(X, 2)", 1270.0, 1300.0),
        ("precision(X, 2)", 0.0, 0.0),
        ("min(3, X, 2) + max(X, 0)", 1.0, 2.0),
        ("max {i in 1..3} i * X", -1.0, -1.0),
        ("X mod 3 + X div 3 + (X less 5)", 8.0, 7.0),
        ("logistic(X)", 0.0, 0.5),
        ("signpow(X, 2)", -3.0, -9.0),
        ("if X > 0 and log(X) < 1 then 1 else 2", -1.0, 2.0),
        ("if X >= 0 then sqrt(X) else -X", -4.0, 4.0),
        ("if X != 1 or not X then 1", 1.0, 0.0),
        ("if exists {i in 1..3} X = i then 7", 2.0, 7.0),
        ("<<1, 3; 2, 1, 0>> X", 5.0, 4.0),
        ("<<-1; 3, 1>> X + 1", -2.0, -3.0),
        ("<<{i in 1..2} i; {i in 0..2} i>> (X, 2)", 4.0, 4.0),
    ];
    for (expression, x, expected) in cases {
        assert_close(value("", &expression.replace('X', &format!("({x})"))), expected, expression);
        let model = load(&format!("var X; minimize f: {expression};"));
        assert_close(model.problem.evaluate(&[x]).0, expected, expression);
    }
}

#[test]
fn sets_have_the_right_members() {
    check(
        "set A := 1..6; set B := {4, 6, 8}; set P := {i in A, j in B: i < j}; param n := 2;",
        &[
            ("card(A union B) + 10 * card(A inter B)", 27.0),
            ("sum {i in A diff B} i", 11.0),
            ("sum {i in A symdiff B} i", 19.0),
            ("card(A cross B) + card({})", 18.0),
            ("card(P) + card({A, B})", 32.0),
            ("sum {i in 10..1 by -4} i", 18.0),
            ("sum {t in 0..1 by 0.25} t", 2.5),
            ("card(5..4) + card({1..n+1})", 3.0),
            ("sum {i in {5}, (i, j) in P} j", 14.0),
            ("sum {(i, 4) in P} i", 6.0),
            ("sum {(n + 3, j) in P} j", 14.0),
            ("sum {(n, j) in P} 1", 3.0),
            ("card(setof {(i, j) in P} j)", 3.0),
            ("sum {(i, j) in setof {k in B} (k, k + 1)} j", 21.0),
            ("sum {(i, j) in {(1, 2), (3, 4)}} i * j", 14.0),
            ("card(union {i in B} (i..i+2))", 7.0),
            ("card(inter {i in B} (1..i))", 4.0),
            ("sum {i in A: i not in B and (i, 4) in P} i", 6.0),
            ("if B within A then 1 else 2", 2.0),
            ("if forall {i in B} i mod 2 = 0 then 1", 1.0),
            ("sum {i in if n > 1 then B else A} i", 18.0),
            ("sum {i in {if n = 2 then 5 else 6}} i", 5.0),
            ("sum {if n = 2} 3 + sum {if n = 3} 4", 3.0),
            ("if (9, 4) in (1..1e9) cross B and 0.5 not in Integers then 1", 1.0),
            ("if 1 in interval (1, 2] then 1 else 2", 2.0),
        ],
    );
}

#[test]
fn ordered_sets_know_their_neighbours() {
    check(
        "set S ordered := {10, 30, 20}; set C circular := 1..4;",
        &[
            ("first(S) + last(S) + member(2, S)", 60.0),
            ("ord(20, S) + ord0(5, S)", 3.0),
            ("sum {s in S: ord(s) > 1} prev(s) * s", 900.0),
            ("next(10, S, 2) + nextw(20, S) + prevw(10, S)", 50.0),
            ("sum {c in C} c * next(c)", 24.0),
            ("sum {i in 2..3, j in {k in C: k > i}} ord(j)", 4.0),
        ],
    );
}

#[test]
fn strings_are_members() {
    check(
        "set S := {'a', \"it's\", 'b' & 1}; param w symbolic in S := 'it''s';",
        &[
            ("length(w)", 4.0),
            ("sum {s in S: s < 'c'} 1", 2.0),
            ("if 'b1' in S and 1 != '1' then 1", 1.0),
        ],
    );
}

#[test]
fn definitions_may_be_recursive() {
    check(
        "param fibonacci {i in 0..70} := if i < 2 then i else fibonacci[i-1] + fibonacci[i-2];
         set Upto {i in 1..4} := if i = 1 then {1} else Upto[i-1] union {i};",
        &[("fibonacci[70]", 190_392_490_709_135.0), ("card(Upto[4])", 4.0)],
    );
}

#[test]
fn random_numbers_repeat_and_have_their_moments() {
    let prelude =
        "param n := 20000; param u {1..n} := Uniform(1, 3); param z {1..n} := Normal(5, 4);";
    assert_eq!(value(prelude, "u[7]"), value(prelude, "2 * u[7] - u[7]"));
    assert!((value(prelude, "sum {i in 1..n} u[i] / n") - 2.0).abs() < 0.02);
    assert!((value(prelude, "sum {i in 1..n} (z[i] - 5)^2 / n") - 4.0).abs() < 0.2);
    assert!(load("var x := Uniform01();").warnings[0].contains("random"));
}

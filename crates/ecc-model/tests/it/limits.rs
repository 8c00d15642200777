//! Huge models are refused, and large ones load without a deep stack.

use ecc_model::{ErrorKind, Loader, limits};

use crate::nl::with_objective;
use crate::{error, load, value};

#[test]
fn huge_models_are_refused() {
    let deep = |open: &str, close: &str| open.repeat(1_000_000) + "1" + &close.repeat(1_000_000);
    for (text, limit) in [
        (format!("var x >= {};", deep("(", ")")), "nesting"),
        (format!("var x >= {};", deep("- ", "")), "nesting"),
        (format!("var x >= {};", deep("2^", "")), "nesting"),
        (format!("var x >= {};", deep("if 1 then ", "")), "nesting"),
        (format!("set S := {};", deep("{", "}")), "nesting"),
        (deep("{", "}"), "nesting"),
        (format!("var x >= {};", deep("sum {1..1} ", "")), "indices"),
        (format!("var x {{{}1..1}};", "1..1, ".repeat(20)), "components"),
        ("var x {1..1e12};".to_owned(), "variables"),
        ("var x {1..Infinity};".to_owned(), "variables"),
        ("var x {1..1e6, 1..1e6};".to_owned(), "steps"),
        ("var x; minimize f: sum {i in 1..1e12} x^i;".to_owned(), "steps"),
        ("var x {1..1e5 cross 1..1e5};".to_owned(), "steps"),
        ("param s symbolic default 'ab'; repeat { let s := s & s; }".to_owned(), "steps"),
        ("repeat {}".to_owned(), "steps"),
    ] {
        let error = error(&text);
        assert!(error.kind() == ErrorKind::Limit && error.message().contains(limit), "{error}");
    }
}

#[test]
fn a_file_past_the_size_limit_is_refused() {
    let error = Loader::new().load_bytes("a.mod", &vec![0; limits::FILE_BYTES + 1]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
}

#[test]
fn a_header_cannot_claim_more_than_the_file_holds() {
    let kind = |count| {
        Loader::new()
            .load_bytes("a.nl", format!("g3 1 1 0\n{count} 0 1\n").as_bytes())
            .unwrap_err()
            .kind()
    };
    assert_eq!([2_000_000_000, 1_000_000].map(kind), [ErrorKind::Limit, ErrorKind::Invalid]);
}

#[test]
fn nesting_up_to_the_limit_fits_the_stack() {
    let depth = limits::NESTING - 10;
    let nest =
        |open: &str, inner: &str, close: &str| open.repeat(depth) + inner + &close.repeat(depth);
    let prelude = format!(
        "param p {{1..1}} := {}; param q := {};",
        nest("abs(", "1", ")"),
        nest("p[", "1", "]")
    );
    assert_eq!(value(&prelude, &nest("if 1 then ", "q", "")), 1.0);
    assert_eq!(value(&format!("set S := {};", nest("{", "1", "}")), "card(S)"), 1.0);
    assert_eq!(value(&format!("param k; {}", nest("{", "let k := 2;", "}")), "k"), 2.0);
}

#[test]
fn a_million_terms_written_out_load() {
    let model = load(&format!("var x; minimize f: x{};", " + x".repeat(999_999)));
    assert_eq!(model.problem.evaluate(&[2.0]).0, 2e6);
    let nl = with_objective(&("o16\n".repeat(1_000_000) + "v0\n"));
    assert_eq!(
        Loader::new().load_bytes("a.nl", nl.as_bytes()).unwrap().problem.evaluate(&[2.0]).0,
        2.0
    );
}

#[test]
fn recursion_may_be_deep_but_not_circular() {
    let chain = "param p {i in 0..1e5} := if i = 0 then 0 else p[i-1] + 2;";
    assert_eq!(value(chain, "p[1e5]"), 2e5);
    let model =
        load("var x; var y {i in 0..1e4} = if i = 0 then x else y[i-1] + x; minimize f: y[1e4];");
    assert_eq!(model.problem.evaluate(&[1.0]).0, 10_001.0);
    let circle = error("param p {i in 1..1e4} := p[i mod 1e4 + 1]; var x >= p[1];");
    assert!(circle.message().contains("in terms of itself"));
}

/// Each of these would pass the limit on steps if it took quadratic work.
#[test]
fn sparse_models_take_linear_work() {
    let network = "param n := 2e4; set Arcs := setof {i in 2..n} (i - 1, i); var flow {Arcs};
                   s.t. balance {k in 1..n}: sum {(i, k) in Arcs} flow[i,k] = sum {(k, j) in Arcs} flow[k,j];";
    assert_eq!(load(network).problem.constraints().len(), 20_000);
    let script = "set S := {i in 1..2e4: i > 0}; param p {S}; for {i in S} let p[i] := card(S);";
    assert_eq!(value(script, "p[7]"), 2e4);
    assert_eq!(value("param a {1..1e9, 1..1e9} default 3;", "a[5, 1e9]"), 3.0);
}

#[test]
fn a_band_takes_linear_work_and_has_the_members_that_its_condition_allows() {
    let band = "set J {i in 1..2e4} := {j in 1..2e4: j != i && max(1, i - 5) <= j <= i + 1};";
    assert_eq!(value(band, "sum {i in 1..2e4} card(J[i])"), 6.0 * 2e4 - 16.0);
    assert_eq!(value("", "sum {i in 1..2e4, j in 1..2e4: j = i + 1} 1"), 2e4 - 1.0);
    // Adding 0 to the index hides the band.
    for range in ["1..99", "0.5..30 by 0.25", "99..1 by -1"] {
        for condition in
            ["j < 7", "7 < j", "j >= 6.5 and 9 >= j", "j = 8", "j > 3 or j < 2", "j < j / 2 + 9"]
        {
            let sum = |condition: &str| value("", &format!("sum {{j in {range}: {condition}}} j"));
            assert_eq!(
                sum(condition),
                sum(&condition.replace('j', "(j + 0)")),
                "{range}: {condition}"
            );
        }
    }
    let guarded = "param p {1..99} default 1;";
    assert_eq!(value(guarded, "sum {i in 1..2, j in 1..99: j < i and j >= p[i - 1]} 1"), 1.0);
    assert_eq!(value(guarded, "sum {i in 1..2, j in 1..99: i > 1 and j <= p[i - 1]} 1"), 1.0);
}

//! How declarations become a problem.

use ecc_core::Sense;
use ecc_model::Loader;

use crate::{INFINITY, constraints, load, starts, variables};

#[test]
fn variables_keep_their_order_names_bounds_and_starts() {
    let model = load(
        "var y 'an alias' <= 3 >= -Infinity; var twice = 2 * y;
         var x {i in 1..2, {'a'}} >= i, >= 1.5, default 10 * i; var z {{0.5}} in [0, 1] := y + 1;",
    );
    let expected = [
        ("y", -INFINITY, 3.0),
        ("x[1,'a']", 1.5, INFINITY),
        ("x[2,'a']", 2.0, INFINITY),
        ("z[0.5]", 0.0, 1.0),
    ];
    assert_eq!(variables(&model), expected);
    assert_eq!(starts(&model), [0.0, 10.0, 20.0, 1.0]);
    assert_eq!((model.problem.variables()[0].start, model.objective_name), (None, None));
}

#[test]
fn a_constant_side_becomes_the_bound() {
    let model = load(
        "var x; var y; param p := 4;
         subject to a: x^2 <= p; s.t. b: 2 * p <= x; subj to c: x == y + 1;
         d: p >= x - y >= -p; e {i in 0..1}: sum {j in 1..i} x >= y; never {if p < 0}: x = 0;",
    );
    let expected = [
        ("a", -INFINITY, 4.0),
        ("b", 8.0, INFINITY),
        ("c", 0.0, 0.0),
        ("d", -4.0, 4.0),
        ("e[0]", 0.0, INFINITY),
        ("e[1]", 0.0, INFINITY),
    ];
    assert_eq!(constraints(&model), expected);
    assert_eq!(model.problem.evaluate(&[3.0, 1.0]).1, [9.0, 3.0, 1.0, 2.0, -1.0, 2.0]);
}

#[test]
fn the_bounds_of_a_defined_variable_are_kept_as_a_constraint() {
    let model = load("var x; var square = x^2, <= 9;");
    assert_eq!(constraints(&model), [("square", -INFINITY, 9.0)]);
    assert_eq!(model.problem.evaluate(&[2.0]).1, [4.0]);
}

#[test]
fn the_first_objective_counts_unless_another_is_chosen() {
    let text = "var x; minimize low: x; maximize high {i in 1..2}: i * x;";
    let first = load(text);
    assert_eq!((first.objective_name.as_deref(), first.warnings.len()), (Some("low"), 1));
    let chosen = load(&format!("{text} objective high[2];"));
    assert_eq!((chosen.problem.sense(), chosen.problem.evaluate(&[3.0]).0), (Sense::Maximize, 6.0));
    assert!(chosen.warnings.is_empty());
    assert_eq!(load(&format!("{text} drop low;")).objective_name.unwrap(), "high[1]");
}

#[test]
fn a_zero_coefficient_removes_its_term() {
    let model = load("var x {1..2}; minimize f: sum {i in 1..2} (if i > 1 then 3) * log(x[i-1]);");
    assert_eq!(model.problem.evaluate(&[1.0, -1.0]).0, 0.0);
}

#[test]
fn arcs_enter_their_nodes_and_the_objective() {
    let model = load(
        "minimize cost; node source: net_out = 5; node hub {1..1}; node sink: 1 <= net_in <= 9;
         arc a >= 0 from source to hub[1] 0.5 obj cost 2;
         arc b {i in 1..2}, from hub[1], to sink, obj cost 10 * i;",
    );
    assert_eq!(
        constraints(&model),
        [("source", 5.0, 5.0), ("hub[1]", 0.0, 0.0), ("sink", 1.0, 9.0)]
    );
    assert_eq!(model.problem.evaluate(&[8.0, 1.0, 2.0]), (66.0, vec![8.0, 1.0, 3.0]));
}

#[test]
fn a_variable_may_bring_its_own_column() {
    let model = load(
        "var y; maximize gain: y^2; s.t. stock {i in 1..2}: y + to_come <= i;
         var x obj gain 3, coeff {i in 1..2} stock[i] i + 1;",
    );
    assert_eq!(model.problem.evaluate(&[2.0, 10.0]), (34.0, vec![22.0, 32.0]));
}

#[test]
fn built_in_words_may_be_names() {
    let model = load(
        "param log := 2; param time {1..1} := 3; var end; var min; var count; option: min + end + count >= log * log(1) + time[1];",
    );
    assert_eq!(constraints(&model), [("option", 3.0, INFINITY)]);
}

#[test]
fn a_parameter_set_by_the_caller_beats_model_data_and_let() {
    for source in
        ["param n := 2;", "param n; data; param n := 2; model;", "param n default 1; let n := 2;"]
    {
        let text = format!("{source} var x {{1..n}};");
        let model = Loader::new().parameter("n", "3").load_bytes("a.mod", text.as_bytes()).unwrap();
        assert_eq!(model.problem.variables().len(), 3, "{source}");
    }
    let message = |name, value| {
        let text = b"param size > 0; param list {1..2}; var x >= size;";
        Loader::new().parameter(name, value).load_bytes("a.mod", text).unwrap_err().to_string()
    };
    assert!(message("sise", "1").contains("did you mean `size`?"));
    assert!(message("list", "1").contains("not a scalar parameter"));
    assert!(message("size", "1,5").contains("decimal comma"));
    assert!(message("size", "-1").contains("must be > 0"));
}

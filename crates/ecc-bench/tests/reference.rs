//! The Rust functions and the `.mod` files against figures computed by other programs.

use std::fs;
use std::path::{Path, PathBuf};

use ecc_bench::{EQUALITY_BAND, PAPER_G22_POINT, Problem};
use serde_json::Value;

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../problems/cec2006")
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

fn references() -> Value {
    let text = fs::read_to_string(folder().join("reference.json")).unwrap();
    serde_json::from_str::<Value>(&text).unwrap()["problems"].take()
}

fn assert_matches(name: &str, problem: &Problem, reference: &Value) {
    let bounds: (Vec<_>, Vec<_>) = problem.variables().iter().map(|x| (x.lower, x.upper)).unzip();
    assert_eq!(bounds, (numbers(&reference["lower"]), numbers(&reference["upper"])), "{name}");
    let rows: Vec<_> = problem.constraints().iter().map(|row| (row.lower, row.upper)).collect();
    let count = |key: &str| reference[key].as_u64().unwrap() as usize;
    let expected =
        [vec![(f64::NEG_INFINITY, 0.0); count("n_ineq")], vec![(0.0, 0.0); count("n_eq")]];
    assert_eq!(rows, expected.concat(), "{name}");

    for point in reference["points"].as_array().unwrap().iter().chain([&reference["at_x_star"]]) {
        let (objective, rows) = problem.evaluate(&numbers(&point["x"]));
        let f = point.get("f_report").unwrap_or(&point["f"]).as_f64().unwrap();
        let expected = [vec![f], numbers(&point["g"]), numbers(&point["h"])].concat();
        for (place, (found, expected)) in
            [objective].into_iter().chain(rows).zip(expected).enumerate()
        {
            // The equalities of g22 cancel terms of size 1e7.
            let floor = if name == "g22" { 100.0 } else { 1.0 };
            let is_close = (found - expected).abs() <= 1e-9 * expected.abs().max(floor);
            assert!(is_close, "{name}, function {place}: {found}, not {expected}");
        }
    }
}

#[test]
fn the_rust_functions_match_the_reference() {
    let references = references();
    assert_eq!(references.as_object().unwrap().len(), ecc_bench::all().len());
    for benchmark in ecc_bench::all() {
        let (name, reference) = (benchmark.name(), &references[benchmark.name()]);
        assert_matches(name, &benchmark.problem(), reference);
        assert_eq!(benchmark.optimum(), reference["f_star"].as_f64().filter(|_| name != "g20"));
    }
}

#[test]
fn the_mod_files_match_the_reference() {
    for (name, reference) in references().as_object().unwrap() {
        let model = ecc_model::load(folder().join(format!("{name}.mod"))).unwrap();
        assert_matches(name, &model.problem, reference);
    }
}

#[test]
fn the_papers_g22_point_is_feasible_and_beats_the_report() {
    let g22 = ecc_bench::find("G22").unwrap();
    let values = g22.evaluate(&PAPER_G22_POINT);
    assert!(values.inequalities.iter().all(|&g| g <= 0.0));
    assert!(values.equalities.iter().all(|h| h.abs() <= EQUALITY_BAND));
    assert!((values.objective - 236.3703263131).abs() < 1e-9);
    assert!(values.objective < g22.optimum().unwrap());
}

#[test]
fn the_papers_records_match_its_tables() {
    let table = fs::read_to_string(folder().join("paper_tables.csv")).unwrap();
    for line in table.lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        let record = ecc_bench::find(cells[0]).unwrap().paper().unwrap();
        let run = match cells[1] {
            "Plain" => record.plain,
            "GB/PB/W" => record.gb_pb_w,
            _ => record.pb_w,
        };
        let found = [
            Some(run.success_rate.into()),
            Some(run.feasible_rate.into()),
            Some(run.average),
            Some(run.best),
            run.calls.map(f64::from),
            Some(record.target),
            Some(run.max_step),
            record.lambda_bound,
            record.phi_bound,
            Some(run.weight),
            Some(record.brake.into()),
        ];
        let expected: Vec<Option<f64>> =
            cells[2..13].iter().map(|cell| cell.parse().ok()).collect();
        assert_eq!(found[..], expected, "{line}");
        let scaled: Vec<_> = record.scaled_components.iter().map(|i| (i + 1).to_string()).collect();
        assert_eq!((scaled.join(" ").as_str(), record.is_starred), (cells[13], cells[14] == "1"));
    }
    assert_eq!(ecc_bench::all().iter().filter_map(|b| b.paper()).count(), 24);
}

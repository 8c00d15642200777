//! `--start`

use crate::sandbox::{Sandbox, column};

/// With a single evaluation, the answer is the start.
fn started_at(sandbox: &Sandbox, file: &str) -> Vec<f64> {
    let result = sandbox.json(&format!("solve wells.mod --start {file} --max-evaluations 1"));
    column(&result["variables"], "value")
}

#[test]
fn floats_survive_both_formats_exactly() {
    let sandbox = Sandbox::new();
    for file in ["r.json", "r.CSV"] {
        let saved = sandbox.json(&format!("solve wells.mod --output {file}"));
        assert_eq!(started_at(&sandbox, file), column(&saved["variables"], "value"));
    }
}

#[test]
fn a_spreadsheet_may_have_saved_the_file() {
    let sandbox = Sandbox::new();
    let german = "\u{feff}Mein Ergebnis;;\r\n;;\r\nKind;Name;Value\r\nresult;status;solved\r\n\
                  variable;x[2];-1,025\r\nvariable;x[1];-9,75E-01\r\n;;\r\n";
    let utf16: Vec<u8> =
        german.replace(';', "\t").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let typed = "name, value\nx[1], -0.975\nx[2], \u{2212}1.025\n";
    let json =
        r#"{"variables": [{"name": "x[1]", "value": -0.975}, {"name": "x[2]", "value": -1.025}]}"#;
    for bytes in [german.as_bytes(), &utf16, typed.as_bytes(), json.as_bytes()] {
        sandbox.write("start", bytes);
        assert_eq!(started_at(&sandbox, "start"), [-0.975, -1.025]);
    }
}

#[test]
fn what_does_not_match_is_reported() {
    let sandbox = Sandbox::new();
    sandbox.write("s.csv", "name,value\nx[1],7\nstray,1\n");
    let ran = sandbox.run("solve wells.mod --start s.csv").exits(0).says("ignored: stray");
    ran.says("model's start: x[2]").says("moved onto them: x[1]");
}

#[test]
fn a_useless_file_is_refused() {
    let sandbox = Sandbox::new();
    for (text, cause) in [
        ("", "empty"),
        ("1,2\n3,4\n", "headings name and value"),
        ("name,value\nq,1\n", "names no variable of this model"),
        ("name,value\nx[1],1\nx[1],2\n", "two different values"),
        ("name,value\nx[1],one\n", "line 2"),
        ("{\"variables\": [", "not valid JSON"),
        (r#"{"variables": [{"name": "x[1]", "value": null}]}"#, "x[1] is not a finite number"),
        (r#"{"format_version": 2}"#, "format version 2"),
    ] {
        sandbox.write("start", text);
        sandbox.run("solve wells.mod --start start").refuses(cause);
    }
}

#[test]
fn the_answer_is_never_worse_than_a_feasible_start() {
    let sandbox = Sandbox::new();
    let objective = |options: &str| {
        sandbox.json(&format!("solve rugged.mod --output r.json {options}"))["objective"].as_f64()
    };
    let good = objective("--max-evaluations 30000").unwrap();
    for options in ["--max-evaluations 3", "--max-evaluations 300", "--method paper --steps 10"] {
        assert!(objective(&format!("--start r.json --seed 9 {options}")).unwrap() <= good);
    }
}

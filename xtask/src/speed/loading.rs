//! The time and memory to load large models, and to refuse those past the limits.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use super::{publish, timed, with_peak_memory};
use crate::figures::figure;
use crate::process::output;
use crate::results::{self, Table};

const MILLION: usize = 1_000_000;

/// A description, and the text of a model of the given size.
type Family = (&'static str, fn(usize) -> String);

const LOADED: [Family; 5] = [
    ("An indexed sum of n quartics", |n| {
        format!("var x {{1..{n}}}; minimize f: sum {{i in 1..{n}}} (x[i]^4 - i * x[i]);")
    }),
    ("A sum of n terms written out", |n| {
        let terms: String = (1..=n).map(|i| format!(" + {i}.5 * x[{}]^2", i % 1000)).collect();
        format!("var x {{0..999}}; minimize f: 0{terms};")
    }),
    ("n constraints", |n| format!("var x {{0..{n}}}; s.t. c {{i in 1..{n}}}: x[i] * x[i-1] <= i;")),
    ("A table of n values", |n| {
        let rows: String = (1..=n).map(|i| format!("{i} {i}.5\n")).collect();
        format!(
            "set I; param a {{I}}; var x; minimize f: sum {{i in I}} (x - a[i])^2;\ndata; param: I: a :=\n{rows};"
        )
    }),
    ("A recursion n deep", |n| {
        format!("param p {{i in 0..{n}}} := if i = 0 then 1 else p[i-1] + 1; var x >= p[{n}];")
    }),
];

const REFUSED: [(&str, &str); 10] = [
    ("1e12 variables", "var x {1..1e12};"),
    ("A triangle of 5e9 variables", "var x {i in 1..1e5, i..1e5};"),
    ("A sum of 1e12 terms", "var x; minimize f: sum {i in 1..1e12} x^i;"),
    (
        "A sum of 1e6 sums of 1e6 terms",
        "var x; minimize f: sum {i in 1..1e6} sum {j in 1..1e6} sin(x + i / j);",
    ),
    ("The same without variables", "var x >= sum {i in 1..1e6} sum {j in 1..1e6} i * j;"),
    ("1e8 constraints", "var x; s.t. c {i in 1..1e8}: x >= i;"),
    ("A circular parameter", "param p {i in 1..1e6} := p[i mod 1e6 + 1]; var x >= p[1];"),
    ("A recursion without end", "param p {i in 1..1e12} := p[i+1]; var x >= p[1];"),
    ("A loop without end", "param k default 0; repeat { let k := k + 1; }"),
    ("A string that keeps doubling", "param s symbolic default 'ab'; repeat { let s := s & s; }"),
];

pub fn run() -> Result<()> {
    let mut loaded =
        Table::new(["Model", "n = 100,000, s", "n = 1,000,000, s", "Ratio", "Peak MB"]);
    for (description, text) in LOADED {
        let (small, _) = measure("large.mod", &text(MILLION / 10), true)?;
        let (large, memory) = measure("large.mod", &text(MILLION), true)?;
        loaded.row([
            description.to_owned(),
            figure(small),
            figure(large),
            figure(large / small),
            figure(memory),
        ]);
    }
    let mut refused = Table::new(["Model", "Seconds", "Peak MB"]);
    let brackets = format!("var x; minimize f: {}x{};", "(".repeat(MILLION), ")".repeat(MILLION));
    let written_out = format!("var x; minimize f: x{};", "+x^2".repeat(30 * MILLION));
    let generated = [
        ("bad.mod", ("A million nested brackets", &*brackets)),
        ("bad.mod", ("120 MB of terms", &*written_out)),
        ("bad.nl", ("An .nl header that claims 2e9 variables", "g3 1 1 0\n2000000000 0 1 0 0\n")),
    ];
    for (name, (description, text)) in
        REFUSED.map(|model| ("bad.mod", model)).into_iter().chain(generated)
    {
        let (seconds, memory) = measure(name, text, false)?;
        refused.row([description.to_owned(), figure(seconds), figure(memory)]);
    }
    let summary = format!(
        "Memory is that of the whole process.\n\n## Loaded\n\n{loaded}\n## Refused\n\n{refused}"
    );
    publish(
        "loading",
        true,
        &results::heading("Loading and refusing large models", "speed loading"),
        &summary,
        "",
    )
}

/// Loads in a new process, whose memory holds nothing from earlier models.
fn measure(name: &str, text: &str, should_load: bool) -> Result<(f64, Option<f64>)> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join(name);
    std::fs::write(&path, text)?;
    let report =
        output(Command::new(std::env::current_exe()?).args(["speed", "load-one"]).arg(path))?;
    let (error, seconds, memory): (Option<String>, f64, Option<f64>) =
        serde_json::from_str(&report)?;
    ensure!(error.is_none() == should_load, "wrong outcome for `{text:.60}`: {error:?}");
    Ok((seconds, memory))
}

/// Prints the error, the time and the peak memory of loading `path`.
pub fn load_one(path: &Path) -> Result<()> {
    let ((model, seconds), memory) = with_peak_memory(|| timed(|| ecc_model::load(path)));
    let error = model.as_ref().err().map(ecc_model::Error::message);
    println!("{}", serde_json::to_string(&(error, seconds, memory))?);
    Ok(())
}

//! The reports, as headless Chromium lays them out.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::process::{ecc_cli, output};

/// Loads `report.html` in a frame, and writes what it measures there as JSON.
const INSPECTOR: &str = include_str!("../../checks/inspect.html");

/// A name that would become an element if it were not escaped.
const MARKUP: &str = "<img src=a>&amp;</svg>";

pub fn test() -> Result<()> {
    let (solver, scratch) = (ecc_cli()?, tempfile::tempdir()?);
    let model = format!(
        "set S := {{'{MARKUP}1', '{MARKUP}2'}}; var x {{S}} >= -2, <= 2;
         minimize f: sum {{s in S}} (x[s]^2 - cos(6 * x[s])); ring: sum {{s in S}} x[s]^2 >= 0.5;"
    );
    fs::write(scratch.path().join("markup.mod"), model)?;
    fs::write(scratch.path().join("inspect.html"), INSPECTOR)?;

    let cases: [(&[&str], usize, &str); 3] = [
        (&["solve", "markup.mod", "--method", "paper"], 5, MARKUP),
        (&["solve", "g04", "--no-dynamics"], 2, "active constraint"),
        (&["analyze", "markup.mod"], 4, MARKUP),
    ];
    for (arguments, figures, text) in cases {
        let mut command = Command::new(&solver);
        output(command.args(arguments).args(["--report", "report.html"]).current_dir(&scratch))?;
        let seen = inspect(scratch.path())?;
        ensure!(seen["faults"] == Value::Array(Vec::new()), "{arguments:?}: {}", seen["faults"]);
        ensure!(seen["figures"] == figures, "{arguments:?}: {} figures", seen["figures"]);
        let shown = seen["text"].as_str().is_some_and(|shown| shown.contains(text));
        ensure!(shown, "{arguments:?}: the page does not show {text}");
        println!("browser: {} shows {figures} figures and no fault", arguments.join(" "));
    }
    Ok(())
}

fn inspect(folder: &Path) -> Result<Value> {
    let flags = ["--allow-file-access-from-files", "--dump-dom"];
    let dom = output(chromium(folder).args(flags).arg(folder.join("inspect.html")))?;
    let findings = dom.split_once("<pre>").and_then(|(_, rest)| rest.split_once("</pre>"));
    Ok(serde_json::from_str(findings.context("the inspector found nothing")?.0)?)
}

/// Chromium with a fresh profile in `scratch`, kept off the network. `CHROMIUM` may name it.
pub(super) fn chromium(scratch: &Path) -> Command {
    let mut command = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    command
        .args(["--headless", "--disable-gpu", "--no-first-run", "--log-level=3"])
        .args(["--disable-background-networking", "--disable-component-update"])
        .args(["--disable-sync", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"])
        .args(super::is_root().then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", scratch.join("profile").display()));
    command
}

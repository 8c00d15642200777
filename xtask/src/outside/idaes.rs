//! Runs `checks/idaes_units.py` with Ipopt and with a link to our solver, and compares the answers.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use crate::figures::figure;
use crate::process::{as_ipopt, ecc_cli, output, path_with, root};
use crate::results::{self, Table};

/// IDAES asks Ipopt for 1e-6, which leaves variables about this far off.
const AGREEMENT: f64 = 1e-5;

#[derive(Deserialize)]
struct Unit {
    seconds: f64,
    values: BTreeMap<String, Option<f64>>,
}

pub fn test(ipopt: &Path) -> Result<()> {
    let (theirs, ours) = (simulate(ipopt)?, simulate(&ecc_cli()?)?);
    let mut table = Table::new(["Unit", "Variables", "Largest difference", "Ipopt's s", "Our s"]);
    let mut worst = 0.0_f64;
    for ((name, theirs), ours) in theirs.iter().zip(ours.values()) {
        ensure!(theirs.values.keys().eq(ours.values.keys()), "{name} has other variables");
        let pairs = theirs.values.values().zip(ours.values.values()).filter_map(|(a, b)| a.zip(*b));
        let difference = pairs.map(|(a, b)| (a - b).abs() / a.abs().max(1.0)).fold(0.0, f64::max);
        worst = worst.max(difference);
        let (variables, difference) = (ours.values.len().to_string(), format!("{difference:.0e}"));
        table.row([
            name.clone(),
            variables,
            difference,
            figure(theirs.seconds),
            figure(ours.seconds),
        ]);
    }
    println!("{table}");
    ensure!(worst <= AGREEMENT, "the answers differ by {worst:e}");
    let heading = results::heading("IDAES with a link named ipopt", "idaes IPOPT");
    let text = "Each unit is built by an unchanged IDAES, initialized by `initialize()` and then solved. A\n\
        difference is between the two solvers' values of a variable, over max(1, |value|). The times include\n\
        Python's.";
    results::write("idaes.md", &format!("{heading}\n{text}\n\n{table}"))
}

/// The units' answers with `solver` first on the path, under Ipopt's name.
fn simulate(solver: &Path) -> Result<BTreeMap<String, Unit>> {
    let folder = tempfile::tempdir()?;
    as_ipopt(solver, folder.path())?;
    // IDAES puts its own solvers first on the path, unless its data are elsewhere.
    output(
        Command::new("python3")
            .arg(root().join("xtask/checks/idaes_units.py"))
            .arg("units.json")
            .current_dir(&folder)
            .env("IDAES_DATA", folder.path())
            .env("PATH", path_with(folder.path())?),
    )
    .context("this needs python3 with idaes-pse")?;
    Ok(serde_json::from_slice(&std::fs::read(folder.path().join("units.json"))?)?)
}

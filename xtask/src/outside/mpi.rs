//! Three ranks of a real `mpirun`, each finding its shard by itself.

use std::process::Command;

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use crate::process::{ecc_cli, output};

const SEARCH: [&str; 6] = ["solve", "g02", "--threads", "1", "--max-evaluations", "5000"];
const PARTS: [&str; 3] = ["part-0.json", "part-1.json", "part-2.json"];

pub fn test() -> Result<()> {
    let (solver, scratch) = (ecc_cli()?, tempfile::tempdir()?);
    let json = |arguments: &[&[&str]]| -> Result<Value> {
        let mut command = Command::new(&solver);
        let text = output(command.args(arguments.concat()).arg("--json").current_dir(&scratch))?;
        Ok(serde_json::from_str(&text)?)
    };
    output(
        Command::new("mpirun")
            .args(super::is_root().then_some("--allow-run-as-root"))
            .args(["--oversubscribe", "--mca", "oob_tcp_if_include", "lo", "-n", "3"])
            .arg(&solver)
            .args(SEARCH)
            .args(["--shard", "auto", "--output", "part-{shard}.json"])
            .current_dir(&scratch),
    )?;

    let mut seen = Vec::new();
    for (index, part) in PARTS.into_iter().enumerate() {
        let part: Value = serde_json::from_slice(&std::fs::read(scratch.path().join(part))?)?;
        let by_hand = json(&[&SEARCH, &["--shard", &format!("{index}/3")]])?;
        ensure!(part["shard"] == json!({"index": index, "count": 3, "gaps": false}));
        ensure!(part["minima"] == by_hand["minima"], "rank {index} is not shard {index}");
        ensure!(
            seen.iter().all(|other: &Value| other["minima"] != part["minima"]),
            "two shards drew the same numbers"
        );
        seen.push(part);
    }
    let merged = json(&[&["merge"], &PARTS])?;
    ensure!(seen.iter().any(|part| part["variables"] == merged["variables"]));
    ensure!(merged["parts"][2]["shard"]["index"] == 2);
    println!("mpi: three ranks ran three different shards, which merge");
    Ok(())
}

//! The peers that run in Python. They are installed on first use, into `target/peers`.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};
use ecc_ad::Node;
use ecc_core::Functions;
use ecc_solver::Feasibility;
use serde_json::{Value, json};

use crate::bench::suite::{Budget, Case};
use crate::bench::trial::{Answer, Solver};
use crate::process::{output, root, run, target_dir};

pub fn requirements() -> PathBuf {
    root().join("xtask/peers/requirements.txt")
}

fn interpreter() -> Result<PathBuf> {
    let folder = target_dir().join("peers");
    let python = folder.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
    if !python.exists() {
        run(Command::new("python3").args(["-m", "venv"]).arg(&folder))?;
    }
    let install =
        ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--requirement"];
    run(Command::new(&python).args(install).arg(requirements()))?;
    Ok(python)
}

/// Solves each case with its seed, `jobs` at a time.
pub fn solve_all(
    solver: Solver,
    runs: &[(&Case, u64)],
    budget: Budget,
    jobs: usize,
) -> Result<Vec<Answer>> {
    let seconds = budget.seconds.context("the peers in Python need a time limit")?;
    let tasks = runs
        .iter()
        .map(|&(case, seed)| describe(case, seed, seconds))
        .collect::<Result<Vec<_>>>()?;
    let folder = tempfile::tempdir()?;
    let (tasks_file, answers_file) =
        (folder.path().join("tasks.json"), folder.path().join("answers.json"));
    fs::write(&tasks_file, serde_json::to_vec(&tasks)?)?;
    // Solvers in C print banners whatever their options say, so the output is dropped.
    output(
        Command::new(interpreter()?)
            .arg(root().join("xtask/peers/solvers.py"))
            .args([solver.name(), jobs.to_string()])
            .args([&tasks_file, &answers_file])
            .envs([("OMP_NUM_THREADS", "1"), ("OPENBLAS_NUM_THREADS", "1")]),
    )?;
    let answers: Vec<Answer> = serde_json::from_slice(&fs::read(answers_file)?)?;
    ensure!(
        answers.len() == runs.len(),
        "{} answered {} runs of {}",
        solver.name(),
        answers.len(),
        runs.len()
    );
    Ok(answers)
}

/// A run as `task.py` reads it. Infinite bounds become `null`.
fn describe(case: &Case, seed: u64, seconds: f64) -> Result<Value> {
    let problem = &case.problem;
    let Functions::Expressions(expressions) = problem.functions() else {
        bail!("{} has no graph", case.name)
    };
    let nodes = expressions.graph.nodes().map(|(_, node)| {
        let (name, number) = match node {
            Node::Constant(value) => ("Constant".to_owned(), value),
            Node::Variable(index) => ("Variable".to_owned(), index.into()),
            Node::Unary(op, _) => (format!("{op:?}"), 0.0),
            Node::Binary(op, ..) => (format!("{op:?}"), 0.0),
            Node::Powi(_, power) => ("Powi".to_owned(), power.into()),
            Node::Select(..) => ("Select".to_owned(), 0.0),
            _ => bail!("the peers do not know {node:?}"),
        };
        Ok(json!([
            name,
            number.to_string(),
            node.operands().map(|id| id.index()).collect::<Vec<_>>()
        ]))
    });
    let (tolerance, band) = match case.feasibility {
        Feasibility::Tolerance(tolerance) => (tolerance, 0.0),
        Feasibility::EqualityBand(band) => (0.0, band),
        rule => bail!("the peers do not know {rule:?}"),
    };
    Ok(json!({
        "path": case.path,
        "nodes": nodes.collect::<Result<Vec<_>>>()?,
        "objective": expressions.objective.index(),
        "rows": expressions.constraints.iter().map(|id| id.index()).collect::<Vec<_>>(),
        "bounds": problem.variables().iter().map(|x| [x.lower, x.upper]).collect::<Vec<_>>(),
        "row_bounds": problem.constraints().iter().map(|c| [c.lower, c.upper]).collect::<Vec<_>>(),
        "start": problem.variables().iter().map(|x| x.initial_value()).collect::<Vec<_>>(),
        "sign": problem.sense().sign(),
        "target": case.target.context("the peers in Python need a target")?,
        "tolerance": tolerance,
        "band": band,
        "seed": seed,
        "seconds": seconds,
    }))
}

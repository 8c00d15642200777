//! The pictures of the README and the tutorial, which are plots from reports.

use std::fs;
use std::process::Command;

use anyhow::{Context, Result};

use super::browser::chromium;
use crate::process::{ecc_cli, output, root};

const STYLE: &str = "body { margin: 10px; display: flex; gap: 20px; font: 15px sans-serif; } \
                     h3 { margin: 0; text-align: center; color: #1f2933; } \
                     svg { width: 580px; height: 360px; stroke-linejoin: round; } \
                     rect { shape-rendering: crispEdges; }";

pub fn draw() -> Result<()> {
    let (solver, scratch) = (ecc_cli()?, tempfile::tempdir()?);
    let report = scratch.path().join("report.html");
    let plot = |arguments: &[&str], title: &str, caption: &str| -> Result<String> {
        let mut command = Command::new(&solver);
        output(command.args(arguments).arg("--report").arg(&report).current_dir(root()))?;
        let page = fs::read_to_string(&report)?;
        let svg = page.split_once(&format!("<h3>{title}</h3>"));
        let svg = svg.and_then(|(_, rest)| rest.split_once("<figcaption>"));
        Ok(format!("<div><h3>{caption}</h3>{}</div>", svg.context("the plot is missing")?.0))
    };
    let shoot = |plots: &str, width: u32, name: &str| {
        let page = scratch.path().join("picture.html");
        fs::write(
            &page,
            format!("<!DOCTYPE html><meta charset='utf-8'><style>{STYLE}</style>{plots}"),
        )?;
        let screenshot = format!("--screenshot={}", root().join("docs").join(name).display());
        let size = format!("--window-size={width},405");
        let flags = [&size, "--force-device-scale-factor=1.5", "--hide-scrollbars", &screenshot];
        output(chromium(scratch.path()).args(flags).arg(page)).map(drop)
    };

    let model = "examples/ripples.mod";
    let search = ["solve", model, "--method", "paper", "--max-step", "0.3"];
    let landscape = plot(&search, "Landscape", "Chaotic orbits search a rippled ring")?;
    let caption = "As the step grows, the best minimum lets the orbit go";
    let diagram = plot(&["analyze", model], "Bifurcation diagram", caption)?;
    shoot(&(landscape + &diagram), 1200, "picture.png")?;

    let tutorial = fs::read_to_string(root().join("docs/tutorial.md"))?;
    let depot = scratch.path().join("depot.mod");
    fs::write(
        &depot,
        tutorial.split("```").find_map(|it| it.strip_prefix("ampl")).context("no model")?,
    )?;
    let landscape =
        plot(&["solve", &depot.to_string_lossy()], "Landscape", "Travel around the lake")?;
    shoot(&landscape, 600, "tutorial.png")
}

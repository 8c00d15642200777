//! The README's picture: two plots from the reports of `examples/ripples.mod`, side by side.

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
    let model = "examples/ripples.mod";
    let search = ["solve", model, "--method", "paper", "--max-step", "0.3"];
    let landscape = plot(&search, "Landscape", "Chaotic orbits search a rippled ring")?;
    let caption = "As the step grows, the best minimum lets the orbit go";
    let diagram = plot(&["analyze", model], "Bifurcation diagram", caption)?;

    let page = scratch.path().join("picture.html");
    let head = format!("<!DOCTYPE html><meta charset='utf-8'><style>{STYLE}</style>");
    fs::write(&page, head + &landscape + &diagram)?;
    let screenshot = format!("--screenshot={}", root().join("docs/picture.png").display());
    let flags = ["--window-size=1200,405", "--force-device-scale-factor=1.5", "--hide-scrollbars"];
    output(chromium(scratch.path()).args(flags).arg(screenshot).arg(page)).map(drop)
}

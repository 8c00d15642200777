//! The pages that the scripts of `python/benchmarks/` print, and the pictures of the gallery.

use std::ffi::OsStr;
use std::path::{Path, absolute};

use anyhow::{Result, ensure};

use super::Environment;
use crate::process::{output, root, run};
use crate::results;

pub fn coco() -> Result<()> {
    let environment = Environment::with_wheel()?;
    run(environment
        .pip("install")
        .arg("--requirement")
        .arg(root().join("python/benchmarks/requirements.txt")))?;
    let text = printed(&environment, "black_boxes.py", "2-4".as_ref())?;
    let heading = results::heading("Black boxes on COCO", "bench-coco");
    results::write("bench-coco.md", &format!("{heading}\n{text}"))
}

pub fn fits(nist: &Path) -> Result<()> {
    ensure!(nist.is_dir(), "{} is not a folder", nist.display());
    let text = printed(&Environment::with_wheel()?, "targets.py", absolute(nist)?.as_ref())?;
    let heading = results::heading("Fits, control steps and workers", "bench-fits FOLDER");
    results::write("bench-fits.md", &(heading + &text))
}

/// Has each script of `examples/gallery/` draw its picture for the manual.
pub fn gallery() -> Result<()> {
    let environment = Environment::with_wheel()?;
    for name in ["fit", "design", "wind_farm", "control", "simulation"] {
        let script = root().join(format!("examples/gallery/{name}.py"));
        run(environment.python().arg(script).arg(root().join(format!("docs/gallery/{name}.svg"))))?;
    }
    Ok(())
}

fn printed(environment: &Environment, script: &str, argument: &OsStr) -> Result<String> {
    output(environment.python().arg(root().join("python/benchmarks").join(script)).arg(argument))
}

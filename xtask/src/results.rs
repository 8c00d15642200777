//! Writing pages and tables into `results/`.

use std::fmt;

use anyhow::{Context, Result};

use crate::process::root;

/// Saves `text` as `results/NAME`.
pub fn write(name: &str, text: &str) -> Result<()> {
    let folder = root().join("results");
    let written =
        std::fs::create_dir_all(&folder).and_then(|()| std::fs::write(folder.join(name), text));
    written.with_context(|| format!("cannot write results/{name}"))
}

/// The processor, its number of cores and the system.
pub fn hardware() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = info.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    let model = model.map_or(std::env::consts::ARCH, |(_, model)| model.trim());
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    format!("{model} ({cores} cores, {})", std::env::consts::OS)
}

/// A Markdown table, which displays with a final newline.
pub struct Table(Vec<Vec<String>>);

impl Table {
    pub fn new(header: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let header: Vec<String> = header.into_iter().map(Into::into).collect();
        let rule = vec!["---".to_owned(); header.len()];
        Self(vec![header, rule])
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl Into<String>>) {
        self.0.push(cells.into_iter().map(Into::into).collect());
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|cells| writeln!(f, "| {} |", cells.join(" | ")))
    }
}

//! `ecc-cli list`

use anyhow::Result;

use super::Exit;
use crate::table::Table;
use crate::{console, number};

pub fn run() -> Result<Exit> {
    let rows = ecc_bench::all().iter().map(|benchmark| {
        let problem = benchmark.problem();
        let equalities = problem.constraints().iter().filter(|c| c.is_equality()).count();
        vec![
            benchmark.name().to_owned(),
            problem.variables().len().to_string(),
            (problem.constraints().len() - equalities).to_string(),
            equalities.to_string(),
            benchmark.optimum().map_or("no feasible point is known".to_owned(), number::objective),
        ]
    });
    let headings = ["name", "variables", "inequalities", "equalities", "published optimum"];
    console::print(&Table::whole(&headings, rows).to_string())?;
    Ok(Exit::Success)
}

//! The time to reach the reference value, against other solvers on one thread each.

use anyhow::{Result, bail};

use super::publish;
use crate::bench::report::{self, Column};
use crate::bench::suite::{Budget, Case, Suite};
use crate::bench::trial::{Plan, Solver};
use crate::bench::{self, Selection};
use crate::figures::{figure, geometric_mean, milliseconds};
use crate::peers::python;
use crate::results::{self, Table};

#[derive(clap::Args)]
pub struct Args {
    /// cec2006 or minlplib.
    suite: Suite,
    #[command(flatten)]
    selection: Selection,
    /// The solvers to compare with. Default: slsqp and those in Python that suit the set.
    #[arg(long, value_delimiter = ',')]
    peers: Vec<Solver>,
    /// The number of seeds. Default: 3 for cec2006 and 1 for minlplib.
    #[arg(long, value_parser = clap::value_parser!(u64).range(1..))]
    seeds: Option<u64>,
    /// For each run. Default: 2 for cec2006 and 3 for minlplib.
    #[arg(long, value_name = "SECONDS", value_parser = bench::parse_seconds)]
    time_limit: Option<f64>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let suite = self.suite;
        let (usual_peers, seeds, seconds): (&[Solver], _, _) = match suite {
            Suite::Cec2006 => (
                &[
                    Solver::Slsqp,
                    Solver::DifferentialEvolution,
                    Solver::Basinhopping,
                    Solver::Isres,
                ],
                3,
                2.0,
            ),
            Suite::Minlplib => (&[Solver::Slsqp, Solver::Scip, Solver::Ipopt], 1, 3.0),
            _ => bail!("times are compared on cec2006 and minlplib only"),
        };
        let peers = if self.peers.is_empty() { usual_peers } else { &self.peers };
        let (seeds, seconds) = (self.seeds.unwrap_or(seeds), self.time_limit.unwrap_or(seconds));
        let cases = self.selection.load(suite)?;
        let budget = Budget { seconds: Some(seconds), evaluations: None, threads: 1 };
        let plan =
            Plan { cases: &cases, seeds: 0..seeds, budget, jobs: results::cores(), checker: None };
        let columns = [&[Solver::Ecc], peers]
            .concat()
            .into_iter()
            .map(|solver| Ok(Column { solver, trials: plan.run(solver)? }));
        let columns: Vec<Column> = columns.collect::<Result<_>>()?;

        let misses: String = columns.iter().map(|column| report::misses(&cases, column)).collect();
        let summary = format!(
            "Each run has one thread and {seconds} s; runs for each problem: {seeds}. The speed-up is the geometric mean\n\
             of the peer's time over ours, on the problems that both solve.\n\n{}\n{misses}",
            summary(&cases, &columns)
        );
        let mut details = format!(
            "## By problem\n\nSuccessful runs, and their median time.\n\n{}",
            details(&cases, &columns)
        );
        if peers.iter().any(|peer| peer.is_python()) {
            let versions = std::fs::read_to_string(python::requirements())?;
            details += &format!(
                "\nPython packages: {}.\n",
                versions.lines().collect::<Vec<_>>().join(", ")
            );
        }
        let command = format!("speed reference {}", bench::arguments(suite));
        let heading =
            results::heading(&format!("Time to the reference on {}", suite.name()), &command);
        let is_complete = self.selection.is_whole() && self.peers.is_empty();
        publish(&format!("reference-{}", suite.name()), is_complete, &heading, &summary, &details)
    }
}

fn summary(cases: &[Case], columns: &[Column]) -> Table {
    let mut table = Table::new([
        "Solver",
        "Successful runs",
        "Problems both solve",
        "Its ms",
        "Our ms",
        "Speed-up",
        "Problems where it is faster",
    ]);
    for column in columns {
        let times = |case| Some((column.cell(case).seconds()?, columns[0].cell(case).seconds()?));
        let both: Vec<(f64, f64)> = cases.iter().filter_map(times).collect();
        table.row([
            column.solver.name(),
            column.success_rate(cases),
            both.len().to_string(),
            milliseconds(geometric_mean(both.iter().map(|times| times.0))),
            milliseconds(geometric_mean(both.iter().map(|times| times.1))),
            figure(geometric_mean(both.iter().map(|(its, ours)| its / ours))) + "×",
            both.iter().filter(|(its, ours)| its < ours).count().to_string(),
        ]);
    }
    table
}

fn details(cases: &[Case], columns: &[Column]) -> Table {
    let headers = columns.iter().flat_map(|column| [column.solver.name(), "ms".to_owned()]);
    let mut table = Table::new(["Problem".to_owned()].into_iter().chain(headers));
    for case in cases {
        let cells = columns.iter().map(|column| column.cell(case));
        table.row(
            [case.name.clone()]
                .into_iter()
                .chain(cells.flat_map(|cell| [cell.score(), milliseconds(cell.seconds())])),
        );
    }
    table
}

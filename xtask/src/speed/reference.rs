//! The time to reach the reference value, against other solvers on one thread each.

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};

use super::profile::{self, Times};
use super::publish;
use crate::bench::report::{self, Column};
use crate::bench::trial::{Plan, Solver};
use crate::bench::{self, Selection};
use crate::case::{Budget, Case};
use crate::figures::{figure, geometric_mean, milliseconds};
use crate::peers::python;
use crate::results::{self, Table};
use crate::suite::Suite;

#[derive(clap::Args)]
pub struct Args {
    /// cec2006, minlplib, minlplib-large, minlplib-mixed, minlplib-wide, gdp or grids.
    suite: Suite,
    #[command(flatten)]
    selection: Selection,
    /// The solvers to compare with. Default: those that suit the set.
    #[arg(long, value_delimiter = ',')]
    peers: Vec<Solver>,
    /// The number of seeds. Default: 3 for cec2006 and 1 for the others.
    #[arg(long, value_parser = clap::value_parser!(u64).range(1..))]
    seeds: Option<u64>,
    /// For each run. Default: 2 for cec2006, and for the others their budget in `bench`.
    #[arg(long, value_name = "SECONDS", value_parser = bench::parse_seconds)]
    time_limit: Option<f64>,
    /// A Python script that must confirm each success, as for `bench`. The published pages of
    /// minlplib-large, minlplib-mixed and grids need one.
    #[arg(long, value_name = "SCRIPT")]
    checker: Option<PathBuf>,
    /// Run our search with no peer and write no page, for tuning.
    #[arg(long, conflicts_with = "peers")]
    alone: bool,
    /// How many runs go at once. Default: one for each core.
    #[arg(long)]
    jobs: Option<usize>,
}

/// The two outside solvers, and our search without each of its parts.
const MIXED_PEERS: [Solver; 8] = [
    Solver::Scip,
    Solver::Bonmin,
    Solver::NoTrees,
    Solver::NoNeighbourhoods,
    Solver::NoLinearPrograms,
    Solver::NoAnnealing,
    Solver::NoDynamics,
    Solver::NoPresolve,
];

/// The peers, the number of seeds and the seconds of a suite's published page.
fn usual_setup(suite: Suite) -> Result<(&'static [Solver], u64, f64)> {
    use Solver::{Basinhopping, DifferentialEvolution, Ipopt, Isres, Scip, Slsqp};
    Ok(match (suite, suite.budget().seconds) {
        (Suite::Cec2006, _) => (&[Slsqp, DifferentialEvolution, Basinhopping, Isres], 3, 2.0),
        (Suite::Minlplib, Some(seconds)) => (&[Slsqp, Scip, Ipopt], 1, seconds),
        (Suite::MinlplibLarge | Suite::Grids, Some(seconds)) => (&[Ipopt, Scip], 1, seconds),
        (Suite::MinlplibMixed, Some(seconds)) => (&MIXED_PEERS, 1, seconds),
        (Suite::MinlplibWide | Suite::Gdp, Some(seconds)) => (&[Scip], 1, seconds),
        _ => bail!(
            "times are compared on cec2006, grids, gdp and the minlplib sets with a time limit only"
        ),
    })
}

impl Args {
    pub fn run(self) -> Result<()> {
        let suite = self.suite;
        let (usual_peers, seeds, seconds) = usual_setup(suite)?;
        let peers = if self.peers.is_empty() { usual_peers } else { &self.peers };
        let (seeds, seconds) = (self.seeds.unwrap_or(seeds), self.time_limit.unwrap_or(seconds));
        let is_complete = self.selection.is_whole(suite)
            && self.peers.is_empty()
            && self.time_limit.is_none()
            && !self.alone;
        let checker = self.checker.as_deref();
        ensure!(
            checker.is_some() || !(is_complete && (suite.is_large() || suite.is_mixed())),
            "the page of {} needs --checker SCRIPT",
            suite.name()
        );

        let cases = self.selection.load(suite)?;
        let plan = Plan {
            cases: &cases,
            seeds: 0..seeds,
            budget: Budget { seconds: Some(seconds), evaluations: None, threads: 1 },
            jobs: self.jobs.unwrap_or_else(results::cores).max(1),
            checker,
            prints_lines: self.alone || suite.is_large(),
        };
        let measure = |&solver: &Solver| -> Result<Column> {
            let trials = plan.run(solver)?;
            // Saved at once, so that a later peer's failure does not lose them.
            let name = format!("runs/reference-{}.{}.csv", suite.name(), solver.name());
            bench::save(&results::folder(is_complete).join(name), &trials)?;
            Ok(Column { solver, trials })
        };
        if self.alone {
            print!("{}", beside_the_index(&cases, &measure(&Solver::Ecc)?));
            return Ok(());
        }
        let columns: Vec<Column> =
            [Solver::Ecc].iter().chain(peers).map(measure).collect::<Result<_>>()?;

        let mut summary = format!(
            "Each run has one thread and {seconds} s; runs for each problem: {seeds}. The speed-up is the geometric mean\n\
             of the peer's time over ours, on the problems that both solve.\n\n{}\n",
            summary(&cases, &columns)
        );
        summary.extend(columns.iter().map(|column| report::misses(&cases, column)));
        let mut command = format!("speed reference {}", bench::arguments(suite));
        if checker.is_some() {
            let count =
                |column: &Column| format!("{} {}", column.solver.name(), column.confirmations());
            let counts = Vec::from_iter(columns.iter().map(count)).join(", ");
            summary += &format!("- Points confirmed by the outside checker: {counts}.\n");
            command += " --checker SCRIPT";
        }
        summary += &save_profile(suite, &cases, &columns, is_complete)?;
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
        let heading =
            results::heading(&format!("Time to the reference on {}", suite.name()), &command);
        publish(&format!("reference-{}", suite.name()), is_complete, &heading, &summary, &details)
    }
}

/// Plots our search and the outside solvers. Returns the line that shows the plot.
fn save_profile(
    suite: Suite,
    cases: &[Case],
    columns: &[Column],
    is_complete: bool,
) -> Result<String> {
    let times = |column: &Column| Times {
        solver: column.solver.name(),
        seconds: cases.iter().map(|case| column.cell(case).seconds()).collect(),
    };
    let shown = Vec::from_iter(columns.iter().filter(|it| !it.solver.is_ablation()).map(times));
    let title = format!("Performance profile on {}", suite.name());
    let file = format!("profile-{}.svg", suite.name());
    results::write_to(&results::folder(is_complete).join(&file), profile::to_svg(&title, &shown)?)?;
    Ok(format!("\n![{title}]({file})\n"))
}

fn solved<'c>(cases: impl IntoIterator<Item = &'c Case>, column: &Column) -> String {
    let times: Vec<_> = cases.into_iter().map(|case| column.cell(case).seconds()).collect();
    format!("{} of {}", times.iter().flatten().count(), times.len())
}

/// Our figures, and a guess at the speed-up from the times that the set's index lists.
fn beside_the_index(cases: &[Case], ours: &Column) -> String {
    let ratio = |case: &Case| Some(case.listed_seconds? / ours.cell(case).seconds()?);
    let ratios: Vec<f64> = cases.iter().filter_map(ratio).collect();
    let mut text = format!("- Solved: {}.\n{}", solved(cases, ours), report::misses(cases, ours));
    if let Some(mean) = geometric_mean(ratios.iter().copied()) {
        let (mean, count) = (figure(mean), ratios.len());
        text += &format!(
            "- Speed-up over the index's times for Ipopt, on {count} problems: {mean}×.\n"
        );
    }
    text
}

fn summary(cases: &[Case], columns: &[Column]) -> Table {
    let mut table = Table::new([
        "Solver",
        "Problems solved",
        "Odd-numbered",
        "Even-numbered",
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
            solved(cases, column),
            solved(cases.iter().filter(|case| case.is_odd), column),
            solved(cases.iter().filter(|case| !case.is_odd), column),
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

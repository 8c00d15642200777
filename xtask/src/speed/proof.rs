//! The time to a proof, beside SCIP. Every bound is checked against the reference.

use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};
use ecc_solver::Settings;

use super::publish;
use crate::bench::trial::in_parallel;
use crate::bench::{self, Selection};
use crate::case::{Answer, Budget, Case};
use crate::figures::{figure, geometric_mean, milliseconds};
use crate::peers::python::Peer;
use crate::results::{self, Table};
use crate::suite::Suite;

/// Both solvers stop at this relative or absolute gap.
const GAP: f64 = 1e-4;
/// The references come from points that meet the rows to a tolerance, so a true bound can pass
/// them by about this share.
const REFERENCE_ERROR: f64 = 1e-6;

#[derive(clap::Args)]
pub struct Args {
    /// minlplib, minlplib-mixed or cec2006.
    suite: Suite,
    #[command(flatten)]
    selection: Selection,
    /// For each run. Default: 60 for cec2006, and 5 for the others.
    #[arg(long, value_name = "SECONDS", value_parser = bench::parse_seconds)]
    time_limit: Option<f64>,
    /// How many runs go at once. Default: one for each core.
    #[arg(long)]
    jobs: Option<usize>,
}

/// What one solver made of one problem.
struct Run {
    objective: Option<f64>,
    bound: Option<f64>,
    /// Only if the gap was closed in time, with a bound that the reference does not refute.
    seconds: Option<f64>,
    is_refuted: bool,
}

impl Run {
    fn judge(case: &Case, answer: &Answer, limit: f64) -> Self {
        let sign = case.problem.sense().sign();
        let refutes = |(bound, reference): (f64, f64)| {
            sign * (bound - reference) > REFERENCE_ERROR * reference.abs().max(1.0)
        };
        let is_refuted = answer.bound.zip(case.reference).is_some_and(refutes);
        let is_proved = answer.status == "proved" && answer.seconds <= limit && !is_refuted;
        Self {
            objective: case.feasible_objective(&answer.x),
            bound: answer.bound,
            seconds: is_proved.then_some(answer.seconds),
            is_refuted,
        }
    }

    fn cells(&self) -> [String; 3] {
        let number = |value: Option<f64>| value.map_or(figure(None), |it| format!("{it:.7e}"));
        let time = if self.is_refuted { "refuted".to_owned() } else { milliseconds(self.seconds) };
        [number(self.objective), number(self.bound), time]
    }
}

impl Args {
    pub fn run(self) -> Result<()> {
        let suite = self.suite;
        let (usual_seconds, has_peer) = match suite {
            Suite::Minlplib | Suite::MinlplibMixed => (5.0, true),
            Suite::Cec2006 => (60.0, false),
            _ => bail!("proofs are timed on minlplib, minlplib-mixed and cec2006 only"),
        };
        let limit = self.time_limit.unwrap_or(usual_seconds);
        let mut cases = self.selection.load(suite)?;
        if suite == Suite::Cec2006 {
            cases.iter_mut().for_each(hold_equalities_exactly);
        }

        let jobs = self.jobs.unwrap_or_else(results::cores).max(1);
        let measure = |solve: &(dyn Fn(&Case) -> Result<Answer> + Sync)| {
            in_parallel(&cases, jobs, |case| Ok(Run::judge(case, &solve(case)?, limit)))
        };
        let mut columns = vec![("ecc", measure(&|case| prove(case, limit))?)];
        if has_peer {
            let peer = Peer::new("scip-proof".to_owned())?;
            let budget = Budget { seconds: Some(limit), evaluations: None, threads: 1 };
            columns.push(("SCIP", measure(&|case| peer.solve(case, budget, 0))?));
        }

        let mut summary = format!(
            "Each run has one thread and {limit} s, and ends at a relative or absolute gap of {GAP:e}. A bound is\n\
             refuted if it passes the reference by more than {REFERENCE_ERROR:e} · max(1, |reference|).\n"
        );
        summary += if has_peer {
            "The speed-up is the geometric mean of SCIP's time over ours, on the problems that both prove.\n"
        } else {
            "Equalities hold exactly. The published optima allow them a band, so only the problems without\n\
             equalities have a reference.\n"
        };
        summary += &format!("\n{}", halves(&cases, &columns));
        let command = format!("speed proof {}", bench::arguments(suite));
        let heading = results::heading(&format!("Time to a proof on {}", suite.name()), &command);
        let is_complete = self.selection.is_whole(suite) && self.time_limit.is_none();
        let details = format!("## By problem\n\n{}", details(&cases, &columns));
        publish(&format!("proof-{}", suite.name()), is_complete, &heading, &summary, &details)?;
        ensure!(!columns[0].1.iter().any(|run| run.is_refuted), "a bound of ours is refuted");
        Ok(())
    }
}

fn hold_equalities_exactly(case: &mut Case) {
    case.feasibility = Default::default();
    let has_equalities = case.problem.constraints().iter().any(|row| row.is_equality());
    case.reference = case.reference.filter(|_| !has_equalities);
}

fn prove(case: &Case, limit: f64) -> Result<Answer> {
    let mut settings = Settings::default();
    settings.time_limit = Some(Duration::from_secs_f64(limit));
    (settings.gap, settings.absolute_gap, settings.threads) = (Some(GAP), Some(GAP), Some(1));
    let began = Instant::now();
    let solution = ecc_solver::solve(&case.problem, &settings)?;
    let seconds = began.elapsed().as_secs_f64();
    ensure!(
        solution.status.is_feasible() || !solution.proved,
        "{} is called infeasible",
        case.name
    );
    let status = if solution.proved { "proved" } else { "open" }.to_owned();
    Ok(Answer { x: solution.x(), status, seconds, bound: solution.bound, ..Answer::default() })
}

fn halves(cases: &[Case], columns: &[(&str, Vec<Run>)]) -> Table {
    let names =
        columns.iter().flat_map(|it| [format!("Proved by {}", it.0), "Bounds refuted".into()]);
    let ratios = ["Both prove", "Our ms", "SCIP's ms", "Speed-up"].map(str::to_owned);
    let ratios = ratios.into_iter().filter(|_| columns.len() > 1);
    let mut table = Table::new(["Problems".to_owned()].into_iter().chain(names).chain(ratios));
    for (label, parity) in
        [("All", None), ("Odd-numbered", Some(true)), ("Even-numbered", Some(false))]
    {
        let chosen = || (0..cases.len()).filter(|&k| parity.is_none_or(|it| it == cases[k].is_odd));
        let mut row = vec![format!("{label}: {}", chosen().count())];
        for (_, runs) in columns {
            row.push(chosen().filter(|&k| runs[k].seconds.is_some()).count().to_string());
            row.push(chosen().filter(|&k| runs[k].is_refuted).count().to_string());
        }
        if let [(_, ours), (_, its)] = columns {
            let both = Vec::from_iter(chosen().filter_map(|k| ours[k].seconds.zip(its[k].seconds)));
            row.extend([
                both.len().to_string(),
                milliseconds(geometric_mean(both.iter().map(|times| times.0))),
                milliseconds(geometric_mean(both.iter().map(|times| times.1))),
                figure(geometric_mean(both.iter().map(|(ours, its)| its / ours))) + "×",
            ]);
        }
        table.row(row);
    }
    table
}

fn details(cases: &[Case], columns: &[(&str, Vec<Run>)]) -> Table {
    let headers = columns.iter().flat_map(|it| {
        [format!("Objective of {}", it.0), "Bound".into(), "ms to the proof".into()]
    });
    let mut table = Table::new(["Problem".to_owned()].into_iter().chain(headers));
    for (k, case) in cases.iter().enumerate() {
        table.row(
            [case.name.clone()].into_iter().chain(columns.iter().flat_map(|it| it.1[k].cells())),
        );
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_beyond_the_reference_is_refuted_and_proves_nothing() {
        let case = Case { reference: Some(2.0), ..Case::of_model("var x <= 2; maximize f: x;") };
        let judge = |bound| {
            let answer =
                Answer { status: "proved".into(), bound: Some(bound), ..Answer::default() };
            let run = Run::judge(&case, &answer, 1.0);
            (run.is_refuted, run.seconds.is_some())
        };
        assert_eq!((judge(2.0001), judge(1.9999)), ((false, true), (true, false)));
    }
}

//! Running the paper's trials, and summing them up.

use anyhow::{Context, Result};
use ecc_bench::{Benchmark, EQUALITY_BAND, SUCCESS_GAP};
use ecc_solver::{Feasibility, Method, Settings, Solution, Stop, Variant};
use indicatif::ProgressBar;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::preset::{paper_options, paper_run};
use crate::figures::mean;

/// The variants with their names in the paper.
pub const VARIANTS: [(Variant, &str); 3] =
    [(Variant::Plain, "Plain"), (Variant::GbPbW, "GB/PB/W"), (Variant::PbW, "PB/W")];

/// One variant on one problem. Rates are percentages of the trials.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cell {
    pub problem: String,
    pub variant: String,
    pub trials: u64,
    pub optimum: f64,
    /// The paper's own target, where it has an easier one.
    pub paper_target: Option<f64>,
    pub sr: f64,
    /// SR against `paper_target`, or against `optimum` without one.
    pub sr_paper_target: f64,
    pub paper_sr: f64,
    pub fr: f64,
    pub paper_fr: f64,
    pub average: Option<f64>,
    pub paper_average: f64,
    pub best: Option<f64>,
    pub paper_best: f64,
    pub calls: Option<f64>,
    pub paper_calls: Option<u32>,
    pub sr_without_sqp: f64,
    pub fr_without_sqp: f64,
    pub average_without_sqp: Option<f64>,
    pub best_without_sqp: Option<f64>,
}

/// Runs `trials` trials with local search and as many without, with the seeds 0, 1, and so on.
pub fn run(
    benchmark: &Benchmark,
    (variant, name): (Variant, &str),
    trials: u64,
    bar: &ProgressBar,
) -> Result<Cell> {
    let (record, optimum) =
        benchmark.paper().zip(benchmark.optimum()).context("not in the paper")?;
    let paper = paper_run(&record, variant);
    let problem = benchmark.problem();
    let [with, without] = [true, false].map(|local_search| {
        let mut options = paper_options(&record, variant);
        options.local_search = local_search;
        let trial = |seed| {
            let mut settings = Settings::default();
            settings.method = Method::Paper(options.clone());
            settings.feasibility = Feasibility::EqualityBand(EQUALITY_BAND);
            (settings.target, settings.seed) = (Some(optimum + SUCCESS_GAP), seed);
            bar.inc(1);
            ecc_solver::solve(&problem, &settings)
        };
        (0..trials).into_par_iter().map(trial).collect::<Result<_, _>>().map(Trials)
    });
    let (with, without) = (with?, without?);

    let paper_target = record.is_starred.then_some(record.target);
    Ok(Cell {
        problem: benchmark.name().to_owned(),
        variant: name.to_owned(),
        trials,
        optimum,
        paper_target,
        sr: with.share_within(optimum),
        sr_paper_target: with.share_within(paper_target.unwrap_or(optimum)),
        paper_sr: paper.success_rate.into(),
        fr: with.share_within(f64::INFINITY),
        paper_fr: paper.feasible_rate.into(),
        average: mean(with.objectives()),
        paper_average: paper.average,
        best: with.objectives().reduce(f64::min),
        paper_best: paper.best,
        calls: mean(
            with.0.iter().filter(|it| it.stop == Stop::Target).map(|it| it.evaluations as f64),
        ),
        paper_calls: paper.calls,
        sr_without_sqp: without.share_within(optimum),
        fr_without_sqp: without.share_within(f64::INFINITY),
        average_without_sqp: mean(without.objectives()),
        best_without_sqp: without.objectives().reduce(f64::min),
    })
}

struct Trials(Vec<Solution>);

impl Trials {
    /// The best feasible objective of each trial that has one.
    fn objectives(&self) -> impl Iterator<Item = f64> {
        self.0.iter().filter(|it| it.status.is_feasible()).map(|it| it.objective)
    }

    /// The percentage of trials that succeed against `target`.
    fn share_within(&self, target: f64) -> f64 {
        let successes = self.objectives().filter(|&objective| objective <= target + SUCCESS_GAP);
        100.0 * successes.count() as f64 / self.0.len() as f64
    }
}

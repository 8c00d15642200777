//! `cargo xtask reproduce`: the paper's experiment, beside the paper's figures.

mod notes;
mod page;
#[path = "../../../crates/ecc-cli/src/preset.rs"]
mod preset;
mod trials;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::hint::black_box;

use anyhow::{Context, Result, bail, ensure};
use ecc_bench::Benchmark;
use indicatif::{ProgressBar, ProgressStyle};

use self::trials::{Cell, VARIANTS};
use crate::results;

/// The paper's number of trials for each variant on each problem.
const TRIALS: u64 = 100;

/// Success rates further apart than this, in points, are taken to differ by more than chance.
const NOTABLE_GAP: f64 = 15.0;

const PAGE: &str = "paper.md";
const TABLE: &str = "paper.csv";

/// Repeat the paper's experiment, and write results/paper.md and results/paper.csv
#[derive(clap::Args)]
pub struct Task {
    /// Run only these problems, and print the tables without saving them
    problems: Vec<String>,
    /// Trials for each variant; with any other number than 100 the tables are only printed
    #[arg(long, default_value_t = TRIALS, value_parser = clap::value_parser!(u64).range(1..))]
    trials: u64,
    /// Write nothing, and fail if the saved tables are stale
    #[arg(long, conflicts_with = "trials")]
    check: bool,
}

impl Task {
    pub fn run(self) -> Result<()> {
        let cells = run_all(&self.benchmarks()?, self.trials)?;
        let page = page::render(&cells, &mathematics_library())?;
        let is_whole = self.problems.is_empty() && self.trials == TRIALS;
        if self.check {
            return check(&cells, is_whole.then_some(&page))
                .context("the paper's tables are stale; run `cargo xtask reproduce`");
        }
        print!("{page}");
        if is_whole {
            results::write(PAGE, &page)?;
            results::write(TABLE, &to_csv(&cells)?)?;
            for cell in
                cells.iter().filter(|cell| is_notable(cell) && notes::explain(cell).is_none())
            {
                eprintln!(
                    "warning: {} {} needs a note in xtask/src/reproduce/notes.rs",
                    cell.problem, cell.variant
                );
            }
        }
        Ok(())
    }

    fn benchmarks(&self) -> Result<Vec<&'static Benchmark>> {
        let is_in_paper = |benchmark: &&Benchmark| benchmark.paper().is_some();
        if self.problems.is_empty() {
            return Ok(ecc_bench::all().iter().filter(is_in_paper).collect());
        }
        let find = |name: &String| {
            let found = ecc_bench::find(name).filter(is_in_paper);
            found.with_context(|| {
                format!("{name} is not in the paper, which has coil and g01 to g24 without g20")
            })
        };
        self.problems.iter().map(find).collect()
    }
}

fn run_all(benchmarks: &[&Benchmark], trials: u64) -> Result<Vec<Cell>> {
    let style = ProgressStyle::with_template("{msg:4} {wide_bar} {pos}/{len} trials, {eta} left")?;
    let bar =
        ProgressBar::new(trials.saturating_mul((2 * VARIANTS.len() * benchmarks.len()) as u64))
            .with_style(style);
    let mut cells = Vec::new();
    for benchmark in benchmarks {
        bar.set_message(benchmark.name());
        for variant in VARIANTS {
            cells.push(trials::run(benchmark, variant, trials, &bar)?);
        }
    }
    bar.finish_and_clear();
    Ok(cells)
}

/// Whether either of our success rates is far from the paper's.
fn is_notable(cell: &Cell) -> bool {
    [cell.sr, cell.sr_paper_target].iter().any(|sr| (sr - cell.paper_sr).abs() > NOTABLE_GAP)
}

fn to_csv(cells: &[Cell]) -> Result<String> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    cells.iter().try_for_each(|cell| writer.serialize(cell))?;
    Ok(String::from_utf8(writer.into_inner()?)?)
}

/// Compares fresh results with the saved ones.
///
/// The solver's own arithmetic is the same on every processor, but it also calls the system's
/// `exp`, `sin` and their kin, and chaos magnifies their last bit. So the tables must match exactly
/// where those functions round as they did for the saved tables, and elsewhere within chance.
fn check(cells: &[Cell], page: Option<&String>) -> Result<()> {
    let read = |name| std::fs::read_to_string(results::folder(true).join(name)).context(name);
    let saved_page = read(PAGE)?.replace("\r\n", "\n");
    let saved: Vec<Cell> = csv::Reader::from_reader(read(TABLE)?.as_bytes())
        .deserialize()
        .collect::<Result<_, _>>()?;
    let is_exact = saved_page.contains(&mathematics_library());
    for cell in cells {
        let name = format!("{} {}", cell.problem, cell.variant);
        let Some(old) =
            saved.iter().find(|old| old.problem == cell.problem && old.variant == cell.variant)
        else {
            bail!("{name} is missing");
        };
        ensure!(
            if is_exact { old == cell } else { is_within_chance(old, cell) },
            "{name} was\n{old:?}\nand is\n{cell:?}"
        );
    }
    ensure!(!is_exact || page.is_none_or(|page| *page == saved_page), "{PAGE} differs");
    let how = if is_exact {
        "exactly"
    } else {
        "within chance, as this system's mathematics library differs"
    };
    println!("The saved tables match {how}.");
    Ok(())
}

/// Whether each rate is within four standard errors of the other's, which hundreds of fair
/// comparisons all but always are.
fn is_within_chance(old: &Cell, new: &Cell) -> bool {
    let rates =
        |it: &Cell| [it.sr, it.sr_paper_target, it.fr, it.sr_without_sqp, it.fr_without_sqp];
    rates(old).into_iter().zip(rates(new)).all(|(old, new)| {
        let pooled = (old + new) / 2.0;
        (old - new).abs() <= 4.0 * (2.0 * pooled * (100.0 - pooled) / TRIALS as f64).sqrt()
    })
}

/// A fingerprint of how the system's elementary functions round.
fn mathematics_library() -> String {
    let mut hasher = DefaultHasher::new();
    for x in (1..200_000).map(|index| black_box(f64::from(index) * 1e-4)) {
        [x.sin(), x.cos(), x.exp(), x.ln(), x.powf(0.6)].map(f64::to_bits).hash(&mut hasher);
    }
    format!("{:016x}", hasher.finish())
}

//! `cargo xtask kernel`: the speed of the evaluators and of a step of the dynamics.

mod by_hand;
mod dense;
mod subject;

use std::hint::black_box;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use ecc_core::{Lagrangian, Problem, SimdLevel, Swarm, SwarmSettings};

use self::subject::{OnePoint, Point, batch, one_by_one, scattered};
use crate::figures::{figure, geometric_mean};
use crate::process::root;
use crate::results::{self, Table};

/// A timing is the best of this many samples, taken in turn with those it is compared to.
const SAMPLES: usize = 100;

/// A sample repeats its work for at least this long: far above the clock's resolution, and short
/// enough that some samples escape interruptions.
const SAMPLE_TIME: Duration = Duration::from_millis(1);

/// The problems that [`by_hand`] has code for.
const BY_HAND: [&str; 5] = ["g02", "g07", "g10", "cluster38", "rastrigin1000"];

/// Problems of 20 variables or more, each with a step size that keeps its orbits roaming, and
/// whether it needs the brake.
const STEPPED: [(&str, f64, bool); 9] = [
    ("g02", 12.0, true),
    ("g20", 0.01, false),
    ("g22", 1e-9, false),
    ("bump50", 12.0, true),
    ("spread20", 0.5, false),
    ("thomson32", 0.05, false),
    ("cluster38", 0.005, false),
    ("rastrigin1000", 0.012, false),
    ("styblinski1000", 0.065, true),
];

/// Time the evaluators and the dynamics, and write results/kernel.md
#[derive(clap::Args)]
pub struct Task {}

impl Task {
    pub fn run(self) -> Result<()> {
        let mut report = Report::default();
        // Peak memory never falls, so it is measured before anything else has needed any.
        let scale = scale(&mut report)?;
        let sections = [
            against_scalar_code(&mut report)?,
            against_one_point(&mut report)?,
            dense::against_faer(&mut report)?,
            whole_step(&mut report)?,
            levels(&mut report)?,
            scale,
        ];
        let text = format!(
            "# Kernel speed\n\nWritten by `cargo xtask kernel` on {}, with one thread. Times are \
             nanoseconds for each point, the best of {SAMPLES} samples; `kernel.csv` has them too.\n\n{}",
            results::hardware(),
            sections.join("\n"),
        );
        print!("{text}");
        results::write("kernel.md", &text)?;
        results::write("kernel.csv", &report.0)
    }
}

/// The lines of the CSV file.
struct Report(String);

impl Default for Report {
    fn default() -> Self {
        Self("section,problem,measure,nanoseconds\n".to_owned())
    }
}

impl Report {
    /// The time for one point of each of `rivals`.
    fn time<const N: usize>(&mut self, row: [&str; 2], mut rivals: [Rival<'_>; N]) -> [f64; N] {
        let sample = |work: &mut dyn FnMut(), calls: u32| {
            // The rival before has taken over the caches.
            work();
            let began = Instant::now();
            (0..calls).for_each(|_| work());
            began.elapsed()
        };
        let calls = rivals.each_mut().map(|(_, _, work)| {
            (0..31)
                .map(|power| 1 << power)
                .find(|&calls| sample(work, calls) >= SAMPLE_TIME)
                .unwrap_or(1)
        });
        let mut best = [f64::INFINITY; N];
        for _ in 0..SAMPLES {
            for (((_, points, work), calls), best) in rivals.iter_mut().zip(calls).zip(&mut best) {
                let seconds = sample(work, calls).as_secs_f64() / f64::from(calls);
                *best = best.min(1e9 * seconds / *points as f64);
            }
        }
        for ((measure, ..), time) in rivals.iter().zip(best) {
            self.0 += &format!("{},{measure},{time:.2}\n", row.join(","));
        }
        best
    }
}

/// A name, the number of points that a call handles, and the call.
type Rival<'a> = (&'a str, usize, &'a mut dyn FnMut());

/// A problem, compiled, with as many points as suit it.
struct Case {
    problem: Problem,
    lagrangian: Lagrangian,
    points: Vec<Point>,
}

impl Case {
    /// A built-in problem, or one of `problems/rugged/`.
    fn named(name: &str) -> Result<Self> {
        Ok(Self::new(match ecc_bench::find(name) {
            Some(benchmark) => benchmark.problem(),
            None => ecc_model::load(root().join(format!("problems/rugged/{name}.mod")))?.problem,
        }))
    }

    fn new(problem: Problem) -> Self {
        let lagrangian = Lagrangian::new(&problem);
        Self { points: scattered(&problem, lagrangian.best_points()), problem, lagrangian }
    }

    /// The times of the batch and of `gradient`, once they are seen to agree.
    fn race(
        &self,
        report: &mut Report,
        row: [&str; 2],
        mut gradient: impl FnMut(&[f64], &[f64], &mut [f64]) -> f64,
    ) -> Result<[f64; 2]> {
        let mut batch = batch(&self.lagrangian, &self.points);
        let mut output = vec![0.0; self.problem.variables().len()];
        batch.evaluate();
        for (index, (x, multipliers)) in self.points.iter().enumerate() {
            gradient(x, multipliers, &mut output);
            let size = output.iter().fold(0.0, |size, slope| slope.abs().max(size));
            let agrees =
                batch.gradient(index).zip(&output).all(|(a, b)| (a - b).abs() <= 1e-9 * size);
            ensure!(agrees, "the gradients of {} differ at {x:?}", row[1]);
        }
        let mut rival = || one_by_one(&self.points, &mut output, &mut gradient);
        let mut ours = || black_box(&mut batch).evaluate();
        let points = self.points.len();
        Ok(report.time(row, [("batch", points, &mut ours), (row[0], points, &mut rival)]))
    }
}

fn against_scalar_code(report: &mut Report) -> Result<String> {
    let mut table = Table::new(["Problem", "Lanes", "Batch", "Scalar code", "Speed-up"]);
    let mut ratios = Vec::new();
    for name in BY_HAND {
        let case = Case::named(name)?;
        let [ours, theirs] =
            case.race(report, ["scalar", name], by_hand::find(name).context("no scalar code")?)?;
        ratios.push(theirs / ours);
        table.row(cells(name, case.points.len(), [ours, theirs], theirs / ours));
    }
    Ok(format!(
        "## The batch against scalar code\n\n∇x L from the batch evaluator, and from code written for \
         the one problem (`xtask/src/kernel/by_hand.rs`).\n\n{table}\nThe geometric mean is {}× and \
         the least {:.2}×. The aim is 4×, and never under 2×.\n",
        figure(geometric_mean(ratios.clone())),
        ratios.iter().copied().fold(f64::INFINITY, f64::min),
    ))
}

fn against_one_point(report: &mut Report) -> Result<String> {
    let mut table = Table::new(["Problem", "Lanes", "Batch", "One point", "Speed-up"]);
    let mut ratios = Vec::new();
    let built_in = ecc_bench::all().iter().map(|benchmark| benchmark.name());
    for name in built_in.chain(["cluster38", "rastrigin1000"]) {
        let case = Case::named(name)?;
        let mut one_point = OnePoint::new(&case.problem);
        let [ours, theirs] =
            case.race(report, ["one_point", name], |x, m, g| one_point.gradient(x, m, g))?;
        ratios.push(theirs / ours);
        table.row(cells(name, case.points.len(), [ours, theirs], theirs / ours));
    }
    Ok(format!(
        "## The batch against the one-point evaluator\n\n∇x L from each. The one-point evaluator, which \
         serves local solves, forms it from the whole Jacobian.\n\n{table}\nThe geometric mean over the \
         built-in problems is {}×. The aim is 4×. `cargo bench -p xtask` measures the same with criterion.\n",
        figure(geometric_mean(ratios.into_iter().take(ecc_bench::all().len()))),
    ))
}

fn whole_step(report: &mut Report) -> Result<String> {
    const AIM: f64 = 1.3;
    let mut table = Table::new(["Problem", "Lanes", "∇x L", "Whole step", "Ratio"]);
    let mut ratios = Vec::new();
    for (name, step_size, brake) in STEPPED {
        let case = Case::named(name)?;
        let mut settings = SwarmSettings::new(&case.problem);
        (settings.c1, settings.brake) = (0.01, brake);
        let mut swarm = Swarm::new(&case.lagrangian, &settings, case.points.len(), 0)?;
        let mut batch = batch(&case.lagrangian, &case.points);
        let (mut gradient, mut step) =
            (|| black_box(&mut batch).evaluate(), || black_box(&mut swarm).step(step_size));
        let points = case.points.len();
        let [part, whole] = report
            .time(["step", name], [("batch", points, &mut gradient), ("step", points, &mut step)]);
        ratios.push(whole / part);
        table.row(cells(name, case.points.len(), [part, whole], whole / part));
    }
    Ok(format!(
        "## A whole step against its gradient\n\nA step also updates the elites, and moves and wraps the \
         points and their multipliers. That costs the same for each variable and constraint however cheap \
         the functions are.\n\n{table}\nThe geometric mean is {}×. The aim of at most {AIM}× holds on {} \
         of {}.\n",
        figure(geometric_mean(ratios.clone())),
        ratios.iter().filter(|&&ratio| ratio <= AIM).count(),
        ratios.len(),
    ))
}

fn levels(report: &mut Report) -> Result<String> {
    let mut table = Table::new(["Level"].into_iter().chain(BY_HAND));
    let cases = BY_HAND.into_iter().map(Case::named).collect::<Result<Vec<_>>>()?;
    for level in SimdLevel::available() {
        let times = cases.iter().zip(BY_HAND).map(|(case, name)| {
            let mut batch = batch(&case.lagrangian.clone().with_level(level), &case.points);
            let mut work = || black_box(&mut batch).evaluate();
            let [time] =
                report.time(["level", name], [(level.name(), case.points.len(), &mut work)]);
            format!("{time:.1}")
        });
        table.row([level.name().to_owned()].into_iter().chain(times));
    }
    Ok(format!(
        "## SIMD levels\n\n∇x L from the batch evaluator. All levels give the same bits.\n\n{table}"
    ))
}

fn scale(report: &mut Report) -> Result<String> {
    let prepare = |variables: &str| -> Result<_> {
        let loader = ecc_model::Loader::new().parameter("n", variables);
        let case =
            Case::new(loader.load(root().join("problems/rugged/styblinski1000.mod"))?.problem);
        let (mut batch, mut one_point) =
            (batch(&case.lagrangian, &case.points), OnePoint::new(&case.problem));
        let (lanes, mut output) = (case.points.len(), vec![0.0; case.problem.variables().len()]);
        batch.evaluate();
        let together = move || black_box(&mut batch).evaluate();
        let singly = move || {
            one_by_one(&case.points[..1], &mut output, |x, m, g| one_point.gradient(x, m, g))
        };
        Ok((lanes, together, singly, peak_megabytes()))
    };
    let (small_lanes, mut small_batch, mut small_point, small_memory) = prepare("1000")?;
    let (large_lanes, mut large_batch, mut large_point, large_memory) = prepare("10000")?;
    let times = report.time(
        ["scale", "styblinski"],
        [
            ("batch_1000", small_lanes, &mut small_batch),
            ("one_point_1000", 1, &mut small_point),
            ("batch_10000", large_lanes, &mut large_batch),
            ("one_point_10000", 1, &mut large_point),
        ],
    );

    let times = times.as_chunks::<2>().0;
    let mut table =
        Table::new(["Variables", "Lanes", "Batch", "One point", "Peak memory of the process"]);
    let sizes = [(1000, small_lanes, small_memory), (10_000, large_lanes, large_memory)];
    for ((variables, lanes, memory), [batch, single]) in sizes.into_iter().zip(times) {
        let memory = memory.map_or("unknown".to_owned(), |size| format!("{size:.0} MB"));
        table.row([
            variables.to_string(),
            lanes.to_string(),
            format!("{batch:.1}"),
            format!("{single:.1}"),
            memory,
        ]);
    }
    Ok(format!(
        "## Ten times the variables\n\n∇x L of the Styblinski-Tang function in a ball. The memory includes \
         reading the model and compiling both tapes.\n\n{table}\nThe batch takes {:.1}× the time, and the \
         one-point evaluator {:.1}×. The aim is at most 12×, within 300 MB.\n",
        times[1][0] / times[0][0],
        times[1][1] / times[0][1],
    ))
}

/// The most memory that this process has had resident. Only Linux tells.
fn peak_megabytes() -> Option<f64> {
    let peak = results::linux_field("/proc/self/status", "VmHWM")?;
    Some(peak.trim_end_matches("kB").trim().parse::<f64>().ok()? * 1024.0 / 1e6)
}

fn cells(name: &str, lanes: usize, [first, second]: [f64; 2], ratio: f64) -> [String; 5] {
    [
        name.to_owned(),
        lanes.to_string(),
        format!("{first:.1}"),
        format!("{second:.1}"),
        format!("{ratio:.2}×"),
    ]
}

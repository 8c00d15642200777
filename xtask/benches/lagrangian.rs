//! `∇x L` on each built-in problem, from the batch evaluator and from the one-point evaluator.
//!
//! `cargo bench -p xtask` ends with the geometric mean of the two's ratio.

#[path = "../src/kernel/subject.rs"]
mod subject;

use std::hint::black_box;
use std::path::Path;
use std::time::{Duration, SystemTime};

use criterion::{Criterion, Throughput};
use ecc_core::Lagrangian;

fn main() {
    let (began, folder) =
        (SystemTime::now(), Path::new(env!("CARGO_TARGET_TMPDIR")).join("criterion"));
    let mut criterion = Criterion::default()
        .output_directory(&folder)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(400))
        .nresamples(2000)
        .configure_from_args();

    let mut logarithms = Vec::new();
    for benchmark in ecc_bench::all() {
        compare(&mut criterion, benchmark);
        let time = |way| median_since(&folder.join(benchmark.name()).join(way), began);
        logarithms
            .extend(time("one_point").zip(time("batch")).map(|(slow, fast)| (slow / fast).ln()));
    }
    criterion.final_summary();
    if !logarithms.is_empty() {
        let (count, sum) = (logarithms.len(), logarithms.iter().sum::<f64>());
        let mean = (sum / count as f64).exp();
        println!(
            "Over {count} problems, the batch is {mean:.1} times as fast in the geometric mean."
        );
    }
}

fn compare(criterion: &mut Criterion, benchmark: &ecc_bench::Benchmark) {
    let problem = benchmark.problem();
    let lagrangian = Lagrangian::new(&problem);
    let points = subject::scattered(&problem, lagrangian.best_points());
    let (mut batch, mut one_point) =
        (subject::batch(&lagrangian, &points), subject::OnePoint::new(&problem));
    let mut gradient = vec![0.0; problem.variables().len()];

    let mut group = criterion.benchmark_group(benchmark.name());
    group.throughput(Throughput::Elements(points.len() as u64));
    group.bench_function("batch", |bencher| bencher.iter(|| black_box(&mut batch).evaluate()));
    group.bench_function("one_point", |bencher| {
        bencher.iter(|| {
            subject::one_by_one(&points, &mut gradient, |x, m, g| one_point.gradient(x, m, g))
        });
    });
    group.finish();
}

/// The median time that criterion saved in `folder`, unless an earlier run did.
fn median_since(folder: &Path, began: SystemTime) -> Option<f64> {
    let path = folder.join("new/estimates.json");
    path.metadata().ok()?.modified().ok().filter(|&modified| modified >= began)?;
    let estimates: serde_json::Value = serde_json::from_slice(&std::fs::read(path).ok()?).ok()?;
    estimates["median"]["point_estimate"].as_f64()
}

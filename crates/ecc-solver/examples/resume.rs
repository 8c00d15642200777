//! Watches a search, stops it early, and resumes it from the bytes of a checkpoint.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use ecc_solver::{Checkpoint, Expr, Model, Progress, Run, Scalar, Settings, solve};

fn main() -> Result<(), ecc_solver::Error> {
    let model = Model::new();
    let x = model.variables("x", 4, -5.0..=5.0);
    model.minimize(x.iter().map(|&x| x * x - 10.0 * (6.0 * x - 1.0).cos()).sum::<Expr>());
    let (problem, settings) = (model.problem()?, Settings::default());

    let stop = AtomicBool::new(false);
    let mut watch = |progress: &Progress| {
        println!("{:>8} evaluations: {}", progress.evaluations, progress.objective);
        stop.store(progress.evaluations > 200, Ordering::Relaxed);
    };
    let mut bytes = Vec::new();
    let early = Run::new(&problem, &settings)
        .observer(&mut watch)
        .stop_flag(&stop)
        .checkpoints(Duration::from_secs(60), |checkpoint| bytes = checkpoint.to_bytes())
        .solve()?;

    let resumed = Run::new(&problem, &settings).resume(Checkpoint::from_bytes(&bytes)?).solve()?;
    println!(
        "{} at {}, then {} at {}",
        early.stop, early.objective, resumed.stop, resumed.objective
    );
    assert_eq!(resumed.x(), solve(&problem, &settings)?.x(), "as if it had never stopped");
    Ok(())
}

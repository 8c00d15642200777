//! The longest throw against air drag: a simulation on plain numbers, which may fail.

use ecc_solver::{Closures, Function, Settings, solve};

/// How far a ball flies that leaves the ground with this velocity, unless it never lands.
fn range(mut vx: f64, mut vy: f64) -> Option<f64> {
    const STEP: f64 = 0.01;
    let (mut x, mut y) = (0.0, 1.8);
    for _ in 0..1000 {
        if y + STEP * vy < 0.0 {
            return Some(x - y * vx / vy);
        }
        let drag = 0.02 * vx.hypot(vy);
        (x, y) = (x + STEP * vx, y + STEP * vy);
        (vx, vy) = (vx - STEP * drag * vx, vy - STEP * (9.81 + drag * vy));
    }
    None
}

fn main() -> Result<(), ecc_solver::Error> {
    let speed_squared = Function::new(|v| v[0] * v[0] + v[1] * v[1])
        .with_gradient(|v, gradient| gradient.copy_from_slice(&[2.0 * v[0], 2.0 * v[1]]));
    let problem = Closures::maximize(Function::new(|v| range(v[0], v[1])))
        .variable("vx", 0.0..=100.0)
        .variable("vy", 0.0..=100.0)
        .constrain("arm", speed_squared, ..=900.0)
        .problem()?;

    let solution = solve(&problem, &Settings::default())?;
    let degrees = solution.variables[1].value.atan2(solution.variables[0].value).to_degrees();
    println!("{}: {:.2} m at {degrees:.1} degrees", solution.status, solution.objective);
    assert!((30.0..45.0).contains(&degrees), "drag favours a flatter throw");
    Ok(())
}

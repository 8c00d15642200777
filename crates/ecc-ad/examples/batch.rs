//! Gradient descent on Himmelblau's function from 64 points at once, one in each SIMD lane.

use ecc_ad::{BatchTape, MixedTracers, Scalar, SimdLevel, Tracer};

const LANES: usize = 64;

fn himmelblau<S: Scalar>(x: S, y: S) -> S {
    (x * x + y - 11.0).powi(2) + (x + y * y - 7.0).powi(2)
}

fn main() -> Result<(), MixedTracers> {
    let tracer = Tracer::new();
    let objective = tracer.node(himmelblau(tracer.variable(0), tracer.variable(1)));
    let tape = BatchTape::new(&tracer.finish()?, 2, objective, &[]);

    // An 8 by 8 grid of starts: first all x, then all y.
    let mut batch = tape.batch(LANES, SimdLevel::best());
    let parts = batch.parts();
    for lane in 0..LANES {
        parts.inputs[lane] = (lane % 8) as f64 - 3.5;
        parts.inputs[LANES + lane] = (lane / 8) as f64 - 3.5;
    }
    parts.objective_weight.fill(1.0);

    for _ in 0..500 {
        tape.rows(&mut batch);
        tape.gradient(&mut batch);
        let parts = batch.parts();
        parts.inputs.iter_mut().zip(parts.gradient).for_each(|(x, slope)| *x -= 0.005 * *slope);
    }

    let (x, y) = batch.inputs().split_at(LANES);
    let mut minima: Vec<_> = x.iter().zip(y).map(|(x, y)| format!("({x:.4}, {y:.4})")).collect();
    minima.sort();
    minima.dedup();
    println!("With {}, the points end at {}", batch.level().name(), minima.join(", "));
    Ok(())
}

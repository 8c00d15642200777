//! Five points in the unit square, as far apart as they can be: a model built with operators.

use ecc_solver::{Model, Scalar, Settings, solve};

fn main() -> Result<(), ecc_solver::Error> {
    let model = Model::new();
    let (x, y) = (model.variables("x", 5, 0.0..=1.0), model.variables("y", 5, 0.0..=1.0));
    let distance = model.variable("distance", 0.0..=2.0);
    model.maximize(distance);
    for (i, j) in (0..5).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let squared = (x[i] - x[j]).powi(2) + (y[i] - y[j]).powi(2);
        model.constrain(format!("apart[{i},{j}]"), squared - distance.powi(2), 0.0..);
    }

    let solution = solve(&model.problem()?, &Settings::default())?;
    println!("{}: the points are {:.6} apart", solution.status, solution.objective);
    assert!((solution.objective - 0.5f64.sqrt()).abs() < 1e-5, "four corners and the centre");
    Ok(())
}

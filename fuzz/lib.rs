//! What the fuzz targets share.

use ecc_model::{Error, Model, Solution};

/// Uses the result of a load as a caller would. Nothing here may panic.
pub fn exercise(loaded: Result<Model, Error>) {
    match loaded {
        Ok(model) => {
            let variables = model.problem.variables();
            let start: Vec<f64> = variables.iter().map(|x| x.initial_value()).collect();
            let (_, rows) = model.problem.evaluate(&start);
            let mut solution = Solution::new("fuzz", 0);
            (solution.primals, solution.duals) = (&start, &rows);
            model.write_sol(std::io::sink(), &solution).unwrap();
        }
        Err(error) => assert!(error.to_string().starts_with("error: ")),
    }
}

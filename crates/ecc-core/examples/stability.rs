//! Predicts the step size at which a minimum stops attracting, and watches an orbit on both sides.

use ecc_core::stability::Stability;
use ecc_core::{Dynamics, Formulas, Problem, Scalar, Sense, Variable};

/// Two wells, with their floors at -1 and 1.
struct DoubleWell;

impl Formulas for DoubleWell {
    fn objective<S: Scalar>(&self, x: &[S]) -> S {
        (x[0].powi(2) - 1.0).powi(2)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let variables = vec![Variable::new("x", -2.0, 2.0)];
    let problem = Problem::trace(Sense::Minimize, variables, Vec::new(), &DoubleWell)?;
    let stability = Stability::new(&problem, &[1.0], None)?;
    let largest = stability.largest_step(0.0, 1.0)?.ok_or("the point is no minimum")?;
    println!("The minimum at 1 attracts for step sizes below {largest}.\n");

    println!("step size  Lyapunov exponent  late points of the orbit");
    for factor in [0.8, 0.98, 1.02, 1.26, 1.5, 1.9] {
        let mut orbit = stability.orbit(Dynamics::first_order(factor * largest))?;
        let exponent = orbit.lyapunov_exponent(5000);
        let points = [(); 4].map(|()| {
            orbit.step();
            orbit.position()[0]
        });
        println!("{:9.3}  {exponent:17.3}  {points:6.3?}", factor * largest);
    }
    Ok(())
}

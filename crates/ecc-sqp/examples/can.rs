//! The can of least surface that holds a litre, and what each further millilitre costs.

use std::f64::consts::PI;

use ecc_sqp::{Error, Options, Program, Shape, minimize};

/// The variables are radius and height, in centimetres.
struct Can;

impl Program for Can {
    fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> f64 {
        let (radius, height) = (x[0], x[1]);
        constraints[0] = PI * radius * radius * height;
        2.0 * PI * radius * (radius + height)
    }

    fn derivatives(&mut self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) {
        let (radius, height) = (x[0], x[1]);
        gradient.copy_from_slice(&[2.0 * PI * (2.0 * radius + height), 2.0 * PI * radius]);
        jacobian.copy_from_slice(&[2.0 * PI * radius * height, PI * radius * radius]);
    }
}

fn main() -> Result<(), Error> {
    let shape = Shape::dense(vec![(1.0, 30.0); 2], vec![(1000.0, f64::INFINITY)])?;
    let can = minimize(&mut Can, &shape, &[2.0, 2.0], &Options::default())?;
    println!("{:?} point after {} evaluations", can.kind, can.evaluations);
    println!("radius {:.3} cm, height {:.3} cm", can.x[0], can.x[1]);
    println!("surface {:.1} cm², and {:.3} cm² per millilitre", can.objective, can.multipliers[0]);
    Ok(())
}

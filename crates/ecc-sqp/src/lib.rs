#![doc = include_str!("../README.md")]

mod dense;
mod iteration;
mod options;
mod roots;
mod sparse;
mod subproblem;
#[cfg(test)]
mod subproblem_tests;

pub use ecc_nlp::{Error, Kind, Program, Residuals, Shape, Solution, Stop};
pub use options::{Hessian, KktTest, Options};

use dense::DenseBfgs;
use iteration::Sqp;
use roots::Newton;
use sparse::LimitedMemory;

/// Looks for a local minimum of `program`, starting from the point of the box nearest to `start`.
///
/// A run that fails to converge is not an error: its [`Solution`] says why it stopped and what kind
/// of point it holds.
pub fn minimize(
    program: &mut dyn Program,
    shape: &Shape,
    start: &[f64],
    options: &Options,
) -> Result<Solution, Error> {
    options.check(shape)?;
    shape.check_start(start)?;
    Ok(if options.hessian.is_dense(shape) {
        Sqp::new(program, shape, start, options, DenseBfgs::new(shape)).run()
    } else {
        Sqp::new(program, shape, start, options, LimitedMemory::new(shape)).run()
    })
}

/// Looks for a feasible point of a `program` whose objective is constant, by Newton's method from
/// `start`. It is far quicker than [`minimize`] from a fair start, and gives up sooner from a poor one.
#[doc(hidden)]
pub fn find_root(
    program: &mut dyn Program,
    shape: &Shape,
    start: &[f64],
    options: &Options,
) -> Result<Solution, Error> {
    options.check(shape)?;
    shape.check_start(start)?;
    let without_hessian = shape.has_hessian().then(|| shape.without_hessian());
    Ok(Newton::new(program, without_hessian.as_ref().unwrap_or(shape), start, options).run())
}

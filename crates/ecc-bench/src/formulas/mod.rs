//! The functions, with the variables' numbers and the constraints' order, sign and scale as
//! published.

mod g01_to_g12;
mod g13_to_g24;

use ecc_ad::Scalar;

use self::g01_to_g12::*;
use self::g13_to_g24::*;

/// The functions of a [`Benchmark`](crate::Benchmark) at one point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Values<S> {
    /// f, to be minimized.
    pub objective: S,
    /// g, each to be at most 0.
    pub inequalities: Vec<S>,
    /// h, each to be 0.
    pub equalities: Vec<S>,
}

/// Evaluates the problem with this number in the report; the coil spring is 0.
pub(crate) fn evaluate<S: Scalar>(number: usize, x: &[S]) -> Values<S> {
    let problems = [
        coil, g01, g02, g03, g04, g05, g06, g07, g08, g09, g10, g11, g12, g13, g14, g15, g16, g17,
        g18, g19, g20, g21, g22, g23, g24,
    ];
    problems[number](x)
}

/// The variables are the wire's diameter, the coil's diameter and the number of active coils.
fn coil<S: Scalar>(x: &[S]) -> Values<S> {
    let [x1, x2, x3] = unpack(x);
    Values {
        objective: (x3 + 2.0) * x2 * x1.powi(2),
        inequalities: vec![
            -x2.powi(3) * x3 / (x1.powi(4) * 71785.0) + 1.0,
            (x2.powi(2) * 4.0 - x1 * x2) / ((x2 * x1.powi(3) - x1.powi(4)) * 12566.0)
                + S::from(1.0) / (x1.powi(2) * 5108.0)
                - 1.0,
            -x1 * 140.45 / (x2.powi(2) * x3) + 1.0,
            (x1 + x2) / 1.5 - 1.0,
        ],
        equalities: vec![],
    }
}

fn unpack<S: Scalar, const N: usize>(x: &[S]) -> [S; N] {
    std::array::from_fn(|index| x[index])
}

fn total<S: Scalar>(x: &[S]) -> S {
    x.iter().copied().sum()
}

fn dot<S: Scalar>(x: &[S], coefficients: &[f64]) -> S {
    x.iter().zip(coefficients).filter(|&(_, &c)| c != 0.0).map(|(&x, &c)| x * c).sum()
}

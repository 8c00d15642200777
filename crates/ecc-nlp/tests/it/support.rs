//! Programs with derivatives written out, and comparisons.

use ecc_nlp::evaluator::{Derivatives, Evaluator, Values};
use ecc_nlp::{Program, Shape};

pub const INF: f64 = f64::INFINITY;
pub const FREE: (f64, f64) = (-INF, INF);
pub const POSITIVE: (f64, f64) = (0.0, INF);

/// The value, slope and curvature of a function of one variable.
pub type Term = [f64; 3];

/// Each function is a sum of one term for each variable. The Jacobian and the Hessian are dense.
pub struct Separable<F> {
    /// The term of a function in variable `j` at `xⱼ`. Function 0 is the objective.
    term: F,
    pub is_interrupted: bool,
}

impl<F: Fn(usize, usize, f64) -> Term> Separable<F> {
    pub fn new(term: F) -> Self {
        Self { term, is_interrupted: false }
    }
}

impl<F: Fn(usize, usize, f64) -> Term> Program for Separable<F> {
    fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> f64 {
        let value = |i| x.iter().enumerate().map(|(j, &x)| (self.term)(i, j, x)[0]).sum();
        constraints.iter_mut().zip(1..).for_each(|(place, i)| *place = value(i));
        value(0)
    }

    fn derivatives(&mut self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) {
        for (k, slope) in gradient.iter_mut().chain(jacobian).enumerate() {
            let (i, j) = (k / x.len(), k % x.len());
            *slope = (self.term)(i, j, x[j])[1];
        }
    }

    fn hessian(&mut self, x: &[f64], objective_weight: f64, weights: &[f64], entries: &mut [f64]) {
        entries.fill(0.0);
        for (j, &x) in x.iter().enumerate() {
            let weights = [&objective_weight].into_iter().chain(weights).enumerate();
            entries[j * (j + 3) / 2] = weights.map(|(i, w)| w * (self.term)(i, j, x)[2]).sum();
        }
    }

    fn interrupted(&mut self) -> bool {
        self.is_interrupted
    }
}

/// `factor · x`
pub fn linear(factor: f64, x: f64) -> Term {
    [factor * x, factor, 0.0]
}

/// `(x − centre)²`
pub fn square(centre: f64, x: f64) -> Term {
    [(x - centre).powi(2), 2.0 * (x - centre), 2.0]
}

pub fn dense(variables: &[(f64, f64)], constraints: &[(f64, f64)]) -> Shape {
    Shape::dense(variables.to_vec(), constraints.to_vec()).unwrap()
}

pub fn evaluate(evaluator: &mut Evaluator, x: &[f64]) -> Values {
    let mut point = Values::new(evaluator.shape);
    point.x.copy_from_slice(x);
    evaluator.evaluate(&mut point).unwrap();
    point
}

/// The values and the slopes at `x`, which must be finite.
pub fn differentiate(evaluator: &mut Evaluator, x: &[f64]) -> (Values, Derivatives) {
    let (point, mut derivatives) = (evaluate(evaluator, x), Derivatives::new(evaluator.shape));
    assert_eq!(evaluator.differentiate(&point, &vec![1.0; x.len()], &mut derivatives), Ok(true));
    (point, derivatives)
}

#[track_caller]
pub fn assert_close(values: &[f64], expected: &[f64], tolerance: f64) {
    let close = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance * b.abs().max(1.0);
    let are_close = values.len() == expected.len() && values.iter().zip(expected).all(close);
    assert!(are_close, "{values:?} is not {expected:?}");
}

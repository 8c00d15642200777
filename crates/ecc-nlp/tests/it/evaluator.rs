//! The evaluator's bookkeeping, against values and slopes that are worked out on paper.

use ecc_nlp::evaluator::{Evaluator, Values};
use ecc_nlp::{Kind, Stop};

use crate::support::{
    FREE, INF, POSITIVE, Separable, assert_close, dense, differentiate, evaluate, linear, square,
};

#[test]
fn a_violation_is_relative_to_a_bound_beyond_1() {
    let shape = dense(&[FREE], &[(0.5, 100.0)]);
    let mut program = Separable::new(|_, _, x| linear(1.0, x));
    let mut evaluator = Evaluator::new(&mut program, &shape, 1e-6, 9);
    let violations = [0.25, 0.5, 100.0, 150.0].map(|x| evaluate(&mut evaluator, &[x]).violation);
    assert_eq!(violations, [0.25, 0.0, 0.0, 0.5]);
}

#[test]
fn the_best_point_is_the_least_violated_and_then_the_lowest_feasible_one() {
    let shape = dense(&[FREE], &[(1.0, INF)]);
    let mut program = Separable::new(|_, _, x| linear(1.0, x));
    let mut evaluator = Evaluator::new(&mut program, &shape, 1e-6, 9);
    let mut visit = |x| {
        evaluate(&mut evaluator, &[x]);
        let solution = evaluator.solution(&evaluator.best, Stop::Stalled);
        (solution.x[0], solution.kind)
    };
    assert_eq!([-2.0, -3.0, 0.0].map(&mut visit), [-2.0, -2.0, 0.0].map(|x| (x, Kind::Infeasible)));
    assert_eq!([5.0, 0.5, 2.0, 3.0].map(visit), [5.0, 5.0, 2.0, 2.0].map(|x| (x, Kind::Feasible)));
    assert_eq!((evaluator.evaluations, evaluator.first[0]), (7, -2.0));
}

#[test]
fn neither_a_pole_nor_an_undefined_point_becomes_the_best() {
    let shape = dense(&[FREE], &[]);
    let mut program = Separable::new(|_, _, x| [x.ln(), x.recip(), -x.powi(-2)]);
    let mut evaluator = Evaluator::new(&mut program, &shape, 1e-6, 9);
    let are_defined = [1.0, 0.0, -1.0].map(|x| evaluate(&mut evaluator, &[x]).is_defined());
    assert_eq!(are_defined, [true, false, false]);
    assert_eq!((evaluator.best.x, evaluator.pole), (vec![1.0], Some(vec![0.0])));
}

#[test]
fn the_cap_and_an_interruption_spare_only_the_first_point() {
    let shape = dense(&[FREE], &[]);
    for (cap, is_interrupted, stop) in
        [(1, false, Stop::EvaluationLimit), (9, true, Stop::Interrupted)]
    {
        let mut program = Separable::new(|_, _, x| linear(1.0, x));
        program.is_interrupted = is_interrupted;
        let mut evaluator = Evaluator::new(&mut program, &shape, 1e-6, cap);
        let ends = [(); 2].map(|()| evaluator.evaluate(&mut Values::new(&shape)));
        assert_eq!((ends, evaluator.evaluations), ([Ok(()), Err(stop)], 1));
    }
}

#[test]
fn an_infinite_slope_becomes_a_steep_one_of_the_same_sign() {
    // √x₀ + √−x₁ + x₂, where each root is defined only on the side of its bounds.
    let shape = dense(&[POSITIVE, (-INF, 0.0), FREE], &[]);
    let root = |sign: f64, x: f64| [(sign * x).sqrt(), sign * 0.5 / (sign * x).sqrt(), f64::NAN];
    let mut program =
        Separable::new(|_, j, x| if j < 2 { root([1.0, -1.0][j], x) } else { linear(1.0, x) });
    let mut evaluator = Evaluator::new(&mut program, &shape, 1e-6, 9);
    let (point, derivatives) = differentiate(&mut evaluator, &[0.0, 0.0, 3.0]);
    let slopes = derivatives.gradient;
    assert!(slopes[0] > 1e3 && slopes[1] < -1e3 && slopes[2] == 1.0, "{slopes:?}");
    assert_eq!(point.objective, 3.0);
}

#[test]
fn the_lagrangian_subtracts_the_rows() {
    // 3 (x₀² + x₁²) − 5 ((x₀ − 1)² + (x₁ − 1)²) at (2, −1).
    let shape = dense(&[FREE; 2], &[FREE]).with_dense_hessian();
    let mut program = Separable::new(|i, _, x| square(i as f64, x));
    let mut evaluator = Evaluator::new(&mut program, &shape, 1e-6, 9);
    let (point, derivatives) = differentiate(&mut evaluator, &[2.0, -1.0]);
    let (mut gradient, mut hessian) = ([0.0; 2], [9.0; 3]);
    derivatives.lagrangian_gradient(&shape, 3.0, &[5.0], &mut gradient);
    evaluator.hessian(&point.x, 3.0, &[5.0], &mut hessian);
    assert_close(&gradient, &[2.0, 14.0], 0.0);
    assert_close(&hessian, &[-4.0, 0.0, -4.0], 0.0);
}

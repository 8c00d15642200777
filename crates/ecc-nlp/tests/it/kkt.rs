//! The KKT test on its own, against minima and multipliers in closed form.

use ecc_nlp::evaluator::Evaluator;
use ecc_nlp::kkt::{Candidate, TestResult, system_for};
use ecc_nlp::{Kind, Program, Shape, Solution, Stop};

use crate::support::{
    FREE, INF, POSITIVE, Separable, assert_close, dense, differentiate, linear, square,
};

/// Tests the feasible point `x`, once with the program's Hessian and once without it.
fn test(
    program: &mut dyn Program,
    shape: &Shape,
    x: &[f64],
    multipliers: &[f64],
) -> [(TestResult, Solution); 2] {
    [shape.clone().with_dense_hessian(), shape.clone()].map(|shape| {
        let mut evaluator = Evaluator::new(program, &shape, 1e-9, 10_000);
        let (point, derivatives) = differentiate(&mut evaluator, x);
        let mut candidate = Candidate::new(point, derivatives, multipliers, 1e-9);
        let mut system = system_for(&shape).unwrap();
        let result = candidate.test(&mut evaluator, &mut system, &vec![1.0; x.len()]).unwrap();
        let stop = if result == TestResult::Passed { Stop::Converged } else { Stop::Stalled };
        (result, candidate.solution(&evaluator, stop))
    })
}

#[test]
fn a_projection_onto_the_simplex_passes_with_its_multipliers_in_any_unit() {
    // Each coordinate falls by 0.2, and no further than to 0.
    let (target, nearest) = ([0.9, 0.5, -0.3, 0.1], [0.7, 0.3, 0.0, 0.0]);
    let shape = dense(&[POSITIVE; 4], &[(1.0, 1.0)]);
    for unit in [1.0, 1e-12, 1e12] {
        let mut program = Separable::new(|i, j, x| match i {
            0 => square(target[j], x).map(|it| unit * it),
            _ => linear(1.0, x),
        });
        for start in [nearest, [0.699, 0.301, 0.0, 0.0]] {
            for (result, solution) in test(&mut program, &shape, &start, &[-0.39 * unit]) {
                assert_eq!((result, solution.kind), (TestResult::Passed, Kind::Kkt), "{unit}");
                assert_close(&solution.x, &nearest, 1e-6);
                let all = solution.multipliers.iter().chain(&solution.bound_multipliers);
                let multipliers = Vec::from_iter(all.map(|y| y / unit));
                assert_close(&multipliers, &[-0.4, 0.0, 0.0, 1.0, 0.2], 1e-5);
            }
        }
    }
}

/// Minimizes `x₀ + x₁` with bounds on `x₀² + x₁²`.
fn on_circle(bounds: (f64, f64), degrees: f64, multiplier: f64) -> [(TestResult, Solution); 2] {
    let mut program =
        Separable::new(|i, _, x| if i == 0 { linear(1.0, x) } else { square(0.0, x) });
    let (sin, cos) = degrees.to_radians().sin_cos();
    let start = [cos, sin].map(|it| it * 2_f64.sqrt());
    test(&mut program, &dense(&[FREE; 2], &[bounds]), &start, &[multiplier])
}

#[test]
fn a_point_near_a_minimum_is_polished_along_a_curved_row() {
    for bounds in [(2.0, 2.0), (-INF, 2.0)] {
        for (result, solution) in on_circle(bounds, 225.1, -0.5) {
            assert_eq!(result, TestResult::Passed);
            assert_close(&[solution.objective], &[-2.0], 1e-8);
            assert_close(&solution.multipliers, &[-0.5], 1e-4);
        }
    }
}

#[test]
fn a_maximum_on_a_curved_row_is_left_downhill() {
    for (result, solution) in on_circle((2.0, 2.0), 45.0, 0.5) {
        assert_eq!((result, solution.kind), (TestResult::LeftSaddle, Kind::Feasible));
        assert!(solution.objective < 2.0 - 1e-8, "{solution:?}");
    }
}

#[test]
fn a_multiplier_of_the_wrong_sign_does_not_pass() {
    // Outside the circle the objective falls without limit, although the gradients cancel here.
    for (result, _) in on_circle((2.0, INF), 225.0, -0.5) {
        assert_ne!(result, TestResult::Passed);
    }
}

#[test]
fn a_tiny_slope_that_leads_far_does_not_pass() {
    let mut program = Separable::new(|_, _, x| square(1e3, x).map(|it| 1e-20 * it));
    for (_, solution) in test(&mut program, &dense(&[FREE], &[]), &[1.0], &[]) {
        assert!(solution.x[0] > 1.0, "{solution:?}");
        assert_eq!(solution.kind == Kind::Kkt, (solution.x[0] - 1e3).abs() < 1e-3, "{solution:?}");
    }
}

#[test]
fn a_stationary_point_passes_if_every_curvature_is_positive() {
    // With 250 variables and no Hessian, the test has only products to go by.
    for n in [2, 250] {
        let shape = dense(&vec![FREE; n], &[]);
        for (sign, expected) in [(1.0, TestResult::Passed), (-1.0, TestResult::LeftSaddle)] {
            let factor = |j| if j == 1 { sign } else { 1.0 };
            let mut program = Separable::new(|_, j, x| {
                let [value, slope, curvature] = square(1.0, x).map(|it| factor(j) * it);
                [value + 1.0, slope, curvature]
            });
            for (result, solution) in test(&mut program, &shape, &vec![1.0; n], &[]) {
                assert_eq!(result, expected, "{n} variables");
                assert_eq!(solution.objective < n as f64, sign < 0.0, "{n} variables");
            }
        }
    }
}

#[test]
fn a_plateau_passes_only_if_its_edge_leads_up() {
    // At −1 the exponential and all its derivatives have underflowed to 0.
    for (sign, expected) in [(1.0, TestResult::Passed), (-1.0, TestResult::LeftSaddle)] {
        let mut program = Separable::new(|_, _, x| {
            let edge = sign * (2e3 * x).exp();
            [2.0 + edge, 2e3 * edge, 4e6 * edge]
        });
        for (result, solution) in test(&mut program, &dense(&[(-2.0, 0.0)], &[]), &[-1.0], &[]) {
            assert_eq!((result, solution.objective < 2.0), (expected, sign < 0.0));
        }
    }
}

//! Every way that a solve can end, or fail to start.

use autodiff::{F1, Float};
use ecc_sqp::{Error, Kind, Options, Shape, Stop, minimize};

use crate::support::{Example, FREE, INF};

fn valley(x: &[F1]) -> Vec<F1> {
    vec![(x[1] - x[0] * x[0]).powi(2) * 100.0 + (x[0] - 1.0).powi(2)]
}

#[test]
fn disjoint_constraints_stall_near_the_least_violation() {
    let mut example = Example::new(&[FREE; 2], &[(-INF, 1.0), (1.5, INF)], |x: &[F1]| {
        vec![x[0], x[0] * x[0] + x[1] * x[1], x[0] + x[1]]
    });
    for solution in example.solve(&[-2.0, 1.0], &Options::default()) {
        assert_eq!((solution.stop, solution.kind), (Stop::Stalled, Kind::Infeasible));
        assert!((0.01..0.13).contains(&solution.residuals.violation));
    }
}

#[test]
fn a_fall_along_a_parabola_diverges_from_a_feasible_point() {
    let mut example =
        Example::new(&[FREE; 2], &[(0.0, INF)], |x: &[F1]| vec![-x[0], x[1] - x[0] * x[0]]);
    for solution in example.solve(&[0.0, 1.0], &Options::default()) {
        assert_eq!((solution.stop, solution.kind), (Stop::Diverged, Kind::Feasible));
    }
}

#[test]
fn an_objective_that_levels_off_does_not_diverge() {
    for solution in Example::new(&[(1.0, INF)], &[], |x: &[F1]| vec![x[0].recip()])
        .solve(&[2.0], &Options::default())
    {
        assert_ne!(solution.stop, Stop::Diverged);
        assert!(solution.objective < 1e-9);
    }
}

#[test]
fn an_undefined_start_is_a_result() {
    for solution in
        Example::new(&[FREE], &[], |x: &[F1]| vec![x[0].ln()]).solve(&[-1.0], &Options::default())
    {
        assert_eq!(
            (solution.stop, solution.kind, solution.x[0]),
            (Stop::Undefined, Kind::Infeasible, -1.0)
        );
    }
}

#[test]
fn limits_and_interruptions_return_the_best_point() {
    let mut example = Example::new(&[FREE; 2], &[], valley);
    let (mut few_iterations, mut few_evaluations) = (Options::default(), Options::default());
    (few_iterations.max_iterations, few_evaluations.max_evaluations) = (3, 9);
    let mut runs = vec![
        (example.solve(&[-1.2, 1.0], &few_iterations), Stop::IterationLimit),
        (example.solve(&[-1.2, 1.0], &few_evaluations), Stop::EvaluationLimit),
    ];
    example.interrupt_after = 9;
    runs.push((example.solve(&[-1.2, 1.0], &Options::default()), Stop::Interrupted));
    for (solutions, stop) in runs {
        for solution in solutions {
            assert_eq!((solution.stop, solution.kind), (stop, Kind::Feasible));
            assert!(solution.objective < 24.0);
            assert!(solution.iterations == 3 || solution.evaluations == 9);
        }
    }
}

#[test]
fn bad_input_is_named() {
    let crossed = Shape::dense(vec![FREE, (2.0, 1.0)], vec![]).unwrap_err();
    assert_eq!(crossed, Error::CrossedBounds { what: "variable", index: 1 });
    for (starts, columns) in
        [(vec![0, 2], vec![1, 0]), (vec![0, 1], vec![2]), (vec![], vec![]), (vec![0, 3], vec![0])]
    {
        assert_eq!(
            Shape::sparse(vec![FREE; 2], vec![FREE], starts, columns).unwrap_err(),
            Error::Pattern
        );
    }
    let mut example = Example::new(&[FREE; 2], &[], valley);
    let (shape, mut options) = (example.shape.clone(), Options::default());
    assert_eq!(minimize(&mut example, &shape, &[1.0], &options), Err(Error::Start));
    assert_eq!(minimize(&mut example, &shape, &[1.0, f64::NAN], &options), Err(Error::Start));
    options.optimality_tolerance = -1.0;
    let error = minimize(&mut example, &shape, &[1.0, 1.0], &options).unwrap_err();
    assert_eq!(error.to_string(), "the option optimality_tolerance must be positive");
}

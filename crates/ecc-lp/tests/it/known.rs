//! Programs with known answers, most of them made to trouble the simplex method.

use ecc_lp::{Options, Status};

use crate::check::{is_close, solve_and_certify};
use crate::model::{INF, Model};

pub fn assignment(size: usize, cost: impl Fn(usize, usize) -> f64) -> Model {
    let line =
        |first: usize, stride| ((1.0, 1.0), (0..size).map(|k| (first + k * stride, 1.0)).collect());
    Model {
        columns: (0..size * size).map(|k| (cost(k / size, k % size), (0.0, 1.0))).collect(),
        rows: (0..size).flat_map(|i| [line(i * size, 1), line(i, size)]).collect(),
    }
}

#[track_caller]
fn assert_minimum(model: &Model, minimum: f64) {
    let mut lp = model.load();
    assert_eq!(solve_and_certify(&mut lp), Status::Optimal);
    assert!(is_close(lp.objective(), minimum), "{} for {minimum}", lp.objective());
}

#[test]
fn programs_without_rows_or_columns() {
    assert_minimum(&Model::default(), 0.0);
    assert_minimum(&Model::dense(&[1.0, -2.0], (-1.0, 3.0), &[]), -7.0);
    assert_minimum(&Model::dense(&[], (0.0, 0.0), &[((-1.0, 1.0), &[])]), 0.0);
    let end = |model: Model| solve_and_certify(&mut model.load());
    assert_eq!(end(Model::dense(&[], (0.0, 0.0), &[((1.0, 2.0), &[])])), Status::Infeasible);
    assert_eq!(end(Model::dense(&[1.0], (-INF, 0.0), &[])), Status::Unbounded);
}

#[test]
fn beales_example_does_not_cycle() {
    let rows: [(_, &[f64]); 3] = [
        ((-INF, 0.0), &[0.25, -60.0, -0.04, 9.0]),
        ((-INF, 0.0), &[0.5, -90.0, -0.02, 3.0]),
        ((-INF, 1.0), &[0.0, 0.0, 1.0, 0.0]),
    ];
    assert_minimum(&Model::dense(&[-0.75, 150.0, -0.02, 6.0], (0.0, INF), &rows), -0.05);
}

#[test]
fn the_cube_of_klee_and_minty() {
    const SIZE: usize = 12;
    let power = |base: f64, exponent: usize| base.powi(exponent as i32);
    let row = |i: usize| (0..i).map(|j| (j, power(2.0, i - j + 1))).chain([(i, 1.0)]).collect();
    let model = Model {
        columns: (0..SIZE).map(|j| (-power(2.0, SIZE - 1 - j), (0.0, INF))).collect(),
        rows: (0..SIZE).map(|i| ((-INF, power(5.0, i + 1)), row(i))).collect(),
    };
    assert_minimum(&model, -power(5.0, SIZE));
}

#[test]
fn degenerate_assignments() {
    assert_minimum(&assignment(100, |_, _| 1.0), 100.0);
    // By the rearrangement inequality, the best match of products is the reversed one.
    let reversed = (0..60).map(|i| f64::from(i * (59 - i))).sum();
    assert_minimum(&assignment(60, |i, j| (i * j) as f64), reversed);
}

#[test]
fn new_costs_for_a_degenerate_assignment() {
    let mut lp = assignment(50, |i, j| (i * j) as f64).load();
    solve_and_certify(&mut lp);
    (0..2500).for_each(|k| lp.set_cost(k, f64::from(k / 50 != k % 50)).unwrap());
    assert_eq!(solve_and_certify(&mut lp), Status::Optimal);
    assert!(is_close(lp.objective(), 0.0));
}

#[test]
fn a_long_knapsack_takes_one_pivot() {
    let model = Model {
        columns: (1..=20_000).map(|value| (-f64::from(value), (0.0, 1.0))).collect(),
        rows: vec![((-INF, 2.5), (0..20_000).map(|j| (j, 1.0)).collect())],
    };
    let mut lp = model.load();
    assert_eq!(solve_and_certify(&mut lp), Status::Optimal);
    assert_eq!((lp.objective(), lp.iterations()), (-49_998.0, 1));
}

#[test]
fn a_large_coefficient_hides_no_infeasibility() {
    // x ≤ 1e9 y with y = 0, and x ≥ 1e-4.
    let rows: [(_, &[f64]); 2] = [((-INF, 0.0), &[1.0, -1e9]), ((1e-4, INF), &[1.0, 0.0])];
    let mut lp = Model::dense(&[1.0, 1e9], (0.0, 1.0), &rows).load();
    assert_eq!(solve_and_certify(&mut lp), Status::Optimal);
    assert!(is_close(lp.objective(), 2e-4));
    lp.set_column_bounds(1, 0.0, 0.0).unwrap();
    assert_eq!(solve_and_certify(&mut lp), Status::Infeasible);
}

#[test]
fn the_size_of_the_costs_does_not_matter() {
    for unit in [1e-200, 1e-12, 1e12, 1e200] {
        let costs = [-unit, -2.0 * unit];
        let mut lp = Model::dense(&costs, (0.0, 3.0), &[((-INF, 4.0), &[1.0, 1.0])]).load();
        assert_eq!(lp.solve(&Options::default()), Ok(Status::Optimal));
        assert_eq!((lp.values(), lp.duals()), (&[1.0, 3.0][..], &[-unit][..]));
    }
}

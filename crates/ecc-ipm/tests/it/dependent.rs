//! Rows that are dependent only where they hold.

use ecc_ipm::{Kind, Options};

use crate::support::{Example, assert_close};

/// A pool with the shares q of two inputs, its outflow y, and the flows v = q y, which add up to y.
#[test]
fn stabilized_steps_keep_the_multipliers_of_a_pool_small() {
    let variables = [(0.0, 1.0), (0.0, 1.0), (0.0, 100.0), (0.0, 30.0), (0.0, 100.0)];
    let rows = [(1.0, 1.0), (0.0, 0.0), (0.0, 0.0), (0.0, 0.0)];
    let mut pool = Example::new(&variables, &rows, |x| {
        let &[q1, q2, y, v1, v2] = x else { unreachable!() };
        vec![v1 + v2 * 2.0 - y * 3.0, q1 + q2, v1 - q1 * y, v2 - q2 * y, v1 + v2 - y]
    });
    let mut options = Options::default();
    options.stabilized = true;
    let solution = pool.solve(&[0.1, 0.1, 50.0, 5.0, 5.0], &options);
    assert_eq!(solution.kind, Kind::Kkt);
    assert_close(&solution.x, &[0.3, 0.7, 100.0, 30.0, 70.0], 1e-6);
    let plain = pool.solve(&[0.1, 0.1, 50.0, 5.0, 5.0], &Options::default());
    let largest = |y: &[f64]| y.iter().fold(0.0, |most: f64, y| most.max(y.abs()));
    let sizes = [&solution, &plain].map(|it| largest(&it.multipliers));
    assert!(sizes[0] < 0.5 * sizes[1], "{sizes:?}");
}

//! Random convex problems, whose solutions are checked against the KKT conditions from scratch.

use autodiff::{F1, Float};
use ecc_sqp::{Kind, Options, Program};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::{Example, INF};

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300,
        rng_seed: RngSeed::Fixed(1978),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// The point nearest to `goal` on a plane through 0, in a box and in balls that hold 0.
    #[test]
    fn solutions_meet_the_kkt_conditions(
        (goal, start, normal, centres) in (2..7_usize).prop_flat_map(|n| {
            let point = move || vec(-3.0..3.0_f64, n);
            (point(), point(), point(), vec(point(), 0..6))
        })
    ) {
        let n = goal.len();
        let sum = |terms: &mut dyn Iterator<Item = F1>| terms.fold(F1::cst(0.0), |sum, term| sum + term);
        let distance = |x: &[F1], to: &[f64]| sum(&mut x.iter().zip(to).map(|(&x, &to)| (x - to).powi(2)));
        let balls = centres.iter().map(|c| (-INF, 0.5 + c.iter().map(|c| c * c).sum::<f64>()));
        let rows: Vec<_> = [(0.0, 0.0)].into_iter().chain(balls).collect();
        let mut example = Example::new(&vec![(-1.0, 2.0); n], &rows, |x: &[F1]| {
            let plane = sum(&mut x.iter().zip(&normal).map(|(&x, &a)| x * a));
            [distance(x, &goal), plane].into_iter().chain(centres.iter().map(|c| distance(x, c))).collect()
        });

        for solution in example.solve(&start, &Options::default()) {
            prop_assert_eq!(solution.kind, Kind::Kkt);
            let (mut gradient, mut jacobian) = (vec![0.0; n], vec![0.0; n * rows.len()]);
            example.derivatives(&solution.x, &mut gradient, &mut jacobian);
            for (j, slope) in gradient.iter().enumerate() {
                let pull: f64 = solution.multipliers.iter().zip(jacobian.chunks(n)).map(|(y, a)| y * a[j]).sum();
                prop_assert!((slope - pull - solution.bound_multipliers[j]).abs() < 1e-4);
            }
            let sides = solution.constraints.iter().zip(&rows).zip(&solution.multipliers);
            let bounds = solution.x.iter().zip(example.shape.variables()).zip(&solution.bound_multipliers);
            for ((value, (lower, upper)), &y) in sides.chain(bounds) {
                prop_assert!(*value >= lower - 1e-6 && *value <= upper + 1e-6);
                prop_assert!(y <= 0.0 || y * (value - lower) < 1e-4);
                prop_assert!(y >= 0.0 || y * (value - upper) < 1e-4);
            }
        }
    }
}

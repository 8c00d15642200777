//! The vector functions' accuracy, and the independence of lanes.

use ecc_ad::{Expr, Scalar, SimdLevel};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::evaluators::{Case, agree, lane, run};

const AWKWARD: [f64; 16] = {
    let (infinity, tiny) = (f64::INFINITY, f64::MIN_POSITIVE);
    [
        0.0,
        -0.0,
        1.0,
        -1.0,
        f64::NAN,
        infinity,
        -infinity,
        tiny,
        5e-324,
        f64::MAX,
        1e22,
        -1.7e6,
        709.7,
        709.8,
        -745.0,
        -746.0,
    ]
};

/// Checks `f` on awkward arguments and on many from `draw`, within `ulps(f(x))`.
fn check_accuracy(f: for<'t> fn(Expr<'t>) -> Expr<'t>, draw: fn(f64) -> f64, ulps: fn(f64) -> f64) {
    let mut rng = Pcg64::seed_from_u64(1);
    let drawn = (0..40_000).map(|_| draw(rng.random_range(-1.0..1.0)));
    let arguments: Vec<f64> = drawn.chain(AWKWARD).collect();
    let points: Vec<&[f64]> = arguments.chunks(1).collect();
    let case = Case::trace(1, |x| vec![f(x[0])]);
    let batch = run(&case.batch_tape(), SimdLevel::best(), &points, &[1.0]);
    for (x, &actual) in points.iter().zip(batch.objective()) {
        let expected = case.graph.evaluate(x)[case.roots[0].index()];
        let allowed = ulps(expected) * (expected.abs().next_up() - expected.abs());
        let is_close = (actual - expected).abs() <= allowed || agree(&[actual], &[expected], 0.0);
        assert!(is_close, "{actual:e}, not {expected:e}, at {x:?}");
    }
}

#[test]
fn vector_functions_are_as_accurate_as_documented() {
    for draw in [|u| 7.0 * u, |u| 1.5e6 * u, |u: f64| (100.0 * u).round() * 0.5_f64.acos()] {
        check_accuracy(|x| x.sin(), draw, |_| 2.0);
        check_accuracy(|x| x.cos(), draw, |_| 2.0);
    }
    for draw in [|u| u, |u| 750.0 * u] {
        check_accuracy(|x| x.exp(), draw, |_| 2.0);
    }
    for draw in [|u| 1.0 + u, |u| 1.0 + 1e-9 * u, |u: f64| (700.0 * u).exp()] {
        check_accuracy(|x| x.ln(), draw, |_| 2.0);
        check_accuracy(|x| x.powf(0.6), draw, |y| 2.0 + 3.0 * y.ln().abs());
        check_accuracy(|x| x.powf(-2.7), draw, |y| 2.0 + 3.0 * y.ln().abs());
    }
}

#[test]
fn a_lane_depends_on_neither_neighbours_nor_width_nor_level() {
    let case = Case::trace(2, |x| {
        let (x, y) = (x[0], x[1]);
        let branch = x.greater(0.0).select(x.ln() * y, y.exp());
        vec![branch * x.sin(), y.cos() / x + y.abs().powf(x), (x * y).powi(5).min(y.abs().sqrt())]
    });
    let (tape, weights) = (case.batch_tape(), [1.5, -0.5, 2.0]);
    let mut rng = Pcg64::seed_from_u64(2);
    let mut draw = || match rng.random_range(0..4 * AWKWARD.len()) {
        index if index < AWKWARD.len() => AWKWARD[index],
        _ => rng.random_range(-3.0..3.0),
    };
    for lanes in [8, 16, 24, 32, 40, 56, 64, 136] {
        let points: Vec<[f64; 2]> = (0..lanes).map(|_| [draw(), draw()]).collect();
        let points: Vec<&[f64]> = points.iter().map(|point| &point[..]).collect();
        for level in SimdLevel::available() {
            let batch = run(&tape, level, &points, &weights);
            for (index, &point) in points.iter().enumerate() {
                let alone = lane(&run(&tape, SimdLevel::best(), &[point; 8], &weights), 0);
                let among = lane(&batch, index);
                let same_values = agree(&among.values, &alone.values, 0.0);
                assert!(
                    same_values && agree(&among.gradient, &alone.gradient, 0.0),
                    "{among:?} {alone:?}"
                );
            }
        }
    }
}

#[test]
fn products_with_a_dense_matrix_round_as_their_sums_do() {
    // Rows and columns are left over from the blocks, and some rows have more terms than the others.
    let (rows, columns) = (39, 30);
    let case = Case::trace(columns, |x| {
        let row = |i: usize| {
            let term = |j: usize| x[j] * ((i * j + i + 1) as f64).cos();
            let sum = (1..columns).fold(term(0), |sum, j| sum + term(j));
            if i.is_multiple_of(5) { sum + x[0] * x[1] } else { sum }
        };
        vec![(1..rows).fold(row(0).powi(2), |sum, i| sum + row(i).powi(2)), row(7)]
    });
    let tape = case.batch_tape();
    assert!(tape.cost() < rows * columns, "the matrix takes {} steps", tape.cost());

    let x = Vec::from_iter((0..columns).map(|j| (j as f64).sin()));
    let answers = case.answers(&x, &[1.5, -0.5]);
    let values = case.graph.evaluate(&x);
    for level in SimdLevel::available() {
        let answer = lane(&run(&tape, level, &[&x[..]; 24], &[1.5, -0.5]), 23);
        assert_eq!(answer.values[1], values[case.roots[1].index()]);
        assert!(answers.iter().all(|it| agree(&it.gradient, &answer.gradient, 1e-12)));
    }
}

//! No sampled member is lost by an image or a preimage. The platform's functions give the values.

use ecc_ad::UnaryOp;
use ecc_interval::Interval;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::{BINARY, UNARY};

const SAMPLES: usize = 20_000;

fn number(rng: &mut Pcg64Mcg) -> f64 {
    let magnitude = match rng.random_range(0..6) {
        0 => f64::from(rng.random_range(0..8)) / 2.0,
        1 => [0.0, 5e-324, 1f64.next_down(), 1.0, 1f64.next_up(), 1e308][rng.random_range(0..6)],
        2 => f64::from(rng.random_range(0..9)) * std::f64::consts::FRAC_PI_2,
        3 => 10f64.powf(rng.random_range(-30.0..30.0)),
        _ => rng.random_range(0.0..4.0),
    };
    if rng.random() { magnitude } else { -magnitude }
}

/// A random interval that holds `core`, often at an end.
fn surround(core: Interval, rng: &mut Pcg64Mcg) -> Interval {
    let mut reach = || match rng.random_range(0..6) {
        0 | 1 => 0.0,
        2 => f64::INFINITY,
        _ => number(rng).abs(),
    };
    Interval::new(core.lower() - reach(), core.upper() + reach())
}

fn member(rng: &mut Pcg64Mcg) -> (f64, Interval) {
    let x = number(rng);
    (x, surround(Interval::point(x), rng))
}

#[test]
fn functions_of_one_argument_lose_no_member() {
    let rng = &mut Pcg64Mcg::seed_from_u64(2);
    for op in UNARY.into_iter().flat_map(|op| [op; SAMPLES]) {
        let (x, a) = member(rng);
        let (value, exact) = (op.apply(x), Interval::point(x).unary(op));
        if value.is_finite() {
            // The standard library computes these two by formulas that lose digits near 1.
            let is_rough = matches!(op, UnaryOp::Acosh | UnaryOp::Atanh);
            let value = if is_rough { exact.midpoint() } else { value };
            assert!(a.unary(op).contains(value), "{op:?} {x:e} {a:?}");
            let result = surround(exact, rng);
            assert!(a.unary_preimage(op, result).contains(x), "{op:?} {x:e} {a:?} {result:?}");
        }
    }
}

#[test]
fn functions_of_two_arguments_lose_no_member() {
    let rng = &mut Pcg64Mcg::seed_from_u64(3);
    for op in BINARY.into_iter().flat_map(|op| [op; SAMPLES]) {
        let ((x, a), (y, b)) = (member(rng), member(rng));
        if op.apply(x, y).is_finite() {
            assert!(a.binary(op, b).contains(op.apply(x, y)), "{op:?} {x:e} {y:e} {a:?} {b:?}");
            let result = surround(Interval::point(x).binary(op, Interval::point(y)), rng);
            let [a, b] = a.binary_preimage(op, b, result);
            assert!(a.contains(x) && b.contains(y), "{op:?} {x:e} {y:e} {result:?}");
        }
    }
}

#[test]
fn whole_powers_lose_no_member() {
    let rng = &mut Pcg64Mcg::seed_from_u64(4);
    for n in (-7..=7).flat_map(|n| [n; SAMPLES]) {
        let (x, a) = member(rng);
        let value = x.powf(n.into());
        if value.is_finite() {
            assert!(a.powi(n).contains(value), "{x:e} {n} {a:?}");
            let result = surround(Interval::point(x).powi(n), rng);
            assert!(a.powi_preimage(n, result).contains(x), "{x:e} {n} {a:?} {result:?}");
        }
    }
}

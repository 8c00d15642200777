//! Against independent answers: mpmath for functions, and exact residuals for arithmetic.

use ecc_interval::Interval;
use ecc_interval::round::{add_down, add_up, div_down, div_up, mul_down, mul_up};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::{BINARY, UNARY};

#[test]
fn functions_enclose_the_values_of_mpmath_tightly() {
    for line in include_str!("reference.txt").lines() {
        let (name, numbers) = line.split_once(' ').unwrap();
        let numbers: Vec<f64> = numbers.split(' ').map(|it| it.parse().unwrap()).collect();
        let (found, below, above) = match numbers[..] {
            [a, below, above] => {
                let op = UNARY.into_iter().find(|op| format!("{op:?}") == name).unwrap();
                (Interval::point(a).unary(op), below, above)
            }
            [a, b, below, above] => {
                let op = BINARY.into_iter().find(|op| format!("{op:?}") == name).unwrap();
                (Interval::point(a).binary(op, Interval::point(b)), below, above)
            }
            _ => panic!("{line}"),
        };
        assert!(Interval::new(below, above).is_subset(found), "{line}: {found:?}");
        let is_tight = found.width() <= 1e-14 * found.magnitude() + 1e-300;
        assert!(is_tight, "{line}: {found:?}");
    }
}

#[test]
fn arithmetic_errs_on_the_stated_side_by_at_most_one_step() {
    let mut rng = Pcg64Mcg::seed_from_u64(1);
    let mut number = || {
        // Numbers of every length, so that some results are exact and some only just are not.
        let digits = rng.random::<i64>() >> rng.random_range(10..63) | 1;
        digits as f64 * 2f64.powi(rng.random_range(-40..40))
    };
    for _ in 0..200_000 {
        let (a, b) = (number(), number());
        let check = |down: f64, up: f64, near: f64, missing: f64| {
            assert!(down < near || down == near && missing >= 0.0, "{a:e} {b:e}");
            assert!(up > near || up == near && missing <= 0.0, "{a:e} {b:e}");
            assert!(down >= near.next_down() && up <= near.next_up(), "{a:e} {b:e}");
        };
        let (sum, part) = (a + b, a + b - a);
        check(add_down(a, b), add_up(a, b), sum, (a - (sum - part)) + (b - part));
        check(mul_down(a, b), mul_up(a, b), a * b, a.mul_add(b, -a * b));
        check(div_down(a, b), div_up(a, b), a / b, (a / b).mul_add(-b, a) * b.signum());
        let (root, near) = (Interval::point(a.abs()).sqrt(), a.abs().sqrt());
        check(root.lower(), root.upper(), near, near.mul_add(-near, a.abs()));
    }
}

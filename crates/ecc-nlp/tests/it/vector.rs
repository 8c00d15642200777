//! Vector arithmetic against that of integers.

use ecc_nlp::vector::{add_scaled, all_finite, dot, excess, irregular, max_norm};

use crate::support::{INF, POSITIVE, assert_close};

#[test]
fn sums_of_any_length_take_each_term_once() {
    for n in 0..40 {
        let counting: Vec<f64> = (1..=n).map(f64::from).collect();
        assert_eq!(dot(&counting, &counting), f64::from(n * (n + 1) * (2 * n + 1) / 6));
        let mut sum = vec![1.0; counting.len()];
        add_scaled(&mut sum, 2.0, &counting);
        assert_eq!(sum.iter().sum::<f64>(), f64::from((n + 1) * (n + 1) - 1));
    }
}

#[test]
fn the_norm_passes_over_nan_and_the_test_of_finiteness_does_not() {
    assert_eq!((max_norm(&[]), max_norm(&[2.0, f64::NAN, -3.0, 1.0])), (0.0, 3.0));
    assert!(all_finite(&[f64::MAX, f64::MAX]));
    assert!(!all_finite(&[f64::NAN, 1.0]) && !all_finite(&[1.0, -INF]));
}

#[test]
fn the_excess_is_the_distance_from_the_bounds() {
    assert_eq!([-3.0, 1.0, 1.5, 2.5].map(|x| excess(x, (1.0, 2.0))), [4.0, 0.0, 0.0, 0.5]);
    assert_eq!(excess(f64::MAX, POSITIVE), 0.0);
}

#[test]
fn irregular_numbers_follow_the_golden_ratio() {
    let golden = (1.0 + 5_f64.sqrt()) / 2.0;
    let expected =
        Vec::from_iter((1..=50).map(|k| 2.0 * (f64::from(k * k) * golden).fract() - 1.0));
    assert_close(&Vec::from_iter((0..50).map(irregular)), &expected, 1e-10);
}

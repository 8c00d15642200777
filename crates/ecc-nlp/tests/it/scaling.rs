//! Scaled slopes against their definition: the largest of each function is 1, in any units.

use ecc_nlp::Shape;
use ecc_nlp::evaluator::{Derivatives, Values};
use ecc_nlp::scaling::{Scaling, default_scales};

use crate::support::{FREE, assert_close, dense};

/// A scaled problem of two variables and one row, with the second variable, the objective and the
/// row measured in these units.
fn scaled([length, cost, row]: [f64; 3]) -> (Shape, Values, Derivatives, Scaling) {
    let shape = dense(&[(0.0, 4.0), (0.0, 10.0 * length)], &[FREE]);
    let x = vec![1.0, 3.0 * length];
    let point = Values { x, objective: cost, constraints: vec![row], violation: 0.0 };
    let gradient = vec![5.0 * cost, -cost / length];
    let derivatives = Derivatives { gradient, jacobian: vec![row, 2.0 * row / length] };
    let mut scaling = Scaling::new(&shape, None, &point.x);
    scaling.renew(&shape, &point, &derivatives, false);
    (shape, point, derivatives, scaling)
}

#[test]
fn a_scale_is_the_width_of_a_box_that_says_something() {
    let shape = dense(&[(-1.0, 3.0), (0.0, 1e9), (0.0, 1e9), FREE, FREE, (7.0, 7.0)], &[]);
    let scales = default_scales(&shape, &[0.0, 20.0, 1e8, -50.0, 0.01, 0.0]);
    assert_eq!(scales, [4.0, 20.0, 1e9, 50.0, 1.0, 7.0]);
}

#[test]
fn scaled_slopes_are_the_same_in_any_units() {
    for units in [[1.0; 3], [1e-9, 1e12, 1e-6], [1e9, 1e-12, 1e6]] {
        let (.., derivatives, scaling) = scaled(units);
        let slopes =
            |of: &[f64], factor: f64| [0, 1].map(|j| of[j] * scaling.variables[j] * factor);
        assert_close(&slopes(&derivatives.gradient, scaling.objective), &[1.0, -0.5], 1e-14);
        assert_close(&slopes(&derivatives.jacobian, scaling.rows[0]), &[0.2, 1.0], 1e-14);
    }
}

#[test]
fn a_row_is_scaled_anew_only_after_a_large_change_and_keeps_its_multiplier() {
    for (growth, expected) in [(2.0, 1.0 / 20.0), (1e3, 1.0 / 20e3), (1e-3, 1.0 / 20e-3)] {
        let (shape, point, mut derivatives, mut scaling) = scaled([1.0; 3]);
        derivatives.jacobian.iter_mut().for_each(|slope| *slope *= growth);
        let mut weights = [60.0];
        scaling.follow_rows(&shape, &point, &derivatives, &mut weights);
        assert_close(&[scaling.rows[0], weights[0] * scaling.rows[0]], &[expected, 3.0], 1e-14);
    }
}

#[test]
fn a_vanishing_gradient_outdates_the_scales_only_after_a_long_step() {
    let (shape, point, mut derivatives, scaling) = scaled([1.0; 3]);
    assert!(!scaling.is_outdated(&shape, &point, &derivatives, 1.0));
    derivatives.gradient = vec![1e-9; 2];
    assert!(scaling.is_outdated(&shape, &point, &derivatives, 1.0));
    assert!(!scaling.is_outdated(&shape, &point, &derivatives, 1e-9));
}

//! Every derivative rule against an independent implementation, the `autodiff` crate.

use autodiff::{F, F1, Float};
use ecc_ad::{BinaryOp, Dual2, Scalar, UnaryOp, hessian};

use crate::evaluators::{Case, agree, assert_answers};

/// Checks an expression in `$x` and `$y` that reads the same for our scalars and for `autodiff`'s.
macro_rules! check {
    ($point:expr, |$x:ident, $y:ident| $body:expr) => {{
        let point: [f64; 2] = $point;
        let theirs = |v: &[F1]| -> F1 {
            let ($x, $y) = (v[0], v[1]);
            $body
        };
        let case = Case::trace(2, |v| {
            let ($x, $y) = (v[0], v[1]);
            vec![$body]
        });
        let (value, gradient) = (theirs(&point.map(F::cst)).x, autodiff::grad(theirs, &point));
        assert_answers(&case.answers(&point, &[1.0]), &[value], &gradient, 1e-13);

        // Second derivatives, against central differences of their first ones.
        let ours = |v: &[Dual2]| {
            let ($x, $y) = (v[0], v[1]);
            $body
        };
        let moved = |i: usize, by: f64| {
            let mut point = point;
            point[i] += by;
            autodiff::grad(theirs, &point)
        };
        let difference = |k: usize| (moved(k / 2, 1e-6)[k % 2] - moved(k / 2, -1e-6)[k % 2]) / 2e-6;
        let (actual, expected) = (hessian(ours, &point), [0, 1, 2, 3].map(difference));
        assert!(agree(&actual, &expected, 1e-7), "{}: {actual:?}", stringify!($body));
        case.assert_hessian_agrees_with_duals(&point, &[1.0], 1e-13);
    }};
}

#[test]
fn functions_of_one_argument() {
    macro_rules! check_each {
        ($point:expr, $($function:ident)*) => { $(check!($point, |x, y| (x * y).$function());)* };
    }
    check_each!([0.7, 0.9], abs sqrt exp ln log10 sin cos tan asin acos atan sinh cosh tanh recip);
    check_each!([-0.7, 0.9], abs exp sin cos tan asin acos atan sinh cosh tanh asinh atanh recip);
    check_each!([1.7, 2.9], sqrt ln sin cos asinh acosh);
}

/// The value and two derivatives at 0.75, from mpmath.
#[test]
fn special_functions() {
    let known = [
        (UnaryOp::Ln1p, 0.5596157879354227, 0.5714285714285714, -0.32653061224489793),
        (UnaryOp::Expm1, 1.1170000166126746, 2.117000016612675, 2.117000016612675),
        (UnaryOp::Erf, 0.7111556336535151, 0.6429310691952074, -0.964396603792811),
        (UnaryOp::Erfc, 0.28884436634648486, -0.6429310691952074, 0.964396603792811),
        (UnaryOp::LnGamma, 0.20328095143129538, -1.0858608797864722, 2.5418796476716063),
    ];
    for (op, value, slope, curvature) in known {
        let case = Case::trace(1, |v| vec![v[0].unary(op)]);
        assert_answers(&case.answers(&[0.75], &[1.0]), &[value], &[slope], 1e-13);
        assert!(agree(&hessian(|v: &[Dual2]| v[0].unary(op), &[0.75]), &[curvature], 1e-13));
        case.assert_hessian_agrees_with_duals(&[0.75], &[1.0], 1e-13);
    }
}

#[test]
fn functions_of_two_arguments() {
    for point in [[0.7, 1.9], [2.3, -0.4]] {
        check!(point, |x, y| x + y);
        check!(point, |x, y| x - y);
        check!(point, |x, y| -(x * y));
        check!(point, |x, y| x / y);
        check!(point, |x, y| 3.0 / (x * y) + x / 3.0 + y / 4.0);
        check!(point, |x, y| x.powf(y));
        check!(point, |x, y| x.atan2(y));
        check!(point, |x, y| x.powf(x) * y);
        check!(point, |x, y| x.min(y) * x);
        check!(point, |x, y| x.max(y) * y);
        for n in -5..=7 {
            check!(point, |x, y| (x + y).powi(n));
        }
    }
}

#[test]
fn a_composite_with_shared_parts() {
    check!([0.8, 1.3], |x, y| {
        let r = (x * x + y * y).sqrt();
        (r * 2.0).sin() * (-r).exp() + (r * 2.0).cos() / r - (x * y).ln() * (y - r).powi(3)
    });
}

#[test]
fn steps_are_flat() {
    let case = Case::trace(2, |x| {
        let (x, y) = (x[0], x[1]);
        let steps = vec![x.floor(), x.ceil(), x.trunc(), x.round(), x.less(y), x.equal(y)];
        [steps, vec![x.greater_equal(y), x.binary(BinaryOp::Rem, y)]].concat()
    });
    let values = [-3.0, -2.0, -2.0, -3.0, 1.0, 0.0, 0.0, -0.5];
    assert_answers(&case.answers(&[-2.5, 1.0], &[1.0; 8]), &values, &[1.0, 2.0], 0.0);
}

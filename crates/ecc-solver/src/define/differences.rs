//! Gradients by finite differences of second order that never leave the bounds.

use std::cell::LazyCell;

/// The cube root of the machine's precision balances rounding against a second-order error.
const RELATIVE_STEP: f64 = 6e-6;

/// Fills in the gradient of `f` at `x`. A component is NaN if `f` is undefined on both sides.
pub(super) fn gradient(
    f: &dyn Fn(&[f64]) -> f64,
    x: &[f64],
    bounds: &[(f64, f64)],
    gradient: &mut [f64],
) {
    let centre = LazyCell::new(|| f(x));
    let mut probe = x.to_vec();
    for (index, &(lower, upper)) in bounds.iter().enumerate() {
        let width = upper - lower;
        let step = (RELATIVE_STEP * x[index].abs().max(width.min(1.0))).min(width / 4.0);
        let mut at = |steps: f64| {
            probe[index] = x[index] + steps * step;
            let value = (lower..=upper).contains(&probe[index]).then(|| f(&probe));
            probe[index] = x[index];
            value.filter(|value| value.is_finite())
        };
        let one_sided = |step: f64, near: f64, far: Option<f64>| match far {
            Some(far) => (4.0 * near - 3.0 * *centre - far) / (2.0 * step),
            None => (near - *centre) / step,
        };
        gradient[index] = match (step > 0.0).then(|| (at(-1.0), at(1.0))) {
            Some((Some(behind), Some(ahead))) => (ahead - behind) / (2.0 * step),
            Some((Some(behind), None)) => one_sided(-step, behind, at(-2.0)),
            Some((None, Some(ahead))) => one_sided(step, ahead, at(2.0)),
            Some((None, None)) => f64::NAN,
            // A fixed variable.
            None => 0.0,
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn slope(f: impl Fn(f64) -> f64, x: f64, (lower, upper): (f64, f64)) -> f64 {
        let guarded = |x: &[f64]| {
            assert!((lower..=upper).contains(&x[0]), "{} is out of bounds", x[0]);
            f(x[0])
        };
        let mut slope = [f64::NAN];
        gradient(&guarded, &[x], &[(lower, upper)], &mut slope);
        slope[0]
    }

    #[test]
    fn slopes_are_of_second_order_inside_and_on_the_bounds() {
        for x in [0.0, 1e-9, 0.5, 1.0] {
            assert!((slope(f64::exp, x, (0.0, 1.0)) - x.exp()).abs() < 1e-9, "at {x}");
        }
    }

    #[test]
    fn the_step_follows_the_scale_of_the_variable() {
        assert!((slope(|x| (1e9 * x).sin(), 1e-9, (0.0, 3e-9)) / 1e9 - 1f64.cos()).abs() < 1e-8);
        assert!((slope(f64::ln, 1e12, (1.0, f64::INFINITY)) * 1e12 - 1.0).abs() < 1e-8);
        assert!((slope(|x| x * x, 1e3, (1e3, 1e3 + 1e-3)) - 2e3).abs() < 1e-2);
    }

    #[test]
    fn an_undefined_side_is_avoided() {
        let free = (f64::NEG_INFINITY, f64::INFINITY);
        assert!((slope(|x| if x > 1.0 { f64::NAN } else { x * x }, 1.0, free) - 2.0).abs() < 1e-9);
        assert!(slope(|x| if x == 1.0 { x } else { f64::NAN }, 1.0, free).is_nan());
    }

    #[test]
    fn a_fixed_variable_has_no_slope() {
        assert_eq!(slope(f64::exp, 2.0, (2.0, 2.0)), 0.0);
    }
}

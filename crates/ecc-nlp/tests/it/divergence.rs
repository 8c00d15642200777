//! Falls without limit and falls that level off, against the functions' known limits.

use ecc_nlp::Stop;
use ecc_nlp::divergence::Divergence;
use ecc_nlp::evaluator::{Derivatives, Values};

use crate::support::{FREE, INF, POSITIVE, dense};

/// What is made of `objective` as its variable doubles, while a row with a slope of 1 misses by this
/// `share` of the variable.
fn end(bounds: (f64, f64), objective: fn(f64) -> f64, share: f64) -> Option<Stop> {
    let (shape, mut divergence) = (dense(&[bounds], &[(0.0, 0.0)]), Divergence::default());
    let (mut point, mut derivatives) = (Values::new(&shape), Derivatives::new(&shape));
    derivatives.jacobian[0] = 1.0;
    (0..200).map(|k| 2_f64.powi(k)).find_map(|x| {
        (point.x[0], point.objective, point.constraints[0]) = (x, objective(x), share * x);
        let passes = divergence.passes_threshold(&shape, &[x], &[1.0]);
        passes.then(|| divergence.note_threshold(&shape, &point, &derivatives).err())?
    })
}

#[test]
fn a_fall_without_limit_diverges_however_slow_it_is() {
    let falls: [fn(f64) -> f64; 4] = [|x| -x * x, |x| -x.sqrt(), |x| -x.ln(), |x| -1e-9 * x.ln()];
    assert_eq!(falls.map(|fall| end(POSITIVE, fall, 1e-16)), [Some(Stop::Diverged); 4]);
}

#[test]
fn an_asymptote_a_constant_and_an_undefined_objective_do_not() {
    let levels: [fn(f64) -> f64; 4] = [f64::recip, |x| x.powf(-0.1), |_| 1.0, |_| f64::NAN];
    assert_eq!(levels.map(|level| end(FREE, level, 0.0)), [Some(Stop::Stalled); 4]);
}

#[test]
fn nothing_diverges_towards_a_bound() {
    assert_eq!(end((-INF, 1e100), |x| -x, 0.0), None);
}

#[test]
fn a_fall_along_rows_that_are_only_nearly_met_does_not() {
    assert_eq!(end(POSITIVE, |x| -x, 1e-11), Some(Stop::Stalled));
}

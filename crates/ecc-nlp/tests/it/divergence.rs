//! Falls without limit and falls that level off, against the functions' known limits.

use ecc_nlp::Stop;
use ecc_nlp::divergence::Divergence;

use crate::support::{FREE, INF, POSITIVE, dense};

/// What is made of `objective` as its variable doubles, if anything.
fn result(bounds: (f64, f64), objective: fn(f64) -> f64) -> Option<Stop> {
    let (shape, mut divergence) = (dense(&[bounds], &[]), Divergence::default());
    let mut points = (0..200).map(|k| 2_f64.powi(k));
    points.find_map(|x| {
        let passes = divergence.passes_threshold(&shape, &[x], &[1.0]);
        passes.then(|| divergence.note_threshold(objective(x)).err())?
    })
}

#[test]
fn a_fall_without_limit_diverges_however_slow_it_is() {
    let falls: [fn(f64) -> f64; 4] = [|x| -x * x, |x| -x.sqrt(), |x| -x.ln(), |x| -1e-9 * x.ln()];
    assert_eq!(falls.map(|fall| result(POSITIVE, fall)), [Some(Stop::Diverged); 4]);
}

#[test]
fn an_asymptote_a_constant_and_a_lack_of_feasible_points_do_not() {
    let levels: [fn(f64) -> f64; 4] = [f64::recip, |x| x.powf(-0.1), |_| 1.0, |_| f64::NAN];
    assert_eq!(levels.map(|level| result(FREE, level)), [Some(Stop::Stalled); 4]);
}

#[test]
fn nothing_diverges_towards_a_bound() {
    assert_eq!(result((-INF, 1e100), |x| -x), None);
}

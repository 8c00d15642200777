//! Which pieces seem to lie on one side of their tangents. Samples prove nothing: they only choose
//! how a piece is approximated.

use ecc_presolve::discrete::{DiscreteModel, Range};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// Each of this many points is compared with the tangents at all others.
const SAMPLES: usize = 10;
/// A piece may cross its tangent by this share of the terms involved, for rounding.
const ROUNDING: f64 = 1e-7;

/// For each piece, 1 if it seems convex and only its rise can hurt, −1 if it seems concave and only
/// its fall can, and 0 otherwise. Tangents are valid cuts in the first two cases.
pub(super) fn cut_sides(model: &DiscreteModel, sample_box: &[Range]) -> Vec<f64> {
    let mut rng = Pcg64Mcg::seed_from_u64(0);
    let mut pieces = model.pieces.clone();
    let mut sample = |_| {
        let draw = |&(lower, upper): &Range| lower + rng.random::<f64>() * (upper - lower);
        let x: Vec<f64> = sample_box.iter().map(draw).collect();
        pieces.evaluate(&x);
        pieces.differentiate();
        (x, pieces.values.clone(), pieces.slopes.clone())
    };
    let samples: Vec<_> = (0..SAMPLES).map(&mut sample).collect();
    let stays_on = |piece: usize, side: f64| {
        let mut pairs = samples.iter().flat_map(|a| samples.iter().map(move |b| (a, b)));
        pairs.all(|((from, base, slopes), (to, values, _))| {
            let rises = pieces.columns(piece).map(|(j, place)| slopes[place] * (to[j] - from[j]));
            let (rise, size) =
                rises.fold((0.0, 0.0), |(sum, size), it| (sum + it, size + it.abs()));
            let gap = side * (values[piece] - base[piece] - rise);
            gap.is_nan() || gap >= -ROUNDING * (size + base[piece].abs())
        })
    };

    let mut sides = vec![0.0; pieces.values.len()];
    let rows = model.rows.iter().zip(model.width()..).map(|(function, place)| {
        let side = match model.bounds[place] {
            _ if model.is_paired(place) => 0.0,
            (f64::NEG_INFINITY, _) => 1.0,
            (_, f64::INFINITY) => -1.0,
            _ => 0.0,
        };
        (function, side)
    });
    for (function, side) in rows.chain([(&model.objective, 1.0)]) {
        if side != 0.0 && function.pieces.clone().all(|piece| stays_on(piece, side)) {
            sides[function.pieces.clone()].fill(side);
        }
    }
    sides
}

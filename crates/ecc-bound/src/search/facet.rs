//! The rows that a node adds to its relaxation, kept as recipes that fit any region.

use ecc_interval::Interval;
use serde::{Deserialize, Serialize};

use super::root::Root;
use crate::certified::{Definition, Formula, Model, Region, Row, Side};

/// The points at which a curve is sampled to find the slope of its envelope.
const SAMPLES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Source {
    /// McCormick's inequality at one corner of a product.
    Corner(u32, [Side; 2]),
    /// The line on one side of a curve that is tightest at this value of its argument.
    Curve(u32, Side, f64),
    /// One of the root's cuts.
    Cut(u32),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Facet {
    pub source: Source,
    /// For how many nodes in a row it has been slack.
    pub age: u8,
}

/// A row, and whether a smaller region would give a tighter one.
pub(super) struct Made {
    pub row: Row,
    pub can_tighten: bool,
}

impl Source {
    pub fn make(self, model: &Model, root: &Root, region: &mut Region) -> Option<Made> {
        let made = |row: Option<Row>, can_tighten| row.map(|row| Made { row, can_tighten });
        region.work += 120;
        match self {
            Self::Cut(index) => made(root.cuts.get(index as usize).cloned(), false),
            Self::Corner(column, sides) => made(region.corner(column as usize, sides), true),
            Self::Curve(column, side, at) => {
                let column = column as usize;
                let Definition::Curve(formula) = &model.columns()[column].definition else {
                    return None;
                };
                region.work += 12 * formula.work();
                let x = region.ranges()[formula.inputs()[0]];
                let (at, jet) = (x.nearest(at), formula.jet(x));
                if jet.is_some_and(|jet| jet.bends_away_from(side)) && !x.is_point() {
                    // A curve may be vertical or undefined at an end.
                    let inner = if x.is_bounded() { x.midpoint() } else { inside(x) };
                    let mut points =
                        [0.0, 1e-3, 0.1].into_iter().map(|share| at + share * (inner - at));
                    return made(points.find_map(|at| region.tangent(column, side, at)), false);
                }
                made(region.secant(column, side), true).or_else(|| {
                    region.work += SAMPLES as u64 * formula.work() / 2;
                    let (slope, accuracy) = envelope_slope(formula, x, side, at)?;
                    made(region.support(column, side, slope, accuracy), true)
                })
            }
        }
    }
}

/// A point well inside an unbounded range.
pub(super) fn inside(range: Interval) -> f64 {
    match (range.lower(), range.upper()) {
        (lower, _) if lower.is_finite() && lower >= 0.0 => lower + lower.max(1.0),
        (_, upper) if upper.is_finite() && upper <= 0.0 => upper + upper.min(-1.0),
        _ => 0.0,
    }
}

/// Proposes the slope of a curve's envelope at `at`, and how exact its intercept should be.
fn envelope_slope(formula: &Formula, x: Interval, side: Side, at: f64) -> Option<(f64, f64)> {
    (x.is_bounded() && !x.is_point()).then_some(())?;
    let step = x.width() / SAMPLES as f64;
    let mut places: Vec<f64> = (0..=SAMPLES).map(|k| x.lower() + step * k as f64).collect();
    places.extend([at - 0.01 * step, at + 0.01 * step].map(|place| x.nearest(place)));
    places.sort_by(f64::total_cmp);

    // Find the lower convex hull of the samples.
    let slope = |a: (f64, f64), b: (f64, f64)| (b.1 - a.1) / (b.0 - a.0);
    let mut hull: Vec<(f64, f64)> = Vec::with_capacity(places.len());
    let (mut least, mut most) = (f64::INFINITY, f64::NEG_INFINITY);
    for place in places {
        let point = (place, side.sign() * formula.estimate(|_| place));
        if point.1.is_finite() && hull.last().is_none_or(|last| last.0 < place) {
            while matches!(hull[..], [.., a, b] if slope(a, b) >= slope(b, point)) {
                hull.pop();
            }
            hull.push(point);
        }
    }
    let edge = hull.windows(2).find(|edge| at <= edge[1].0).or(hull.windows(2).last())?;
    let tilt = slope(edge[0], edge[1]);
    for place in [x.lower(), at, x.midpoint(), x.upper()] {
        let value = side.sign() * formula.estimate(|_| place) - tilt * place;
        (least, most) = (least.min(value), most.max(value));
    }
    Some((side.sign() * tilt, 1e-3 * (most - least)))
}

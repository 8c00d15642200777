//! Ways to choose a start. A probe costs one call and a descent hundreds, so most look first.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64Mcg;

use super::step::Step;
use crate::search::candidate::Candidate;
use crate::search::kicks::Kick;

/// A screened restart takes the best of this many points for each variable, up to [`MOST_SAMPLES`].
const SAMPLES_PER_VARIABLE: usize = 6;
const MOST_SAMPLES: usize = 60;
/// The share of restarts that are not screened, since the deepest basin may have the highest rim.
const BLIND_SHARE: f64 = 0.3;
/// How many points a blind restart draws to find one where the functions are defined.
const BLIND_TRIES: usize = 30;
/// The points of a scan along one variable, enough to tell about ten wells apart.
const SCAN_POINTS: usize = 24;
/// A kick that draws variables again takes the best of this many tries.
const KICK_TRIES: usize = 4;
/// The shares of their ranges by which other kicks move the variables at most.
const REACHES: [f64; 3] = [0.08, 0.16, 0.32];
/// The first step, in scales, from a point that was chosen for its value and from one that was not.
const SHORT_STEP: f64 = 0.05;
const LONG_STEP: f64 = 0.5;

/// A start near `origin`, or anywhere without one, and the first step to take from it.
pub(super) fn start(
    step: &mut Step,
    origin: Option<&Candidate>,
    rng: &mut Pcg64Mcg,
) -> (Candidate, f64) {
    let context = step.context;
    let free = [&context.continuous[..], &context.discrete].concat();
    let ranges = context.region.draw_box(rng, origin.map(|origin| &origin.x[..]));
    let draw = |rng: &mut Pcg64Mcg| {
        let mut x = ranges.draw(rng);
        // Rounding would halve the odds of a discrete variable's ends.
        context.discrete.iter().for_each(|&j| x[j] += rng.random_range(-0.5..0.5));
        if rng.random() {
            context.region.draw_logarithms(rng, &mut x);
        }
        x
    };
    match origin {
        None if rng.random_bool(BLIND_SHARE) => {
            let mut point = step.probe(draw(rng));
            for _ in 1..BLIND_TRIES {
                point = if point.is_defined() { point } else { step.probe(draw(rng)) };
            }
            (point, LONG_STEP)
        }
        None => {
            let count = (SAMPLES_PER_VARIABLE * free.len()).min(MOST_SAMPLES);
            (best_of(step, count, || draw(rng)), SHORT_STEP)
        }
        Some(origin) if rng.random_ratio(1, 3) => {
            let &j = free.choose(rng).expect("a problem with nothing free takes one step");
            (scan(step, origin, j, ranges.0[j], rng), SHORT_STEP)
        }
        Some(origin) => {
            let reach = *REACHES.choose(rng).expect("there are reaches");
            let redraw = if rng.random_ratio(1, 3) { Kick::RedrawOne } else { Kick::RedrawBlock };
            let kicks = [
                (redraw, KICK_TRIES),
                (Kick::Swap, 1),
                (Kick::Shake(reach), 1),
                (Kick::Slide(reach), 1),
            ];
            let &(kick, tries) = kicks.choose(rng).expect("there are kicks");
            (best_of(step, tries, || kick.apply(&origin.x, context, &ranges, &[], rng)), SHORT_STEP)
        }
    }
}

fn best_of(step: &mut Step, count: usize, draw: impl FnMut() -> Vec<f64>) -> Candidate {
    let points = step.probe_all(std::iter::repeat_with(draw).take(count).collect());
    let best = points.into_iter().reduce(|best, new| if new.is_below(&best) { new } else { best });
    best.expect("a problem with nothing free takes one step")
}

/// The bottom of the best well along variable `j`, other than the one that `origin` lies in.
fn scan(
    step: &mut Step,
    origin: &Candidate,
    j: usize,
    (lower, upper): (f64, f64),
    rng: &mut Pcg64Mcg,
) -> Candidate {
    let (gap, offset) = ((upper - lower) / SCAN_POINTS as f64, rng.random::<f64>());
    let place = |k: usize| {
        let mut x = origin.x.clone();
        x[j] = lower + (k as f64 + offset) * gap;
        x
    };
    let mut line = step.probe_all((0..SCAN_POINTS).map(place).collect());
    let is_bottom = |&k: &usize| {
        let around = &line[k.saturating_sub(1)..SCAN_POINTS.min(k + 2)];
        let is_elsewhere = (line[k].x[j] - origin.x[j]).abs() > gap;
        is_elsewhere && line[k].is_defined() && !around.iter().any(|other| other.is_below(&line[k]))
    };
    let bottoms = (0..SCAN_POINTS).filter(is_bottom);
    let best = bottoms.reduce(|best, k| if line[k].is_below(&line[best]) { k } else { best });
    line.swap_remove(best.unwrap_or_else(|| rng.random_range(0..SCAN_POINTS)))
}

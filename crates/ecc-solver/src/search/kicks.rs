//! Ways to kick a point out of its basin.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::archive::KnownMinimum;
use super::instance::Instance;
use super::region::SampleBox;

/// Fewer variables than this hold no curve worth smoothing.
const SHORTEST_CURVE: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kick {
    /// Draw one variable again.
    RedrawOne,
    /// Draw up to a third of the variables again.
    RedrawSome,
    /// Draw two or three neighbours again, which are often the coordinates of one thing.
    RedrawBlock,
    /// Exchange two variables' places in their ranges.
    Swap,
    /// Move every variable by up to this share of its range.
    Shake(f64),
    /// Move the variables from one of them on, or up to it, alike, by up to this share of their ranges.
    Slide(f64),
    /// Take about half the variables from another minimum.
    Cross,
    /// Average neighbours that have the same bounds, which are often the points of one curve.
    Smooth,
}

impl Kick {
    /// The point `from`, which has at least one variable, after this kick within `ranges`.
    pub fn apply(
        self,
        from: &[f64],
        instance: &Instance,
        ranges: &SampleBox,
        known: &[KnownMinimum],
        rng: &mut Pcg64Mcg,
    ) -> Vec<f64> {
        let (mut x, n) = (from.to_vec(), from.len());
        debug_assert!(n > 0 && n == ranges.0.len());
        let (first, width) = (rng.random_range(0..n), |j: usize| ranges.0[j].1 - ranges.0[j].0);
        // The points of a curve are tied together by rows, about one for each.
        let may_hold_curves =
            n >= SHORTEST_CURVE && 3 * instance.problem().constraints().len() >= n;
        match self {
            Self::RedrawSome => {
                let most = (n as f64 / 3.0).max(2.0);
                let count = 2.0 * (most / 2.0).powf(rng.random());
                for _ in 0..count.round() as usize {
                    let j = rng.random_range(0..n);
                    x[j] = ranges.draw_one(rng, j);
                }
            }
            Self::RedrawBlock => {
                let size = rng.random_range(2..=3);
                let start = first - first % size;
                (start..n.min(start + size)).for_each(|j| x[j] = ranges.draw_one(rng, j));
            }
            Self::Swap if n > 1 => {
                let second = (first + rng.random_range(1..n)) % n;
                let carried = |to: usize, j: usize| {
                    ranges.0[to].0 + (from[j] - ranges.0[j].0) / width(j) * width(to)
                };
                let swapped = (carried(first, second), carried(second, first));
                if swapped.0.is_finite() && swapped.1.is_finite() {
                    (x[first], x[second]) = swapped;
                }
            }
            Self::Shake(share) => {
                (0..n).for_each(|j| x[j] += share * width(j) * rng.random_range(-1.0..1.0));
            }
            Self::Slide(share) => {
                let share = share * rng.random_range(-1.0..1.0);
                let moved = [first..n, 0..first + 1, 0..n][rng.random_range(0..3)].clone();
                moved.for_each(|j| x[j] += share * width(j));
            }
            Self::Cross if known.len() > 1 => {
                let other = &known[rng.random_range(0..known.len())].x;
                x.iter_mut().zip(other).filter(|_| rng.random()).for_each(|(x, other)| *x = *other);
            }
            Self::Smooth if may_hold_curves => smooth(&mut x, instance.problem().variables(), rng),
            Self::RedrawOne | Self::Swap | Self::Cross | Self::Smooth => {
                x[first] = ranges.draw_one(rng, first)
            }
        }
        x
    }
}

/// Takes moving averages along each family of variables with equal bounds. That parts the points of a
/// curve that have run together, and irons out its kinks.
fn smooth(x: &mut [f64], variables: &[ecc_core::Variable], rng: &mut Pcg64Mcg) {
    let bounds = |j: usize| (variables[j].lower.to_bits(), variables[j].upper.to_bits());
    let mut order = Vec::from_iter(0..x.len());
    order.sort_by_key(|&j| bounds(j));
    let strength: f64 = rng.random();
    for family in order.chunk_by(|&a, &b| bounds(a) == bounds(b)) {
        let length = family.len();
        let reach = (0.25 * length as f64).powf(strength).round() as usize;
        let mut sums = vec![0.0];
        family.iter().for_each(|&j| sums.push(sums[sums.len() - 1] + x[j]));
        for (place, &j) in family.iter().enumerate() {
            // The window is narrower near the ends, which stay where they are.
            let reach = reach.min(place).min(length - 1 - place);
            x[j] = (sums[place + reach + 1] - sums[place - reach]) / (2 * reach + 1) as f64;
        }
    }
}

//! The least value of a function of one column less a multiple of that column.

use ecc_interval::Interval;
use smallvec::{SmallVec, smallvec};

use super::{Formula, Side};

/// The most pieces into which an interval is cut.
const MOST_PIECES: usize = 24;

/// The function `sign · (formula(x) − slope · x)`.
struct Tilted<'a> {
    formula: &'a Formula,
    side: Side,
    slope: f64,
}

/// A part of the interval, a bound on the function there, and about the least value seen in it.
struct Piece {
    x: Interval,
    bound: f64,
    seen: f64,
}

impl Formula {
    /// A bound on this `side` of `formula(x) − slope · x` over `x`, and the work that it took. It
    /// cuts `x` into pieces until the bound is within `accuracy` of the truth, or they are many.
    pub(super) fn intercept(
        &self,
        x: Interval,
        side: Side,
        slope: f64,
        accuracy: f64,
    ) -> (f64, u64) {
        let tilted = Tilted { formula: self, side, slope };
        let mut pieces: SmallVec<[Piece; MOST_PIECES]> = smallvec![tilted.piece(x)];
        let mut seen = pieces[0].seen;
        loop {
            let lowest =
                (0..pieces.len()).min_by(|&a, &b| pieces[a].bound.total_cmp(&pieces[b].bound));
            let lowest = lowest.unwrap_or(0);
            let Piece { x, bound, .. } = pieces[lowest];
            if bound >= seen - accuracy || pieces.len() == MOST_PIECES || !x.is_bounded() {
                return (side.sign() * bound, 12 * self.work() * pieces.len() as u64);
            }
            let left = tilted.piece(Interval::new(x.lower(), x.midpoint()));
            let right = tilted.piece(Interval::new(x.midpoint(), x.upper()));
            seen = seen.min(left.seen).min(right.seen);
            pieces[lowest] = left;
            pieces.push(right);
        }
    }
}

impl Tilted<'_> {
    fn tilt(&self, value: Interval, x: Interval) -> Interval {
        (value - x * self.slope) * self.side.sign()
    }

    fn tilt_slope(&self, slope: Interval) -> Interval {
        self.tilt(slope, Interval::ONE)
    }

    /// The value and slope at a point where the function is sure to be defined.
    fn at(&self, x: f64) -> Option<(Interval, Interval)> {
        let point = Interval::point(x);
        let jet = self.formula.jet(point).filter(|jet| jet.is_total && x.is_finite())?;
        Some((self.tilt(jet.value, point), self.tilt_slope(jet.slope)))
    }

    fn piece(&self, x: Interval) -> Piece {
        let Some(jet) = self.formula.jet(x) else {
            let bound = self.tilt(self.formula.image(|_| x), x).lower();
            return Piece { x, bound, seen: f64::INFINITY };
        };
        let (slope, curvature) = (self.tilt_slope(jet.slope), jet.curvature * self.side.sign());
        let plain = self.tilt(jet.value, x).lower();
        let value_at = |x: f64| self.at(x).map(|(value, _)| value.lower());

        // A monotone or concave function is least at an end.
        let at_an_end = if slope.lower() >= 0.0 {
            value_at(x.lower())
        } else if slope.upper() <= 0.0 {
            value_at(x.upper())
        } else if curvature.upper() <= 0.0 {
            value_at(x.lower()).zip(value_at(x.upper())).map(|(first, last)| first.min(last))
        } else {
            None
        };
        if let Some(least) = at_an_end {
            return Piece { x, bound: least, seen: least };
        }

        // Otherwise, take the better of Taylor's forms of first and second order.
        let Some((value, tangent)) = self.at(x.midpoint()) else {
            return Piece { x, bound: plain, seen: f64::INFINITY };
        };
        let step = x - Interval::point(x.midpoint());
        let mut change = (slope * step).lower();
        change = change.max((tangent * step + curvature * step.square() * 0.5).lower());
        if curvature.lower() > 0.0 {
            change = change.max((tangent.square() * -0.5 / curvature).lower());
        }
        let bound = (value + Interval::new(change, f64::INFINITY)).lower();
        Piece { x, bound: plain.max(bound), seen: value.lower() }
    }
}

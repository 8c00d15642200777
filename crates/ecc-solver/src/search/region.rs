//! Where to draw points, when bounds may be missing or far wider than the problem.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

/// A range wider than this, in units of its anchor, may be a mere stand-in for "no bound".
const WIDE: f64 = 100.0;
/// A range wider than this is no bound at all.
const ENDLESS: f64 = 1e15;
/// No box reaches farther from its anchor than this, so that its arithmetic cannot overflow.
const FARTHEST: f64 = 1e150;
/// The share of boxes that take wide ranges at their word.
const LITERAL_SHARE: f64 = 0.5;
/// The share of boxes sized by a known point, where there is one.
const GUIDED_SHARE: f64 = 0.5;
/// A guided box reaches this many times as far from the anchor as its guide.
const GUIDED_REACH: f64 = 2.0;
/// Other boxes reach `10^k` units, where `k` is exponential with this mean: most optima are near.
const MEAN_DECADES: f64 = 1.5;
/// The largest such `k`. Beyond it, a unit is lost in the rounding of the box's ends.
const MOST_DECADES: f64 = 12.0;
/// The share of those boxes in which `k` is negative, for optima much smaller than a unit.
const SMALL_SHARE: f64 = 0.1;
/// A variable's estimated size matters if it is this factor from the unit that its start suggests.
/// Smaller differences are covered by the boxes' random sizes.
const MISMATCH: f64 = 100.0;
/// The share of boxes that then go by the estimates. Starts are often all ones.
const ESTIMATED_SHARE: f64 = 0.6;
/// A range whose ends are this factor apart spans decades, however narrow it is.
const DECADES: f64 = 1e3;
/// A range narrower than this share of its ends says nothing about the variable's scale.
const NARROWEST: f64 = 1e-6;

/// The variables' implied bounds, and two opinions on where in them to look.
pub(crate) struct Region {
    bounds: Vec<(f64, f64)>,
    /// By the start, or the value nearest to 0, with a unit of at least 1.
    declared: Vec<Anchor>,
    /// By the sizes that the formulas suggest. None if that makes no difference.
    estimated: Option<Vec<Anchor>>,
}

#[derive(Clone, Copy, PartialEq)]
struct Anchor {
    at: f64,
    unit: f64,
}

/// A finite box.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct SampleBox(pub Vec<(f64, f64)>);

impl Region {
    pub fn new(bounds: Vec<(f64, f64)>, guess: &[f64], sizes: &[f64]) -> Self {
        let declare = |(x, &(lower, upper)): (&f64, &(f64, f64))| {
            let at = x.clamp(lower, upper);
            Anchor { at, unit: at.abs().clamp(1.0, FARTHEST) }
        };
        let declared: Vec<Anchor> = guess.iter().zip(&bounds).map(declare).collect();
        let estimate = |j: usize| {
            let ((lower, upper), declared) = (bounds[j], declared[j]);
            let nearest_to_zero = 0_f64.clamp(lower, upper);
            let unit = sizes[j].min(upper.max(-lower)).max(nearest_to_zero.abs()).min(FARTHEST);
            let is_narrow = upper - lower <= WIDE * unit.min(declared.unit);
            let agrees = (1.0 / MISMATCH..=MISMATCH).contains(&(unit / declared.unit));
            let start_fits = declared.at.abs() <= MISMATCH * unit;
            let at = if start_fits { declared.at } else { nearest_to_zero };
            if is_narrow || agrees { declared } else { Anchor { at, unit: unit.max(at.abs()) } }
        };
        let estimated =
            Some((0..bounds.len()).map(estimate).collect()).filter(|it| *it != declared);
        Self { bounds, declared, estimated }
    }

    pub fn bounds(&self) -> &[(f64, f64)] {
        &self.bounds
    }

    /// For each variable, the least of its units and its width.
    pub fn least_units(&self) -> Vec<f64> {
        let anchors = self.estimated.as_ref().unwrap_or(&self.declared);
        let least = |(anchor, (lower, upper)): (&Anchor, &(f64, f64))| {
            anchor.unit.min(upper - lower).min(1.0)
        };
        anchors.iter().zip(&self.bounds).map(least).collect()
    }

    /// Whether the range of variable `j` leaves its magnitude open.
    pub fn spans_decades(&self, j: usize) -> bool {
        let (lower, upper) = self.bounds[j];
        let gap = lower.max(-upper);
        upper - lower > WIDE * self.declared[j].unit || gap > 0.0 && upper - lower > DECADES * gap
    }

    /// Whether variable `j` spans decades and keeps its sign.
    pub fn is_logarithmic(&self, j: usize) -> bool {
        let (lower, upper) = self.bounds[j];
        (lower >= 0.0 || upper <= 0.0) && self.spans_decades(j)
    }

    /// A box of random size, which may take that size from `guide`.
    pub fn draw_box(&self, rng: &mut Pcg64Mcg, guide: Option<&[f64]>) -> SampleBox {
        let literal = rng.random_bool(LITERAL_SHARE);
        if let Some(guide) = guide.filter(|_| rng.random_bool(GUIDED_SHARE)) {
            return self.box_around(guide, literal);
        }
        let decades = draw_decades(rng);
        let reach = 10_f64.powf(if rng.random_bool(SMALL_SHARE) { -decades } else { decades });
        let anchors = self.draw_anchors(rng);
        self.clipped_box(literal, |j| (anchors[j], reach * anchors[j].unit))
    }

    /// Draws the [logarithmic](Self::is_logarithmic) variables of `x` again, uniformly in their logarithms.
    pub fn draw_logarithms(&self, rng: &mut Pcg64Mcg, x: &mut [f64]) {
        let reach = 10_f64.powf(1.0 + draw_decades(rng));
        let anchors = self.draw_anchors(rng);
        for j in (0..x.len()).filter(|&j| self.is_logarithmic(j)) {
            let ((lower, upper), unit) = (self.bounds[j], anchors[j].unit);
            let (gap, far) = (lower.max(-upper), upper.max(-lower));
            let most = if far <= ENDLESS * unit { far } else { unit * reach };
            let least = if gap > 0.0 { gap } else { unit.min(most) / reach };
            let magnitude = least * (most / least).powf(rng.random());
            x[j] = magnitude.copysign(lower + upper).clamp(lower, upper);
        }
    }

    /// A box that holds `guide` with room to spare. If `literal`, it fills every finite range.
    pub fn box_around(&self, guide: &[f64], literal: bool) -> SampleBox {
        self.clipped_box(literal, |j| {
            let anchor = self.anchor_for(j, guide[j]);
            (anchor, anchor.unit.max(GUIDED_REACH * (guide[j] - anchor.at).abs()))
        })
    }

    /// The box for a first look.
    pub fn first_box(&self) -> SampleBox {
        let anchors = self.estimated.as_ref().unwrap_or(&self.declared);
        self.clipped_box(true, |j| (anchors[j], anchors[j].unit))
    }

    fn draw_anchors(&self, rng: &mut Pcg64Mcg) -> &[Anchor] {
        self.estimated
            .as_ref()
            .filter(|_| rng.random_bool(ESTIMATED_SHARE))
            .unwrap_or(&self.declared)
    }

    /// The anchor of variable `j` whose unit is fewer decades from `x`.
    fn anchor_for(&self, j: usize, x: f64) -> Anchor {
        let declared = self.declared[j];
        let Some(estimated) = self.estimated.as_ref().map(|anchors| anchors[j]) else {
            return declared;
        };
        let is_large = x * x > declared.unit * estimated.unit;
        if x == 0.0 || is_large == (estimated.unit > declared.unit) { estimated } else { declared }
    }

    /// Clips each wide range to the reach around the anchor that `around` gives for it.
    fn clipped_box(&self, literal: bool, around: impl Fn(usize) -> (Anchor, f64)) -> SampleBox {
        let range = |(j, &(lower, upper)): (usize, &(f64, f64))| {
            let (anchor, reach) = around(j);
            if upper - lower <= anchor.unit * if literal { ENDLESS } else { WIDE } {
                return (lower, upper);
            }
            let reach = reach.min(FARTHEST);
            (lower.max(anchor.at - reach), upper.min(anchor.at + reach))
        };
        SampleBox(self.bounds.iter().enumerate().map(range).collect())
    }
}

fn draw_decades(rng: &mut Pcg64Mcg) -> f64 {
    (-MEAN_DECADES * (1.0 - rng.random::<f64>()).ln()).min(MOST_DECADES)
}

impl SampleBox {
    pub fn draw(&self, rng: &mut Pcg64Mcg) -> Vec<f64> {
        (0..self.0.len()).map(|j| self.draw_one(rng, j)).collect()
    }

    pub fn draw_one(&self, rng: &mut Pcg64Mcg, j: usize) -> f64 {
        let (lower, upper) = self.0[j];
        lower + rng.random::<f64>() * (upper - lower)
    }

    pub fn centre(&self) -> Vec<f64> {
        self.0.iter().map(|(lower, upper)| 0.5 * lower + 0.5 * upper).collect()
    }

    /// The widths, made fit to serve as the variables' scales.
    pub fn scales(&self) -> Vec<f64> {
        debug_assert!(self.0.iter().all(|(lower, upper)| lower <= upper));
        let scale =
            |&(lower, upper): &(f64, f64)| match (upper - lower, lower.abs().max(upper.abs())) {
                (width, size) if width.is_normal() && width > NARROWEST * size => width,
                (_, size) if size.is_normal() => size,
                _ => 1.0,
            };
        self.0.iter().map(scale).collect()
    }
}

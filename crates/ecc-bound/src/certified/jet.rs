//! Enclosures of a function of one column together with its first two derivatives.

use ecc_ad::{BinaryOp, UnaryOp};
use ecc_interval::Interval;
use smallvec::SmallVec;

use super::Side;
use super::formula::{Formula, Step, entropy};

const ONE: Interval = Interval::ONE;
const ZERO: Interval = Interval::ZERO;

/// The ranges of a function and its derivatives over the part of an interval where it is defined.
/// That part is itself an interval, and the function is continuous on it. A kink counts as an
/// infinite curvature.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Jet {
    pub value: Interval,
    pub slope: Interval,
    pub curvature: Interval,
    /// Whether the function is sure to be defined all over the interval.
    pub is_total: bool,
}

impl Formula {
    /// The jet over `x` of a formula with one input. There is none if it may have a jump or a pole.
    pub fn jet(&self, x: Interval) -> Option<Jet> {
        let mut jets: SmallVec<[Jet; 8]> = SmallVec::new();
        for &step in &self.steps {
            let jet = match step {
                Step::Input(_) => Jet { slope: ONE, ..Jet::constant(x) },
                Step::Constant(value) => Jet::constant(value),
                Step::Unary(op, a) => jets[a].unary(op)?,
                Step::Binary(op, a, b) => jets[a].binary(op, jets[b])?,
                Step::Powi(a, n) => jets[a].powi(n)?,
                Step::Entropy(a) => {
                    let jet = jets[a].within(Interval::NONNEGATIVE, true)?;
                    jet.chain(entropy(jet.value), jet.value.ln() + ONE, jet.value.recip())
                }
                Step::Select(..) => return None,
            };
            if jet.value.is_empty() {
                return None;
            }
            jets.push(jet);
        }
        jets.pop()
    }
}

impl Jet {
    /// Whether tangents lie on this side of the function.
    pub fn bends_away_from(self, side: Side) -> bool {
        side.sign() * side.of(self.curvature) >= 0.0
    }

    fn constant(value: Interval) -> Self {
        Self { value, slope: ZERO, curvature: ZERO, is_total: true }
    }

    /// The chain rule. An outer derivative that exists nowhere in the range is unknown.
    fn chain(self, value: Interval, slope: Interval, curvature: Interval) -> Self {
        let known = |range: Interval| if range.is_empty() { Interval::ALL } else { range };
        let (slope, curvature) = (known(slope), known(curvature));
        if self.slope == ONE && self.curvature == ZERO {
            return Self { value, slope, curvature, ..self };
        }
        if self.slope == Interval::ALL {
            // An infinite slope times 0 can be anything, as for the square of a root at 0.
            return Self { value, curvature: Interval::ALL, ..self };
        }
        let curvature = curvature * self.slope.square() + slope * self.curvature;
        Self { value, slope: slope * self.slope, curvature, ..self }
    }

    /// The jet where its value lies in the domain of an outer function. It may reach the edge only
    /// if it is monotone, and so cannot come back.
    fn within(self, domain: Interval, has_edge: bool) -> Option<Self> {
        let inside = |end: f64| !end.is_finite() || !self.value.contains(end);
        let is_subset = self.value.is_subset(domain);
        if is_subset && inside(domain.lower()) && inside(domain.upper()) {
            return Some(self);
        }
        let is_total = self.is_total && is_subset && has_edge;
        let value = self.value.intersect(domain);
        (!self.slope.contains(0.0)).then_some(Self { value, is_total, ..self })
    }

    fn powi(self, n: i32) -> Option<Self> {
        let jet = match n {
            0.. => self,
            _ if self.value.lower() >= 0.0 => self.within(Interval::NONNEGATIVE, false)?,
            _ if self.value.upper() <= 0.0 => self.within(Interval::NONPOSITIVE, false)?,
            _ => return None,
        };
        let (a, p) = (jet.value, f64::from(n));
        Some(match n {
            0 => jet.chain(ONE, ZERO, ZERO),
            1 => jet,
            2 => jet.chain(a.square(), a * 2.0, Interval::point(2.0)),
            _ => {
                let curvature = a.powi(n.checked_sub(2)?) * p * (p - 1.0);
                jet.chain(a.powi(n), a.powi(n - 1) * p, curvature)
            }
        })
    }

    /// The power with a constant exponent that is not whole.
    fn power(self, p: Interval) -> Option<Self> {
        let jet = self.within(Interval::NONNEGATIVE, p.lower() > 0.0)?;
        let a = jet.value;
        let value = a.pow(p);
        let (first, second) = if a.is_point() {
            (value / a, value / a.square())
        } else {
            (a.pow(p - ONE), a.pow(p - ONE - ONE))
        };
        Some(jet.chain(value, first * p, second * p * (p - ONE)))
    }

    fn unary(self, op: UnaryOp) -> Option<Self> {
        use UnaryOp::*;
        let jet = match op {
            Sqrt | Ln | Log10 | LnGamma => self.within(Interval::NONNEGATIVE, op == Sqrt)?,
            Ln1p => self.within(Interval::new(-1.0, f64::INFINITY), false)?,
            Asin | Acos | Atanh => self.within(Interval::new(-1.0, 1.0), op != Atanh)?,
            Acosh => self.within(Interval::new(1.0, f64::INFINITY), true)?,
            _ => self,
        };
        let (a, value) = (jet.value, jet.value.unary(op));
        let with_slope =
            |slope: Interval, curvature: &dyn Fn(Interval) -> Interval| (slope, curvature(slope));
        let (slope, curvature) = match op {
            Neg => (-ONE, ZERO),
            Abs if a.lower() > 0.0 => (ONE, ZERO),
            Abs if a.upper() < 0.0 => (-ONE, ZERO),
            Abs => (Interval::new(-1.0, 1.0), Interval::NONNEGATIVE),
            Sqrt => with_slope(value.recip() * 0.5, &|s| s.powi(3) * -2.0),
            Exp => (value, value),
            Ln => with_slope(a.recip(), &|s| -s.square()),
            Log10 => with_slope((a * Interval::point(10.0).ln()).recip(), &|s| -s / a),
            Sin => (a.cos(), -value),
            Cos => (-a.sin(), -value),
            Tan if value.is_bounded() => with_slope(ONE + value.square(), &|s| s * value * 2.0),
            Asin => with_slope((ONE - a.square()).sqrt().recip(), &|s| a * s.powi(3)),
            Acos => with_slope(-(ONE - a.square()).sqrt().recip(), &|s| a * s.powi(3)),
            Atan => with_slope((ONE + a.square()).recip(), &|s| a * s.square() * -2.0),
            Sinh => (a.unary(Cosh), value),
            Cosh => (a.unary(Sinh), value),
            Tanh => with_slope(ONE - value.square(), &|s| s * value * -2.0),
            Asinh => with_slope((ONE + a.square()).sqrt().recip(), &|s| -a * s.powi(3)),
            Acosh => with_slope((a.square() - ONE).sqrt().recip(), &|s| -a * s.powi(3)),
            Atanh => with_slope((ONE - a.square()).recip(), &|s| a * s.square() * 2.0),
            Ln1p => with_slope((ONE + a).recip(), &|s| -s.square()),
            Expm1 => (a.exp(), a.exp()),
            Erf | Erfc => {
                let bell = (-a.square()).exp() / Interval::PI.sqrt() * 2.0;
                with_slope(if op == Erf { bell } else { -bell }, &|s| a * s * -2.0)
            }
            LnGamma => (digamma(a), a.recip() + a.recip().square() * Interval::new(0.5, 1.0)),
            _ => return None,
        };
        Some(jet.chain(value, slope, curvature))
    }

    fn binary(self, op: BinaryOp, other: Self) -> Option<Self> {
        let (a, b, is_total) = (self, other, self.is_total && other.is_total);
        let is_constant = |jet: Self| jet.slope == ZERO && jet.curvature == ZERO && jet.is_total;
        match op {
            BinaryOp::Add => Some(Self {
                value: a.value + b.value,
                slope: a.slope + b.slope,
                curvature: a.curvature + b.curvature,
                is_total,
            }),
            BinaryOp::Mul if is_constant(a) => Some(b.chain(a.value * b.value, a.value, ZERO)),
            BinaryOp::Mul if a.slope == Interval::ALL || b.slope == Interval::ALL => {
                let (slope, curvature) = (Interval::ALL, Interval::ALL);
                Some(Self { value: a.value * b.value, slope, curvature, is_total })
            }
            BinaryOp::Mul => Some(Self {
                value: a.value * b.value,
                slope: a.slope * b.value + a.value * b.slope,
                curvature: a.curvature * b.value + a.slope * b.slope * 2.0 + a.value * b.curvature,
                is_total,
            }),
            BinaryOp::Div => a.binary(BinaryOp::Mul, b.powi(-1)?),
            BinaryOp::Pow if is_constant(b) && b.value.whole().is_empty() => a.power(b.value),
            _ => None,
        }
    }
}

/// The slope of the logarithm of the gamma function. The recurrence moves `a` far out, where the
/// rest of the asymptotic series lies between 0 and its next term.
fn digamma(a: Interval) -> Interval {
    const SHIFT: u8 = 16;
    let far = a + Interval::point(SHIFT.into());
    let term = |power: i32, divisor: f64| far.powi(-power) / Interval::point(divisor);
    let rest = term(6, 252.0) * Interval::new(0.0, 1.0);
    let series = far.ln() - term(1, 2.0) - term(2, 12.0) + term(4, 120.0) - rest;
    (0..SHIFT).fold(series, |sum, k| sum - (a + Interval::point(k.into())).recip())
}

//! The preimage of every operation of a graph: the arguments that can give a result.

use ecc_ad::{BinaryOp, UnaryOp};

use crate::Interval;
use crate::elementary::{FROM_ONE, UNIT};

impl Interval {
    /// The part of `self` where `op` is defined and has a value in `result`.
    pub fn unary_preimage(self, op: UnaryOp, result: Self) -> Self {
        if self.is_empty() || result.is_empty() {
            return Self::EMPTY;
        }
        let quarter_turn = (Self::PI * 0.5).hull(Self::PI * -0.5);
        self.intersect(match op {
            UnaryOp::Neg => -result,
            UnaryOp::Abs => self.with_magnitudes(result.intersect(Self::NONNEGATIVE)),
            UnaryOp::Sqrt => result.intersect(Self::NONNEGATIVE).square(),
            UnaryOp::Exp => result.ln(),
            UnaryOp::Ln => result.exp(),
            UnaryOp::Log10 => Self::point(10.0).pow(result),
            UnaryOp::Sin | UnaryOp::Cos if UNIT.is_subset(result) => self,
            UnaryOp::Sin => self.within_periodic(result.asin(), -result.asin()),
            UnaryOp::Cos => self.within_periodic(result.acos(), (-result).acos()),
            UnaryOp::Tan => self.within_periodic(result.atan(), result.atan()),
            UnaryOp::Asin => result.intersect(quarter_turn).sin(),
            UnaryOp::Acos => result.intersect(Self::PI.hull(Self::ZERO)).cos(),
            UnaryOp::Atan => tangents(result),
            UnaryOp::Sinh => result.asinh(),
            UnaryOp::Cosh => self.with_magnitudes(result.acosh()),
            UnaryOp::Tanh => result.atanh(),
            UnaryOp::Asinh => result.sinh(),
            UnaryOp::Acosh => result.intersect(Self::NONNEGATIVE).cosh().intersect(FROM_ONE),
            UnaryOp::Atanh => result.tanh(),
            UnaryOp::Ln1p => result.exp_m1(),
            UnaryOp::Expm1 => result.ln_1p(),
            UnaryOp::LnGamma => Self::NONNEGATIVE,
            UnaryOp::Floor => result.whole() + Self::new(0.0, 1.0),
            UnaryOp::Ceil => result.whole() + Self::new(-1.0, 0.0),
            UnaryOp::Round => result.whole() + Self::new(-0.5, 0.5),
            UnaryOp::Trunc => {
                let [negative, positive] = result.whole().halves();
                (negative + Self::new(-1.0, 0.0)).hull(positive + Self::new(0.0, 1.0))
            }
            _ => self,
        })
    }

    /// The parts of `self` and `other` where `op` is defined and can have a value in `result`.
    pub fn binary_preimage(self, op: BinaryOp, other: Self, result: Self) -> [Self; 2] {
        let (a, b) = (self, other);
        if a.is_empty() || b.is_empty() || result.is_empty() {
            return [Self::EMPTY; 2];
        }
        let (only_true, only_false) = (!result.contains(0.0), !result.contains(1.0));
        let [first, second] = match op {
            BinaryOp::Add => [result - b, result - a],
            BinaryOp::Sub => [result + b, a - result],
            BinaryOp::Mul => [a.factor_preimage(b, result), b.factor_preimage(a, result)],
            BinaryOp::Div => [result * b, b.factor_preimage(result, a)],
            BinaryOp::Pow => power_preimage(a, b, result),
            BinaryOp::Rem => [result + (a / b).unary(UnaryOp::Trunc) * b, b],
            BinaryOp::Min => minimum_preimage(a, b, result),
            BinaryOp::Max => minimum_preimage(-a, -b, -result).map(|it| -it),
            BinaryOp::Less | BinaryOp::LessEqual if only_true => [b.and_below(), a.and_above()],
            BinaryOp::Less | BinaryOp::LessEqual if only_false => [b.and_above(), a.and_below()],
            BinaryOp::Equal if only_true => [b, a],
            _ => [a, b],
        };
        let parts = [a.intersect(first), b.intersect(second)];
        if parts.iter().any(|it| it.is_empty()) { [Self::EMPTY; 2] } else { parts }
    }

    /// The part of `self` whose product with a member of `other` can lie in `product`.
    #[inline]
    pub fn factor_preimage(self, other: Self, product: Self) -> Self {
        if !other.contains(0.0) {
            self.intersect(product / other)
        } else if product.contains(0.0) {
            self
        } else {
            let [negative, positive] = other.halves();
            self.intersect(product / negative).hull(self.intersect(product / positive))
        }
    }

    /// The parts of the condition `self` and of both branches with which [`select`](Self::select)
    /// can have a value in `result`. A branch is narrowed only if it must be taken.
    pub fn select_preimage(self, then: Self, otherwise: Self, result: Self) -> [Self; 3] {
        let by_then = self.select(then, Self::EMPTY).intersect(result);
        let by_otherwise = self.select(Self::EMPTY, otherwise).intersect(result);
        match (by_then.is_empty(), by_otherwise.is_empty()) {
            (true, true) => [Self::EMPTY; 3],
            (true, false) => [Self::ZERO, then, by_otherwise],
            (false, true) => [self, by_then, otherwise],
            (false, false) => [self, then, otherwise],
        }
    }

    fn with_magnitudes(self, magnitudes: Self) -> Self {
        self.intersect(-magnitudes).hull(self.intersect(magnitudes))
    }

    fn and_below(self) -> Self {
        Self::new(f64::NEG_INFINITY, self.upper)
    }

    fn and_above(self) -> Self {
        Self::new(self.lower, f64::INFINITY)
    }
}

/// The tangents of those `angles` that lie between −π/2 and π/2.
fn tangents(angles: Interval) -> Interval {
    // This number is just below π/2.
    let edge = std::f64::consts::FRAC_PI_2;
    let at = |angle: f64| Interval::point(angle.clamp(-edge, edge)).tan();
    Interval::new(
        if angles.lower < -edge { f64::NEG_INFINITY } else { at(angles.lower).lower },
        if angles.upper > edge { f64::INFINITY } else { at(angles.upper).upper },
    )
}

fn minimum_preimage(a: Interval, b: Interval, result: Interval) -> [Interval; 2] {
    let part =
        |rival: Interval| if rival.lower > result.upper { result } else { result.and_above() };
    [part(b), part(a)]
}

fn power_preimage(base: Interval, exponent: Interval, result: Interval) -> [Interval; 2] {
    if let Some(n) = exponent.as_integer() {
        return [base.powi_preimage(n, result), exponent];
    }
    if base.lower < 0.0 && !exponent.whole().is_empty() {
        return [base, exponent];
    }
    let result = result.intersect(Interval::NONNEGATIVE);
    let roots = if exponent.contains(0.0) {
        Interval::NONNEGATIVE
    } else {
        result.pow_of_nonnegative(exponent.recip())
    };
    if exponent.is_point() || base.lower <= 0.0 {
        return [roots, exponent];
    }
    [roots, exponent.factor_preimage(base.ln(), result.ln())]
}

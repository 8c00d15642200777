//! Forward-mode differentiation.

use crate::scalar::scalar_operators;
use crate::{BinaryOp, Scalar, UnaryOp, slopes};

/// A value with its slope along one direction.
///
/// In the chain rule, zero times anything is zero, infinity and NaN included.
///
/// ```
/// use ecc_ad::{Dual, Scalar};
///
/// let y = Dual::new(4.0, 1.0).sqrt();
/// assert_eq!((y.value, y.slope), (2.0, 0.25));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Dual<S = f64> {
    /// The value.
    pub value: S,
    /// Its derivative.
    pub slope: S,
}

/// A value with its slopes along two directions and, in `slope.slope`, the mixed second derivative.
pub type Dual2 = Dual<Dual>;

impl<S> Dual<S> {
    /// A value with its slope.
    pub fn new(value: S, slope: S) -> Self {
        Self { value, slope }
    }
}

impl Dual2 {
    /// An input that moves at the rate `first` along one direction and `second` along the other.
    pub fn seeded(value: f64, first: f64, second: f64) -> Self {
        Self::new(Dual::new(value, first), Dual::new(second, 0.0))
    }
}

/// The scalars that duals can be made of: `f64` and duals.
pub trait Real: Scalar {
    /// The product, or zero if either factor is.
    fn chain(self, other: Self) -> Self;
}

impl Real for f64 {
    #[inline]
    fn chain(self, other: Self) -> Self {
        if self == 0.0 || other == 0.0 { 0.0 } else { self * other }
    }
}

impl<S: Real> Real for Dual<S> {
    #[inline]
    fn chain(self, other: Self) -> Self {
        let slope = self.slope.chain(other.value) + self.value.chain(other.slope);
        Self::new(self.value.chain(other.value), slope)
    }
}

impl<S: Real> From<f64> for Dual<S> {
    #[inline]
    fn from(value: f64) -> Self {
        Self::new(value.into(), 0.0.into())
    }
}

impl<S: Real> Scalar for Dual<S> {
    #[inline]
    fn unary(self, op: UnaryOp) -> Self {
        let value = self.value.unary(op);
        Self::new(value, self.slope.chain(slopes::unary(op, self.value, value)))
    }

    #[inline]
    fn binary(self, op: BinaryOp, other: Self) -> Self {
        let (a, b) = (self.value, other.value);
        let value = a.binary(op, b);
        let left = self.slope.chain(slopes::left(op, a, b));
        Self::new(value, left + other.slope.chain(slopes::right(op, a, b, value)))
    }

    #[inline]
    fn powi(self, n: i32) -> Self {
        Self::new(self.value.powi(n), self.slope.chain(slopes::power(self.value, n)))
    }

    #[inline]
    fn select(self, then: impl Into<Self>, otherwise: impl Into<Self>) -> Self {
        let (then, otherwise) = (then.into(), otherwise.into());
        let value = self.value.select(then.value, otherwise.value);
        Self::new(value, self.value.select(then.slope, otherwise.slope))
    }
}

scalar_operators!([S: Real] Dual<S>);

/// The gradient of `f` at `x`, from one call for each variable.
pub fn gradient(mut f: impl FnMut(&[Dual]) -> Dual, x: &[f64]) -> Vec<f64> {
    let mut point: Vec<Dual> = x.iter().map(|&value| value.into()).collect();
    let slope_along = |i: usize| {
        point[i].slope = 1.0;
        let slope = f(&point).slope;
        point[i].slope = 0.0;
        slope
    };
    (0..x.len()).map(slope_along).collect()
}

/// The Hessian of `f` at `x`, row after row, from one call for each pair of variables.
pub fn hessian(mut f: impl FnMut(&[Dual2]) -> Dual2, x: &[f64]) -> Vec<f64> {
    let n = x.len();
    let mut point: Vec<Dual2> = x.iter().map(|&value| value.into()).collect();
    let mut hessian = vec![0.0; n * n];
    for i in 0..n {
        for j in 0..=i {
            (point[i].value.slope, point[j].slope.value) = (1.0, 1.0);
            hessian[i * n + j] = f(&point).slope.slope;
            hessian[j * n + i] = hessian[i * n + j];
            (point[i].value.slope, point[j].slope.value) = (0.0, 0.0);
        }
    }
    hessian
}

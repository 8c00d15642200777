//! Robust losses, as the squares of reshaped residuals.

/// What a residual `r` costs: `ρ(z) s² / 2`, where `z = (r / s)²` and `s` is the loss's scale.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Loss {
    /// `z`
    Squares,
    /// `2 (√(1 + z) - 1)`
    SoftL1,
    /// `z` up to 1, and then `2 √z - 1`.
    Huber,
    /// `ln(1 + z)`
    Cauchy,
    /// `atan z`
    Arctan,
}

impl Loss {
    /// The residual whose square costs as much as `residual` does, and its slope by that.
    pub(crate) fn reshape(self, residual: f64, scale: f64) -> (f64, f64) {
        let z = (residual / scale).powi(2);
        let (rho, slope) = match self {
            _ if z < f64::EPSILON || !residual.is_finite() => return (residual, 1.0),
            Self::Squares => return (residual, 1.0),
            Self::Huber if z <= 1.0 => return (residual, 1.0),
            Self::Huber => (2.0 * z.sqrt() - 1.0, z.sqrt().recip()),
            Self::SoftL1 => (2.0 * z / ((1.0 + z).sqrt() + 1.0), (1.0 + z).sqrt().recip()),
            Self::Cauchy => (z.ln_1p(), (1.0 + z).recip()),
            Self::Arctan => (z.atan(), (1.0 + z * z).recip()),
        };
        ((scale * rho.sqrt()).copysign(residual), slope * (z / rho).sqrt())
    }
}

//! The error for a setting out of range.

use std::fmt::Display;

/// A setting that makes no sense.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{name} must be {expected}, but is {found}")]
#[non_exhaustive]
pub struct SettingError {
    /// The setting.
    pub name: &'static str,
    /// What it may be.
    pub expected: String,
    /// What it was.
    pub found: String,
}

pub(crate) fn require(
    holds: bool,
    name: &'static str,
    expected: impl Display,
    found: impl Display,
) -> Result<(), SettingError> {
    if holds {
        return Ok(());
    }
    Err(SettingError { name, expected: expected.to_string(), found: found.to_string() })
}

pub(crate) fn require_positive(name: &'static str, value: f64) -> Result<(), SettingError> {
    require(value > 0.0 && value.is_finite(), name, "positive and finite", value)
}

pub(crate) fn require_nonnegative(name: &'static str, value: f64) -> Result<(), SettingError> {
    require(value >= 0.0 && value.is_finite(), name, "finite and at least 0", value)
}

pub(crate) fn require_length(
    name: &'static str,
    values: &[f64],
    length: usize,
) -> Result<(), SettingError> {
    let (expected, found) = (length, values.len());
    require(
        found == expected,
        name,
        format_args!("of length {expected}"),
        format_args!("of length {found}"),
    )
}

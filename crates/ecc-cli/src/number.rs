//! Numbers for people to read. Files get all digits instead.

/// `value` to `digits` significant digits, without trailing zeros, like C's `%g`.
pub fn rounded(value: f64, digits: usize) -> String {
    if value.is_nan() {
        return "undefined".to_owned();
    }
    let value: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    match value.abs() {
        0.0 => "0".to_owned(),
        1e-4..1e9 => value.to_string(),
        _ => format!("{value:e}"),
    }
}

/// An objective, to about the precision of a local solve.
pub fn objective(value: f64) -> String {
    rounded(value, 10)
}

/// A coordinate or a multiplier, which a local solve settles less precisely than the objective.
pub fn value(value: f64) -> String {
    rounded(value, 7)
}

/// A figure whose size is all that matters, such as a violation or a time.
pub fn rough(value: f64) -> String {
    rounded(value, 3)
}

/// `1,234 things`, or `1 thing`.
pub fn count(number: impl TryInto<u64>, thing: &str) -> String {
    let number = number.try_into().unwrap_or(u64::MAX);
    format!("{} {thing}{}", indicatif::HumanCount(number), if number == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short_at_every_scale() {
        let cases =
            [(0.1 + 0.2, "0.3"), (-0.0, "0"), (1234567.89, "1234568"), (-2.5e-9, "-2.5e-9")];
        for (number, text) in cases {
            assert_eq!(value(number), text);
        }
        assert_eq!(value(9.99999999e20), "1e21");
        assert_eq!(value(f64::NEG_INFINITY), "-inf");
        assert_eq!(value(f64::NAN), "undefined");
    }
}

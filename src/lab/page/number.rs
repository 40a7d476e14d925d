//! How measurements are printed.

/// A measurement as the pages print it: to four places, or fewer when it is large or whole.
pub(super) fn number(value: f64) -> String {
    let places = match value.abs() {
        size if size.is_nan() => return String::new(),
        size if size >= 2.0 && size.fract() == 0.0 => 0,
        100.0.. => 0,
        10.0.. => 1,
        2.0.. => 2,
        _ => 4,
    };
    // What rounds to zero has no sign.
    let value = if value.abs() < 5e-5 { 0.0 } else { value };
    format!("{value:.places$}").replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short_and_zero_has_no_sign() {
        assert_eq!([0.03634, -1e-9, -44.26, 10.0, 1.0].map(number), ["0.0363", "0.0000", "−44.3", "10", "1.0000"]);
    }
}

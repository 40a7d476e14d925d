//! Numbers for people to read: short as text, and drawn in a font of 3x5 dots.

pub(super) const HEIGHT: usize = 5;
/// The width of a character with the gap after it.
pub(super) const ADVANCE: usize = 4;

/// Each character's rows from the top, one octal digit a row.
const FONT: [(char, u16); 14] = [
    ('0', 0o75557),
    ('1', 0o26227),
    ('2', 0o71747),
    ('3', 0o71717),
    ('4', 0o55711),
    ('5', 0o74717),
    ('6', 0o74757),
    ('7', 0o71111),
    ('8', 0o75757),
    ('9', 0o75717),
    ('.', 0o00002),
    ('-', 0o00700),
    ('+', 0o02720),
    ('e', 0o25743),
];

/// `value` to three significant digits, in at most eight characters after any sign.
pub(super) fn short(value: f64) -> String {
    let rounded = format!("{value:.2e}");
    match rounded.parse::<f64>() {
        Ok(plain) if plain == 0.0 || (1e-4..1e6).contains(&plain.abs()) => plain.to_string(),
        _ => rounded,
    }
}

/// The dots of `text`, from its top left corner.
pub(super) fn dots(text: &str) -> impl Iterator<Item = [usize; 2]> {
    text.chars().enumerate().flat_map(|(place, character)| {
        let rows = FONT.iter().find(|(known, _)| *known == character).map_or(0, |(_, rows)| *rows);
        let lit = (0..3 * HEIGHT).filter(move |dot| rows >> (3 * HEIGHT - 1 - dot) & 1 == 1);
        lit.map(move |dot| [place * ADVANCE + dot % 3, dot / 3])
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn short_numbers_have_three_digits_and_no_trailing_zeros() {
        let values = [0.0, 0.004, 0.123456, 1234.5, 1.5e-7, f64::INFINITY];
        assert_eq!(values.map(super::short), ["0", "0.004", "0.123", "1230", "1.50e-7", "inf"]);
    }
}

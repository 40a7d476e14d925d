//! Splits a formula into numbers, names and symbols, and shows where in it an error lies.

use crate::error::{Error, Result};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Number(f64),
    /// In lower case.
    Name(String),
    Symbol(&'static str),
    End,
}

/// Longer ones first.
const SYMBOLS: [&str; 20] =
    ["<=", ">=", "==", "!=", "&&", "||", "<", ">", "!", "+", "-", "*", "/", "%", "^", "(", ")", ",", "?", ":"];

/// Other spellings, such as come from Python or from a typeset page.
const SPELLINGS: [(&str, &str); 11] = [
    ("**", "^"),
    ("−", "-"),
    ("–", "-"),
    ("×", "*"),
    ("·", "*"),
    ("≤", "<="),
    ("≥", ">="),
    ("≠", "!="),
    ("and", "&&"),
    ("or", "||"),
    ("not", "!"),
];

/// Each token with the byte at which it starts. The last is [`Token::End`].
pub(super) fn tokens(text: &str) -> Result<Vec<(Token, usize)>> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while !rest.is_empty() {
        let start = text.len() - rest.len();
        let (token, length) = first_token(rest).map_err(|error| located(error, text, start))?;
        tokens.push((token, start));
        rest = rest[length..].trim_start();
    }
    tokens.push((Token::End, text.trim_end().len()));
    Ok(tokens)
}

/// The token that `text` starts with, and its length in bytes.
fn first_token(text: &str) -> Result<(Token, usize)> {
    let run = |from: usize, holds: fn(char) -> bool| text[from..].find(|c| !holds(c)).map_or(text.len(), |n| from + n);
    if text.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
        let mut end = run(0, |c| c.is_ascii_digit() || c == '.');
        if let Some(exponent) = text[end..].strip_prefix(['e', 'E']) {
            let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
            if digits.starts_with(|c: char| c.is_ascii_digit()) {
                end = run(text.len() - digits.len(), |c| c.is_ascii_digit());
            }
        }
        return Ok((Token::Number(crate::method::number(&text[..end])?), end));
    }
    if text.starts_with(|c: char| c.is_alphabetic() || c == '_') {
        let end = run(0, |c| c.is_alphabetic() || c.is_ascii_digit() || c == '_');
        let name = text[..end].to_lowercase().replace('π', "pi");
        let word = SPELLINGS.iter().find(|(spelling, _)| *spelling == name);
        return Ok((word.map_or(Token::Name(name), |(_, symbol)| Token::Symbol(symbol)), end));
    }
    let mut known = SPELLINGS.into_iter().chain(SYMBOLS.map(|symbol| (symbol, symbol)));
    if let Some((spelling, symbol)) = known.find(|(spelling, _)| text.starts_with(spelling)) {
        return Ok((Token::Symbol(symbol), spelling.len()));
    }
    let strange = text.chars().next().unwrap_or_default();
    Err(Error::invalid(format!("unexpected {strange:?}")).help(match strange {
        '=' => "write == to compare, and give only the right side of a definition",
        '&' | '|' => "write && for and, || for or, and abs(x) for a magnitude",
        '²' | '³' => "write a power like x^2",
        '[' | ']' | '{' | '}' => "group with round brackets",
        _ => "a formula is made of numbers, names, round brackets and + - * / % ^ < > == && || ! ? :",
    }))
}

/// Adds the column of the byte `at`, and the text round it with a caret beneath.
pub(super) fn located(error: Error, text: &str, at: usize) -> Error {
    /// With this many characters on each side, the excerpt fits in a terminal.
    const CONTEXT: usize = 36;
    let column = text[..at].chars().count();
    let skipped = column.saturating_sub(CONTEXT);
    let shown = text.chars().skip(skipped).take(2 * CONTEXT).map(|c| if c.is_control() { ' ' } else { c });
    let excerpt = format!("\n    {}\n    {}^", shown.collect::<String>(), " ".repeat(column - skipped));
    error.context(format_args!("column {} of the formula", column + 1)).followed_by(&excerpt)
}

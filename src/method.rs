//! The spelling that every method shares: `name` or `name:key=value,key=value`.

use crate::error::{Error, Result};
use std::ops::RangeInclusive;

/// A name, key or keyword as it is compared: lower case, with `-` for `_`.
pub(crate) fn canonical(word: &str) -> String {
    word.trim().to_lowercase().replace('_', "-")
}

/// A number written as a decimal, which may not be finite.
pub(crate) fn decimal(word: &str) -> Option<f64> {
    // Word processors and web pages turn a hyphen into a true minus sign or a dash.
    word.parse().or_else(|_| word.replace(['−', '–'], "-").parse()).ok()
}

/// A finite number, written as a decimal or as a fraction such as `1/3`, as flags and the keys of methods take it.
///
/// ```
/// assert_eq!(unjag::parse_number("-1/4")?, -0.25);
/// # Ok::<(), unjag::Error>(())
/// ```
pub fn number(text: &str) -> Result<f64> {
    let part = |part: &str| decimal(part.trim()).filter(|part| part.is_finite());
    let value = match text.split_once('/') {
        Some((above, below)) => part(above).zip(part(below)).map(|(above, below)| above / below),
        None => part(text),
    };
    value.filter(|value| value.is_finite()).ok_or_else(|| {
        let shown: String = text.trim().chars().take(60).collect();
        Error::invalid(format!("{shown:?} is not a finite number")).help("write it like 0.25 or 1/4")
    })
}

/// The value that `word` stands for among `choices`. `what` names the setting in the error.
pub(crate) fn keyword<T: Clone>(what: &str, word: &str, choices: &[(&str, T)]) -> Result<T> {
    let wanted = canonical(word);
    match choices.iter().find(|(name, _)| *name == wanted) {
        Some((_, value)) => Ok(value.clone()),
        None => Err(Error::unknown(what, word.trim(), &choices.iter().map(|(name, _)| *name).collect::<Vec<_>>())),
    }
}

/// The keyword that stands for `value` among `choices`.
pub(crate) fn name_of<T: PartialEq>(value: &T, choices: &[(&'static str, T)]) -> &'static str {
    choices.iter().find(|(_, choice)| choice == value).expect("every value has a keyword").0
}

/// Which of `names` is `wanted`: exactly, or in any letter case, or else by its index. `what` names them in the error.
pub(crate) fn position(what: &str, wanted: &str, names: &[impl AsRef<str>]) -> Result<usize> {
    let names: Vec<&str> = names.iter().map(AsRef::as_ref).collect();
    (names.iter().position(|name| *name == wanted))
        .or_else(|| names.iter().position(|name| canonical(name) == canonical(wanted)))
        .or_else(|| wanted.parse().ok().filter(|&index| index < names.len()))
        .ok_or_else(|| Error::unknown(what, wanted, &names))
}

/// A method split into its name and keys. Ask for each key that the method has, then call [`Method::finish`].
#[derive(Debug)]
pub(crate) struct Method {
    pub name: String,
    given: Vec<(String, String)>,
    asked: Vec<&'static str>,
}

impl Method {
    pub fn parse(text: &str) -> Result<Self> {
        let (name, mut rest) = text.split_once(':').unwrap_or((text, ""));
        let mut given: Vec<(String, String)> = Vec::new();
        while !rest.trim().is_empty() {
            let (pair, tail) = rest.split_once(',').unwrap_or((rest, ""));
            let Some((key, value)) = pair.split_once('=') else {
                return Err(Error::invalid(format!("{:?} in {text:?} has no value", pair.trim()))
                    .help("write name:key=value,key=value, with a point in decimals"));
            };
            let (value, tail) = match canonical(key).as_str() {
                "file" => (&rest[key.len() + 1..], ""),
                _ => (value.trim(), tail),
            };
            let key = canonical(key);
            if given.iter().any(|(other, _)| *other == key) {
                return Err(Error::invalid(format!("{text:?} gives {key} twice")).help("keep one"));
            }
            given.push((key, value.to_owned()));
            rest = tail;
        }
        Ok(Self { name: canonical(name), given, asked: Vec::new() })
    }

    /// The key's value as it was typed.
    pub fn text(&mut self, key: &'static str) -> Option<String> {
        self.asked.push(key);
        let place = self.given.iter().position(|(name, _)| name == key)?;
        Some(self.given.remove(place).1)
    }

    pub fn number(&mut self, key: &'static str, default: f64, range: RangeInclusive<f64>) -> Result<f64> {
        let Some(text) = self.text(key) else { return Ok(default) };
        let value = number(&text).map_err(|error| error.context(format_args!("{}:{key}", self.name)))?;
        if range.contains(&value) {
            return Ok(value);
        }
        Err(Error::invalid(format!("{}:{key} is {text}, outside its limits", self.name)).help(format!(
            "choose a value from {} to {}",
            range.start(),
            range.end()
        )))
    }

    pub fn choice<T: Clone>(&mut self, key: &'static str, default: T, choices: &[(&str, T)]) -> Result<T> {
        self.text(key).map_or(Ok(default), |word| keyword(&format!("{}:{key}", self.name), &word, choices))
    }

    pub fn flag(&mut self, key: &'static str, default: bool) -> Result<bool> {
        self.choice(key, default, &[("true", true), ("false", false)])
    }

    /// Refuses a key that was not asked for.
    pub fn finish(self) -> Result<()> {
        match self.given.first() {
            Some((key, _)) => Err(Error::unknown(&format!("{} key", self.name), key, &self.asked)),
            None => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_underscores_and_fractions_are_read() {
        let mut method = Method::parse("Catmull_Rom: B = 1/4").unwrap();
        assert_eq!(method.name, "catmull-rom");
        assert_eq!(method.number("b", 0.0, 0.0..=1.0).unwrap(), 0.25);
        method.finish().unwrap();
    }

    #[test]
    fn file_takes_the_rest_as_it_stands() {
        let mut method = Method::parse("table:scale=2,File=C:\\My_Files\\a,b=c.txt").unwrap();
        assert_eq!(method.text("file").unwrap(), "C:\\My_Files\\a,b=c.txt");
    }

    #[test]
    fn a_key_that_nobody_asks_for_is_refused_with_the_nearest() {
        let mut method = Method::parse("gaussian:sgima=1").unwrap();
        method.number("sigma", 0.5, 0.0..=9.0).unwrap();
        assert!(method.finish().unwrap_err().to_string().contains("did you mean \"sigma\""));
    }

    #[test]
    fn numbers_must_be_finite() {
        assert!(["1/0", "nan", "inf", "", "1/2/3"].iter().all(|text| number(text).is_err()));
    }
}

//! A scene file as a tree of values, each of which remembers where it was written.
//!
//! This is the only file that knows the TOML parser. Keys are in their canonical spelling from here on.

use crate::error::{Error, Result};
use crate::limits;
use crate::method::canonical;
use std::borrow::Cow;
use std::path::PathBuf;
use toml::de::{DeTable, DeValue};

/// Where a value or a key came from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Origin {
    /// This many bytes into the text.
    File(u32),
    /// The override with this index.
    Override(u32),
}

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub value: Value,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub(super) enum Value {
    Flag(bool),
    /// Apart from `Number`, because a seed needs all 64 bits.
    Whole(u64),
    Number(f64),
    Text(String),
    List(Vec<Node>),
    Table(Vec<Entry>),
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub key: Cow<'static, str>,
    pub origin: Origin,
    pub node: Node,
    /// Whether it was filled in, because the key was left out.
    pub is_default: bool,
}

/// What the origins point into.
#[derive(Debug)]
pub(super) struct Document {
    /// What errors call the text.
    pub label: PathBuf,
    pub text: String,
    /// The keys and values, as they were typed.
    pub overrides: Vec<(String, String)>,
}

impl Document {
    pub fn parse(&self) -> Result<Node> {
        self.check_length().map_err(|error| error.in_file(&self.label))?;
        let table = DeTable::parse(&self.text).map_err(|error| {
            let span = error.span().unwrap_or_default();
            self.blame(Origin::File(span.start as u32), syntax_error(error.message(), &self.text, span.start))
        })?;
        self.convert(DeValue::Table(table.into_inner()), 0, 0, &|offset| Origin::File(offset as u32))
    }

    /// One TOML value, all of whose parts get `origin`. The inner error is the parser's.
    pub fn parse_value(&self, text: &str, origin: Origin) -> std::result::Result<Result<Node>, Error> {
        match DeValue::parse(text) {
            Ok(value) => Ok(self.convert(value.into_inner(), 0, 0, &|_| origin)),
            Err(error) => Err(syntax_error(error.message(), "", 0)),
        }
    }

    /// Says where `error` arose.
    pub fn blame(&self, origin: Origin, error: Error) -> Error {
        match origin {
            Origin::File(offset) => {
                let before = &self.text[..self.text.floor_char_boundary(offset as usize)];
                let line = before.rsplit('\n').next().unwrap_or_default();
                error.at(&self.label, before.matches('\n').count() + 1, line.chars().count() + 1)
            }
            Origin::Override(index) => {
                let (key, value) = &self.overrides[index as usize];
                error.context(format_args!("--set {key}={}", shortened(value)))
            }
        }
    }

    /// The parser needs tens of bytes for each mark and hundreds for each table, so both are counted before it starts.
    /// Comments and strings count too, which only errs on the safe side.
    fn check_length(&self) -> Result<()> {
        limits::TEXT_BYTES.check(self.text.len() as u64)?;
        let (mut marks, mut tables, mut before, mut may_be_decimal) = (0, 0, b'\n', true);
        for byte in self.text.bytes() {
            let is_mark = byte < b'+' || b",=[]{}".contains(&byte);
            marks += u64::from(is_mark && (byte, before) != (b' ', b' '));
            // A dot makes a table of a key, unless it is the one in a number.
            let is_dotted = byte == b'.' && !(may_be_decimal && before.is_ascii_digit());
            tables += u64::from(is_dotted || byte == b'{' || (byte, before) == (b'[', b'\n'));
            may_be_decimal = is_mark || (may_be_decimal && byte != b'.');
            before = byte;
        }
        limits::SCENE_TABLES.check(tables)?;
        limits::SCENE_MARKS.check(marks)
    }

    fn convert(&self, value: DeValue<'_>, offset: usize, depth: u64, locate: &dyn Fn(usize) -> Origin) -> Result<Node> {
        let origin = locate(offset);
        limits::NESTING.check(depth).map_err(|error| self.blame(origin, error))?;
        let inner = |item: toml::Spanned<DeValue<'_>>| {
            let offset = item.span().start;
            self.convert(item.into_inner(), offset, depth + 1, locate)
        };
        let value = match value {
            DeValue::Boolean(flag) => Value::Flag(flag),
            DeValue::Integer(integer) => match u64::from_str_radix(integer.as_str(), integer.radix()) {
                Ok(whole) => Value::Whole(whole),
                Err(_) if integer.radix() == 10 => Value::Number(integer.as_str().parse().unwrap_or(f64::NAN)),
                Err(_) => Value::Number(f64::INFINITY),
            },
            DeValue::Float(float) => Value::Number(float.as_str().parse().unwrap_or(f64::NAN)),
            DeValue::String(text) => Value::Text(text.into_owned()),
            DeValue::Datetime(date) => Value::Text(date.to_string()),
            DeValue::Array(items) => Value::List(items.into_iter().map(inner).collect::<Result<_>>()?),
            DeValue::Table(table) => {
                let entry = |(key, item): (toml::Spanned<Cow<'_, str>>, _)| {
                    let origin = locate(key.span().start);
                    Ok(Entry { key: canonical(key.get_ref()).into(), origin, node: inner(item)?, is_default: false })
                };
                Value::Table(table.into_iter().map(entry).collect::<Result<_>>()?)
            }
        };
        Ok(Node { value, origin })
    }
}

/// The parser's complaint, with a cure where the line shows a common slip.
fn syntax_error(message: &str, text: &str, offset: usize) -> Error {
    if message.contains("recursion") {
        return limits::NESTING.check(limits::NESTING.most + 1).expect_err("one more than the limit is past it");
    }
    let start = text[..text.floor_char_boundary(offset)].rfind('\n').map_or(0, |newline| newline + 1);
    let line = text[start..].lines().next().unwrap_or_default();
    let has_decimal_comma = |value: &str| {
        let digits = |part: &str| part.trim().trim_start_matches('-').parse::<u64>().is_ok();
        value.split('#').next().and_then(|value| value.split_once(',')).is_some_and(|(a, b)| digits(a) && digits(b))
    };
    let cure = if line.contains(['“', '”', '‘', '’', '„']) {
        Some("replace the curly quotes with straight ones")
    } else if line.contains(['\u{a0}', '\u{202f}', '\u{200b}', '\u{feff}']) {
        Some("this line has a no-break or zero-width space: replace it with a plain one")
    } else if line.contains(['−', '–']) {
        Some("write a minus sign as -")
    } else if line.contains('\\') {
        Some("put a Windows path in single quotes, or write it with /")
    } else if line.split_once('=').is_some_and(|(_, value)| has_decimal_comma(value)) {
        Some("write decimals with a point, and a list in [ ]")
    } else if line.trim_start().starts_with("```") {
        Some("remove the lines of backticks, which belong to Markdown")
    } else if line.trim_start().starts_with("//") || line.trim_start().starts_with(';') {
        Some("a comment starts with #")
    } else {
        None
    };
    let error = Error::invalid(format!("this is not TOML: {message}"));
    match cure {
        Some(cure) => error.help(cure),
        None => error,
    }
}

/// At most a line's worth of `text`, for a message.
fn shortened(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

impl Node {
    /// The value of `key`, if this is a table that has it.
    pub fn get(&self, key: &str) -> Option<&Node> {
        match &self.value {
            Value::Table(entries) => entries.iter().find(|entry| entry.key == key).map(|entry| &entry.node),
            _ => None,
        }
    }
}

impl Value {
    /// How a message refers to the value.
    pub fn describe(&self) -> String {
        match self {
            Self::Flag(flag) => flag.to_string(),
            Self::Whole(whole) => whole.to_string(),
            Self::Number(number) => format!("{number:?}"),
            Self::Text(text) => format!("{:?}", shortened(text)),
            Self::List(items) => format!("a list of {}", items.len()),
            Self::Table(_) => "a table".to_owned(),
        }
    }
}

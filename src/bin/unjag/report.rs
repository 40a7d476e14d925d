//! All that is printed: results on standard output, and everything else on standard error.

use crate::host;
use crate::outcome::Result;
use serde_json::{Value, json};
use std::fmt::Display;
use std::io::{self, BufWriter, Write};

/// The version of the JSON reports. Keys may be added without a new one.
const SCHEMA: u32 = 1;

/// Prints a result and a line end. A reader that has gone, as `head` does, is not an error.
pub fn print(result: impl Display) -> Result<()> {
    if let Some(host) = host::current() {
        host.print(result.to_string());
        return Ok(());
    }
    let mut out = BufWriter::new(io::stdout().lock());
    match writeln!(out, "{result}").and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write to standard output: {cause}").into())
        }
        _ => Ok(()),
    }
}

/// Prints a JSON object, with `schema` as its first key.
pub fn print_json(object: Value) -> Result<()> {
    print(versioned(object))
}

/// As [`print_json`], with one more key whose value writes itself as JSON.
pub fn print_json_with(object: Value, key: &str, value: impl Display) -> Result<()> {
    let mut head = versioned(object).to_string();
    head.pop();
    print(format_args!("{head},{key:?}:{value}}}"))
}

fn versioned(mut object: Value) -> Value {
    if let Value::Object(keys) = &mut object {
        keys.shift_insert(0, "schema".to_owned(), SCHEMA.into());
    }
    object
}

/// The keys of two objects in one.
pub fn merged(mut first: Value, second: Value) -> Value {
    if let (Value::Object(keys), Value::Object(more)) = (&mut first, second) {
        keys.extend(more);
    }
    first
}

/// Prints names with their descriptions: in two columns, or as a JSON list under `key`.
pub fn print_catalogue(key: &str, entries: &[(&str, &str)], as_json: bool) -> Result<()> {
    if as_json {
        let entry =
            |(usage, about): &(&str, &str)| json!({ "name": usage.split(':').next(), "usage": usage, "about": about });
        return print_json(json!({ key: entries.iter().map(entry).collect::<Vec<_>>() }));
    }
    let width = entries.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    print(entries.iter().map(|(name, about)| format!("{name:width$}  {about}")).collect::<Vec<_>>().join("\n"))
}

/// Resolved settings as a JSON object, with numbers as numbers.
pub fn settings_json(settings: &[(String, String)]) -> Value {
    let typed = |text: &str| text.parse().map_or_else(|_| text.into(), Value::Number);
    settings.iter().map(|(name, value)| (name.clone(), typed(value))).collect()
}

pub fn warn(warnings: impl IntoIterator<Item = impl Display>) {
    warnings.into_iter().for_each(|warning| match host::current() {
        Some(host) => host.warn(warning.to_string()),
        None => note(format_args!("warning: {warning}")),
    });
}

/// Prints a line that is not a result.
pub fn note(line: impl Display) {
    // If standard error is closed, there is nowhere left to say so.
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

//! The lines, words and numbers of Wavefront's two text formats, OBJ and MTL.

use super::geometry;
use crate::error::{Error, Result};
use crate::text;

/// Calls `each(line, keyword, rest)` for every statement of an OBJ or MTL file, with the keyword in lower case.
pub(super) fn statements(source: &str, mut each: impl FnMut(usize, &str, &str) -> Result<()>) -> Result<()> {
    let mut lines = (1..).zip(source.lines().map(str::trim));
    let (mut joined, mut keyword) = (String::new(), String::new());
    while let Some((line, mut statement)) = lines.next() {
        if statement.is_empty() || statement.starts_with('#') {
            continue;
        }
        if statement.ends_with('\\') && !statement.contains('#') {
            joined.clear();
            while let Some(start) = statement.strip_suffix('\\') {
                joined.extend([start, " "]);
                statement = lines.next().map_or("", |(_, next)| next);
            }
            joined.push_str(statement);
            statement = joined.trim();
        }
        let (first, rest) = statement.split_once(char::is_whitespace).unwrap_or((statement, ""));
        first.clone_into(&mut keyword);
        keyword.make_ascii_lowercase();
        each(line, &keyword, rest.trim_start()).map_err(|error| error.at_line(line))?;
    }
    Ok(())
}

/// The words before any comment.
pub(super) fn words(rest: &str) -> impl Iterator<Item = &str> {
    rest.split_once('#').map_or(rest, |(before, _)| before).split_whitespace()
}

/// A name may hold spaces and a `#`, as in `Material #25`, so only a `#` before a space starts a comment.
pub(super) fn name(rest: &str) -> &str {
    let comment = [" # ", "\t#"].into_iter().filter_map(|start| rest.find(start)).min();
    rest[..comment.unwrap_or(rest.len())].trim().trim_matches('"')
}

/// The numbers of a statement and how many there were, which must be one of `counts`. The rest are zero.
pub(super) fn numbers(rest: &str, counts: &[usize], expected: &str) -> Result<([f64; 7], usize)> {
    let (mut values, mut count) = ([0.0; 7], 0);
    for word in words(rest) {
        let value = geometry::finite(text::number(word)?)?;
        values.get_mut(count).into_iter().for_each(|slot| *slot = value);
        count += 1;
    }
    if counts.contains(&count) {
        return Ok((values, count));
    }
    Err(Error::invalid(format!("expected {expected}, but found {}", text::quoted(rest))))
}

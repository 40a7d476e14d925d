//! The one error type, and how it reads: where, what is wrong, and what to do.

use std::fmt;
use std::path::{Path, PathBuf};

/// The result of anything in unjag that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A setting, or the content of a file, is wrong.
    Invalid,
    /// The input is well formed, but uses something that unjag does not read.
    Unsupported,
    /// The input is past one of the stated limits.
    Limit,
    /// The operating system refused to read or write a file.
    Io,
    /// The work was stopped on request.
    Interrupted,
}

/// An error that says where it arose, what is wrong and, if known, what to do about it.
///
/// ```
/// let error = "mitchel".parse::<unjag::Kernel>().unwrap_err();
/// assert_eq!(error.kind(), unjag::ErrorKind::Invalid);
/// assert!(error.to_string().contains("did you mean \"mitchell\"?"));
/// ```
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    help: Option<String>,
    file: Option<PathBuf>,
    line: Option<usize>,
    column: Option<usize>,
}

impl Error {
    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The file in which it arose, if it names one.
    pub fn file(&self) -> Option<&Path> {
        self.0.file.as_deref()
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, message: message.into(), help: None, file: None, line: None, column: None }))
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Invalid, message)
    }

    pub(crate) fn unsupported(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unsupported, message)
    }

    /// `action` completes "cannot ...", as in "read the image".
    pub(crate) fn io(action: &str, path: &Path, cause: &std::io::Error) -> Self {
        Self::new(ErrorKind::Io, format!("cannot {action}: {cause}")).in_file(path)
    }

    /// A name that is not among `known`. The help is the nearest spelling, or else the whole list.
    pub(crate) fn unknown(what: &str, name: &str, known: &[&str]) -> Self {
        let shown: String = name.chars().take(60).collect();
        let typed = shown.to_lowercase();
        // Jaro-Winkler rewards a shared beginning, so it finds abbreviations as well as slips.
        let likeness = |candidate: &str| {
            strsim::normalized_damerau_levenshtein(&typed, candidate).max(strsim::jaro_winkler(&typed, candidate) - 0.3)
        };
        let nearest = known.iter().rev().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        let help = match nearest {
            Some(nearest) if likeness(nearest) >= 0.5 => format!("did you mean {nearest:?}?"),
            Some(_) => format!("choose from {}", known.join(", ")),
            None => "remove it".to_owned(),
        };
        Self::invalid(format!("unknown {what} {shown:?}")).help(help)
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Puts `context` in front of the message.
    pub(crate) fn context(mut self, context: impl fmt::Display) -> Self {
        self.0.message = format!("{context}: {}", self.0.message);
        self
    }

    /// Puts `more` after the message.
    pub(crate) fn followed_by(mut self, more: &str) -> Self {
        self.0.message.push_str(more);
        self
    }

    /// Names the file, unless the error already names one.
    pub(crate) fn in_file(mut self, path: impl AsRef<Path>) -> Self {
        self.0.file.get_or_insert_with(|| path.as_ref().to_owned());
        self
    }

    /// Names the line, counted from 1, unless the error already has a place.
    pub(crate) fn at_line(mut self, line: usize) -> Self {
        if self.0.file.is_none() {
            self.0.line.get_or_insert(line);
        }
        self
    }

    /// Says where in `path` the error arose. If it already names another file, both places are shown.
    pub(crate) fn at(mut self, path: impl AsRef<Path>, line: usize, column: usize) -> Self {
        if let Some(inner) = self.place() {
            self = self.context(inner);
        }
        (self.0.file, self.0.line, self.0.column) = (Some(path.as_ref().to_owned()), Some(line), Some(column));
        self
    }

    fn place(&self) -> Option<String> {
        let numbers = [self.0.line, self.0.column].into_iter().flatten().map(|number| format!(":{number}"));
        match (&self.0.file, self.0.line) {
            (Some(file), _) => Some(format!("{}{}", file.display(), numbers.collect::<String>())),
            (None, Some(line)) => Some(format!("line {line}")),
            (None, None) => None,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = self.place() {
            write!(f, "{place}: ")?;
        }
        f.write_str(&self.0.message)?;
        match &self.0.help {
            Some(help) => write!(f, "\n  help: {help}"),
            None => Ok(()),
        }
    }
}

impl std::error::Error for Error {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_reads_as_place_cause_and_cure() {
        let error = Error::unknown("kernel", "mitchel", &["box", "mitchell"]).at("a.toml", 14, 10);
        assert_eq!(error.to_string(), "a.toml:14:10: unknown kernel \"mitchel\"\n  help: did you mean \"mitchell\"?");
    }

    #[test]
    fn an_error_in_an_asset_keeps_both_places() {
        let error = Error::invalid("bad index").at_line(3).in_file("a.obj").at("s.toml", 7, 8);
        assert_eq!(error.to_string(), "s.toml:7:8: a.obj:3: bad index");
    }

    #[test]
    fn a_name_like_none_gets_the_whole_list() {
        assert!(Error::unknown("key", "zzz", &["box", "tent"]).to_string().ends_with("choose from box, tent"));
    }
}

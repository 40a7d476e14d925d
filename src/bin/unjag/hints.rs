//! Hints for flags that other programs spell differently, which no likeness of letters would find.

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Command, Error};
use std::ffi::OsString;

/// Their flag, and ours.
const OTHER_FLAGS: [(&str, &str); 5] = [
    ("--samples", "spp"),
    ("--max-samples", "max-spp"),
    ("--width", "size"),
    ("--height", "size"),
    ("--resolution", "size"),
];

/// `error`, pointing to our flag if it is about another program's and the command of that `name` has ours.
pub fn with_our_flag(mut error: Error, unjag: &Command, name: Option<&OsString>) -> Error {
    let (ErrorKind::UnknownArgument, Some(ContextValue::String(typed)), Some(command)) =
        (error.kind(), error.get(ContextKind::InvalidArg), name.and_then(|name| unjag.find_subcommand(name)))
    else {
        return error;
    };
    let has = |flag| command.get_arguments().any(|argument| argument.get_long() == Some(flag));
    if let Some((_, ours)) = OTHER_FLAGS.iter().find(|(theirs, ours)| theirs == typed && has(*ours)) {
        // These two carry clap's own guess.
        error.remove(ContextKind::Suggested);
        error.remove(ContextKind::Usage);
        error.insert(ContextKind::SuggestedArg, ContextValue::String(format!("--{ours}")));
    }
    error
}

//! How a command ends, and the exit status for each way.

use crate::report;
use signal_hook::consts::SIGABRT;
use std::sync::Arc;
use unjag::ErrorKind;

/// The exit status of any error.
const ERROR: u8 = 2;

/// Any error, from the library or from the command itself: `Err(format!(..).into())`.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;
pub type Outcome = Result<Status>;

/// How a command that did its work ended.
#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    Done = 0,
    /// The images differ, or a tolerance that the user named was missed.
    Missed = 1,
}

impl Status {
    pub fn missed_if(missed: bool) -> Self {
        if missed { Self::Missed } else { Self::Done }
    }
}

/// An error that reads like the library's: what is wrong, then what to do.
pub fn refuse<T>(problem: impl std::fmt::Display, cure: impl std::fmt::Display) -> Result<T> {
    Err(format!("{problem}\n  help: {cure}").into())
}

/// Reports an error, if there is one.
pub fn exit_code(outcome: Outcome) -> u8 {
    match outcome {
        Ok(status) => status as u8,
        Err(error) => {
            let is_interrupt = error.downcast_ref().map(unjag::Error::kind) == Some(ErrorKind::Interrupted);
            report::note(format_args!("{}{error}", if is_interrupt { "" } else { "error: " }));
            ERROR
        }
    }
}

/// Makes memory that runs out an error like any other, and not a crash with a core dump.
///
/// The library reports the large buffers that it cannot get. For any other allocation, ours or a parser's, Rust prints
/// "memory allocation of N bytes failed" and aborts, and only `unsafe` code could step in sooner than this.
pub fn exit_in_place_of_aborting() -> Result<()> {
    signal_hook::flag::register_conditional_shutdown(SIGABRT, ERROR.into(), Arc::new(true.into()))?;
    Ok(())
}

//! What every reader says of a file that is broken, or too large.

use crate::error::{Error, Result};
use crate::{image, limits};
use std::panic::{self, AssertUnwindSafe};

/// Runs another crate's decoder. Should a damaged file make it panic, that is still the file's fault, and must not
/// end the caller's program.
pub(super) fn guarded<T>(decode: impl FnOnce() -> Result<T>) -> Result<T> {
    panic::catch_unwind(AssertUnwindSafe(decode)).unwrap_or_else(|_| Err(Error::invalid("the image is damaged")))
}

/// Refuses a size that a file claims, if it is empty or past a limit.
pub(in crate::format) fn check_claim(width: u64, height: u64) -> Result<()> {
    let checked = (limits::SIDE.check(width.max(height)))
        .and_then(|()| limits::DECODED_PIXELS.check(width * height))
        .map_err(|error| error.context(format!("the image is {width}x{height}")));
    checked.and_then(|()| image::check_size(width as u32, height as u32))
}

pub(super) fn truncated(format: &str) -> Error {
    Error::invalid(format!("the {format} file is truncated: it ends before its pixels do"))
}

pub(super) fn damaged(format: &str, cause: impl std::fmt::Display) -> Error {
    Error::invalid(format!("the {format} file is damaged: {}", cause.to_string().trim()))
}

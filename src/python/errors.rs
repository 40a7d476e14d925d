//! Errors as Python's exceptions.

use pyo3::PyErr;
use pyo3::exceptions::PyValueError;
use unjag::ErrorKind;

pyo3::import_exception!(unjag._errors, Error);
pyo3::import_exception!(unjag._errors, ArgumentError);

pub(super) fn failure(message: String) -> PyErr {
    Error::new_err(message)
}

/// The first paragraph of clap's message. The rest is about the command line.
pub(super) fn usage(error: clap::Error) -> PyErr {
    let message = error.to_string();
    PyValueError::new_err(message.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default().to_owned())
}

/// What is wrong in a file is not the fault of an argument.
pub(super) fn of_library(error: unjag::Error) -> PyErr {
    match error.kind() == ErrorKind::Io || error.file().is_some_and(|file| file.is_file()) {
        true => failure(error.to_string()),
        false => ArgumentError::new_err(error.to_string()),
    }
}

/// A command's own errors are all about its flags.
pub(super) fn of_command(error: Box<dyn std::error::Error + Send + Sync>) -> PyErr {
    error.downcast().map_or_else(|other| ArgumentError::new_err(other.to_string()), |error| of_library(*error))
}

//! `unjag._native`, the extension behind the Python package in `python/`.
//!
//! A Python function spells its keywords as flags, and [`run`] runs the command itself on them, as its [`Host`]. So the
//! two share their parser, their defaults and their bits, and a new flag is a keyword at once.
//!
//! [`Host`]: crate::host::Host

mod arrays;
mod errors;
mod session;

use crate::command::{self, Cli};
use crate::flags::{Size, with};
use crate::host::HOST;
use arrays::{Made, Pixels, PyReference};
use clap::{ArgAction, CommandFactory, FromArgMatches};
use pyo3::prelude::*;
use session::{Input, Results, Session};
use std::collections::HashMap;
use std::ffi::OsString;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use unjag::{Encoding, Transfer};

/// How often a call that waits for its command lets Python's signal handlers run.
const POLL: Duration = Duration::from_millis(50);
/// How long an interrupted call waits for its command. A step that cannot stop, such as a comparison or the reading of
/// a model, then ends unheard on its own threads.
const GRACE: Duration = Duration::from_millis(400);
/// As much as a main thread has, since a user's function runs on these threads.
const STACK_BYTES: usize = 8 << 20;

/// Each call has its own threads, which a process that was forked since the last call would lack.
fn pool(threads: usize, started: impl Fn() + Send + Sync + 'static) -> PyResult<rayon::ThreadPool> {
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES);
    builder
        .start_handler(move |_| started())
        .build()
        .map_err(|cause| errors::failure(format!("cannot start the threads: {cause}")))
}

/// For each flag of a command: whether it takes a value, and whether it may be repeated.
#[pyfunction]
fn flags(command: &str) -> HashMap<String, (bool, bool)> {
    let all = Cli::command();
    let arguments = all.find_subcommand(command).into_iter().flat_map(clap::Command::get_arguments);
    let kind = |action: &ArgAction| (action.takes_values(), matches!(action, ArgAction::Append));
    arguments.filter_map(|argument| Some((argument.get_long()?.to_owned(), kind(argument.get_action())))).collect()
}

/// Runs a command line, in which the names of `inputs` stand for files. What it would write beside `result` is returned.
#[pyfunction]
fn run(py: Python, words: Vec<OsString>, inputs: HashMap<PathBuf, Input>, result: PathBuf) -> PyResult<Results> {
    let started = Instant::now();
    let matches = Cli::command().try_get_matches_from(words).map_err(errors::usage)?;
    let cli = Cli::from_arg_matches(&matches).map_err(errors::usage)?;
    let flags = matches.subcommand().map_or(&matches, |(_, flags)| flags);
    let threads = flags.try_get_one::<u16>("threads").ok().flatten().map_or(0, |&count| count.into());
    let transfer = flags.try_get_one::<Transfer>("transfer").ok().flatten().copied();
    let size = flags.try_get_one::<Size>("size").ok().flatten().copied();

    let session = Arc::new(Session::new(result));
    let host = session.clone();
    let pool = pool(threads, move || HOST.with(|slot| drop(slot.set(host.clone()))))?;
    for (name, input) in inputs {
        session.hold(py, name, input, &pool, transfer, size)?;
    }
    let (sender, mut receiver) = mpsc::channel();
    pool.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(|| cli.run(started))))));
    let mut wait = |time| {
        let receiver = &mut receiver;
        py.detach(move || receiver.recv_timeout(time))
    };
    let outcome = loop {
        match wait(POLL) {
            Err(RecvTimeoutError::Timeout) => {
                if let Err(error) = py.check_signals() {
                    session.stop.raise(error);
                    break wait(GRACE).ok().and_then(Result::ok);
                }
            }
            received => break received.ok().and_then(Result::ok),
        }
    };
    session.stop.check()?;
    outcome.ok_or_else(|| errors::failure("unjag has a bug, and panicked".into()))?.map_err(errors::of_command)?;
    session.results(py)
}

#[pyfunction]
fn save(py: Python, pixels: Pixels, path: PathBuf, depth: Option<u32>, transfer: Option<&str>) -> PyResult<()> {
    let transfer = transfer.map(str::parse).transpose().map_err(errors::of_library)?;
    let encoding = with(with(Encoding::new(), depth, Encoding::depth), transfer, Encoding::transfer);
    let pool = pool(0, || {})?;
    let image = pixels.image(py, &pool, None)?;
    py.detach(|| pool.install(|| image.save_with(path, &encoding))).map_err(errors::of_library)
}

#[pyfunction]
fn to_png(py: Python, pixels: Pixels) -> PyResult<Vec<u8>> {
    let pool = pool(0, || {})?;
    let image = pixels.image(py, &pool, None)?;
    py.detach(|| pool.install(|| image.to_png())).map_err(errors::of_library)
}

#[pymethods]
impl PyReference {
    fn pixels(&self, py: Python) -> PyResult<Made> {
        arrays::made(py, self.0.image().clone())
    }

    fn bound(&self, py: Python) -> PyResult<arrays::Plane> {
        arrays::plane(py, self.0.bound(), self.0.image().size())
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        let pool = pool(0, || {})?;
        py.detach(|| pool.install(|| self.0.save(path))).map_err(errors::of_library)
    }
}

/// The `unjag` command. Returns its exit status.
#[pyfunction]
fn main(py: Python, words: Vec<OsString>) -> u8 {
    py.detach(|| command::main_with(words))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<PyReference>()?;
    module.add_class::<Results>()?;
    module.add_function(wrap_pyfunction!(flags, module)?)?;
    module.add_function(wrap_pyfunction!(run, module)?)?;
    module.add_function(wrap_pyfunction!(save, module)?)?;
    module.add_function(wrap_pyfunction!(to_png, module)?)?;
    module.add_function(wrap_pyfunction!(main, module)?)
}

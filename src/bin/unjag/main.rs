//! The `unjag` command. It turns arguments into calls of the library's public API, and results into text and an exit
//! status. Each command has a file of its own.

mod check;
pub(crate) mod checkpointed;
mod compare;
mod completions;
pub(crate) mod exposure;
mod filters;
pub(crate) mod flags;
mod hints;
pub(crate) mod host;
mod merge;
pub(crate) mod outcome;
pub(crate) mod output;
mod patterns;
pub(crate) mod progress;
mod reference;
mod render;
pub(crate) mod report;
mod resize;
mod scenes;
mod study;
pub(crate) mod totals;

use clap::{CommandFactory, Parser, Subcommand};
use outcome::Outcome;
use std::ffi::OsString;
use std::process::ExitCode;
use std::time::Instant;

const EXAMPLES: &str = "\
Examples:
  unjag render spheres                        Render a built-in scene to spheres.png
  unjag render model.glb --size 1920x         Frame, light and render a model
  unjag scenes spheres > mine.toml            Start a scene of your own
  unjag render checkerboard --pattern grid --spp 1 --filter point
                                              See the jaggies
  unjag resize photo.jpg -o small.png --size 800x

Exit status: 0 done, 1 the images differ or a named tolerance was missed, 2 error.
An interrupt ends it by its signal, which a shell shows as 130 for Ctrl-C.";

/// An offline ray tracer that takes antialiasing seriously.
#[derive(Parser)]
#[command(name = "unjag", version, after_help = EXAMPLES, max_term_width = 120, args_override_self = true)]
pub(crate) struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
#[allow(clippy::large_enum_variant, reason = "there is only ever one")]
enum Command {
    Render(render::Arguments),
    Compare(compare::Arguments),
    Reference(reference::Arguments),
    Resize(resize::Arguments),
    Merge(merge::Arguments),
    Study(study::Arguments),
    Check(check::Arguments),
    Scenes(scenes::Arguments),
    Filters(filters::Arguments),
    Patterns(patterns::Arguments),
    Completions(completions::Arguments),
}

#[allow(dead_code, reason = "the Python package has this file too, and starts at `main_with`")]
fn main() -> ExitCode {
    main_with(std::env::args_os().collect()).into()
}

/// Runs a command line as the whole work of this process, and returns the exit status.
pub(crate) fn main_with(words: Vec<OsString>) -> u8 {
    let started = Instant::now();
    let hinted = |error| hints::with_our_flag(error, &Cli::command(), words.get(1));
    let parsed = || Cli::try_parse_from(&words).unwrap_or_else(|error| hinted(error).exit());
    let prepared = outcome::exit_in_place_of_aborting().and_then(|()| progress::catch_interrupts());
    let code = outcome::exit_code(prepared.and_then(|()| parsed().run(started)));
    progress::end_if_interrupted();
    code
}

impl Cli {
    pub(crate) fn run(self, started: Instant) -> Outcome {
        match self.command {
            Command::Render(arguments) => render::run(arguments, started),
            Command::Compare(arguments) => compare::run(arguments),
            Command::Reference(arguments) => reference::run(arguments, started),
            Command::Resize(arguments) => resize::run(arguments),
            Command::Merge(arguments) => merge::run(arguments, started),
            Command::Study(arguments) => study::run(arguments),
            Command::Check(arguments) => check::run(arguments),
            Command::Scenes(arguments) => scenes::run(arguments),
            Command::Filters(arguments) => filters::run(arguments),
            Command::Patterns(arguments) => patterns::run(arguments),
            Command::Completions(arguments) => completions::run(arguments),
        }
    }
}

//! The `unjag` command. It turns arguments into calls of the library's public API, and results into text and an exit
//! status. Each command has a file of its own.

mod check;
mod checkpointed;
mod compare;
mod completions;
mod exposure;
mod filters;
mod flags;
mod hints;
mod merge;
mod outcome;
mod output;
mod patterns;
mod progress;
mod reference;
mod render;
mod report;
mod resize;
mod scenes;
mod study;
mod totals;

use clap::{CommandFactory, Parser, Subcommand};
use outcome::Outcome;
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
struct Cli {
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

fn main() -> ExitCode {
    let started = Instant::now();
    let code = outcome::exit_code(run(started));
    progress::end_if_interrupted();
    code
}

fn run(started: Instant) -> Outcome {
    progress::catch_interrupts()?;
    let cli = Cli::try_parse().unwrap_or_else(|error| hints::with_our_flag(error, &Cli::command()).exit());
    match cli.command {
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

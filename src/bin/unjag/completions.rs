//! `unjag completions`.

use crate::outcome::{Outcome, Status};
use crate::{Cli, report};
use clap::{Args, CommandFactory};
use clap_complete::Shell;

const EXAMPLES: &str = "\
Examples:
  unjag completions bash > ~/.local/share/bash-completion/completions/unjag
  unjag completions zsh > ~/.zfunc/_unjag
  unjag completions fish > ~/.config/fish/completions/unjag.fish";

/// Print the script that completes unjag's commands in a shell
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The shell
    #[arg(ignore_case = true)]
    shell: Shell,
}

pub fn run(arguments: Arguments) -> Outcome {
    // Through a buffer, because the generator panics if the pipe closes.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut Cli::command(), "unjag", &mut script);
    report::print(String::from_utf8(script)?.trim_end())?;
    Ok(Status::Done)
}

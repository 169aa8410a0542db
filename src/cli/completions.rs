//! `taut completions`.

use clap::{Args, CommandFactory};
use clap_complete::Shell;
use taut::program::Result;

use super::{Cli, Exit, output};

const EXAMPLES: &str = "\
Examples:
  taut completions bash > ~/.local/share/bash-completion/completions/taut
  taut completions fish > ~/.config/fish/completions/taut.fish";

/// Print a script that completes commands and options in a shell
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The shell
    #[arg(value_enum)]
    shell: Shell,
}

pub fn run(arguments: &Arguments) -> Result<Exit> {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut Cli::command(), "taut", &mut script);
    output::print(&String::from_utf8_lossy(&script))?;
    Ok(Exit::Clean)
}

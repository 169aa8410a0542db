//! Generates reactive C programs, and measures `taut` on them. docs/performance.md has the method.
//!
//! ```text
//! cargo run --release --example reactive -- generate 9500 [--seed N] [--failing]
//! cargo run --release --example reactive -- measure [--taut PATH] [--eva FILE]
//! ```

mod blocks;
mod generator;
mod measure;

use std::io::Write;

use clap::Parser;

#[derive(Parser)]
enum Command {
    /// Print a program of about this many lines
    Generate {
        lines: usize,
        #[arg(long, default_value_t = 1)]
        seed: u64,
        /// Make every assertion fail
        #[arg(long)]
        failing: bool,
    },
    /// Time whole runs of `taut check` on programs of 370 to 400,000 lines
    Measure(measure::Arguments),
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    match Command::parse() {
        Command::Generate { lines, seed, failing } => Ok(std::io::stdout()
            .write_all(generator::generate(lines, seed, failing).text.as_bytes())?),
        Command::Measure(arguments) => measure::run(&arguments),
    }
}

//! Standard output and standard error.

use std::io::{IsTerminal, Write};
use std::time::Duration;

use clap::ValueEnum;
use taut::program::{Error, ErrorKind, Result};

use super::Exit;

/// The formats of a command that has none of its own.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

impl Format {
    /// Writes a result in this format, and ends the line.
    pub fn print_line(
        self,
        text: impl FnOnce() -> String,
        json: impl FnOnce() -> String,
    ) -> Result<()> {
        print(&(if self == Self::Text { text() } else { json() } + "\n"))
    }
}

pub fn wants_color(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Writes a result. A reader that has gone away is no error: the exit status still tells the rest.
pub fn print(text: &str) -> Result<()> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::new(ErrorKind::Io, format!("cannot write the result: {cause}")))
        }
        _ => Ok(()),
    }
}

/// A line on standard error.
pub fn remark(text: &str) {
    let _ = writeln!(std::io::stderr(), "{}", taut::report::printable(text));
}

pub fn warn(text: &str) {
    remark(&format!("warning: {text}"));
}

/// Shows an error, and gives the exit status that it calls for.
pub fn complain(error: &Error) -> Exit {
    let mut stderr = std::io::stderr();
    let text = taut::report::render_error(error, wants_color(&stderr));
    let _ = stderr.write_all(text.as_bytes());
    error.into()
}

/// Ends the process once `limit` has passed, whatever it is doing.
pub fn stop_after(limit: Option<Duration>) {
    let Some(limit) = limit else { return };
    std::thread::spawn(move || {
        std::thread::sleep(limit);
        let message = format!("the time limit of {} s was reached", limit.as_secs_f64());
        std::process::exit(complain(&Error::new(ErrorKind::Limit, message)) as i32);
    });
}

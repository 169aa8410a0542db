//! `taut check`.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use clap::{Args, ValueEnum};
use taut::analysis::{Options, analyze, certify};
use taut::front::{self, Property, c};
use taut::program::{Error, ErrorKind, Program, Result};
use taut::report::{CheckReport, HtmlPage, SarifLog};
use taut::search;

use super::arguments::{Analysis, Input, Search};
use super::progress::Spinner;
use super::{Exit, output};

const EXAMPLES: &str = "\
Examples:
  taut check absolute.taut --strategy astree --invariants
  taut check filter.c -I include -D GAIN=4 --domain auto
  taut check --link main.c motor.c -I include
  taut check build/compile_commands.json
  taut check task.yml --property unreach-call --format json
  taut check src/*.c --format html > alarms.html
  taut check loop.taut --domain polyhedra --certificate loop.smt2 && z3 loop.smt2
  taut check task.c --harness harness.c; gcc task.c harness.c && ./a.out
  taut check - --language c < program.c";

/// How a harness and a witness start.
const WITNESS_START: &str = "- entry_type: ";
const HARNESS_START: &str = "/* With this file, the program fails at ";

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    Json,
    Sarif,
    Html,
}

/// Where results go: out at once, or into one document for all the files.
enum Sink {
    Text,
    Json,
    Sarif(SarifLog),
    Html(HtmlPage),
}

impl Sink {
    fn new(format: Format) -> Self {
        match format {
            Format::Text => Self::Text,
            Format::Json => Self::Json,
            Format::Sarif => Self::Sarif(SarifLog::new()),
            Format::Html => Self::Html(HtmlPage::new()),
        }
    }

    fn add(&mut self, report: &CheckReport) -> Result<()> {
        match self {
            Self::Text => output::print(&report.text(output::wants_color(&std::io::stdout())))?,
            Self::Json => output::print(&(report.json() + "\n"))?,
            Self::Sarif(log) => log.add(report),
            Self::Html(page) => page.add(report),
        }
        Ok(())
    }

    /// Shows why a file has no result. A document says so too, or it would look clean.
    fn add_failure(&mut self, file: &str, error: &Error) -> Exit {
        match self {
            Self::Text | Self::Json => {}
            Self::Sarif(log) => log.add_failure(file, error),
            Self::Html(page) => page.add_failure(file, error),
        }
        output::complain(error)
    }

    fn finish(self) -> Result<()> {
        match self {
            Self::Text | Self::Json => Ok(()),
            Self::Sarif(log) => output::print(&(log.finish() + "\n")),
            Self::Html(page) => output::print(&page.finish()),
        }
    }
}

/// Analyse programs; print their alarms and ranges
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// .taut programs, C programs (.c, .i), compile_commands.json or SV-COMP tasks (.yml); `-` is
    /// standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// The files are one C program, with one result
    #[arg(long)]
    link: bool,

    /// How to print the result
    #[arg(long, value_enum, default_value = "text")]
    format: Format,

    /// Show what holds before each line
    #[arg(long)]
    invariants: bool,

    /// Write SMT-LIB obligations to FILE, for a solver to confirm the result; cvc5 needs
    /// --incremental
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,

    /// Write C to FILE that makes the program fail when compiled with it, if a run is found that does
    #[arg(long, value_name = "FILE", conflicts_with = "no_search")]
    harness: Option<PathBuf>,

    /// Write an SV-COMP witness of format 2.0 to FILE, if the program is proved or a run is found that
    /// fails; it needs --property
    #[arg(long, value_name = "FILE", requires = "property")]
    witness: Option<PathBuf>,

    /// Show timings and counters
    #[arg(long)]
    stats: bool,

    #[command(flatten)]
    analysis: Analysis,

    #[command(flatten)]
    search: Search,

    #[command(flatten)]
    input: Input,
}

impl Arguments {
    /// The files of each program.
    fn programs(&self) -> Vec<&[PathBuf]> {
        if self.link { vec![&self.files] } else { self.files.chunks(1).collect() }
    }

    fn shows_invariants(&self) -> bool {
        self.invariants || self.format == Format::Html
    }

    /// Refuses an `option` that writes a file, if there are several programs or it would overwrite one.
    /// A file that has a program's name may be overwritten if it has the `start` of an earlier output.
    fn check_output(
        &self,
        option: &str,
        file: &Option<PathBuf>,
        start: Option<&str>,
    ) -> Result<()> {
        let Some(file) = file else { return Ok(()) };
        let is_input = |input: &PathBuf| {
            input.canonicalize().is_ok_and(|input| file.canonicalize().is_ok_and(|it| it == input))
        };
        let is_free = start.is_some_and(|start| {
            !file.is_file()
                || std::fs::read(file)
                    .is_ok_and(|old| old.is_empty() || old.starts_with(start.as_bytes()))
        });
        if self.programs().len() > 1
            || self.files.iter().any(is_input)
            || (front::Language::of(file).is_some() && !is_free)
        {
            let message = format!("{option} takes one program, and a file that is no program");
            let help = format!("write `taut check PROGRAM {option} NEW_FILE`");
            return Err(Error::new(ErrorKind::Invalid, message).with_help(help));
        }
        Ok(())
    }

    /// Whether files that were given as programs of their own look like the parts of one.
    fn needs_linking(&self) -> bool {
        let units = front::translation_units(&self.files, self.input.language);
        let both = units.ok().zip(self.input.options().ok());
        both.is_some_and(|(units, options)| c::are_one_program(&units, &options))
    }
}

pub fn run(arguments: &Arguments) -> Result<Exit> {
    output::stop_after(arguments.analysis.timeout);
    arguments.check_output("--certificate", &arguments.certificate, None)?;
    arguments.check_output("--harness", &arguments.harness, Some(HARNESS_START))?;
    arguments.check_output("--witness", &arguments.witness, Some(WITNESS_START))?;
    if arguments.witness.is_some() && arguments.input.options()?.property == Property::All {
        let error = Error::new(ErrorKind::Invalid, "a witness is for one of SV-COMP's properties");
        return Err(error.with_help("give --property unreach-call, or --property no-overflow"));
    }
    let programs = arguments.programs();
    let (mut options, first) =
        arguments.analysis.options_beside(|| Job::read(programs[0], arguments))?;
    options.invariants = arguments.shows_invariants() || arguments.witness.is_some();
    let (mut sink, mut exit) = (Sink::new(arguments.format), Exit::Clean);
    let others = programs[1..].iter().map(|files| Job::read(files, arguments));
    for job in std::iter::once(first).chain(others) {
        let name = job.name.clone();
        let checked = check(job, arguments, &options, &mut sink);
        exit = exit.max(checked.unwrap_or_else(|error| sink.add_failure(&name, &error)));
    }
    // The process is about to end.
    std::mem::forget(options);
    sink.finish()?;
    // Of the parts of one program, all but one lack the entry function.
    if exit >= Exit::BadInput && arguments.programs().len() > 1 && arguments.needs_linking() {
        output::remark("note: these files look like one program: --link analyses them together");
    }
    Ok(exit)
}

fn write(file: &Path, text: &str) -> Result<()> {
    std::fs::write(file, text).map_err(|cause| {
        Error::new(ErrorKind::Io, format!("cannot write {}: {cause}", file.display()))
    })
}

/// Writes `text`, or else says `why` there is none. What an earlier run left in the file is wiped.
fn write_or_warn(file: &Path, text: Option<String>, why: &str) -> Result<()> {
    if text.is_none() {
        output::warn(&format!("nothing is written to {}: {why}", file.display()));
    }
    text.or_else(|| file.is_file().then(String::new)).map_or(Ok(()), |text| write(file, &text))
}

/// One program to check, as it has been read.
struct Job {
    name: String,
    program: Result<Program>,
    reading: Duration,
    spinner: Spinner,
}

impl Job {
    fn read(files: &[PathBuf], arguments: &Arguments) -> Self {
        let (name, jobs) = (files[0].display().to_string(), arguments.analysis.jobs);
        let (start, spinner) = (Instant::now(), Spinner::start(&name));
        let program = match arguments.link {
            true => arguments.input.read_linked(files, jobs),
            false => arguments.input.read(&files[0], jobs),
        };
        Self { name, program, reading: start.elapsed(), spinner }
    }
}

fn check(job: Job, arguments: &Arguments, options: &Options, sink: &mut Sink) -> Result<Exit> {
    let Job { name, program, reading, spinner } = job;
    let (program, start) = (program?, Instant::now());
    let options = &*spinner.watching(options);
    let mut outcome = match &arguments.certificate {
        Some(file) => {
            let (outcome, script) = certify(&program, options)?;
            write(file, &script)?;
            outcome
        }
        None => analyze(&program, options)?,
    };
    search::refute(&program, &mut outcome, arguments.search.steps());
    drop(spinner);
    let mut report = CheckReport::new(&name, &program, &outcome);
    report.invariants = arguments.shows_invariants();
    report.timings = arguments.stats.then(|| (reading, start.elapsed()));
    report.method = Some((options.strategy.name(), options.domain.to_string()));
    sink.add(&report)?;
    if let Some(file) = &arguments.harness {
        write_or_warn(file, report.harness(), "no run of a C program was found that fails")?;
    }
    if let Some(file) = &arguments.witness {
        let witness = report.witness(SystemTime::now());
        write_or_warn(
            file,
            witness,
            "no C program was proved, and no run of one was found that fails",
        )?;
    }
    let exit = if outcome.is_proved() { Exit::Clean } else { Exit::Alarms };
    if arguments.programs().len() == 1 {
        // The process is about to end, and freeing a large program piece by piece takes a while.
        std::mem::forget((program, outcome));
    }
    Ok(exit)
}

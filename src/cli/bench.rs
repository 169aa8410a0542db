//! `taut bench`, and what `taut tune` shares with it.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use taut::analysis::DomainKind;
use taut::batch::{Bench, Event, Format, Report, ResultFile, Section, Shard, Suite};
use taut::front::Property;
use taut::front::c::DataModel;
use taut::program::{Error, ErrorKind, Result};
use taut::strategy::Loader;

use super::Exit;
use super::arguments::{Input, Search, seconds};
use super::output::{self, remark};
use super::report::conclude;

const EXAMPLES: &str = "\
Examples:
  taut bench examples/suite --compare plain,astree,default
  taut bench 'loops/*.yml' --compare default,mine.rules --domain interval,polyhedra --timeout 10
  taut bench ReachSafety-Loops.set --property unreach-call --shard 2/8 --output part-2.jsonl

Run the same command again to resume. Exit status: 1 if an unsafe task was proved, a safe one
was refuted or a rule was caught being unsound, else 0.";

/// The value of `--property` that leaves the choice to each task.
const LISTED: &str = "listed";

fn bytes(text: &str) -> Result<u64, String> {
    let digits = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let shift = match text[digits.len()..].to_ascii_uppercase().as_str() {
        "" | "M" | "MB" | "MIB" => Some(20),
        "G" | "GB" | "GIB" => Some(30),
        _ => None,
    };
    let size = digits.trim().parse::<f64>().ok().zip(shift).map(|(n, shift)| n * 2f64.powi(shift));
    let size = size.filter(|size| *size >= 1048576.0).map(|size| size as u64);
    size.ok_or_else(|| "expected a size such as 500M or 4G".into())
}

/// What to run, and how.
#[derive(Args)]
pub struct Running {
    /// Files, folders, globs and SV-COMP .set files
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,

    /// The C files of each folder are one program, and so are all the other files together
    #[arg(long)]
    link: bool,

    /// Numerical domains, separated by commas [default: each strategy's own]
    #[arg(long, value_enum, value_delimiter = ',')]
    domain: Vec<DomainKind>,

    /// The most sub-boxes for each bound; 0 turns subdivision off
    #[arg(long, value_name = "N")]
    split: Option<usize>,

    /// Run the first N iterations of each loop one by one
    #[arg(long, value_name = "N")]
    unroll: Option<usize>,

    /// Load rule files without checking their rules; a wrong rule makes the results wrong
    #[arg(long)]
    trust_rules: bool,

    /// Ignore rounding in FPCore
    #[arg(long)]
    real: bool,

    /// Bound the round-off error of each FPCore core, not its range. The default strategy is then
    /// `errors`
    #[arg(long, conflicts_with = "real")]
    error: bool,

    /// For that, the arguments are any reals, and are rounded on entry
    #[arg(long, requires = "error")]
    round_inputs: bool,

    /// The wall-clock limit of each task
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "60")]
    timeout: Duration,

    /// The memory limit of each task, as 500M or 4G
    #[arg(long, value_name = "SIZE", value_parser = bytes, default_value = "4G")]
    memory: u64,

    /// How many tasks run at a time [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,

    #[command(flatten)]
    search: Search,

    #[command(flatten)]
    input: Input,
}

/// Here `--property` has one more value, which is its default.
pub fn property_of_tasks(argument: clap::Arg) -> clap::Arg {
    argument.default_value(LISTED).help(
        "What to check: all, unreach-call, no-overflow, an SV-COMP .prp file, or each property \
         that is listed in a task's .yml",
    )
}

impl Running {
    pub fn suite(&self) -> Result<Suite> {
        let property = self.input.property.as_deref().filter(|name| *name != LISTED);
        let property = property.map(Property::parse).transpose()?;
        let suite = match self.link {
            true => Suite::linked(&self.paths, property, self.input.language)?,
            false => Suite::find(&self.paths, property, self.input.language)?,
        };
        let contradicts = |own: &DataModel| Some(*own) != self.input.data_model;
        self.input.check_data_model(suite.data_models().find(contradicts), "some task");
        if suite.skipped() > 0 {
            remark(&format!("Left out, for listing only other properties: {}.", suite.skipped()));
        }
        Ok(suite)
    }

    pub fn bench(&self) -> Result<Bench> {
        let own = std::env::current_exe().map_err(|cause| {
            Error::new(ErrorKind::Io, format!("cannot find this executable: {cause}"))
        })?;
        let mut bench = Bench::new(own);
        if self.trust_rules {
            bench.loader = bench.loader.trusting_rules();
        }
        bench.domains.clone_from(&self.domain);
        (bench.split, bench.unroll, bench.real) = (self.split, self.unroll, self.real);
        (bench.timeout, bench.memory) = (self.timeout, self.memory);
        bench.jobs = self.jobs.unwrap_or(bench.jobs);
        (bench.error, bench.round_inputs) = (self.error, self.round_inputs);
        if self.error {
            bench.strategies = vec![vec![taut::roundoff::STRATEGY.into()]];
        }
        bench.library_ulps = self.input.library.ulps;
        bench.search = self.search.steps();
        bench.input = self.input.options_for(Property::All);
        Ok(bench)
    }
}

/// A bar on standard error, if that is a terminal.
pub fn progress_bar(length: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len}  {elapsed}  {wide_msg}");
    let bar = ProgressBar::new(length as u64).with_style(style.expect("the template is valid"));
    bar.enable_steady_tick(Duration::from_millis(200));
    bar.with_finish(ProgressFinish::AndClear)
}

/// Run strategies and domains over a suite, and compare them
#[derive(Args)]
#[command(after_help = EXAMPLES, mut_arg("property", property_of_tasks))]
pub struct Arguments {
    /// Strategies, separated by commas. The others are measured against the first
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    compare: Vec<String>,

    /// One more strategy, after those. Given twice, both run and are met [default: default]
    #[arg(long)]
    strategy: Vec<String>,

    /// The file that rows are added to, and that a run resumes from [default: taut-results.jsonl]
    #[arg(short, long, value_name = "FILE", visible_alias = "results")]
    output: Option<PathBuf>,

    /// Run every task again, whatever rows the file has
    #[arg(long)]
    fresh: bool,

    /// Run only the Ith of N parts of the suite, counting from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,

    /// Only list the tasks
    #[arg(long)]
    list: bool,

    /// How to print the comparison
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    /// Also print time and memory, which the result file always has
    #[arg(long)]
    stats: bool,

    #[command(flatten)]
    running: Running,
}

impl Arguments {
    fn bench(&self) -> Result<Bench> {
        let mut bench = self.running.bench()?;
        let compared = self.compare.iter().map(|name| vec![name.trim().to_owned()]);
        let met = Some(self.strategy.clone()).filter(|names| !names.is_empty());
        let strategies: Vec<_> = compared.chain(met).collect();
        if !strategies.is_empty() {
            bench.strategies = strategies;
        }
        bench.resume = !self.fresh;
        bench.check().map(|()| bench)
    }

    fn result_path(&self) -> Result<PathBuf> {
        let shard = self.shard.map(|shard| format!("-{shard}").replace('/', "-of-"));
        let usual = || format!("taut-results{}.jsonl", shard.unwrap_or_default()).into();
        let path = self.output.clone().unwrap_or_else(usual);
        if path == Path::new("-") || Format::of(&path).is_some_and(|format| format != Format::Json)
        {
            return Err(Error::new(ErrorKind::Invalid, "--output names a .jsonl file of results")
                .with_help("for a table or a page, use --format, or `taut report`"));
        }
        Ok(path)
    }
}

pub fn run(arguments: &Arguments) -> Result<Exit> {
    let whole = arguments.running.suite()?;
    let suite = arguments.shard.map(|shard| whole.shard(shard)).unwrap_or(whole);
    if arguments.list {
        output::print(&suite.names().into_iter().map(|name| name + "\n").collect::<String>())?;
        return Ok(Exit::Clean);
    }
    let (bench, path) = (arguments.bench()?, arguments.result_path()?);
    let mut file = ResultFile::open(&path)?;
    let bar = progress_bar(0);
    let results = bench.run(&suite, Some(&mut file), |event| show(event, &bar, &path))?;
    drop(bar);
    let mut report = Report::new(&results);
    report.timings = arguments.stats;
    if arguments.format == Format::Text {
        report.sections = vec![Section::Differences, Section::Problems, Section::Summary];
    }
    output::print(&report.render(arguments.format)?)?;
    Ok(conclude(&report))
}

fn show(event: Event, bar: &ProgressBar, path: &Path) {
    match event {
        Event::Planned { total, reused, .. } => {
            let (left, path) = (total - reused, path.display());
            bar.suspend(|| {
                remark(&format!("{path}: {reused} of {total} rows reused, {left} to run."))
            });
            bar.set_length(left as u64);
        }
        Event::Finished(row) => {
            if row.is_wrong() {
                bar.suspend(|| remark(&format!("WRONG: {} under {}", row.task(), row.strategy())));
            }
            bar.set_message(row.task());
            bar.inc(1);
        }
        _ => {}
    }
}

/// The process of one task. The run has checked the rules, or was told to trust them.
pub fn serve() -> Result<Exit> {
    match taut::batch::serve(&Loader::new().trusting_rules())? {}
}

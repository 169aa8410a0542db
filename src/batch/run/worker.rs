//! A task's own process, from both sides.
//!
//! The run writes a job as one line of JSON, and keeps the pipe open. The worker prints an answer
//! as one line and ends. It watches its own time and memory, so a row past a limit still has
//! figures.
//! If the pipe closes, the run is gone, however it died: the worker then kills its process group.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use super::job::Job;
use super::system;
use crate::batch::invalid;
use crate::batch::results::{Answer, Limits, Usage, Verdict};
use crate::program::Result;
use crate::strategy::Loader;

/// The one argument that a [`Bench`](super::Bench) gives its workers.
pub const WORKER_ARGUMENT: &str = "bench-worker";

/// How often a worker looks at its time and memory. A limit on address space would not do: the
/// allocator and the deep stack reserve far more than they touch.
const WATCH_PERIOD: Duration = Duration::from_millis(10);

/// How long past its time limit a worker has to say so, before it is killed.
const GRACE: Duration = Duration::from_secs(5);

/// Does the job that a [`Bench`](super::Bench) sends on standard input, and ends the process.
/// It returns only if there is no job.
///
/// A program with facts of its own calls this when its argument is [`WORKER_ARGUMENT`].
pub fn serve(loader: &Loader) -> Result<std::convert::Infallible> {
    let mut line = String::new();
    let job = io::stdin().read_line(&mut line).ok().and_then(|_| serde_json::from_str(&line).ok());
    let job: Job =
        job.ok_or_else(|| invalid("expected a job from `taut bench` of this release"))?;
    let (start, limits, scratch) = (Instant::now(), job.limits, job.scratch.clone());

    thread::spawn(move || {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        let _ = fs::remove_dir_all(scratch);
        system::kill_group(std::process::id());
        std::process::exit(1);
    });
    thread::spawn(move || {
        loop {
            thread::sleep(WATCH_PERIOD);
            if let Some(answer) = limits.excess(usage(start)) {
                reply(answer, start);
            }
        }
    });
    let answer = job.answer(loader);
    reply(limits.excess(usage(start)).unwrap_or(answer), start)
}

fn usage(start: Instant) -> Usage {
    Usage {
        seconds: start.elapsed().as_micros() as f64 / 1e6,
        cpu_seconds: system::cpu_seconds(),
        memory_bytes: system::peak_memory(),
    }
}

/// The first thread to get here keeps standard output until the process has ended.
fn reply(answer: Answer, start: Instant) -> ! {
    let answer = Answer { usage: Some(usage(start)), ..answer };
    let line = serde_json::to_string(&answer).expect("an answer has only strings as keys");
    let mut stdout = io::stdout().lock();
    if writeln!(stdout, "\n{line}").and_then(|()| stdout.flush()).is_err() {
        system::kill_group(std::process::id());
    }
    std::process::exit(0)
}

impl Limits {
    fn time(self) -> Duration {
        Duration::from_millis(self.milliseconds)
    }

    fn timeout(self) -> Answer {
        Answer::failure(Verdict::Timeout, format!("more than {} s", self.time().as_secs_f64()))
    }

    fn out_of_memory(self) -> Answer {
        Answer::failure(Verdict::OutOfMemory, format!("more than {} MiB", self.bytes >> 20))
    }

    fn excess(self, usage: Usage) -> Option<Answer> {
        if usage.memory_bytes > Some(self.bytes) {
            return Some(self.out_of_memory());
        }
        (usage.seconds >= self.time().as_secs_f64()).then(|| self.timeout())
    }
}

/// Has a new process of `program` do `job`. Whatever becomes of that process, there is an answer.
pub(super) fn delegate(program: &Path, job: &Job) -> io::Result<Answer> {
    let log = Path::new(&job.scratch).join("log");
    let mut command = Command::new(program);
    command.arg(WORKER_ARGUMENT).env("TMPDIR", &job.scratch).env_remove("RUST_BACKTRACE");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(File::create(&log)?);
    let start = Instant::now();
    let mut child = system::in_own_group(&mut command).spawn()?;
    let output = converse(&mut child, job);
    // Until it is waited for, the worker keeps its id, so this reaches no other group.
    system::kill_group(child.id());
    let _ = child.kill();
    let status = child.wait()?;

    let last_line = output.as_deref().and_then(|output| output.lines().next_back());
    if let Some(answer) = last_line.and_then(|line| serde_json::from_str(line).ok()) {
        return Ok(answer);
    }
    let log = String::from_utf8_lossy(&fs::read(log).unwrap_or_default()).into_owned();
    let words: Vec<&str> = log.lines().filter(|line| !line.is_empty()).take(2).collect();
    let answer = match output {
        None => job.limits.timeout(),
        Some(_) if log.contains("memory allocation of") => job.limits.out_of_memory(),
        Some(_) if words.is_empty() => Answer::failure(Verdict::Crash, status.to_string()),
        Some(_) => Answer::failure(Verdict::Crash, words.join(" ")),
    };
    let seconds = start.elapsed().as_secs_f64();
    Ok(Answer { usage: Some(Usage { seconds, cpu_seconds: None, memory_bytes: None }), ..answer })
}

/// Sends the job, and gives all that the worker prints, unless it overstays.
fn converse(child: &mut Child, job: &Job) -> Option<String> {
    let mut pipe = child.stdout.take().expect("the output is piped");
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let mut bytes = Vec::new();
        let _ = pipe.read_to_end(&mut bytes);
        sender.send(String::from_utf8_lossy(&bytes).into_owned())
    });
    let line = serde_json::to_string(job).expect("a job has only strings as keys") + "\n";
    // A worker that does not read has died, which the lack of an answer shows.
    let _ = child.stdin.as_mut().expect("the input is piped").write_all(line.as_bytes());
    receiver.recv_timeout(job.limits.time().saturating_add(GRACE)).ok()
}

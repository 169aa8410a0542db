//! The progress of a long analysis, on a terminal.

use std::borrow::Cow;
use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use taut::analysis::{Options, Progress};

/// A run that ends sooner than this shows nothing.
const PATIENCE: Duration = Duration::from_millis(500);

/// A line on standard error, which is erased when this is dropped.
pub struct Spinner {
    bar: ProgressBar,
    ticker: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Spinner {
    /// Starts on reading `name`, if standard error is a terminal.
    pub fn start(name: &str) -> Self {
        let style = ProgressStyle::with_template("{spinner} {prefix}  {elapsed}  {wide_msg}");
        let bar = ProgressBar::hidden().with_style(style.expect("the template is valid"));
        let bar = bar.with_prefix(taut::report::printable(name)).with_message("reading");
        let ticker = (std::io::stderr().is_terminal() && name != "-").then(|| {
            let ((stop, stopped), bar) = (channel(), bar.clone());
            let tick = move || {
                let mut wait = PATIENCE;
                while stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                    if std::mem::replace(&mut wait, PATIENCE / 5) == PATIENCE {
                        bar.set_draw_target(ProgressDrawTarget::stderr());
                    }
                    bar.tick();
                }
            };
            (stop, std::thread::spawn(tick))
        });
        Self { bar, ticker }
    }

    /// `options`, with this told of the analysis's progress.
    pub fn watching<'a>(&self, options: &'a Options) -> Cow<'a, Options> {
        let (mut options, bar) = (Cow::Borrowed(options), self.bar.clone());
        if self.ticker.is_some() {
            options.to_mut().progress = Some(Arc::new(move |progress: Progress| {
                let percent = 100.0 * progress.fraction;
                bar.set_message(format!(
                    "iteration {}, at {percent:.0}% of the program",
                    progress.iterations
                ));
            }));
        }
        options
    }
}

impl Drop for Spinner {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.ticker.take() {
            drop(stop);
            let _ = thread.join();
        }
        self.bar.finish_and_clear();
    }
}

//! Running independent jobs on several cores, with their results in a fixed order.

use std::num::NonZeroUsize;
use std::sync::Mutex;

use super::with_deep_stack;

/// The number of threads to use if `jobs` are asked for. Without a number, it is one for each core.
pub(crate) fn threads(jobs: Option<NonZeroUsize>) -> usize {
    static CORES: std::sync::OnceLock<usize> = std::sync::OnceLock::new();
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    jobs.map_or_else(|| *CORES.get_or_init(cores), usize::from)
}

/// The results of `here`, which this thread runs, and of `there`, which another does if `jobs` allow.
pub(crate) fn both<A, B: Send>(
    jobs: usize,
    here: impl FnOnce() -> A,
    there: impl Fn() -> B + Sync,
) -> (A, B) {
    let (mut here, mut own) = (Some(here), None);
    let mut run_here = || own = here.take().map(|here| here());
    let other = map(vec![()], jobs, Some(&mut run_here), |()| there()).swap_remove(0);
    (own.expect("`map` runs it"), other)
}

/// `work` of each item, on up to `jobs` threads. This thread runs `first` before it joins in.
pub(crate) fn map<T: Send, R: Send>(
    items: Vec<T>,
    jobs: usize,
    first: Option<&mut dyn FnMut()>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let threads = jobs.min(items.len() + usize::from(first.is_some()));
    let (waiting, done) = (Mutex::new(items.into_iter().enumerate()), Mutex::new(Vec::new()));
    let next = || waiting.lock().expect("no job runs under the lock").next();
    let work_off = || {
        while let Some((index, item)) = next() {
            let result = work(item);
            done.lock().expect("no job runs under the lock").push((index, result));
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // If no more threads can be started, the others do the work.
            let _ = std::thread::Builder::new().spawn_scoped(scope, || with_deep_stack(work_off));
        }
        first.into_iter().for_each(|first| first());
        work_off();
    });
    let mut done = done.into_inner().expect("no job runs under the lock");
    done.sort_by_key(|entry| entry.0);
    done.into_iter().map(|entry| entry.1).collect()
}

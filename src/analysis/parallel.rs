//! Running independent jobs on several cores, with their results in a fixed order.

use std::sync::Mutex;

use crate::program::with_deep_stack;

/// `work` of each item, on up to `jobs` threads. This thread runs `first` before it joins in.
pub(super) fn map<T: Send, R: Send>(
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

//! Work on several threads, with results that do not depend on their number.

use super::interrupt;
use std::io;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

pub(crate) fn all_cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Runs `work` on `jobs` threads. The flag that it gets is raised as soon as one of them fails.
pub(crate) fn in_parallel<T: Send>(
    jobs: usize,
    work: impl Fn(&AtomicBool) -> io::Result<T> + Sync,
) -> io::Result<Vec<T>> {
    let has_failed = AtomicBool::new(false);
    let inherit_deadline = interrupt::heritage();
    let job = || {
        inherit_deadline();
        work(&has_failed).inspect_err(|_| has_failed.store(true, Relaxed))
    };
    std::thread::scope(|scope| {
        let start = |_| std::thread::Builder::new().spawn_scoped(scope, job);
        let threads: Vec<_> = (0..jobs.max(1)).map(start).collect::<io::Result<_>>()?;
        let results = threads.into_iter().map(|thread| thread.join());
        results.map(|result| result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))).collect()
    })
}

/// `work` on each of `items`, in their order, with one `state` for each thread.
pub(crate) fn map_in_parallel<I: Sync, S, T: Send>(
    jobs: usize,
    items: &[I],
    state: impl Fn() -> io::Result<S> + Sync,
    work: impl Fn(&mut S, &I) -> io::Result<T> + Sync,
) -> io::Result<Vec<T>> {
    if items.is_empty() {
        return Ok(Vec::new());
    }
    let next = AtomicUsize::new(0);
    let shares = in_parallel(jobs.min(items.len()), |has_failed| {
        let mut state = state()?;
        let mut done: Vec<(usize, T)> = Vec::new();
        while !has_failed.load(Relaxed) {
            let position = next.fetch_add(1, Relaxed);
            let Some(item) = items.get(position) else { break };
            done.push((position, work(&mut state, item)?));
        }
        Ok(done)
    })?;
    let mut done: Vec<(usize, T)> = shares.into_iter().flatten().collect();
    done.sort_by_key(|(position, _)| *position);
    Ok(done.into_iter().map(|(_, result)| result).collect())
}

//! Runs work on several threads. Each thread works under the deadline of the thread that started it.

use super::interrupt;
use std::io;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread::{self, ScopedJoinHandle};

/// The number of threads that this machine can run at once.
pub(crate) fn all_cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// Calls `work` once on each of `jobs` threads, where 0 counts as 1. Returns all their results, or else one error.
///
/// `work` is given a flag that becomes true as soon as any thread fails, so that the other threads can stop early.
pub(crate) fn in_parallel<T: Send>(
    jobs: usize,
    work: impl Fn(&AtomicBool) -> io::Result<T> + Sync,
) -> io::Result<Vec<T>> {
    let has_failed = AtomicBool::new(false);
    let deadline = interrupt::current_deadline();
    let run_job = || {
        let result = interrupt::within(deadline, || work(&has_failed));
        if result.is_err() {
            has_failed.store(true, Relaxed);
        }
        result
    };
    thread::scope(|scope| {
        let mut threads = Vec::new();
        for _ in 0..jobs.max(1) {
            threads.push(thread::Builder::new().spawn_scoped(scope, run_job)?);
        }
        threads.into_iter().map(wait_for).collect()
    })
}

/// Waits for `thread` to end, and returns its result. If it panicked, the panic continues in the calling thread.
fn wait_for<T>(thread: ScopedJoinHandle<'_, T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// The result for one item, with the position of that item in its list.
struct ItemResult<T> {
    position: usize,
    value: T,
}

/// Calls `work` on each of `items`, on up to `jobs` threads, and returns the results in the order of the items.
///
/// Each thread calls `new_state` once, for example to start a side, and passes that state to all its calls of `work`.
pub(crate) fn map_in_parallel<Item: Sync, State, T: Send>(
    jobs: usize,
    items: &[Item],
    new_state: impl Fn() -> io::Result<State> + Sync,
    work: impl Fn(&mut State, &Item) -> io::Result<T> + Sync,
) -> io::Result<Vec<T>> {
    if items.is_empty() {
        return Ok(Vec::new());
    }
    // A thread takes the next item whenever it is free, so a slow item does not hold up the items after it.
    let next_position = AtomicUsize::new(0);
    let results_by_thread = in_parallel(jobs.min(items.len()), |has_failed| {
        let mut state = new_state()?;
        let mut results: Vec<ItemResult<T>> = Vec::new();
        while !has_failed.load(Relaxed) {
            let position = next_position.fetch_add(1, Relaxed);
            let Some(item) = items.get(position) else { break };
            let value = work(&mut state, item)?;
            results.push(ItemResult { position, value });
        }
        Ok(results)
    })?;

    let mut results: Vec<ItemResult<T>> = results_by_thread.into_iter().flatten().collect();
    results.sort_by_key(|result| result.position);
    Ok(results.into_iter().map(|result| result.value).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::Instant;

    #[test]
    fn the_results_do_not_depend_on_the_number_of_threads() {
        for jobs in [0, 1, 3, 100] {
            let squares = map_in_parallel(jobs, &[1, 2, 3, 4, 5], || Ok(()), |(), number| Ok(number * number));
            assert_eq!(squares.unwrap(), [1, 4, 9, 16, 25], "{jobs} jobs");
        }
    }

    #[test]
    fn one_failing_item_fails_the_whole() {
        let fail_on_two = |_: &mut (), number: &u8| if *number == 2 { Err(io::Error::other("two")) } else { Ok(()) };
        let error = map_in_parallel(2, &[1, 2, 3], || Ok(()), fail_on_two).unwrap_err();
        assert_eq!(error.to_string(), "two");
    }

    #[test]
    fn each_thread_inherits_the_deadline() {
        let passed = Some(Instant::now());
        let must_stop = interrupt::within(passed, || in_parallel(2, |_| Ok(interrupt::must_stop())));
        assert_eq!(must_stop.unwrap(), [true, true]);
    }
}

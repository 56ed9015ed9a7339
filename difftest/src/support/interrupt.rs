//! Tells running work when to stop early.
//!
//! There are three reasons to stop: the user sends Ctrl-C or SIGTERM, a side can no longer be asked, or a deadline
//! passes. The first two stop the whole command. A deadline stops only the threads that work under it.
//! [`must_stop`] is true for any of the three reasons, and [`command_must_stop`] only for the first two.
//!
//! Nothing is stopped by force. The work polls [`must_stop`] or [`check`] and returns by itself, so that a command can
//! still end its subjects and write its report. The answer of a side that was cut off means nothing, so code that runs
//! a side must call [`check`] before it uses the answer.

use std::cell::Cell;
use std::io;
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

/// The exit status of a program that Ctrl-C ended.
pub(crate) const INTERRUPTED: u8 = 130;

/// Whether the command has called [`listen`].
static IS_LISTENING: AtomicBool = AtomicBool::new(false);

/// Whether Ctrl-C or SIGTERM has arrived.
static IS_SIGNALLED: AtomicBool = AtomicBool::new(false);

/// The reason that was given to the first call of [`lose_side`].
static LOSS_REASON: OnceLock<String> = OnceLock::new();

thread_local! {
    /// The time at which the work of this thread must stop, if there is such a time.
    static DEADLINE: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// After this call, [`must_stop`] becomes true on Ctrl-C, on SIGTERM and when a side is lost.
///
/// A command calls this function if it can report on unfinished work. Without it, a signal ends the process at once.
pub(crate) fn listen() {
    IS_LISTENING.store(true, Relaxed);
    // If the handler cannot be installed, Ctrl-C still ends the program, only without a report.
    let _ = ctrlc::set_handler(|| IS_SIGNALLED.store(true, Relaxed));
}

/// Records that a side can no longer be asked. A command that has called [`listen`] then stops as it does after Ctrl-C.
pub(crate) fn lose_side(reason: String) {
    LOSS_REASON.get_or_init(|| reason);
}

/// The reason why a side can no longer be asked, or `None` if no side was lost.
pub(crate) fn loss() -> Option<&'static str> {
    LOSS_REASON.get().map(String::as_str)
}

/// Whether the whole command must stop, because of a signal or a lost side. Unlike [`must_stop`], it ignores deadlines.
///
/// A command asks this to learn whether it was interrupted. Work that ends at its deadline has ended as planned.
pub(crate) fn command_must_stop() -> bool {
    // A command that has not called `listen` cannot report on unfinished work, so a lost side does not stop it here.
    let stops_for_lost_side = loss().is_some() && IS_LISTENING.load(Relaxed);
    IS_SIGNALLED.load(Relaxed) || stops_for_lost_side
}

/// Whether the work of this thread must stop: the whole command is stopping, or the thread's deadline has passed.
///
/// A loop asks this to learn whether to go on.
pub(crate) fn must_stop() -> bool {
    command_must_stop() || has_passed(DEADLINE.get())
}

/// Fails if the work of this thread must stop.
pub(crate) fn check() -> io::Result<()> {
    if must_stop() { Err(io::Error::other("interrupted")) } else { Ok(()) }
}

/// Whether there is a deadline and it has passed.
pub(crate) fn has_passed(deadline: Option<Instant>) -> bool {
    deadline.is_some_and(|deadline| Instant::now() >= deadline)
}

/// The deadline of this thread. A thread that starts other threads passes it on to them with [`within`].
pub(super) fn current_deadline() -> Option<Instant> {
    DEADLINE.get()
}

/// Runs `work` with `deadline` in place of this thread's current deadline. `None` lets it run without any deadline.
///
/// The threads that `work` starts through [`parallel`](super::parallel) get the same deadline.
pub(crate) fn within<T>(deadline: Option<Instant>, work: impl FnOnce() -> T) -> T {
    let outer_deadline = DEADLINE.replace(deadline);
    let result = work();
    DEADLINE.set(outer_deadline);
    result
}

/// Like [`within`], but if the work was told to stop, its result or error is dropped and `None` is returned.
pub(crate) fn until<T>(deadline: Option<Instant>, work: impl FnOnce() -> io::Result<T>) -> io::Result<Option<T>> {
    within(deadline, || {
        let result = work();
        if must_stop() { Ok(None) } else { result.map(Some) }
    })
}

/// Moves `deadline` later by `seconds`. If the deadline has already passed, the seconds count from now.
pub(crate) fn extended(deadline: Option<Instant>, seconds: f64) -> Option<Instant> {
    let start = deadline?.max(Instant::now());
    Some(start + Duration::from_secs_f64(seconds))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_inner_deadline_replaces_the_outer_deadline_for_a_while() {
        within(Some(Instant::now()), || {
            assert!(check().is_err());
            assert!(within(None, check).is_ok());
            assert!(check().is_err());
        });
        assert!(check().is_ok());
    }

    #[test]
    fn work_that_was_cut_off_gives_neither_its_result_nor_its_error() {
        let passed = Some(Instant::now());
        assert_eq!(until(passed, || Ok(1)).unwrap(), None);
        assert_eq!(until(passed, check).unwrap(), None);
        assert_eq!(until(None, || Ok(1)).unwrap(), Some(1));
    }

    #[test]
    fn an_extension_counts_from_the_deadline_or_from_now() {
        let minute = Duration::from_secs(60);
        let now = Instant::now();
        assert_eq!(extended(None, 60.0), None);
        assert_eq!(extended(Some(now + minute), 60.0), Some(now + 2 * minute));
        assert!(extended(Some(now - Duration::from_secs(1)), 60.0) >= Some(now + minute));
    }
}

//! The ways in which work ends early: Ctrl-C or SIGTERM, a deadline, and a side that is lost.
//!
//! Each raises a flag, so that a command can end its subjects and still write its report. A run that was cut off shows
//! nothing, so whoever runs a side calls [`check`] before using the result.

use std::cell::Cell;
use std::io;
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

/// The exit status of a program that Ctrl-C ended.
pub(crate) const INTERRUPTED: u8 = 130;

static IS_LISTENING: AtomicBool = AtomicBool::new(false);
static IS_SIGNALLED: AtomicBool = AtomicBool::new(false);
static LOSS: OnceLock<String> = OnceLock::new();

thread_local!(static DEADLINE: Cell<Option<Instant>> = const { Cell::new(None) });

/// For a command that has something to say when it is stopped.
pub(crate) fn listen() {
    IS_LISTENING.store(true, Relaxed);
    // Without a handler Ctrl-C still ends the program, only less tidily.
    let _ = ctrlc::set_handler(|| IS_SIGNALLED.store(true, Relaxed));
}

/// Notes that a side can no longer be asked. A command that listens stops as after Ctrl-C.
pub(crate) fn lose_side(why: String) {
    LOSS.get_or_init(|| why);
}

/// Why a side can no longer be asked, if that is so.
pub(crate) fn loss() -> Option<&'static str> {
    LOSS.get().map(String::as_str)
}

/// Whether the whole command is to stop.
pub(crate) fn is_raised() -> bool {
    IS_SIGNALLED.load(Relaxed) || (loss().is_some() && IS_LISTENING.load(Relaxed))
}

pub(crate) fn has_passed(deadline: Option<Instant>) -> bool {
    deadline.is_some_and(|deadline| Instant::now() >= deadline)
}

/// Whether this thread's work is to stop.
pub(crate) fn is_due() -> bool {
    is_raised() || has_passed(DEADLINE.get())
}

pub(crate) fn check() -> io::Result<()> {
    if is_due() { Err(io::Error::other("interrupted")) } else { Ok(()) }
}

/// Runs `work` with `deadline` for this thread and those that it starts.
pub(crate) fn within<T>(deadline: Option<Instant>, work: impl FnOnce() -> T) -> T {
    let outer = DEADLINE.replace(deadline);
    let result = work();
    DEADLINE.set(outer);
    result
}

/// As [`within`], but it gives nothing if `work` was cut off.
pub(crate) fn until<T>(deadline: Option<Instant>, work: impl FnOnce() -> io::Result<T>) -> io::Result<Option<T>> {
    within(deadline, || {
        let result = work();
        if is_due() { Ok(None) } else { result.map(Some) }
    })
}

/// `seconds` after `deadline`, or after now if that has passed.
pub(crate) fn extended(deadline: Option<Instant>, seconds: f64) -> Option<Instant> {
    deadline.map(|deadline| deadline.max(Instant::now()) + Duration::from_secs_f64(seconds))
}

/// What a new thread calls to get the deadline of this one.
pub(super) fn heritage() -> impl Fn() + Sync {
    let deadline = DEADLINE.get();
    move || DEADLINE.set(deadline)
}

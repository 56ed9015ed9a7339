//! Ctrl-C. It raises a flag, so that a campaign can end its subjects and still write its report.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};

static RAISED: AtomicBool = AtomicBool::new(false);

pub(crate) fn listen() {
    // Without a handler Ctrl-C still ends the program, only less tidily.
    let _ = ctrlc::set_handler(|| RAISED.store(true, Ordering::Relaxed));
}

pub(crate) fn is_raised() -> bool {
    RAISED.load(Ordering::Relaxed)
}

pub(crate) fn check() -> io::Result<()> {
    if is_raised() { Err(io::Error::other("interrupted")) } else { Ok(()) }
}

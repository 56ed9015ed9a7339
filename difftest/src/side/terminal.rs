//! The standard output and standard error of this process, for the oracle's command to print to.

use crate::support::text::{complain, count};
use indicatif::ProgressBar;
use jqsem_oracle::command::Streams;
use std::cell::RefCell;
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::os::fd::AsFd;

/// The spinner appears after this many steps, which take the oracle about a second.
const STEPS_BEFORE_PROGRESS: u64 = 30_000_000;

pub(crate) struct Terminal {
    /// A handle of our own, since the standard one would search every write for line ends.
    stdout: File,
    /// Whether standard output is a terminal. If so, an output would mix with the spinner.
    is_terminal: bool,
    /// Shows on standard error that a long run is still going.
    spinner: RefCell<Option<ProgressBar>>,
}

impl Terminal {
    pub fn open() -> io::Result<Terminal> {
        let stdout = File::from(io::stdout().as_fd().try_clone_to_owned()?);
        Ok(Terminal { is_terminal: stdout.is_terminal(), stdout, spinner: RefCell::default() })
    }

    fn clear_spinner(&self) {
        if let Some(spinner) = self.spinner.take() {
            spinner.finish_and_clear();
        }
    }
}

impl Streams for Terminal {
    fn is_terminal(&self) -> bool {
        self.is_terminal
    }

    fn write_output(&self, bytes: &[u8]) -> io::Result<()> {
        if self.is_terminal {
            self.clear_spinner();
        }
        (&self.stdout).write_all(bytes)
    }

    fn write_error(&self, text: &str) {
        self.clear_spinner();
        // There is nowhere left to report that standard error is broken.
        let _ = io::stderr().write_all(text.as_bytes());
    }

    fn complain(&self, message: &str) {
        self.clear_spinner();
        complain(message);
    }

    fn progress(&self, steps: u64) {
        if steps > STEPS_BEFORE_PROGRESS {
            let mut spinner = self.spinner.borrow_mut();
            spinner.get_or_insert_with(ProgressBar::new_spinner).set_message(format!("{} steps", count(steps)));
        }
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.clear_spinner();
    }
}

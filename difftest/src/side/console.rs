//! The inputs and the outputs of the oracle as a command.

use super::reading::JqInputs;
use crate::case::inputs::{Inputs, Malformed};
use crate::case::world::clock;
use crate::support::interrupt;
use crate::support::text::{complain, count};
use anyhow::Result;
use indicatif::ProgressBar;
use jqsem_oracle::{Value, World};
use std::cell::{Cell, LazyCell, RefCell};
use std::fmt;
use std::fs::File;
use std::io::{self, Write};

/// About a second.
const STEPS_BEFORE_PROGRESS: u64 = 30_000_000;
const BUFFER_BYTES: usize = 1 << 16;

/// Where the inputs come from.
pub(super) enum Feed {
    /// Under the paper's semantics, files may be saved in any way, and a fault is shown where it stands.
    Lenient(Box<Inputs>),
    Exact(Box<JqInputs>),
}

impl Feed {
    pub fn position(&self) -> (Option<String>, usize) {
        match self {
            Feed::Lenient(inputs) => Inputs::position(inputs),
            Feed::Exact(inputs) => JqInputs::position(inputs),
        }
    }

    /// This, for a file that is bound to a variable. jq reads that in blocks, whatever bytes it has.
    pub fn whole(mut self) -> Feed {
        if let Feed::Exact(inputs) = &mut self {
            inputs.is_bound = true;
        }
        self
    }

    /// Why files were passed over.
    pub fn failures(&self) -> &[anyhow::Error] {
        if let Feed::Exact(inputs) = self { inputs.failures() } else { &[] }
    }
}

impl Iterator for Feed {
    type Item = Result<Value>;

    fn next(&mut self) -> Option<Result<Value>> {
        match self {
            Feed::Lenient(inputs) => inputs.next(),
            Feed::Exact(inputs) => inputs.next(),
        }
    }
}

/// The world of a run: that of this process, or for a staged call one that only keeps what is written.
pub(super) struct Console {
    pub inputs: RefCell<Feed>,
    /// Absent for a staged call.
    pub stdout: Option<File>,
    pub unwritten: RefCell<Vec<u8>>,
    /// Of a staged call.
    pub messages: RefCell<String>,
    pub environment: LazyCell<Value, Box<dyn FnOnce() -> Value>>,
    pub exit: Cell<Option<i32>>,
    /// A file that `input` could not read.
    pub failure: Cell<Option<anyhow::Error>>,
    pub spinner: RefCell<Option<ProgressBar>>,
}

impl Console {
    pub fn make_room(&self) {
        if let Some(spinner) = self.spinner.take() {
            spinner.finish_and_clear();
        }
    }

    pub fn flush(&self) -> io::Result<()> {
        let Some(mut stdout) = self.stdout.as_ref() else { return Ok(()) };
        let mut unwritten = self.unwritten.borrow_mut();
        let written = stdout.write_all(&unwritten);
        unwritten.clear();
        written
    }

    pub fn print(&self, text: &str, is_watched: bool) -> io::Result<()> {
        self.unwritten.borrow_mut().extend_from_slice(text.as_bytes());
        if is_watched {
            self.make_room();
        }
        if is_watched || self.unwritten.borrow().len() >= BUFFER_BYTES { self.flush() } else { Ok(()) }
    }

    /// Keeps what was printed before a message before it.
    pub fn complain(&self, message: impl fmt::Display) -> io::Result<()> {
        self.make_room();
        self.flush()?;
        match self.stdout {
            Some(_) => complain(message),
            None => self.write_error(&format!("jqsem: {message}\n")),
        }
        Ok(())
    }
}

impl World for Console {
    fn input(&self, _: usize) -> Option<Result<Value, String>> {
        match self.inputs.borrow_mut().next()? {
            Err(error) if !error.is::<Malformed>() => {
                self.failure.set(Some(error));
                None
            }
            read => Some(read.map_err(|error| error.to_string())),
        }
    }

    fn position(&self, _: usize) -> (Option<String>, usize) {
        self.inputs.borrow().position()
    }

    fn environment(&self) -> Value {
        (*self.environment).clone()
    }

    fn now(&self) -> f64 {
        clock()
    }

    fn write_error(&self, text: &str) {
        self.make_room();
        if self.stdout.is_some() {
            let _ = io::stderr().write_all(text.as_bytes());
        } else if self.messages.borrow().len() < BUFFER_BYTES {
            self.messages.borrow_mut().push_str(text);
        }
    }

    fn exit(&self, status: i32) {
        self.exit.set(Some(status));
    }

    fn progress(&self, steps: u64) {
        if steps > STEPS_BEFORE_PROGRESS && self.stdout.is_some() {
            let message = format!("{} steps", count(steps));
            self.spinner.borrow_mut().get_or_insert_with(ProgressBar::new_spinner).set_message(message);
        }
    }

    fn is_cancelled(&self) -> bool {
        interrupt::is_due()
    }
}

//! The world of a program that the command runs: where its inputs come from, and where its outputs and messages go.

use super::flag::Flag;
use super::inputs::inputs;
use super::invocation::Invocation;
use super::outcome::Fault;
use super::system::{Inputs, Position, Streams, System};
use crate::run::world::World;
use jqsem_spec::Value;
use std::cell::{Cell, OnceCell, RefCell};
use std::io;
use std::rc::Rc;

/// Outputs go to the streams once there are this many bytes of them.
const BUFFER_BYTES: usize = 1 << 16;
/// Without streams, messages are kept until there are this many bytes of them.
const KEPT_MESSAGE_BYTES: usize = 1 << 16;

pub(super) struct Console {
    system: Rc<dyn System>,
    streams: Option<Rc<dyn Streams>>,
    /// Whether each output is written at once, because someone may be waiting for it.
    is_unbuffered: bool,
    pub inputs: RefCell<Box<dyn Inputs>>,
    /// The outputs that have not gone to the streams. Without streams, those are all of them.
    pub stdout: RefCell<Vec<u8>>,
    /// The messages, if there are no streams.
    pub stderr: RefCell<String>,
    /// `$ENV`, which few programs need.
    environment: OnceCell<Value>,
    /// The status of a `halt` or `halt_error` in the current run.
    pub halt: Cell<Option<i32>>,
    /// What `input` ran into that the program cannot catch. It ends the command after the runs.
    pub fatal_fault: Cell<Option<Fault>>,
}

impl Console {
    pub fn new(invocation: &Invocation<'_>) -> Console {
        let streams = invocation.streams.clone();
        let is_terminal = streams.as_ref().is_some_and(|streams| streams.is_terminal());
        Console {
            system: invocation.system.clone(),
            streams,
            is_unbuffered: is_terminal || invocation.line.has(Flag::Unbuffered),
            inputs: RefCell::new(inputs(invocation)),
            stdout: RefCell::default(),
            stderr: RefCell::default(),
            environment: OnceCell::new(),
            halt: Cell::default(),
            fatal_fault: Cell::default(),
        }
    }

    pub fn print(&self, text: &str) -> io::Result<()> {
        self.stdout.borrow_mut().extend_from_slice(text.as_bytes());
        if self.is_unbuffered || self.stdout.borrow().len() >= BUFFER_BYTES {
            self.flush()?;
        }
        Ok(())
    }

    pub fn flush(&self) -> io::Result<()> {
        let Some(streams) = &self.streams else { return Ok(()) };
        let mut stdout = self.stdout.borrow_mut();
        let written = streams.write_output(&stdout);
        stdout.clear();
        written
    }

    /// Writes a message of the command's own, after the outputs that came before it.
    pub fn complain(&self, message: &str) -> io::Result<()> {
        self.flush()?;
        match &self.streams {
            Some(streams) => streams.complain(message),
            None => self.write_error(&format!("jqsem: {message}\n")),
        }
        Ok(())
    }
}

impl World for Console {
    fn input(&self, _asked: usize) -> Option<Result<Value, String>> {
        match self.inputs.borrow_mut().next_input() {
            Ok(input) => input.map(Ok),
            Err(Fault::Malformed(problem)) => Some(Err(problem)),
            Err(fault) => {
                self.fatal_fault.set(Some(fault));
                None
            }
        }
    }

    fn position(&self, _asked: usize) -> (Option<String>, usize) {
        let Position { file, line } = self.inputs.borrow().position();
        (file, line)
    }

    fn environment(&self) -> Value {
        let variables = self.system.environment().iter();
        let as_object = || variables.map(|(name, text)| (name.as_str().into(), text.as_str().into())).collect();
        self.environment.get_or_init(as_object).clone()
    }

    fn now(&self) -> f64 {
        self.system.now()
    }

    fn write_error(&self, text: &str) {
        match &self.streams {
            Some(streams) => streams.write_error(text),
            None if self.stderr.borrow().len() < KEPT_MESSAGE_BYTES => self.stderr.borrow_mut().push_str(text),
            None => {}
        }
    }

    fn exit(&self, status: i32) {
        self.halt.set(Some(status));
    }

    fn progress(&self, steps: u64) {
        if let Some(streams) = &self.streams {
            streams.progress(steps);
        }
    }

    fn is_cancelled(&self) -> bool {
        self.system.is_cancelled()
    }
}

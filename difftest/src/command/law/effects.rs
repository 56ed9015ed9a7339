//! What a run of the oracle does beside giving outputs.

use super::environment::Changes;
use super::line::Line;
use jqsem_oracle::{Value, World};
use std::cell::RefCell;
use std::rc::Rc;

/// Once a run has written this many bytes to standard error, the rest is dropped.
const MAX_STDERR_BYTES: usize = 100_000;
/// An example shows this many lines of a side's standard error.
const MAX_STDERR_LINES: usize = 20;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Effects {
    pub stderr: String,
    /// The exit status, if the run has halted.
    pub halt: Option<i32>,
    /// How many inputs it has read beyond the first.
    pub inputs_read: usize,
}

impl Effects {
    pub fn lines(&self) -> Vec<Line> {
        let written = self.stderr.lines().take(MAX_STDERR_LINES);
        let mut lines: Vec<Line> = written.map(|text| Line::StandardError(text.into())).collect();
        if let Some(status) = self.halt {
            lines.push(Line::Halt { status });
        }
        if self.inputs_read > 0 {
            lines.push(Line::InputsRead(self.inputs_read));
        }
        lines
    }
}

/// The world of one run of an instance. It has the instance's environment, and records the run's [`Effects`].
pub(super) struct RecordingWorld {
    pub world: Rc<dyn World>,
    pub environment: Changes,
    pub effects: RefCell<Effects>,
}

impl World for RecordingWorld {
    fn input(&self, asked: usize) -> Option<Result<Value, String>> {
        let input = self.world.input(asked)?;
        self.effects.borrow_mut().inputs_read = asked + 1;
        Some(input)
    }

    fn position(&self, asked: usize) -> (Option<String>, usize) {
        self.world.position(asked)
    }

    fn is_closed(&self, asked: usize) -> bool {
        self.world.is_closed(asked)
    }

    fn environment(&self) -> Value {
        self.environment.applied_to(self.world.environment())
    }

    fn now(&self) -> f64 {
        self.world.now()
    }

    fn write_error(&self, text: &str) {
        let stderr = &mut self.effects.borrow_mut().stderr;
        if stderr.len() < MAX_STDERR_BYTES {
            stderr.push_str(text);
        }
    }

    fn exit(&self, status: i32) {
        self.effects.borrow_mut().halt = Some(status);
    }

    fn is_cancelled(&self) -> bool {
        self.world.is_cancelled()
    }
}

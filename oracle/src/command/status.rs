//! The exit status of the command, from what happened on each input.

use super::release::Release;
use crate::run::amendment::Amendment::{HaltContinues, StatusOfLastInput};

/// Under `-e`, the last output was `false` or `null`.
const LAST_OUTPUT_FALSE: u8 = 1;
pub const BAD_USAGE: u8 = 2;
pub const DOES_NOT_COMPILE: u8 = 3;
/// Under `-e`, there was no output.
const NO_OUTPUT: u8 = 4;
/// In jq 1.6, an input was not JSON. Later releases give [`FAILED`].
pub(super) const NOT_JSON_IN_1_6: u8 = 4;
pub const FAILED: u8 = 5;

/// jq 1.6 has one variable for two things: the status of a halt, and the status for `-e` plus this offset. A halt makes
/// it mix the two up.
const OFFSET_IN_1_6: u8 = 10;

/// The status that `-e` gives, by whether the last output was true. `None` says that there was no output.
pub fn status_of_last_output(was_true: Option<bool>) -> u8 {
    match was_true {
        Some(true) => 0,
        Some(false) => LAST_OUTPUT_FALSE,
        None => NO_OUTPUT,
    }
}

/// How the run on one input went.
#[derive(Clone, Copy, Default)]
pub(super) struct Turn {
    /// Whether its last output was true, if it had any.
    pub last_was_true: Option<bool>,
    pub has_failed: bool,
    /// The status of a `halt` or a `halt_error`.
    pub halt: Option<i32>,
}

/// What the exit status needs to know of all turns so far.
#[derive(Default)]
pub(super) struct Turns {
    last: Option<Turn>,
    /// Whether the last output of all was true. The outputs of a turn that failed do not count.
    last_was_true: Option<bool>,
    /// Whether any turn has halted. Only in jq 1.6 do more turns follow that one.
    pub has_halted: bool,
}

impl Turns {
    pub fn add(&mut self, turn: Turn) {
        self.last = Some(turn);
        if !turn.has_failed && turn.last_was_true.is_some() {
            self.last_was_true = turn.last_was_true;
        }
        self.has_halted |= turn.halt.is_some();
    }

    /// The exit status without `-e`.
    pub fn status(&self, release: &Release) -> u8 {
        match self.last.unwrap_or_default() {
            Turn { halt: Some(..0), .. } if !release.amends(HaltContinues) => 0,
            Turn { halt: Some(status), .. } => status as u8,
            Turn { has_failed: true, .. } => FAILED,
            // An earlier turn has halted, so jq 1.6 exits with its one variable as it stands, offset and all.
            Turn { last_was_true, .. } if self.has_halted && last_was_true != Some(true) => {
                OFFSET_IN_1_6 + status_of_last_output(last_was_true)
            }
            _ => 0,
        }
    }

    /// The exit status under `-e`.
    pub fn status_by_output(&self, release: &Release) -> u8 {
        match self.last {
            Some(Turn { halt: Some(status), .. }) if release.amends(HaltContinues) => {
                // Under `-e`, jq 1.6 takes the offset off any status that is large enough to have it.
                let offset = i32::from(OFFSET_IN_1_6);
                if status >= offset { (status - offset) as u8 } else { status as u8 }
            }
            Some(Turn { halt: Some(status), .. }) => status.unsigned_abs() as u8,
            Some(Turn { has_failed: true, .. }) => FAILED,
            _ if !release.amends(StatusOfLastInput) => status_of_last_output(self.last_was_true),
            Some(turn) => status_of_last_output(turn.last_was_true),
            None => 0,
        }
    }
}

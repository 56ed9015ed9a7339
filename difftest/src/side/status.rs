//! The exit status that jq's command gives, from what happened on each input.

use jqsem_oracle::{Amendment, Amendments};

pub(crate) const FAILED: u8 = 5;

/// How the run on one input went.
#[derive(Clone, Copy, Default)]
pub(super) struct Turn {
    pub last_is_true: Option<bool>,
    pub has_failed: bool,
    /// The status of a `halt` or a `halt_error`.
    pub halt: Option<i32>,
}

/// All turns so far.
#[derive(Default)]
pub(super) struct Turns {
    last: Option<Turn>,
    /// Of the last output of a turn that did not fail.
    last_is_true: Option<bool>,
    pub has_halted: bool,
}

/// The status that `-e` gives, by whether the last output was true.
pub(super) fn status_of_last(last_is_true: Option<bool>) -> u8 {
    last_is_true.map_or(4, |is_true| u8::from(!is_true))
}

impl Turns {
    pub fn add(&mut self, turn: Turn) {
        self.last = Some(turn);
        self.last_is_true = turn.last_is_true.filter(|_| !turn.has_failed).or(self.last_is_true);
        self.has_halted |= turn.halt.is_some();
    }

    pub fn status(&self, has_exit_flag: bool, amendments: Amendments) -> u8 {
        let goes_on = amendments.contains(Amendment::HaltContinues);
        match self.last.unwrap_or_default() {
            // jq 1.6 keeps what `-e` asks for as 10 more than the status, in the same variable as that of a halt.
            Turn { halt: Some(status @ 10..), .. } if goes_on && has_exit_flag => (status - 10) as u8,
            Turn { halt: Some(status), .. } if goes_on => status as u8,
            Turn { halt: Some(status), .. } => {
                (if has_exit_flag { status.unsigned_abs() } else { status.max(0) as u32 }) as u8
            }
            Turn { has_failed: true, .. } => FAILED,
            Turn { last_is_true, .. } if self.has_halted && !has_exit_flag && last_is_true != Some(true) => {
                10 + status_of_last(last_is_true)
            }
            _ if !has_exit_flag => 0,
            _ if !amendments.contains(Amendment::StatusOfLastInput) => status_of_last(self.last_is_true),
            _ => self.last.map_or(0, |turn| status_of_last(turn.last_is_true)),
        }
    }
}

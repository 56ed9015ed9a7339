//! Any command with jq's interface as a side. A case runs as `COMMAND -c FILTER`, with its input on standard input.
//!
//! | file | job |
//! |---|---|
//! | `exchange.rs` | Starts one process, and collects what it prints and how it ends. |
//! | `single.rs` | Runs one case in a process of its own. |
//! | `shared.rs` | Runs many cases in one process, and tells their outputs apart. |
//! | `batch.rs` | Decides which cases of a batch share a process, and recovers when such a process dies. |
//! | `first_runs.rs` | Finds out whether a new command works, how fast it is and how it can be batched. |

mod batch;
mod exchange;
mod first_runs;
mod shared;
mod single;

pub(super) use first_runs::try_out_command;

use super::evaluator::Evaluator;
use super::subject::{Allowance, Need, Question, Recognition};
use crate::case::observation::Observation;
use crate::case::semantics::Semantics;
use std::collections::HashMap;
use std::io;
use std::time::Duration;

/// How many cases one process of a command can take. That depends on what the command does after an error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Batching {
    /// The command goes on to the next input after an error, as jq does. One process can take a whole batch.
    Whole,
    /// The command stops at an error, so each case is wrapped in `try`. Since `try` could change a result, a sample of
    /// each large batch also runs without `try`.
    WithTry,
    /// The command stops at an error, and `try` does not help. After each error, a new process takes the other cases.
    UntilAnError,
    /// Each case needs a process of its own.
    None,
}

/// A command with jq's interface, and what we have learnt about it.
#[derive(Clone)]
pub(crate) struct ExternalCommand {
    /// The program, followed by the arguments that the user gave it.
    pub words: Vec<String>,
    pub batching: Batching,
    allowance: Allowance,
    /// The first line that `--version` prints. It is absent until the command has shown that it works.
    version: Option<String>,
    recognition: Recognition,
    /// The time limit for two kinds of run that are not worth a long wait. One is a shared process, whose cases can be
    /// asked again. The other is a case that is expected to hang the real jq too.
    short_time: Duration,
    /// How long a case that ends at once may take. Unlike `short_time`, this is short whatever limit the user has set.
    start_up_time: Duration,
    /// The exit status with which the command rejects a program, if that is 1 or 5. We take those two for an error at
    /// run time, so such a command needs a second run to tell a rejection from an error.
    ambiguous_status: Option<i32>,
    /// The command's message for each filter that it has rejected since the latest batch began.
    rejections: HashMap<String, String>,
}

impl ExternalCommand {
    /// A copy of this command that learns from `recognition` which build of jq it is.
    pub(super) fn sharing(&self, recognition: &Recognition) -> ExternalCommand {
        ExternalCommand { recognition: recognition.clone(), ..self.clone() }
    }

    /// The release of jq under which the oracle forecasts what this command will do.
    fn closest_jq(&self) -> Semantics {
        match self.recognition.get() {
            Some(Some(build)) => build.release,
            _ => Semantics::for_version(self.version.as_deref().unwrap_or_default()),
        }
    }
}

impl Evaluator for ExternalCommand {
    fn version(&self) -> String {
        self.version.clone().unwrap_or_default()
    }

    fn accepts(&self, _: Need) -> bool {
        true
    }

    fn run(&mut self, question: &Question<'_>) -> io::Result<Observation> {
        single::run_single(self, question)
    }

    fn run_batch(&mut self, questions: &[Question<'_>]) -> io::Result<Vec<Observation>> {
        batch::run_batch(self, questions)
    }
}

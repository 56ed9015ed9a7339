//! What a snapshot of command lines holds.

use crate::case::call::Call;
use crate::case::observation::Printed;
use crate::command::snapshot::ties::place::Place;
use crate::command::snapshot::ties::scripts::Callers;
use crate::command::snapshot::ties::tie::{OldTie, Tie};
use crate::scripts::marks::mark::Mark;
use crate::side::chosen::{BUILTIN, Backend, Chosen};
use crate::support::fingerprint::fingerprint_of_bytes;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub(crate) struct Snapshot {
    pub cases: Vec<Stored>,
    /// The commands that have been captured, by their fingerprints.
    pub commands: BTreeMap<String, CapturedCommand>,
}

#[derive(Clone, Default)]
pub(crate) struct Stored {
    pub name: String,
    /// The side that gave the result, by its [`label_of`].
    pub recorded_by: String,
    pub call: Call,
    pub reads_clock: bool,
    /// Its standard error is not kept.
    pub output: Printed,
    /// Whether a command made it, and it was not added by itself.
    pub is_captured: bool,
    /// The fingerprints of the commands that made it.
    pub commands: BTreeSet<String>,
    pub callers: Callers,
    /// One for each place that may have made it.
    pub ties: Vec<Tie>,
    /// It stands in for `ties` until the case is captured again.
    pub old_tie: Option<OldTie>,
    /// If its callers may have made it at a place that was not found, a fingerprint of all their code.
    pub code: Option<u32>,
}

/// How a command ran when it was last captured.
#[derive(Clone, PartialEq)]
pub(crate) struct CapturedCommand {
    pub status: u8,
    pub reached: Vec<Reached>,
}

/// Calls that a command made at places which their arguments do not tell apart.
#[derive(Clone, PartialEq)]
pub(crate) struct Reached {
    pub script: String,
    /// There are none for the calls of the script that could not be tied.
    pub places: Vec<Place>,
    pub callers: Callers,
    /// The least number of calls that the command must make there. Calls that a loop may repeat by chance count once.
    pub least: usize,
    pub results: Option<Results>,
}

/// Fingerprints of all the calls of a [`Reached`], in their order.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Results {
    /// The code that feeds their arguments and their inputs.
    pub sources: Mark,
    pub inputs: u32,
    pub outputs: u32,
}

impl Stored {
    pub fn is_tied(&self) -> bool {
        !self.ties.is_empty() || self.old_tie.is_some()
    }

    pub fn arguments(&self) -> Vec<String> {
        self.call.args.iter().map(|word| String::from_utf8_lossy(word).into()).collect()
    }

    /// A fingerprint of the standard input and the contents of the files.
    pub fn fingerprint_of_input(&self) -> u64 {
        let contents = self.call.stdin.iter().chain(self.call.files.values());
        contents.fold(0, |sum: u64, content| sum.wrapping_add(fingerprint_of_bytes(content)))
    }

    /// A fingerprint of the standard output and the exit status.
    pub fn fingerprint_of_output(&self) -> u64 {
        fingerprint_of_bytes(&self.output.stdout).wrapping_add(self.output.status as u64)
    }

    /// Its name, with a mark of its call if that name is `taken` or `is_shared`. The mark is the same in every capture.
    pub fn free_name(&self, taken: &BTreeSet<String>, is_shared: bool) -> String {
        if !is_shared && !taken.contains(&self.name) {
            return self.name.clone();
        }
        let first_mark = self.call.fingerprint() & 0xffff;
        let mut marked = (first_mark..).map(|mark| format!("{} #{mark:04x}", self.name));
        marked.find(|name| !taken.contains(name)).unwrap_or_default()
    }
}

/// `builtin`, `oracle:…` with any amendments, or for any other side the version that it states.
pub(crate) fn label_of(side: &Chosen) -> String {
    match side.backend {
        Backend::Builtin => BUILTIN.into(),
        Backend::Oracle(..) => side.version(),
        _ => format!("command: {}", side.version()),
    }
}

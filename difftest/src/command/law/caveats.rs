//! Differences that refute a law only under `--strict`, and the free filters that show them.

use crate::case::programs::calls;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Caveat {
    KeyOrder,
    NumberSpelling,
    StandardError,
    ExitStatus,
    InputsRead,
    /// A free filter reads an input, writes or halts.
    Effects,
    /// A free filter has a `?//`, which runs again when something after it fails.
    Retries,
    /// A free filter shows how many labels were entered before it.
    LabelNumbers,
    /// A free filter never ends.
    Endless,
}

/// Free filters that only jq has.
pub(super) const UNUSUAL_FILTERS: [&str; 19] = [
    "input",
    "debug",
    "halt",
    "halt_error",
    "debug | empty",
    "debug | error",
    "debug | 1",
    "debug | false",
    "., input",
    "., (debug | empty)",
    "., halt",
    "1, (debug | 2)",
    ". as [$a] ?// $a | $a",
    ". as [$a] ?// $a | .",
    "[1] as [$a] ?// $a | $a",
    "label $l | try break $l catch .",
    "repeat(.)",
    "repeat(1)",
    "until(false; .)",
];

/// What those do that a side condition can see, in a form that has no effect and ends.
pub(super) const STAND_INS: &str = "def input: 1; def debug: .; def halt: empty; def halt_error: empty; def repeat(f): f, f, f; def until(a; b): empty; ";

impl Caveat {
    /// What is unusual in the free filter `body`, if anything.
    pub fn of_filter(body: &str) -> Option<Caveat> {
        let found = [
            (Caveat::Endless, calls(body, &["repeat", "until"])),
            (Caveat::Effects, calls(body, &["input", "debug", "halt", "halt_error"])),
            (Caveat::Retries, body.contains("?//")),
            (Caveat::LabelNumbers, body.contains("try break $l catch .")),
        ];
        found.into_iter().find(|(_, applies)| *applies).map(|(caveat, _)| caveat)
    }

    /// As in "holds, up to …".
    pub fn words(self) -> &'static str {
        match self {
            Caveat::KeyOrder => "key order",
            Caveat::NumberSpelling => "the spelling of numbers",
            Caveat::StandardError => "standard error",
            Caveat::ExitStatus => "halting and its status",
            Caveat::InputsRead => "which inputs are read",
            Caveat::Effects => "free filters that read, write or halt",
            Caveat::Retries => "free filters with ?//",
            Caveat::LabelNumbers => "free filters that show the number of a label",
            Caveat::Endless => "free filters that never end",
        }
    }

    /// The side condition that rules it out.
    pub fn condition(self) -> Option<&'static str> {
        match self {
            Caveat::Effects | Caveat::Retries | Caveat::LabelNumbers => Some("pure"),
            Caveat::Endless => Some("terminates"),
            _ => None,
        }
    }
}

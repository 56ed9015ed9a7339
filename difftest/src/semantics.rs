//! The semantics that have names.

use clap::ValueEnum;
use jqsem_oracle::Settings;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub(crate) enum Semantics {
    /// The paper, with its errata corrected
    Paper,
    /// jq 1.7.1: the paper with its amendments and error messages
    #[value(name = "jq-1.7")]
    Jq17,
}

impl Semantics {
    pub const ALL: [Semantics; 2] = [Semantics::Paper, Semantics::Jq17];

    pub fn name(self) -> &'static str {
        match self {
            Semantics::Paper => "paper",
            Semantics::Jq17 => "jq-1.7",
        }
    }

    pub fn named(name: &str) -> Option<Semantics> {
        Semantics::from_str(name, false).ok()
    }

    /// The jq that an implementation with this `version` is held against.
    pub fn for_version(version: &str) -> Semantics {
        version.strip_prefix("oracle:").and_then(Semantics::named).unwrap_or(Semantics::Jq17)
    }

    pub fn settings(self) -> Settings {
        match self {
            Semantics::Paper => Settings::paper(),
            Semantics::Jq17 => Settings::jq(),
        }
    }
}

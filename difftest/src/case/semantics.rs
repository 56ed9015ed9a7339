//! The semantics that have names.

use clap::ValueEnum;
use jqsem_oracle::{Amendment, Amendments, Settings};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Semantics {
    /// The paper, with its errata corrected
    Paper,
    /// jq 1.6
    #[value(name = "jq-1.6")]
    Jq16,
    /// jq 1.7.1: the paper with its amendments and error messages
    #[value(name = "jq-1.7")]
    Jq17,
    /// jq 1.8.2
    #[value(name = "jq-1.8")]
    Jq18,
}

impl Semantics {
    pub const ALL: [Semantics; 4] = [Semantics::Paper, Semantics::Jq16, Semantics::Jq17, Semantics::Jq18];
    pub const JQS: [Semantics; 3] = [Semantics::Jq16, Semantics::Jq17, Semantics::Jq18];

    pub fn name(self) -> &'static str {
        match self {
            Semantics::Paper => "paper",
            Semantics::Jq16 => "jq-1.6",
            Semantics::Jq17 => "jq-1.7",
            Semantics::Jq18 => "jq-1.8",
        }
    }

    pub fn named(name: &str) -> Option<Semantics> {
        Semantics::from_str(name, false).ok()
    }

    /// The jq that an implementation with this `version` is held against.
    pub fn for_version(version: &str) -> Semantics {
        let version = version.trim_start_matches("command: ");
        if let Some(semantics) =
            version.strip_prefix("oracle:").and_then(|rest| Semantics::named(rest.split(' ').next()?))
        {
            return semantics;
        }
        let minor = version.strip_prefix("jq-1.").and_then(|rest| rest.split(|c: char| !c.is_ascii_digit()).next());
        match minor.and_then(|minor| minor.parse::<u32>().ok()) {
            Some(..=6) => Semantics::Jq16,
            Some(8..) => Semantics::Jq18,
            _ => Semantics::Jq17,
        }
    }

    /// Whether a side with this `version` is exactly this jq: its release, or the oracle under its name.
    pub fn is_called(self, version: &str) -> bool {
        version.trim_start_matches("command: ") == self.release()
            || version.strip_prefix("oracle:") == Some(self.name())
    }

    /// The jq whose amendments `settings` has, which is 1.7 unless it has one of another release.
    pub fn jq_of(settings: &Settings) -> Semantics {
        let beyond = settings.amendments - Semantics::Jq17.amendments();
        let has_some = |jq: &Semantics| !(beyond & jq.amendments()).is_empty();
        [Semantics::Jq18, Semantics::Jq16].into_iter().find(has_some).unwrap_or(Semantics::Jq17)
    }

    /// The release in which `amendment` holds, or 1.7 if it holds in all.
    pub fn having(amendment: Amendment) -> Semantics {
        let has_it = |jq: &Semantics| jq.amendments().contains(amendment);
        [Semantics::Jq17, Semantics::Jq18].into_iter().find(has_it).unwrap_or(Semantics::Jq16)
    }

    /// The release that this semantics is, as it calls itself.
    pub fn release(self) -> &'static str {
        match self {
            Semantics::Jq16 => "jq-1.6",
            Semantics::Jq18 => "jq-1.8.2",
            _ => jqsem_libjq::VERSION,
        }
    }

    /// Those that hold in it, if only at times.
    pub fn amendments(self) -> Amendments {
        let own = self.settings().amendments;
        if own.is_empty() { own } else { own.with(Amendment::StaleSlice) }
    }

    pub fn settings(self) -> Settings {
        match self {
            Semantics::Paper => Settings::paper(),
            Semantics::Jq16 => Settings::jq_1_6(),
            Semantics::Jq17 => Settings::jq(),
            Semantics::Jq18 => Settings::jq_1_8(),
        }
    }
}

//! The four semantics that have names: the paper, and three releases of jq. Each is a list of amendments for the
//! oracle.

use super::version::Version;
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
    /// The releases of jq, the oldest first.
    pub const JQS: [Semantics; 3] = [Semantics::Jq16, Semantics::Jq17, Semantics::Jq18];

    /// The name that `--semantics` takes.
    pub fn name(self) -> &'static str {
        match self {
            Semantics::Paper => "paper",
            Semantics::Jq16 => "jq-1.6",
            Semantics::Jq17 => "jq-1.7",
            Semantics::Jq18 => "jq-1.8",
        }
    }

    /// The semantics whose [name](Semantics::name) is `name`.
    pub fn named(name: &str) -> Option<Semantics> {
        Semantics::ALL.into_iter().find(|semantics| semantics.name() == name)
    }

    /// The semantics that is nearest to a side that calls itself `version`. For an unknown side that is jq 1.7.
    pub fn for_version(version: &str) -> Semantics {
        match Version::read(version) {
            Version::Oracle(name) | Version::CommandNamedAsOracle(name) => {
                Semantics::named(name.semantics).unwrap_or(Semantics::Jq17)
            }
            Version::Jq { minor: ..=6, .. } => Semantics::Jq16,
            Version::Jq { minor: 8.., .. } => Semantics::Jq18,
            Version::Jq { minor: 7, .. } | Version::Other => Semantics::Jq17,
        }
    }

    /// Whether a side that calls itself `version` has exactly this semantics.
    ///
    /// Two sides do: the [release](Semantics::release) of jq that this semantics describes, and `oracle:NAME` with the
    /// name of this semantics and no further options.
    pub fn is_called(self, version: &str) -> bool {
        match Version::read(version) {
            Version::Jq { release, .. } => release == self.release(),
            Version::Oracle(name) => name.semantics == self.name() && name.options.is_empty(),
            Version::CommandNamedAsOracle(_) | Version::Other => false,
        }
    }

    /// Whether the oracle can exactly reproduce a side that calls itself `version`.
    pub fn is_known(version: &str) -> bool {
        matches!(Version::read(version), Version::Oracle(_)) || Semantics::JQS.iter().any(|jq| jq.is_called(version))
    }

    /// The release of jq that `settings` belongs to.
    ///
    /// That is jq 1.7, unless `settings` has an amendment that only jq 1.8 or only jq 1.6 has.
    pub fn jq_of(settings: &Settings) -> Semantics {
        let not_in_1_7 = settings.amendments - Semantics::Jq17.amendments();
        for jq in [Semantics::Jq18, Semantics::Jq16] {
            let shared = not_in_1_7 & jq.amendments();
            if !shared.is_empty() {
                return jq;
            }
        }
        Semantics::Jq17
    }

    /// A release of jq in which `amendment` holds. An amendment of jq 1.7 holds in every release, and gives jq 1.7.
    pub fn having(amendment: Amendment) -> Semantics {
        if Semantics::Jq17.amendments().contains(amendment) {
            Semantics::Jq17
        } else if Semantics::Jq18.amendments().contains(amendment) {
            Semantics::Jq18
        } else {
            Semantics::Jq16
        }
    }

    /// What `jq --version` prints in the release that this semantics describes. The paper gets the built-in jq's
    /// version.
    pub fn release(self) -> &'static str {
        match self {
            Semantics::Jq16 => "jq-1.6",
            Semantics::Jq18 => "jq-1.8.2",
            Semantics::Paper | Semantics::Jq17 => jqsem_libjq::VERSION,
        }
    }

    /// All amendments that can hold in this semantics.
    ///
    /// For a release of jq these include `stale-slice`. [`Semantics::settings`] leaves that amendment out, because jq
    /// shows the bug in some runs and not in others.
    pub fn amendments(self) -> Amendments {
        match self {
            Semantics::Paper => Amendments::NONE,
            _ => self.settings().amendments.with(Amendment::StaleSlice),
        }
    }

    /// The settings under which the oracle runs this semantics.
    pub fn settings(self) -> Settings {
        match self {
            Semantics::Paper => Settings::paper(),
            Semantics::Jq16 => Settings::jq_1_6(),
            Semantics::Jq17 => Settings::jq(),
            Semantics::Jq18 => Settings::jq_1_8(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_side_has_a_nearest_semantics_and_may_have_it_exactly() {
        for (version, nearest, is_exact) in [
            ("jq-1.5", Semantics::Jq16, false),
            ("jq-1.6", Semantics::Jq16, true),
            ("jq-1.7", Semantics::Jq17, false),
            ("command: jq-1.7.1", Semantics::Jq17, true),
            ("jq-1.8.2", Semantics::Jq18, true),
            ("jq-1.10", Semantics::Jq18, false),
            ("oracle:paper", Semantics::Paper, true),
            ("oracle:jq-1.8 --amend stale-slice", Semantics::Jq18, false),
            ("command: oracle:jq-1.6", Semantics::Jq16, false),
            ("gojq 0.12.17", Semantics::Jq17, false),
        ] {
            assert_eq!(Semantics::for_version(version), nearest, "{version}");
            assert_eq!(nearest.is_called(version), is_exact, "{version}");
        }
    }
}

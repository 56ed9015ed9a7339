//! The semantics that have names: the paper, and six releases of jq. Each is a list of amendments for the oracle.
//!
//! A *series* is the releases that share two numbers, such as 1.8.0, 1.8.1 and 1.8.2. The last release of a series goes
//! by the name of the series, so `jq-1.8` is 1.8.2.

use super::version::Version;
use clap::ValueEnum;
use jqsem_oracle::{Amendment, Amendments, Settings};
use std::cmp::Reverse;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Semantics {
    /// The paper, with its errata corrected
    Paper,
    /// jq 1.6
    #[value(name = "jq-1.6", alias = "jq-1.6.0")]
    Jq16,
    /// jq 1.7.0
    #[value(name = "jq-1.7.0")]
    Jq170,
    /// jq 1.7.1, also written jq-1.7.1: the paper with its amendments and error messages
    #[value(name = "jq-1.7", alias = "jq-1.7.1")]
    Jq17,
    /// jq 1.8.0
    #[value(name = "jq-1.8.0")]
    Jq180,
    /// jq 1.8.1
    #[value(name = "jq-1.8.1")]
    Jq181,
    /// jq 1.8.2, also written jq-1.8.2
    #[value(name = "jq-1.8", alias = "jq-1.8.2")]
    Jq18,
}

use Semantics::*;

/// The order in which releases are chosen where several would do: jq 1.7.1, the other last releases, and the rest.
const BY_PREFERENCE: [Semantics; 6] = [Jq17, Jq18, Jq16, Jq181, Jq180, Jq170];

impl Semantics {
    pub const ALL: [Semantics; 7] = [Paper, Jq16, Jq170, Jq17, Jq180, Jq181, Jq18];
    /// The releases of jq, the oldest first.
    pub const JQS: [Semantics; 6] = [Jq16, Jq170, Jq17, Jq180, Jq181, Jq18];
    /// The last release of each series, the oldest first.
    pub const SERIES: [Semantics; 3] = [Jq16, Jq17, Jq18];

    /// The name that `--semantics` takes.
    pub fn name(self) -> &'static str {
        match self {
            Paper => "paper",
            Jq16 => "jq-1.6",
            Jq170 => "jq-1.7.0",
            Jq17 => "jq-1.7",
            Jq180 => "jq-1.8.0",
            Jq181 => "jq-1.8.1",
            Jq18 => "jq-1.8",
        }
    }

    /// The semantics that `--semantics` would take `name` for.
    pub fn named(name: &str) -> Option<Semantics> {
        let ignores_case = false;
        Semantics::from_str(name, ignores_case).ok()
    }

    /// The release in words, such as `jq 1.7.1`. The paper gets the release of the built-in jq.
    pub fn release(self) -> &'static str {
        match self {
            Jq16 => "jq 1.6",
            Jq170 => "jq 1.7.0",
            Paper | Jq17 => "jq 1.7.1",
            Jq180 => "jq 1.8.0",
            Jq181 => "jq 1.8.1",
            Jq18 => "jq 1.8.2",
        }
    }

    /// The version that names this release beyond doubt. The paper gets the version of the built-in jq.
    ///
    /// It is what `jq --version` prints, except for jq 1.7.0. That prints `jq-1.7`, but so do Debian's and Ubuntu's builds
    /// of jq 1.7.1, so we take `jq-1.7` for the series.
    pub fn version(self) -> &'static str {
        match self {
            Jq16 => "jq-1.6",
            Jq170 => "jq-1.7.0",
            Paper | Jq17 => jqsem_libjq::VERSION,
            Jq180 => "jq-1.8.0",
            Jq181 => "jq-1.8.1",
            Jq18 => "jq-1.8.2",
        }
    }

    /// The last release of the same series.
    pub fn series(self) -> Semantics {
        match self {
            Paper => Paper,
            Jq16 => Jq16,
            Jq170 | Jq17 => Jq17,
            Jq180 | Jq181 | Jq18 => Jq18,
        }
    }

    /// The semantics that a side claims by calling itself `version`.
    ///
    /// A version of jq that is no release stands for its series, or for the nearest one. Any other stands for jq 1.7.1.
    pub fn for_version(version: &str) -> Semantics {
        if let Some(release) = Semantics::JQS.into_iter().find(|jq| jq.is_called(version)) {
            return release;
        }
        match Version::read(version) {
            Version::Oracle(name) | Version::CommandNamedAsOracle(name) => {
                Semantics::named(name.semantics).unwrap_or(Jq17)
            }
            Version::Jq { minor: ..=6, .. } => Jq16,
            Version::Jq { minor: 8.., .. } => Jq18,
            Version::Jq { minor: 7, .. } | Version::Other => Jq17,
        }
    }

    /// Whether `version` is the [version](Semantics::version) of this release of jq.
    pub fn is_called(self, version: &str) -> bool {
        matches!(Version::read(version), Version::Jq { release, .. } if release == self.version())
    }

    /// Whether `version` names the oracle or a release of jq, so that the oracle can reproduce the side that it names.
    pub fn is_known(version: &str) -> bool {
        matches!(Version::read(version), Version::Oracle(_)) || Semantics::JQS.iter().any(|jq| jq.is_called(version))
    }

    /// The release of jq that `settings` belongs to. That is the one which shares most of their changes to jq 1.7.1.
    pub fn jq_of(settings: &Settings) -> Semantics {
        let changes = settings.amendments - Jq17.amendments();
        let shared = |jq: &Semantics| (changes & jq.amendments()).len();
        BY_PREFERENCE.into_iter().min_by_key(|jq| Reverse(shared(jq))).unwrap_or(Jq17)
    }

    /// A release of jq in which `amendment` holds. An amendment of jq 1.7.1 holds in every release, and gives that one.
    pub fn having(amendment: Amendment) -> Semantics {
        BY_PREFERENCE.into_iter().find(|jq| jq.amendments().contains(amendment)).unwrap_or(Jq17)
    }

    /// All amendments that can hold in this semantics.
    ///
    /// For a release of jq these include `stale-slice`. [`Semantics::settings`] leaves that amendment out, because jq
    /// shows the bug in some runs and not in others.
    pub fn amendments(self) -> Amendments {
        match self {
            Paper => Amendments::NONE,
            _ => self.settings().amendments.with(Amendment::StaleSlice),
        }
    }

    /// The settings under which the oracle runs this semantics.
    pub fn settings(self) -> Settings {
        match self {
            Paper => Settings::paper(),
            Jq16 => Settings::jq_1_6(),
            Jq170 => Settings::jq_1_7_0(),
            Jq17 => Settings::jq(),
            Jq180 => Settings::jq_1_8_0(),
            Jq181 => Settings::jq_1_8_1(),
            Jq18 => Settings::jq_1_8(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_version_claims_a_semantics_and_may_be_exactly_its_name() {
        for (version, claimed, is_exact) in [
            ("jq-1.5", Jq16, false),
            ("jq-1.6", Jq16, true),
            ("jq-1.6-159-apple-gcff5336-dirty", Jq16, false),
            ("jq-1.7", Jq17, false),
            ("jq-1.7.0", Jq170, true),
            ("command: jq-1.7.1", Jq17, true),
            ("jq-1.7.1-apple", Jq17, false),
            ("jq-1.8.1", Jq181, true),
            ("jq-1.8.2", Jq18, true),
            ("jq-1.10", Jq18, false),
            ("oracle:paper", Paper, false),
            ("oracle:jq-1.8.0 --amend stale-slice", Jq180, false),
            ("gojq 0.12.17", Jq17, false),
        ] {
            assert_eq!(Semantics::for_version(version), claimed, "{version}");
            assert_eq!(claimed.is_called(version), is_exact, "{version}");
        }
    }

    #[test]
    fn the_last_release_of_a_series_has_two_names() {
        for (name, semantics) in
            [("jq-1.7", Some(Jq17)), ("jq-1.7.1", Some(Jq17)), ("jq-1.8.2", Some(Jq18)), ("jq-1.8.3", None)]
        {
            assert_eq!(Semantics::named(name), semantics, "{name}");
        }
    }

    #[test]
    fn the_settings_of_a_release_belong_to_that_release() {
        for release in Semantics::JQS {
            assert_eq!(Semantics::jq_of(&release.settings()), release);
        }
        assert_eq!(Semantics::jq_of(&Settings::paper()), Jq17);
    }

    #[test]
    fn each_release_has_what_its_amendments_require() {
        for release in Semantics::JQS {
            assert_eq!(release.amendments().with_required(), release.amendments(), "{release:?}");
        }
    }
}

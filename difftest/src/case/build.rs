//! A build of jq, as far as the oracle can reproduce it.
//!
//! Most builds are one of the releases. But a build from between two releases, or one to which a distribution has added
//! later fixes, has some amendments of one release and some of another. We call that a *mixture*.

use super::semantics::Semantics;
use jqsem_oracle::{Amendment, Amendments, Settings};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Build {
    /// The release that this is, or for a mixture the nearest one.
    pub release: Semantics,
    /// The amendments that it has beyond those of jq 1.7.1.
    pub changes: Amendments,
}

impl Build {
    pub fn of(release: Semantics) -> Build {
        Build { release, changes: release.amendments() - Semantics::Jq17.amendments() }
    }

    /// The build with these `changes` to jq 1.7.1.
    ///
    /// If several releases are equally near to it, it is counted to the `claimed` one, or else to the oldest.
    pub fn with(changes: Amendments, claimed: Semantics) -> Build {
        let candidates = Semantics::JQS.map(|release| Build { release, changes });
        let distance = |build: &Build| (build.extra().len() + build.lacking().len(), build.release != claimed);
        candidates.into_iter().min_by_key(distance).expect("there are releases")
    }

    /// The amendments that this build has and its release lacks. Those that depend on how jq was compiled are left out
    /// here and below, since they do not tell releases apart.
    fn extra(self) -> Amendments {
        self.changes - self.release.amendments() - Amendments::build_dependent()
    }

    /// The amendments that its release has and this build lacks.
    fn lacking(self) -> Amendments {
        Build::of(self.release).changes - self.changes - Amendments::build_dependent()
    }

    pub fn is_mixture(self) -> bool {
        !self.extra().is_empty() || !self.lacking().is_empty()
    }

    /// Whether this is a build of `release`, and no mixture.
    pub fn is(self, release: Semantics) -> bool {
        self.release == release && !self.is_mixture()
    }

    /// All amendments that can hold in this build, as [`Semantics::amendments`] gives them for a release.
    pub fn amendments(self) -> Amendments {
        Semantics::Jq17.amendments() | self.changes
    }

    /// The settings under which the oracle reproduces this build.
    pub fn settings(self) -> Settings {
        let mut settings = Settings::jq();
        settings.amendments = settings.amendments | self.changes;
        settings
    }

    /// How a report stores a mixture, beside the name of its release. A plain release needs only that name.
    pub fn stored_changes(self) -> Option<Vec<String>> {
        self.is_mixture().then(|| self.changes.ids().into_iter().map(String::from).collect())
    }

    /// The build that a report has stored. A name that we do not know is passed over.
    pub fn from_stored(release: &str, changes: Option<&[String]>) -> Build {
        let release = Semantics::named(release).filter(|named| *named != Semantics::Paper).unwrap_or(Semantics::Jq17);
        match changes {
            Some(ids) => Build { release, changes: ids.iter().filter_map(|id| Amendment::from_id(id)).collect() },
            None => Build::of(release),
        }
    }
}

/// Words such as `jq 1.8.1`, or `jq 1.6 with index-limit, and without limit-zero, null-error`.
impl fmt::Display for Build {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut differences: Vec<String> = Vec::new();
        for (word, amendments) in [("with", self.extra()), ("without", self.lacking())] {
            if !amendments.is_empty() {
                differences.push(format!(" {word} {}", amendments.ids().join(", ")));
            }
        }
        write!(out, "{}{}", self.release.release(), differences.join(", and"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Amendment::*;
    use Semantics::*;

    #[test]
    fn a_build_is_described_by_its_nearest_release() {
        let of = |release| Build::of(release).changes;
        for (changes, words) in [
            (of(Jq181), "jq 1.8.1"),
            (of(Jq17).with(ZeroExtremes), "jq 1.7.1"),
            (of(Jq17).with(IndexLimit), "jq 1.7.1 with index-limit"),
            (of(Jq16).without(LimitZero), "jq 1.6 without limit-zero"),
            (of(Jq16).without(LimitZero).with(LastEmpty), "jq 1.6 with last-empty, and without limit-zero"),
        ] {
            let build = Build::with(changes, Jq18);
            assert_eq!(build.to_string(), words);
            let stored = Build::from_stored(build.release.name(), build.stored_changes().as_deref());
            assert_eq!(stored.to_string(), words);
        }
    }

    #[test]
    fn the_claimed_release_only_breaks_a_tie() {
        let halfway = Build::of(Jq180).changes.without(FreedFormat).without(ErrorAtLineEnd);
        for (claimed, nearest) in [(Jq180, Jq180), (Jq181, Jq181), (Jq16, Jq180)] {
            assert_eq!(Build::with(halfway, claimed).release, nearest);
        }
    }
}

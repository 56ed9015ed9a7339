//! What the oracle can say about a failure: its causes, and the amendments that its right answer rests on.

use super::examiner::Examiner;
use crate::case::Case;
use crate::case::features::{Trait, Traits};
use crate::case::observation::Observation;
use crate::case::semantics::Semantics;
use crate::judge::comparison::{Fault, Likeness, Strictness, compare};
use crate::judge::pair::Failure;
use crate::judge::sets::switched;
use crate::side::oracle::Loaded;
use crate::side::subject::Question;
use jqsem_oracle::{Amendment, Amendments, Settings};

impl Examiner {
    /// The amendments on which the subject takes the other side than the target, as far as they explain `failure`.
    pub fn causes(&self, failure: &Failure) -> Amendments {
        let Some(referee) = self.known.referee.as_ref() else {
            return Amendments::NONE;
        };
        // In another time zone each run of the oracle takes a process, and a blind search takes dozens of runs.
        let has_own_zone = failure.case.as_call().is_some_and(|call| call.env.contains_key("TZ"));
        if has_own_zone && !referee.explains_a_build() {
            return Amendments::NONE;
        }
        let others = self.known.traits.iter().copied().filter(|it| Some(*it) != failure.excuse);
        let tolerated: Traits = others.chain([Trait::ErrorValue]).collect();
        referee.rule(&failure.case, [&failure.expected, &failure.got], Strictness::Messages, &tolerated).causes
    }

    /// Whether the subject gives what the newest jq gives, where the target is an older one.
    pub fn follows_a_later_jq(&self, failure: &Failure) -> bool {
        let settings = self.pair.setup.settings;
        let later = Semantics::Jq18.settings().within(settings.budget);
        let gives = |settings: &Settings, seen: &Observation| {
            let run = self.on_oracle(&failure.case, settings);
            compare(&run.seen, seen, Strictness::Bytes)
                .tolerating(&self.known.traits)
                .tolerating(&[Trait::ErrorValue].into())
                == Likeness::Same
        };

        failure.excuse.is_none()
            && failure.kind != Fault::Crash
            && gives(&later, &failure.got)
            && !gives(&later, &failure.expected)
            && !gives(&settings, &failure.got)
    }

    /// Those of `candidates` without which the target would give another answer to `case`.
    pub fn amendments_under(&self, case: &Case, candidates: Amendments) -> Amendments {
        let settings = self.pair.setup.settings;
        let loaded = Loaded::new(&Question::of(case), &self.pair.setup);
        let run = loaded.run(&settings);
        let changes_the_answer = |amendment: &Amendment| {
            let other = loaded.run(&switched(settings, Amendments::NONE.with(*amendment)));
            compare(&run.seen, &other.seen, Strictness::Bytes).differs()
        };
        (run.notes.touched & settings.amendments & candidates).iter().filter(changes_the_answer).collect()
    }

    /// Whether the right answer to `case` is one that we hold to be a bug of jq's.
    pub fn rests_on_a_jq_bug(&self, case: &Case) -> bool {
        let bugs: Amendments = Amendments::ALL.iter().filter(|amendment| amendment.divergence().is_jq_bug).collect();
        !self.amendments_under(case, bugs).is_empty()
    }
}

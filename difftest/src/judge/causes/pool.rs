//! Says which amendments may be causes, and which sets of them the search tries first.

use crate::judge::sets::without;
use jqsem_oracle::{Amendment, Amendments};

/// The amendments that change how a program is compiled. Trying them costs more, since the program must be compiled
/// again.
const SYNTACTIC: [Amendment; 8] = [
    Amendment::Precedence,
    Amendment::LiteralKeywords,
    Amendment::SyntaxCalls,
    Amendment::CartesianOrder,
    Amendment::PathOrder,
    Amendment::AssignOperand,
    Amendment::SliceNullBound,
    Amendment::ConstantFolding,
];

/// Amendments that may be causes.
#[derive(Clone, Debug)]
pub(super) struct Pool {
    pub members: Amendments,
    /// The subsets of `members` that the search tries first, in this order.
    ///
    /// Sets without `update-paths` come before those with it. That amendment replaces all rules for updates, so it
    /// would otherwise be named for cases that a narrower amendment explains.
    pub first_guesses: Vec<Amendments>,
}

impl Pool {
    /// The pool for a release of jq, which follows all of `members`. The cheapest guess comes first.
    pub fn for_jq_itself(members: Amendments, base: Amendments) -> Pool {
        let narrow = without_update_paths(members, base);
        let narrow_and_cheap = narrow - Amendments::from_iter(SYNTACTIC);
        Pool { members, first_guesses: vec![narrow_and_cheap, narrow, members] }
    }

    /// The pool for a subject that is not a release of jq.
    ///
    /// `followed` has the members that the subject was seen to follow when it ran their witnesses. These are guessed
    /// first, and then come the guesses for jq itself.
    pub fn for_other_subject(members: Amendments, followed: Amendments, base: Amendments) -> Pool {
        let narrow_followed = followed & without_update_paths(members, base);
        let mut first_guesses = vec![narrow_followed, followed];
        first_guesses.extend(Pool::for_jq_itself(members, base).first_guesses);
        Pool { members, first_guesses }
    }

    /// The pool of a subject's departures, which [`Explainer::admit`](super::Explainer::admit) describes.
    pub fn of_departures(members: Amendments, base: Amendments) -> Pool {
        Pool { members, first_guesses: vec![without_update_paths(members, base), members] }
    }
}

/// `set` without `update-paths`, and without the added amendments that require `update-paths`.
fn without_update_paths(set: Amendments, base: Amendments) -> Amendments {
    without(set, Amendment::UpdatePaths, base)
}

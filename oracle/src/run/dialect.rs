//! Each release of jq as a list of amendments. Its grammar and its library are what those make them.

use super::amendment::{Amendment, Amendment::*, Amendments};

/// `stale-slice` is left out, because jq shows that bug in some runs and not in others.
pub(crate) const JQ_1_7_1: Amendments = Amendments::NONE.with_all(Amendment::OF_1_7_1).without(StaleSlice);

pub(super) const JQ_1_6: Amendments = JQ_1_7_1.with_all(Amendment::OF_1_6);

/// jq 1.7.0 shares two amendments with jq 1.6.
pub(super) const JQ_1_7_0: Amendments =
    JQ_1_7_1.with_all(Amendment::ONLY_IN_1_7_0).with_all(&[PathsRoot, CommentReturn]);

pub(super) const JQ_1_8_2: Amendments = JQ_1_7_1.with_all(Amendment::NEW_IN_1_8).with_all(Amendment::ALSO_IN_1_8);

const NEW_IN_1_8_2: &[Amendment] = &[
    RemainderClamp,
    EntriesLabel,
    DepthLimits,
    SafeDeletion,
    IndexMessage,
    QuotedValues,
    InputPieces,
    LinkOrder,
    NulRefused,
];

pub(super) const JQ_1_8_1: Amendments = JQ_1_8_2.without_all(NEW_IN_1_8_2).with_all(Amendment::BEFORE_1_8_2);

pub(super) const JQ_1_8_0: Amendments = JQ_1_8_1.without(RegexDepth).with_all(Amendment::ONLY_IN_1_8_0);

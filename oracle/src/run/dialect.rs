//! A semantics as data. The grammar and the library are what its amendments make them.

use super::amendment::{Amendment, Amendment::*, Amendments};

pub(crate) struct Dialect {
    pub amendments: Amendments,
    /// Whether errors carry jq's messages.
    pub messages: bool,
    /// Whether the grammar takes only what jq takes.
    pub is_strict: bool,
}

pub(crate) const PAPER: Dialect = Dialect { amendments: Amendments::NONE, messages: false, is_strict: false };

pub(crate) const JQ_1_7: Dialect = Dialect {
    amendments: Amendments::ALL
        .changed(&[], Amendment::NEW_IN_1_8)
        .changed(&[], Amendment::ONLY_IN_1_6)
        .without(StaleSlice),
    messages: true,
    is_strict: true,
};

pub(crate) const JQ_1_6: Dialect =
    Dialect { amendments: JQ_1_7.amendments.changed(Amendment::ONLY_IN_1_6, &[]), ..JQ_1_7 };

pub(crate) const JQ_1_8: Dialect =
    Dialect { amendments: JQ_1_7.amendments.changed(Amendment::NEW_IN_1_8, &[]), ..JQ_1_7 };

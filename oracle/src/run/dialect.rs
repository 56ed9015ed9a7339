//! A semantics as data. The grammar and the library are what its amendments make them.

use super::amendment::{Amendment::*, Amendments};

pub(crate) struct Dialect {
    pub amendments: Amendments,
    /// Whether errors carry jq's messages.
    pub messages: bool,
    /// Whether the grammar takes only what jq takes.
    pub is_strict: bool,
}

pub(crate) const PAPER: Dialect = Dialect { amendments: Amendments::NONE, messages: false, is_strict: false };

pub(crate) const JQ_1_7: Dialect =
    Dialect { amendments: Amendments::ALL.without(StaleSlice), messages: true, is_strict: true };

//! Differences that refute a law only under `--strict`, and the free filters that show them.

use super::property::Property;
use crate::case::programs::{calls, has_part, term_of};
use jqsem_oracle::syntax::{Form, Term};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Caveat {
    KeyOrder,
    NumberSpelling,
    StandardError,
    ExitStatus,
    InputsRead,
    /// A free filter reads an input, writes or halts.
    Effects,
    /// A free filter has a `?//`, which runs again when something after it fails.
    Retries,
    /// A free filter shows how many labels were entered before it.
    LabelNumbers,
    /// A free filter never ends.
    Endless,
}

/// Free filters that only jq has.
pub(super) const UNUSUAL_FILTERS: [&str; 19] = [
    "input",
    "debug",
    "halt",
    "halt_error",
    "debug | empty",
    "debug | error",
    "debug | 1",
    "debug | false",
    "., input",
    "., (debug | empty)",
    "., halt",
    "1, (debug | 2)",
    ". as [$a] ?// $a | $a",
    ". as [$a] ?// $a | .",
    "[1] as [$a] ?// $a | $a",
    "label $l | try break $l catch .",
    "repeat(.)",
    "repeat(1)",
    "until(false; .)",
];

/// What those do that a side condition can see, in a form that has no effect and ends.
pub(super) const STAND_INS: &str = "def input: 1; def debug: .; def halt: empty; def halt_error: empty; def repeat(f): f, f, f; def until(a; b): empty; ";

/// Whether the tree of `filter` has a part that `is_wanted`. Every such part must be written with `keyword`.
///
/// The search asks this of every instance, so a filter without the keyword is not parsed at all.
pub(super) fn has_construct(filter: &str, keyword: &str, is_wanted: impl Fn(&Term) -> bool) -> bool {
    if !filter.contains(keyword) {
        return false;
    }
    match term_of(filter) {
        Some(term) => has_part(&term, is_wanted),
        // Without a tree, the keyword is all that there is to go by.
        None => true,
    }
}

/// Whether `term` is like `try break $l catch .`, whose handler sees the number that jq gave the label.
fn shows_a_label(term: &Term) -> bool {
    let (Form::Try, [body, handler]) = (&term.form, &term.children[..]) else { return false };
    matches!(body.form, Form::Break(_)) && has_part(handler, |part| part.form == Form::Identity)
}

impl Caveat {
    /// What is unusual in the free filter `body`, if anything.
    pub fn of_filter(body: &str) -> Option<Caveat> {
        if calls(body, &["repeat", "until"]) {
            Some(Caveat::Endless)
        } else if calls(body, &["input", "debug", "halt", "halt_error"]) {
            Some(Caveat::Effects)
        } else if has_construct(body, "?//", |part| part.form == Form::Alternatives) {
            Some(Caveat::Retries)
        } else if has_construct(body, "try break", shows_a_label) {
            Some(Caveat::LabelNumbers)
        } else {
            None
        }
    }

    /// As in "holds, up to …".
    pub fn words(self) -> &'static str {
        match self {
            Caveat::KeyOrder => "key order",
            Caveat::NumberSpelling => "the spelling of numbers",
            Caveat::StandardError => "standard error",
            Caveat::ExitStatus => "halting and its status",
            Caveat::InputsRead => "which inputs are read",
            Caveat::Effects => "free filters that read, write or halt",
            Caveat::Retries => "free filters with ?//",
            Caveat::LabelNumbers => "free filters that show the number of a label",
            Caveat::Endless => "free filters that never end",
        }
    }

    /// The property that a side condition can demand of the free filters to rule this caveat out.
    pub fn ruled_out_by(self) -> Option<Property> {
        match self {
            Caveat::Effects | Caveat::Retries | Caveat::LabelNumbers => Some(Property::Pure),
            Caveat::Endless => Some(Property::Terminates),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_filter_is_unusual_by_its_code_and_not_by_its_strings() {
        for (filter, caveat) in [
            ("repeat(.)", Some(Caveat::Endless)),
            ("., input", Some(Caveat::Effects)),
            (". as [$a] ?// $a | $a", Some(Caveat::Retries)),
            ("label $l | try break $l catch .", Some(Caveat::LabelNumbers)),
            ("label $l | try break $l catch 0", None),
            (r#""?//""#, None),
            (r#""try break $l catch .""#, None),
        ] {
            assert_eq!(Caveat::of_filter(filter), caveat, "{filter}");
        }
    }
}

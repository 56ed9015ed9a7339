//! The one comparison of two observations.

use super::spelling::texts_alike;
use crate::case::features::{Trait, Traits};
use crate::case::observation::{Ending, Observation, Printed};
use jqsem_oracle::{DEFAULT_MAX_NESTING, json};
use serde::{Deserialize, Serialize};
use std::fmt;

/// How much of an observation counts. Each takes in those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Strictness {
    /// The outputs as JSON values with exact numbers, and the ending. An error's value counts if both show it.
    Values,
    /// The order of keys and the spelling of numbers too.
    Spelling,
    /// Of a command line, every byte of its standard output and its exit status.
    Bytes,
    /// Whether it writes to standard error, and what the program itself writes there. A diagnostic may have any wording.
    Messages,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Likeness {
    Same,
    /// They are alike as far as both go, but one is open.
    SoFar,
    /// These account for all that differs. [`Strictness::Values`] never gives it.
    Traits(Traits),
    Different,
}

impl Likeness {
    /// This, where the traits that are `tolerated` make no difference.
    pub fn tolerating(self, tolerated: &Traits) -> Likeness {
        let Likeness::Traits(traits) = self else { return self };
        if traits.is_subset(tolerated) { Likeness::Same } else { Likeness::Traits(&traits - tolerated) }
    }

    pub fn differs(&self) -> bool {
        matches!(self, Likeness::Traits(_) | Likeness::Different)
    }
}

/// The kind of a difference, in the order in which defects are listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
#[schemars(rename = "Kind")]
pub(crate) enum Fault {
    /// The subject died, hung or printed what is not JSON.
    Crash,
    Wrong,
    /// Only the target compiles it.
    Rejected,
    /// Only the subject compiles it.
    Accepted,
    /// The subject lacks the feature.
    Missing,
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&format!("{self:?}").to_lowercase())
    }
}

impl Fault {
    /// Of two observations that are [`Likeness::Different`].
    pub fn of(expected: &Observation, got: &Observation) -> Fault {
        let is_unreadable = |output: &String| json::parse(output, DEFAULT_MAX_NESTING).is_err();
        match (&expected.ending, &got.ending) {
            (_, Ending::Rejected(_)) => Fault::Rejected,
            (_, Ending::Crashed(_)) if !got.ending.is_garbled() => Fault::Crash,
            (Ending::Rejected(_), Ending::Error(_)) if got.printed.is_some() => Fault::Wrong,
            (Ending::Rejected(_), _) => Fault::Accepted,
            _ if got.outputs.iter().any(is_unreadable) => Fault::Crash,
            _ => Fault::Wrong,
        }
    }
}

fn same_value(l: &str, r: &str) -> bool {
    l == r || json::parse_strictly(l).is_ok_and(|l| json::parse_strictly(r).is_ok_and(|r| json::same(&l, &r)))
}

pub(crate) fn compare(expected: &Observation, got: &Observation, strictness: Strictness) -> Likeness {
    if expected.printed.is_some() && expected.ending == got.ending && byte_traits(expected, got, strictness).is_empty()
    {
        return if expected.ending.is_open() { Likeness::SoFar } else { Likeness::Same };
    }
    let (ours, theirs) = (expected.all_outputs(), got.all_outputs());
    let are_both_printed = expected.printed.is_some() && got.printed.is_some();
    if are_both_printed && ours.are_lines != theirs.are_lines && !ours.texts.is_empty() && !theirs.texts.is_empty() {
        return Likeness::Different;
    }
    let (ours, theirs) = (ours.texts, theirs.texts);
    let mut traits = Traits::new();
    let is_whole = match (&expected.ending, &got.ending) {
        (Ending::Crashed(_), Ending::Crashed(_)) => return Likeness::Same,
        (open, other) if open.is_open() && (other.is_open() || matches!(other, Ending::Crashed(_))) => false,
        (open, _) if open.is_open() && ours.len() <= theirs.len() => false,
        (_, open) if open.is_open() && ours.len() >= theirs.len() => false,
        _ if ours.len() != theirs.len() => return Likeness::Different,
        (Ending::Error(Some(l)), Ending::Error(Some(r))) if !same_value(l, r) => {
            traits.insert(Trait::ErrorValue);
            true
        }
        (Ending::Done, Ending::Done)
        | (Ending::Error(_), Ending::Error(_))
        | (Ending::Rejected(_), Ending::Rejected(_)) => true,
        // A process tells these apart by its status alone.
        (Ending::Error(_), Ending::Rejected(_)) | (Ending::Rejected(_), Ending::Error(_))
            if expected.printed.is_some() && got.printed.is_some() =>
        {
            true
        }
        // NaN is no JSON, but printing it is a trait.
        (finished, garbled) if finished.is_finished() && garbled.is_garbled() && strictness > Strictness::Values => {
            true
        }
        _ => return Likeness::Different,
    };
    let mut pairs = ours.iter().zip(theirs.iter());
    let is_alike = match strictness {
        Strictness::Values => traits.is_empty() && pairs.all(|(l, r)| same_value(l, r)),
        _ => pairs.all(|(l, r)| texts_alike(l, r, &mut traits)),
    };
    if strictness >= Strictness::Bytes {
        // Another trait changes the bytes too, so the layout is only seen without one.
        let is_hidden = |it: &Trait| *it == Trait::Layout && !traits.is_empty();
        let of_bytes: Traits = byte_traits(expected, got, strictness).into_iter().filter(|it| !is_hidden(it)).collect();
        traits.extend(of_bytes);
    }
    match (is_alike, is_whole) {
        (false, _) => Likeness::Different,
        (true, false) => Likeness::SoFar,
        (true, true) if traits.is_empty() => Likeness::Same,
        (true, true) => Likeness::Traits(traits),
    }
}

fn messages_alike(Printed { stderr: expected, status, .. }: &Printed, got: &str) -> bool {
    let has_sign = ["jq:", "jqsem:", "error", "failed"].iter().any(|word| expected.to_lowercase().contains(word));
    match (*status, has_sign) {
        // Bad usage or a bad file, which it is no fault to explain.
        (2, _) => expected.is_empty() || !got.is_empty(),
        (_, true) => !got.is_empty(),
        // Only the start of a message is kept.
        _ => expected.bytes().take(250).eq(got.bytes().take(250)),
    }
}

/// In what two processes differ, if they show the same values.
fn byte_traits(expected: &Observation, got: &Observation, strictness: Strictness) -> Traits {
    match (&expected.printed, &got.printed) {
        (Some(ours), Some(theirs)) => {
            let all = [
                (Trait::Layout, ours.stdout != theirs.stdout),
                (Trait::ExitStatus, ours.status != theirs.status),
                (Trait::Messages, strictness == Strictness::Messages && !messages_alike(ours, &theirs.stderr)),
            ];
            all.into_iter().filter_map(|(it, differs)| differs.then_some(it)).collect()
        }
        (None, None) => Traits::new(),
        _ => [Trait::Layout].into(),
    }
}

/// `seen` with only the type of each output, for a run whose values no two processes share.
pub(crate) fn by_type(seen: &Observation) -> Observation {
    let kind = |text: &String| match json::parse_strictly(text) {
        Ok(v) => json::compact(&format!("{:?}", std::mem::discriminant(&v)).into()),
        Err(_) => text.clone(),
    };
    let ending = if let Ending::Error(_) = seen.ending { Ending::Error(None) } else { seen.ending.clone() };
    Observation { outputs: seen.all_outputs().texts.iter().map(kind).collect(), ending, printed: None }
}

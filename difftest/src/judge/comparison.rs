//! The one comparison of two observations.
//!
//! It asks three things: whether the outputs are alike one by one, whether the runs end alike, and for command lines
//! whether the bytes are the same. A mere difference of form, such as the order of keys, is named as a trait.

use super::spelling::texts_alike;
use crate::case::features::{Trait, Traits};
use crate::case::observation::{Ending, Observation, Outputs, Printed};
use jqsem_oracle::command::BAD_USAGE;
use jqsem_oracle::{DEFAULT_MAX_NESTING, Value, json};
use serde::{Deserialize, Serialize};
use std::fmt;

/// Only the start of a side's standard error is kept, so no more than this is compared.
const COMPARED_MESSAGE_BYTES: usize = 250;

/// If standard error has one of these words, in upper or lower case, it is taken for a *diagnostic*: a message that the
/// implementation wrote, and not the jq program.
const SIGNS_OF_A_DIAGNOSTIC: [&str; 4] = ["jq:", "jqsem:", "error", "failed"];

/// How much of an observation counts. Each level includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Strictness {
    /// The outputs as JSON values with exact numbers, and the ending. An error's value counts if both sides show it.
    Values,
    /// The order of keys and the spelling of numbers too.
    Spelling,
    /// Of a command line, every byte of its standard output and its exit status.
    Bytes,
    /// Whether a command line writes to standard error, and what its program writes there. A diagnostic may have any
    /// wording.
    Messages,
}

impl Strictness {
    /// The most lenient level at which two observations are not the same.
    pub fn coarsest_that_sees(expected: &Observation, got: &Observation) -> Option<Strictness> {
        let levels = [Strictness::Values, Strictness::Spelling, Strictness::Bytes, Strictness::Messages];
        levels.into_iter().find(|level| compare(expected, got, *level) != Likeness::Same)
    }
}

/// What comparing two observations finds.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Likeness {
    Same,
    /// They are alike as far as both go, but one of them might have gone on.
    SoFar,
    /// These traits account for all that differs. A comparison at [`Strictness::Values`] never finds traits.
    Traits(Traits),
    Different,
}

impl Likeness {
    /// This likeness without the `tolerated` traits. If no other trait differs, the observations count as the same.
    pub fn tolerating(self, tolerated: &Traits) -> Likeness {
        let Likeness::Traits(traits) = self else { return self };
        if traits.is_subset(tolerated) { Likeness::Same } else { Likeness::Traits(&traits - tolerated) }
    }

    /// Whether a difference was seen.
    pub fn differs(&self) -> bool {
        matches!(self, Likeness::Traits(_) | Likeness::Different)
    }

    /// Words such as "only in key-order and layout", if traits are all that differs.
    pub fn traits_in_words(&self) -> Option<String> {
        let Likeness::Traits(traits) = self else { return None };
        let names: Vec<&str> = traits.iter().map(|differing| differing.name()).collect();
        Some(format!("only in {}", names.join(" and ")))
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
    /// The kind of the difference between two observations that are [`Likeness::Different`].
    pub fn of(expected: &Observation, got: &Observation) -> Fault {
        let is_unreadable = |output: &String| json::parse(output, DEFAULT_MAX_NESTING).is_err();
        match (&expected.ending, &got.ending) {
            (_, Ending::Rejected(_)) => Fault::Rejected,
            // Garbled output, which is not JSON, is left to the last two arms. It is a crash only if even jq's liberal
            // reader cannot read it, so printing `NaN` is merely wrong.
            (_, Ending::Crashed(_)) if !got.ending.is_garbled() => Fault::Crash,
            // A command line that fails may well have refused the program, only with another exit status than jq's. So
            // it is not said to have accepted the program.
            (Ending::Rejected(_), Ending::Error(_)) if got.printed.is_some() => Fault::Wrong,
            (Ending::Rejected(_), _) => Fault::Accepted,
            _ if got.outputs.iter().any(is_unreadable) => Fault::Crash,
            _ => Fault::Wrong,
        }
    }
}

/// How alike `got` is to `expected`, where only what `strictness` names counts. Any two crashes count as the same.
pub(crate) fn compare(expected: &Observation, got: &Observation, strictness: Strictness) -> Likeness {
    if expected.ending.is_crash() && got.ending.is_crash() {
        return Likeness::Same;
    }
    let mut traits_of_processes = Traits::new();
    if let (Some(expected_process), Some(got_process)) = (&expected.printed, &got.printed) {
        // An oracle that gave up may have stopped in the middle of an output. Such text cannot be split into outputs,
        // so it is compared as bytes.
        if expected.ending.is_open() && got_process.stdout.starts_with(&expected_process.stdout) {
            return Likeness::SoFar;
        }
        traits_of_processes = process_traits(expected_process, got_process, strictness);
        // Most often both processes print the same bytes and end alike. Their outputs then need not be parsed.
        if traits_of_processes.is_empty() && expected.ending == got.ending {
            return Likeness::Same;
        }
    }

    let expected_outputs = expected.all_outputs();
    let got_outputs = got.all_outputs();
    let are_both_printed = expected.printed.is_some() && got.printed.is_some();
    if are_both_printed && is_text_against_values(&expected_outputs, &got_outputs) {
        return Likeness::Different;
    }
    let Some(mut traits) = output_traits(&expected_outputs.texts, &got_outputs.texts, strictness) else {
        return Likeness::Different;
    };

    let surplus = got_outputs.texts.len().cmp(&expected_outputs.texts.len());
    if may_yet_agree(&expected.ending, &got.ending, surplus) {
        return Likeness::SoFar;
    }
    if surplus.is_ne() || !end_alike(expected, got, strictness) {
        return Likeness::Different;
    }
    if have_different_error_values(&expected.ending, &got.ending) {
        // `Values` knows no traits, so there this is a plain difference. The finer levels name it as a trait, which a
        // caller can then tolerate.
        if strictness == Strictness::Values {
            return Likeness::Different;
        }
        traits.insert(Trait::ErrorValue);
    }

    if strictness >= Strictness::Bytes {
        // `Layout` only says that the bytes differ. A trait that was found above, such as key order, may be the reason
        // for that, so `Layout` is named only if no trait was found above.
        let hides_layout = !traits.is_empty();
        traits.extend(traits_of_processes.into_iter().filter(|found| *found != Trait::Layout || !hides_layout));
    }
    if traits.is_empty() { Likeness::Same } else { Likeness::Traits(traits) }
}

/// Whether one process printed lines of text, and the other printed JSON values. Printing nothing counts as neither.
fn is_text_against_values(expected: &Outputs<'_>, got: &Outputs<'_>) -> bool {
    expected.are_lines != got.are_lines && !expected.texts.is_empty() && !got.texts.is_empty()
}

/// The traits in which the outputs differ, as far as both lists go. It is `None` if anything but traits differs.
fn output_traits(expected: &[String], got: &[String], strictness: Strictness) -> Option<Traits> {
    let mut traits = Traits::new();
    for (expected, got) in expected.iter().zip(got) {
        let are_alike = match strictness {
            Strictness::Values => are_same_value(expected, got),
            _ => texts_alike(expected, got, &mut traits),
        };
        if !are_alike {
            return None;
        }
    }
    Some(traits)
}

fn are_same_value(expected: &str, got: &str) -> bool {
    if expected == got {
        return true;
    }
    match (json::parse_strictly(expected), json::parse_strictly(got)) {
        (Ok(expected), Ok(got)) => json::same(&expected, &got),
        _ => false,
    }
}

/// Whether a run that was not followed to its end could still have given what the other did.
///
/// `surplus` is `Greater` if we got more outputs than we expected, and `Less` if we got fewer.
fn may_yet_agree(expected: &Ending, got: &Ending, surplus: std::cmp::Ordering) -> bool {
    match (expected.is_open(), got.is_open()) {
        (true, true) => true,
        // A side that has ended must have given at least as many outputs as the open side. But if `got` is a crash,
        // some of its outputs may have been lost.
        (true, false) => surplus.is_ge() || got.is_crash(),
        (false, true) => surplus.is_le(),
        (false, false) => false,
    }
}

/// Whether two runs end in the same way, whatever the values of their errors.
fn end_alike(expected: &Observation, got: &Observation, strictness: Strictness) -> bool {
    match (&expected.ending, &got.ending) {
        (Ending::Done, Ending::Done) | (Ending::Error(_), Ending::Error(_)) => true,
        (Ending::Rejected(_), Ending::Rejected(_)) => true,
        // For a process, an error and a refusal differ only in the exit status. That is a trait, which
        // `process_traits` finds.
        (Ending::Error(_), Ending::Rejected(_)) | (Ending::Rejected(_), Ending::Error(_)) => {
            expected.printed.is_some() && got.printed.is_some()
        }
        // A side that prints `NaN` ends as garbled, since that is not JSON. Above `Values`, printing it is only a
        // trait, so the side counts as having finished.
        (expected, got) => expected.is_finished() && got.is_garbled() && strictness > Strictness::Values,
    }
}

fn have_different_error_values(expected: &Ending, got: &Ending) -> bool {
    match (expected, got) {
        (Ending::Error(Some(expected)), Ending::Error(Some(got))) => !are_same_value(expected, got),
        _ => false,
    }
}

/// The traits in which two processes differ, supposing that they show the same values.
fn process_traits(expected: &Printed, got: &Printed, strictness: Strictness) -> Traits {
    let mut traits = Traits::new();
    if expected.stdout != got.stdout {
        traits.insert(Trait::Layout);
    }
    if expected.status != got.status {
        traits.insert(Trait::ExitStatus);
    }
    if strictness == Strictness::Messages && !messages_alike(expected, got) {
        traits.insert(Trait::Messages);
    }
    traits
}

/// Whether two processes wrote alike to standard error.
///
/// Any message matches a diagnostic, but what the jq program writes must match exactly. Both go to the same stream, so
/// they are told apart by [`SIGNS_OF_A_DIAGNOSTIC`].
fn messages_alike(expected: &Printed, got: &Printed) -> bool {
    if expected.status == i32::from(BAD_USAGE) {
        // Bad usage may be explained in any words. The only fault is to be silent where the expected side explains it.
        return expected.stderr.is_empty() || !got.stderr.is_empty();
    }
    let lower_case = expected.stderr.to_lowercase();
    if SIGNS_OF_A_DIAGNOSTIC.iter().any(|sign| lower_case.contains(sign)) {
        return !got.stderr.is_empty();
    }
    expected.stderr.bytes().take(COMPARED_MESSAGE_BYTES).eq(got.stderr.bytes().take(COMPARED_MESSAGE_BYTES))
}

/// `seen` with each output replaced by the name of its type, and without the value of its error.
///
/// Only this much can be compared of a run that gives other values in every process, as `now` does. An output that is
/// not JSON stays as it is.
pub(crate) fn by_type(seen: &Observation) -> Observation {
    let outputs = seen.all_outputs();
    let type_of = |text: &String| match json::parse_strictly(text) {
        Ok(_) if outputs.are_lines => "\"line\"".into(),
        Ok(Value::Null) => "\"null\"".into(),
        Ok(Value::Bool(_)) => "\"boolean\"".into(),
        Ok(Value::Number(_)) => "\"number\"".into(),
        Ok(Value::String(_)) => "\"string\"".into(),
        Ok(Value::Array(_)) => "\"array\"".into(),
        Ok(_) => "\"object\"".into(),
        Err(_) => text.clone(),
    };
    let ending = match &seen.ending {
        Ending::Error(_) => Ending::Error(None),
        ending => ending.clone(),
    };
    Observation::new(outputs.texts.iter().map(type_of).collect(), ending)
}

#[cfg(test)]
mod tests {
    use super::Likeness::{Different, Same, SoFar};
    use super::*;
    use crate::case::crash::{Crash, CrashKind};

    fn seen(outputs: &str, ending: Ending) -> Observation {
        Observation::new(outputs.split_whitespace().map(String::from).collect(), ending)
    }

    fn done(outputs: &str) -> Observation {
        seen(outputs, Ending::Done)
    }

    fn printed(stdout: &str, stderr: &str, status: i32) -> Observation {
        Printed { stdout: stdout.as_bytes().into(), stderr: stderr.into(), status }.into()
    }

    fn only(found: Trait) -> Likeness {
        Likeness::Traits([found].into())
    }

    #[test]
    fn values_count_with_their_order_and_their_ending() {
        let error = |value: &str| Ending::Error(Some(value.into()));
        let crashed = || Ending::Crashed(Crash::other("aborted"));
        for (expected, got, likeness) in [
            (done("1 2"), done("1.0 2"), Same),
            (done(r#"{"a":1,"b":2}"#), done(r#"{"b":2,"a":1}"#), Same),
            (done("1 2"), done("2 1"), Different),
            (done("1 2"), done("1"), Different),
            (done("9007199254740993"), done("9007199254740992"), Different),
            (done("1"), seen("1", Ending::Error(None)), Different),
            (seen("1", error("1")), seen("1", Ending::Error(None)), Same),
            (seen("1", error("1")), seen("1", error("2")), Different),
            (seen("", Ending::Rejected("a".into())), seen("", Ending::Rejected("b".into())), Same),
            (seen("", Ending::Rejected("a".into())), seen("", Ending::Error(None)), Different),
            (done(""), seen("", crashed()), Different),
            (seen("1", Ending::Cut), done("1 2"), SoFar),
            (seen("1", Ending::Cut), done("2 2"), Different),
            (seen("1 2", Ending::Cut), done("1"), Different),
            (seen("1 2", Ending::Cut), seen("", crashed()), SoFar),
            (done("1"), seen("1 2", Ending::Cut), Different),
            (done("1"), seen("", Ending::Unsupported("no".into())), SoFar),
        ] {
            assert_eq!(compare(&expected, &got, Strictness::Values), likeness, "{expected:?} {got:?}");
        }
    }

    #[test]
    fn each_strictness_sees_what_it_names_and_no_coarser_one_does() {
        let garbled = seen("NaN", Ending::Crashed(CrashKind::NotJson.into()));
        assert_eq!(compare(&done("null"), &garbled, Strictness::Spelling), only(Trait::NonFinite));
        for (expected, got, strictness, found) in [
            (done(r#"{"b":1,"a":2}"#), done(r#"{"a":2,"b":1}"#), Strictness::Spelling, Trait::KeyOrder),
            (done("3"), done("3.0"), Strictness::Spelling, Trait::NumberFormat),
            (printed("[\n\t1\n]\n", "", 0), printed("[\n  1\n]\n", "", 0), Strictness::Bytes, Trait::Layout),
            (printed("", "", 5), printed("", "", 1), Strictness::Bytes, Trait::ExitStatus),
            (printed("", "jq: error: x", 5), printed("", "", 5), Strictness::Messages, Trait::Messages),
            (printed("", "note", 0), printed("", "\"note\"", 0), Strictness::Messages, Trait::Messages),
        ] {
            assert_eq!(Strictness::coarsest_that_sees(&expected, &got), Some(strictness), "{expected:?} {got:?}");
            assert_eq!(compare(&expected, &got, Strictness::Messages), only(found), "{expected:?} {got:?}");
        }
    }

    #[test]
    fn a_diagnostic_may_have_any_wording_but_text_is_never_a_value() {
        for (expected, got, likeness) in [
            (printed("", "jq: error: x", 5), printed("", "oops", 5), Same),
            (printed("a\n", "", 0), printed("\"a\"\n\"\"\n", "", 0), Different),
            (printed("a\n", "", 0), printed("{\"text\":true}\n\"a\"\n\"\"\n", "", 0), Different),
        ] {
            assert_eq!(compare(&expected, &got, Strictness::Messages), likeness, "{expected:?} {got:?}");
        }
    }

    #[test]
    fn text_that_breaks_off_is_alike_so_far() {
        let broken_off =
            |stdout| Observation { ending: Ending::Unsupported("budget".into()), ..printed(stdout, "", 5) };
        for (start, likeness) in [("a\n", SoFar), ("", SoFar), ("b\n", Different)] {
            assert_eq!(
                compare(&broken_off(start), &printed("a\nb\n", "", 0), Strictness::Messages),
                likeness,
                "{start}"
            );
        }
    }

    #[test]
    fn a_fault_has_the_kind_of_the_worse_ending() {
        let rejected = || seen("", Ending::Rejected(String::new()));
        for (expected, got, fault) in [
            (done("1"), done("2"), Fault::Wrong),
            (done("1"), rejected(), Fault::Rejected),
            (rejected(), done("1"), Fault::Accepted),
            (done("1"), seen("", Ending::Crashed(CrashKind::OutOfTime.into())), Fault::Crash),
            (done("1"), done("{"), Fault::Crash),
        ] {
            assert_eq!(Fault::of(&expected, &got), fault, "{expected:?} {got:?}");
        }
    }
}

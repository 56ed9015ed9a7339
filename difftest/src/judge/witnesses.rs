//! Runs the witnesses of the amendments, on the oracle and on other sides.
//!
//! Each amendment has a witness: a small case whose result changes when that amendment is applied. What a side gives
//! for the witness shows whether the side follows the amendment.

use super::comparison::{Likeness, Strictness, compare};
use crate::case::Case;
use crate::case::call::{Bytes, Call};
use crate::case::crash::Crash;
use crate::case::features::{Trait, Traits};
use crate::case::observation::{Ending, Observation};
use crate::case::semantics::Semantics;
use crate::case::setup::{ROOMY, Setup};
use crate::side::Side;
use crate::side::oracle::Loaded;
use crate::side::oracle_run::OracleRun;
use crate::side::subject::Question;
use jqsem_oracle::{Amendment, Amendments, Settings};
use std::io;

/// A side is stopped once it has given this many outputs for a witness.
pub(super) const MAX_OUTPUTS: usize = 100;

/// Whose result a side gives for the witness of an amendment.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Stance {
    /// The side gives what the oracle gives without the amendment.
    Paper,
    /// The side gives what the oracle gives with the amendment.
    Jq,
    /// The side gives a result of its own.
    Other,
    /// The side does not compile the witness.
    Rejects,
    Crashes,
}

/// The witness of `amendment` as a case.
pub(crate) fn witness(amendment: Amendment) -> Case {
    let entry = amendment.divergence();
    let (filter, _) = entry.witness;
    witness_with(amendment, entry.arguments, filter)
}

/// The witness of `amendment`, with `arguments` and `filter` in place of its own. Without arguments it is a plain case.
fn witness_with(amendment: Amendment, arguments: &[&str], filter: &str) -> Case {
    let entry = amendment.divergence();
    let (_, input) = entry.witness;
    if arguments.is_empty() {
        return Case::new(filter, input);
    }
    Case::of_call(Call {
        args: command_line(arguments, filter),
        stdin: Some(bytes(input)),
        files: entry.files.iter().map(|(name, contents)| (bytes(name), bytes(contents))).collect(),
        env: entry.environment.iter().map(|(name, value)| (name.to_string(), Some(bytes(value)))).collect(),
        ..Call::default()
    })
}

/// `arguments` followed by `filter`. The filter goes before any `--jsonargs`, which takes all that follows as its
/// values.
fn command_line(arguments: &[&str], filter: &str) -> Vec<Bytes> {
    let start_of_values = arguments.iter().position(|argument| *argument == "--jsonargs");
    let mut words = arguments.to_vec();
    words.insert(start_of_values.unwrap_or(arguments.len()), filter);
    words.into_iter().map(bytes).collect()
}

fn bytes(text: &str) -> Bytes {
    Bytes::from(text.as_bytes())
}

/// The text of a case that does the same job as the witness of `amendment`, but has the same result in every release of
/// jq. The catalogue has such a case only for some amendments.
pub(crate) fn portable_spelling(amendment: Amendment) -> Option<String> {
    let (arguments, filter) = amendment.portable()?;
    Some(witness_with(amendment, arguments, filter).spelling())
}

/// What `subject` gives for the witness of `amendment`.
fn ask_witness(subject: &mut Side, amendment: Amendment) -> io::Result<Observation> {
    let case = witness(amendment);
    subject.ask_alone(Question::of(&case).up_to(MAX_OUTPUTS))
}

/// The oracle's run of the witness of `amendment` under `settings`.
pub(crate) fn run_witness(amendment: Amendment, settings: Settings) -> OracleRun {
    let case = witness(amendment);
    let setup = Setup::new(settings.within(ROOMY));
    Loaded::new(&Question::of(&case), &setup).run(&setup.settings)
}

/// What the oracle gives for the witness of `amendment` under `settings`. A run that stops at a hazard is shown as a
/// crash.
pub(crate) fn on_witness(amendment: Amendment, settings: Settings) -> Observation {
    let run = run_witness(amendment, settings);
    // This is wider than `fatal_hazard`. At a hang, the oracle may only note the hazard and then run out of budget.
    let stopped_at_hazard = run.undecided.is_some() && run.notes.hazard.is_some();
    if stopped_at_hazard { Crash::other("a hang or a crash").into() } else { run.seen }
}

/// What the oracle gives for the witness of `amendment`, first without the amendment and then with it.
///
/// An amendment of jq 1.7 is added to the paper. An amendment of another release is added to jq 1.7, which first
/// gets any amendment that this one requires.
pub(crate) fn without_and_with(amendment: Amendment) -> [Observation; 2] {
    let amends_paper = Semantics::Jq17.amendments().contains(amendment);
    let mut base = if amends_paper { Settings::paper() } else { Settings::jq() };
    if !amends_paper && let Some(required) = amendment.divergence().requires {
        base.amendments = base.amendments.with(required);
    }
    let mut amended = base;
    amended.amendments = base.amendments.with(amendment).with_required();
    [on_witness(amendment, base), on_witness(amendment, amended)]
}

/// The stance of `subject` on each of `amendments`.
pub(crate) fn stances(subject: &mut Side, amendments: Amendments) -> io::Result<Vec<(Amendment, Stance)>> {
    let mut stances: Vec<(Amendment, Stance)> = Vec::new();
    for amendment in amendments.iter() {
        let got = ask_witness(subject, amendment)?;
        stances.push((amendment, stance_of(&got, amendment)));
    }
    Ok(stances)
}

/// The stance of a side that gave `got` for the witness of `amendment`.
fn stance_of(got: &Observation, amendment: Amendment) -> Stance {
    let [unamended, amended] = without_and_with(amendment);
    // The value of an uncaught error has no bearing on the stance.
    let tolerated = Traits::from([Trait::ErrorValue]);
    let is_same = |expected: &Observation, strictness: Strictness| {
        compare(expected, got, strictness).tolerating(&tolerated) == Likeness::Same
    };
    // Both the finest and the coarsest strictness are tried. Only the finest sees an amendment that changes just the
    // printed bytes. Only the coarsest can match a side that has a layout of its own.
    let levels = [Strictness::Messages, Strictness::Values];
    let matches_only_amended = |level: Strictness| is_same(&amended, level) && !is_same(&unamended, level);
    if levels.into_iter().any(matches_only_amended) {
        return Stance::Jq;
    }
    if levels.into_iter().any(|level| is_same(&unamended, level)) {
        return Stance::Paper;
    }
    match got.ending {
        Ending::Rejected(_) => Stance::Rejects,
        Ending::Crashed(_) => Stance::Crashes,
        _ => Stance::Other,
    }
}

/// Each amendment whose witness may give one result in `subject` and another in the oracle under `settings`.
pub(super) fn departures(subject: &mut Side, settings: Settings) -> io::Result<Amendments> {
    let mut departures = Amendments::NONE;
    for amendment in Amendments::ALL.iter() {
        if may_depart(subject, amendment, settings)? {
            departures = departures.with(amendment);
        }
    }
    Ok(departures)
}

fn may_depart(subject: &mut Side, amendment: Amendment, settings: Settings) -> io::Result<bool> {
    // A witness that hangs or crashes jq 1.7 might do the same to the subject. So the subject is not asked, and we
    // assume that it may differ.
    if on_witness(amendment, Settings::jq()).ending.is_crash() {
        return Ok(true);
    }
    let expected = on_witness(amendment, settings);
    let got = ask_witness(subject, amendment)?;
    Ok(compare(&expected, &got, Strictness::Messages).differs())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_result_for_a_witness_shows_a_stance() {
        // The witness is `7 * 5 % 3`, which gives 14 in the paper and 2 in jq.
        for (outputs, ending, stance) in [
            (vec!["14"], Ending::Done, Stance::Paper),
            (vec!["2"], Ending::Done, Stance::Jq),
            (vec!["2.0"], Ending::Done, Stance::Jq),
            (vec!["3"], Ending::Done, Stance::Other),
            (vec![], Ending::Rejected("no remainders".into()), Stance::Rejects),
            (vec![], Ending::Crashed(Crash::other("died")), Stance::Crashes),
        ] {
            let got = Observation::new(outputs.into_iter().map(String::from).collect(), ending);
            assert_eq!(stance_of(&got, Amendment::Precedence), stance, "{got:?}");
        }
    }
}

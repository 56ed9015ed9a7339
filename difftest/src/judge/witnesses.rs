//! What sides make of the witnesses of the amendments.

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
use crate::side::subject::Question;
use jqsem_oracle::{Amendment, Amendments, Settings};
use std::io;

const MAX_OUTPUTS: usize = 100;

/// Whose result a side gives for a witness.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Stance {
    Paper,
    Jq,
    Other,
    Rejects,
    Crashes,
}

/// The witness of `amendment`, or else these arguments and this filter on its input.
pub(crate) fn witness(amendment: Amendment, instead: Option<(&[&str], &str)>) -> Case {
    let divergence = amendment.divergence();
    let ((filter, input), arguments) = (divergence.witness, divergence.arguments);
    let (arguments, filter) = instead.unwrap_or((arguments, filter));
    if arguments.is_empty() {
        return Case::new(filter, input);
    }
    let bytes = |text: &str| Bytes::from(text.as_bytes());
    // The filter must come before the values of `--jsonargs`.
    let (before, after) =
        arguments.split_at(arguments.iter().position(|it| *it == "--jsonargs").unwrap_or(arguments.len()));
    Case::of_call(Call {
        args: [before, &[filter], after].concat().into_iter().map(bytes).collect(),
        stdin: Some(bytes(input)),
        files: divergence.files.iter().map(|(name, text)| (bytes(name), bytes(text))).collect(),
        env: divergence.environment.iter().map(|(name, value)| (name.to_string(), Some(bytes(value)))).collect(),
        ..Call::default()
    })
}

fn ask_witness(subject: &mut Side, amendment: Amendment) -> io::Result<Observation> {
    subject.ask_alone(Question::of(&witness(amendment, None)).up_to(MAX_OUTPUTS))
}

pub(crate) fn on_witness(amendment: Amendment, settings: Settings) -> Observation {
    let setup = Setup::new(settings.within(ROOMY));
    let run = Loaded::new(&Question::of(&witness(amendment, None)), &setup).run(&setup.settings);
    let runs_away = run.undecided.is_some() && run.notes.hazard.is_some();
    if runs_away { Crash::other("a hang or a crash").into() } else { run.seen }
}

/// The results of the witness of `amendment` without it and with it. One of another release is held against jq 1.7.
pub(crate) fn without_and_with(amendment: Amendment) -> [Observation; 2] {
    let is_newer = !Semantics::Jq17.amendments().contains(amendment);
    let base = if is_newer { Settings::jq() } else { Settings::paper() };
    let mut amended = base;
    amended.amendments = base.amendments.with(amendment).with_required();
    [base, amended].map(|settings| on_witness(amendment, settings))
}

/// The stance of `subject` on each of `amendments`.
pub(crate) fn stances(subject: &mut Side, amendments: Amendments) -> io::Result<Vec<(Amendment, Stance)>> {
    let stance = |amendment: Amendment| {
        let got = ask_witness(subject, amendment)?;
        let results = without_and_with(amendment);
        let fits = |strictness: Strictness| {
            let tolerated: Traits = [Trait::ErrorValue].into();
            results.each_ref().map(|it| compare(it, &got, strictness).tolerating(&tolerated) == Likeness::Same)
        };
        let stance = match (fits(Strictness::Messages), fits(Strictness::Values), &got.ending) {
            ([false, true], ..) | (_, [false, true], _) => Stance::Jq,
            ([true, _], ..) | (_, [true, _], _) => Stance::Paper,
            (.., Ending::Rejected(_)) => Stance::Rejects,
            (.., Ending::Crashed(_)) => Stance::Crashes,
            _ => Stance::Other,
        };
        Ok((amendment, stance))
    };
    amendments.iter().map(stance).collect()
}

/// The amendments on whose witnesses `subject` does not give what the oracle does under `settings`.
pub(super) fn departures(subject: &mut Side, settings: Settings) -> io::Result<Amendments> {
    let mut all = Amendments::NONE;
    for amendment in Amendment::ALL.iter().copied() {
        // A witness that would hang jq 1.7 is not run.
        let hangs = matches!(on_witness(amendment, Settings::jq()).ending, Ending::Crashed(_));
        let expected = on_witness(amendment, settings);
        if hangs || compare(&expected, &ask_witness(subject, amendment)?, Strictness::Messages).differs() {
            all = all.with(amendment);
        }
    }
    Ok(all)
}

/// The witness of `amendment` as it can be written for every release.
pub(crate) fn portable_spelling(amendment: Amendment) -> Option<String> {
    let case = witness(amendment, Some(amendment.portable()?));
    Some(case.call.map_or(case.filter, |call| call.command()))
}

//! One case with the results of two subjects, as `compare --json` and `snapshot check --explore` show it.

use super::call_fields::CallFields;
use super::observed::Observed;
use crate::case::features::Traits;
use crate::case::{Case, PlainCase};
use crate::judge::comparison::{Likeness, Strictness, compare};
use crate::judge::pair::Pair;
use crate::judge::referee::Referee;
use crate::judge::ruling::{Ruling, Verdict};
use crate::side::Side;
use crate::support::stored_json::{Json, portable_text};
use crate::support::text;
use serde::Serialize;
use std::io;

#[derive(Serialize)]
pub(crate) struct Contrast {
    pub filter: String,
    pub input: Json,
    /// The further inputs, which the builtins `input` and `inputs` read.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<Json>,
    #[serde(flatten)]
    call: CallFields,
    pub verdict: Verdict,
    /// The ids of the amendments that explain the difference.
    pub causes: Vec<&'static str>,
    /// Why the case is undecided, or the names of the traits if the results differ only by traits.
    pub reason: Option<String>,
    /// What each subject calls itself.
    pub subjects: [String; 2],
    pub results: [Observed; 2],
}

impl Contrast {
    /// Runs `case` on both sides of `pair`.
    ///
    /// A referee gives the verdict. Making one costs many cases, so we wait until the sides first differ or crash.
    /// `referee` is `None` until then, and afterwards keeps the referee for later calls.
    pub fn new(pair: &mut Pair, referee: &mut Option<Referee>, case: &Case) -> io::Result<Contrast> {
        let [first, second] = pair.observe(case)?;
        // Two crashes are no agreement, even if they are alike.
        let do_agree = compare(&first, &second, Strictness::Messages) == Likeness::Same && !first.ending.is_crash();
        if !do_agree && referee.is_none() {
            *referee = Some(Referee::between(pair.sides.each_mut(), &pair.setup)?);
        }
        let tolerated_traits = Traits::new();
        let ruling = match referee {
            Some(referee) => referee.rule(case, [&first, &second], Strictness::Messages, &tolerated_traits),
            None => Ruling::new(Verdict::Agree, None),
        };
        let PlainCase { filter, input, further } = case.summary();
        Ok(Contrast {
            filter: filter.clone(),
            input: portable_text(input),
            inputs: further.iter().map(|more| portable_text(more)).collect(),
            call: CallFields::of(case),
            verdict: ruling.verdict,
            causes: ruling.causes.ids(),
            // A crash needs no reason here, since `results` already describes it.
            reason: if ruling.verdict == Verdict::Crash { None } else { ruling.reason },
            subjects: pair.sides.each_ref().map(Side::version),
            results: [&first, &second].map(Observed::as_printed),
        })
    }

    /// Runs the `edited` case on `side`, and runs the `stored_filter` on the same input.
    pub fn of_edit(side: &mut Side, stored_filter: &str, edited: PlainCase) -> io::Result<Contrast> {
        let stored = Case::from(PlainCase { filter: stored_filter.into(), ..edited.clone() });
        let results = [side.observe(&stored)?, side.observe(&edited.clone().into())?];
        Ok(Contrast {
            input: portable_text(&edited.input),
            inputs: edited.further.iter().map(|more| portable_text(more)).collect(),
            filter: edited.filter,
            call: CallFields::of(&stored),
            verdict: Verdict::Unexplained,
            causes: Vec::new(),
            reason: Some("the filter was edited".into()),
            subjects: ["the stored filter".into(), "the edited filter".into()],
            results: results.each_ref().map(Observed::as_printed),
        })
    }

    /// The input and the further inputs, with spaces between them.
    pub fn all_inputs(&self) -> String {
        self.inputs.iter().fold(self.input.get().into(), |all, more| all + " " + more.get())
    }

    /// A unified diff of the two results.
    pub fn diff(&self) -> String {
        let [first, second] = self.results.each_ref().map(Observed::lines);
        let [first_name, second_name] = match &self.subjects {
            // A wrapper around jq reports the same version as jq.
            [name, other] if name == other => [format!("{name} (the first side)"), format!("{name} (the second side)")],
            names => names.clone(),
        };
        text::diff((&first_name, &first), (&second_name, &second))
    }
}

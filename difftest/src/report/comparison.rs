//! One case with both results, as `compare --json` and the reports show it: against the oracle, or on two sides.

use super::observed::Observed;
use crate::case::Case;
use crate::case::features::Traits;
use crate::case::observation::Ending;
use crate::judge::against_oracle::Judged;
use crate::judge::comparison::{Likeness, Strictness, compare};
use crate::judge::pair::Pair;
use crate::judge::referee::Referee;
use crate::judge::ruling::{Ruling, Verdict};
use crate::side::Side;
use crate::support::stored_json::{
    Json, all_compacted, compacted, json_from, portable, portable_text, value_of, without_spaces,
};
use crate::support::text::{self, compare_command};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::io;

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Comparison")]
pub(crate) struct Comparison {
    pub filter: String,
    #[serde(deserialize_with = "compacted")]
    input: Json,
    /// The input as it was written, if `input` is not that: it has the largest double for a number beyond, null for NaN,
    /// and jq's spelling of numbers and strings.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    exact_input: Option<String>,
    /// What `input` and `inputs` yield.
    #[serde(default, skip_serializing_if = "Vec::is_empty", deserialize_with = "all_compacted")]
    inputs: Vec<Json>,
    pub verdict: Verdict,
    /// The ids of the amendments that explain the difference.
    pub causes: Vec<String>,
    /// Why the case is undecided or rejected, or how the subject crashed.
    pub reason: Option<String>,
    /// For a rejected case: whether jq 1.7.1 compiles it, which makes it a finding.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub jq_compiles: Option<bool>,
    pub oracle: Observed,
    pub subject: Observed,
    /// The known crash of jq 1.7.1 that this is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub known_crash: Option<String>,
    /// The number of the generated case that this was shrunk from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub case: Option<u64>,
    /// A shell command that shows the case again.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub command: Option<String>,
}

impl Comparison {
    pub fn new(Case { filter, input, further, .. }: &Case, judged: &Judged) -> Comparison {
        let (exact, input) = (without_spaces(input), portable(&value_of(input)));
        Comparison {
            filter: filter.into(),
            exact_input: (exact != input.get()).then_some(exact),
            input,
            inputs: further.iter().map(|more| json_from(more)).collect(),
            jq_compiles: (judged.ruling.verdict == Verdict::Rejected).then_some(judged.ruling.jq_compiles),
            verdict: judged.ruling.verdict,
            causes: judged.ruling.causes.ids().into_iter().map(String::from).collect(),
            reason: judged.ruling.reason.clone(),
            oracle: Observed::as_values(&judged.run.seen),
            subject: Observed::as_values(&judged.got),
            known_crash: judged.ruling.known.map(|hazard| hazard.description().0.into()),
            case: None,
            command: None,
        }
    }

    /// The exact text of the input.
    pub fn input(&self) -> &str {
        self.exact_input.as_deref().unwrap_or(self.input.get())
    }

    pub fn case(&self) -> Case {
        Case {
            further: self.inputs.iter().map(|more| more.get().into()).collect(),
            ..Case::new(&self.filter, self.input())
        }
    }

    /// What the subject gave, in brief: its outputs, how it crashed, or why it would not compile.
    pub fn subjects_result(&self) -> String {
        match (self.verdict, self.reason.as_deref().unwrap_or("")) {
            (Verdict::Crash, how) => how.into(),
            (Verdict::Rejected, "") => "does not compile".into(),
            (Verdict::Rejected, why) => format!("does not compile: {why}"),
            _ => self.subject.brief(),
        }
    }

    /// As an example in a report.
    pub fn numbered(self, case: Option<u64>) -> Comparison {
        let input = portable_text(self.input.get());
        let exact_input = (input.get() != self.input()).then(|| self.input().into());
        Comparison { case, input, exact_input, oracle: self.oracle.shallow(), subject: self.subject.shallow(), ..self }
    }

    pub fn with_command(self, options: &[String]) -> Comparison {
        Comparison {
            command: Some(compare_command(&self.case().inputs_joined(" ").replace('\n', " "), options, &self.filter)),
            ..self
        }
    }
}

#[derive(Serialize)]
pub(crate) struct Contrast {
    pub filter: String,
    pub input: Json,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<Json>,
    pub verdict: Verdict,
    pub causes: Vec<&'static str>,
    pub reason: Option<String>,
    pub subjects: [String; 2],
    pub results: [Observed; 2],
}

impl Contrast {
    /// Runs `case` on both sides. The referee is only sent for where they differ, since it asks them many cases.
    pub fn new(pair: &mut Pair, referee: &mut Option<Referee>, case: &Case) -> io::Result<Contrast> {
        let [first, second] = pair.observe(case)?;
        let agrees = compare(&first, &second, Strictness::Messages) == Likeness::Same
            && !matches!(first.ending, Ending::Crashed(_));
        if !agrees && referee.is_none() {
            *referee = Some(Referee::between(pair.sides.each_mut(), &pair.setup)?);
        }
        let rule = |referee: &Referee| referee.rule(case, [&first, &second], Strictness::Messages, &Traits::new());
        let ruling = referee.as_ref().map_or(Ruling::new(Verdict::Agree, None), rule);
        Ok(Contrast {
            filter: case.filter.clone(),
            input: portable_text(&case.input),
            inputs: case.further.iter().map(|more| portable_text(more)).collect(),
            verdict: ruling.verdict,
            causes: ruling.causes.ids(),
            reason: ruling.reason.filter(|_| ruling.verdict != Verdict::Crash),
            subjects: pair.sides.each_ref().map(Side::version),
            results: [&first, &second].map(Observed::as_printed),
        })
    }

    pub fn all_inputs(&self) -> String {
        self.inputs.iter().fold(self.input.get().into(), |all, more| all + " " + more.get())
    }

    pub fn diff(&self) -> String {
        let [old, new] = self.results.each_ref().map(Observed::lines);
        text::diff((&self.subjects[0], &old), (&self.subjects[1], &new))
    }
}

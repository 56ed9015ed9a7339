//! One case with the results of the oracle and of a subject, as `compare --json` and the reports of `diff` show it.

use super::call_fields::CallFields;
use super::cases::command_for;
use super::observed::Observed;
use crate::case::{Case, PlainCase};
use crate::judge::against_oracle::Judged;
use crate::judge::ruling::Verdict;
use crate::support::stored_json::{
    Json, all_compacted, compacted, json_from, portable, portable_text, value_of, without_spaces,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Comparison {
    pub filter: String,
    #[serde(deserialize_with = "compacted")]
    input: Json,
    /// The input as it was written, if `input` differs from that. `input` has jq's spelling of numbers and strings,
    /// null in place of NaN, and the largest double in place of any larger number.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    exact_input: Option<String>,
    /// What `input` and `inputs` yield.
    #[serde(default, skip_serializing_if = "Vec::is_empty", deserialize_with = "all_compacted")]
    inputs: Vec<Json>,
    #[serde(flatten)]
    call: CallFields,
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

/// The value for the field `exact_input`: the `exact` text of an input if its `readable` form differs, or else `None`.
fn if_different(exact: String, readable: &Json) -> Option<String> {
    (exact != readable.get()).then_some(exact)
}

impl Comparison {
    pub fn new(case: &Case, judged: &Judged) -> Comparison {
        let PlainCase { filter, input, further } = case.summary();
        let readable_input = portable(&value_of(input));
        let ruling = &judged.ruling;
        Comparison {
            filter: filter.clone(),
            exact_input: if_different(without_spaces(input), &readable_input),
            input: readable_input,
            inputs: further.iter().map(|more| json_from(more)).collect(),
            call: CallFields::of(case),
            jq_compiles: (ruling.verdict == Verdict::Rejected).then_some(ruling.jq_compiles),
            verdict: ruling.verdict,
            causes: ruling.causes.ids().into_iter().map(String::from).collect(),
            reason: ruling.reason.clone(),
            oracle: Observed::as_values(&judged.run.seen),
            subject: Observed::as_values(&judged.got),
            known_crash: ruling.known.map(|hazard| hazard.description().0.into()),
            case: None,
            command: None,
        }
    }

    /// The exact text of the input.
    pub fn input(&self) -> &str {
        self.exact_input.as_deref().unwrap_or(self.input.get())
    }

    /// The case that was compared. The field `case` is something else: the number of a generated case.
    pub fn case(&self) -> Case {
        let further = self.inputs.iter().map(|more| more.get().into()).collect();
        self.call.or(PlainCase::with_further(&self.filter, self.input(), further))
    }

    /// What the subject gave, in brief: its outputs, how it crashed, or why it would not compile the filter.
    pub fn subjects_result(&self) -> String {
        let reason = self.reason.as_deref().unwrap_or("");
        match self.verdict {
            Verdict::Crash => reason.into(),
            Verdict::Rejected if reason.is_empty() => "does not compile".into(),
            Verdict::Rejected => format!("does not compile: {reason}"),
            _ => self.subject.brief(),
        }
    }

    /// Prepares this comparison as an example in a report. `case` is the number of the generated case behind it.
    ///
    /// This also cuts off the deepest levels of the input and the outputs, if common JSON readers would refuse them.
    /// The fields `exact_input` and `exact_outputs` then have the whole texts.
    pub fn numbered(self, case: Option<u64>) -> Comparison {
        let input = portable_text(self.input.get());
        let exact_input = if_different(self.input().into(), &input);
        Comparison { case, input, exact_input, oracle: self.oracle.shallow(), subject: self.subject.shallow(), ..self }
    }

    /// Adds the shell command that reproduces this comparison. That command runs `jqsem compare` with `options`.
    pub fn with_command(self, options: &[String]) -> Comparison {
        Comparison { command: Some(command_for(&self.case(), options)), ..self }
    }
}

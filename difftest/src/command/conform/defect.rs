//! A defect as the conformance report has it.

use super::suite_id::SuiteId;
use super::symptoms::is_silent;
use crate::case::features::Feature;
use crate::case::{Case, PlainCase};
use crate::judge::comparison::Fault;
use crate::judge::pair::Failure;
use crate::report::call_fields::CallFields;
use crate::report::cases::command_for;
use crate::report::ledger::Numbers;
use crate::report::observed::Observed;
use crate::support::fingerprint::fingerprint;
use crate::support::stored_json::{Json, all_compacted, compacted, json_from, portable_text};
use crate::support::text::abridged;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Defect")]
pub(crate) struct Defect {
    /// It stays the same from run to run while the fault does.
    #[serde(default)]
    pub id: String,
    #[schemars(with = "String")]
    pub feature: Feature,
    pub kind: Fault,
    /// What tells it from other defects of the same feature and kind.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub class: Option<String>,
    /// How many everyday cases lose their values by it.
    #[serde(default)]
    pub breaks: u64,
    /// How many cases of the user's own suites lose their values by it.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub breaks_in_suites: u64,
    /// Whether the right answer is one that jqsem holds to be a bug of jq's.
    #[serde(rename = "jq_bug", default, skip_serializing_if = "std::ops::Not::not")]
    pub is_jq_bug: bool,
    /// A later jq than the target, if that does as the subject does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub as_in: Option<String>,
    /// The cases that fail by it.
    pub count: u64,
    pub witness: Witness,
    pub expected: Observed,
    pub got: Observed,
    /// What the subject says of the witness, if it stops where the target does not.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    /// Whether neither side ends in an error.
    #[serde(rename = "silent")]
    pub is_silent: bool,
    /// The amendments on which the subject takes the other side than the target, where they explain the witness exactly.
    pub causes: Vec<String>,
    /// A shell command that shows the witness on both sides.
    pub command: String,
    /// Further witnesses of the same defect.
    #[serde(default)]
    pub more: Vec<FurtherWitness>,
    /// The reason, where the baseline declares it a choice.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub deliberate: Option<String>,
    /// Whether there is a baseline, and it has no entry for it.
    #[serde(rename = "new", default, skip_serializing_if = "std::ops::Not::not")]
    pub is_new: bool,
    /// Whether the baseline accepts all its cases.
    pub accepted: bool,
    /// The baseline's reason for that.
    pub reason: Option<String>,
    /// Its cases in each suite.
    #[schemars(with = "BTreeMap<String, Numbers>")]
    pub cases: BTreeMap<SuiteId, Numbers>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Witness")]
pub(crate) struct Witness {
    pub filter: String,
    #[serde(deserialize_with = "compacted")]
    input: Json,
    /// The input as it was written, if that has a number beyond the range of doubles.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    exact_input: Option<String>,
    /// What `input` and `inputs` yield.
    #[serde(default, skip_serializing_if = "Vec::is_empty", deserialize_with = "all_compacted")]
    inputs: Vec<Json>,
    #[serde(flatten)]
    call: CallFields,
}

/// A witness, with what it shows.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Further")]
pub(crate) struct FurtherWitness {
    filter: String,
    #[serde(deserialize_with = "compacted")]
    input: Json,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    exact_input: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty", deserialize_with = "all_compacted")]
    inputs: Vec<Json>,
    #[serde(flatten)]
    call: CallFields,
    pub expected: Observed,
    pub got: Observed,
    pub command: String,
}

impl FurtherWitness {
    // Serde cannot flatten a witness into it, since that holds raw JSON.
    pub(super) fn of(failure: &Failure, options: &[String]) -> FurtherWitness {
        let Witness { filter, input, exact_input, inputs, call } = Witness::new(&failure.case);
        let [expected, got] = [&failure.expected, &failure.got].map(Observed::as_printed);
        FurtherWitness {
            filter,
            input,
            exact_input,
            inputs,
            call,
            expected,
            got,
            command: command_for(&failure.case, options),
        }
    }

    pub fn case(&self) -> Case {
        let FurtherWitness { filter, input, exact_input, inputs, call, .. } = self.clone();
        Witness { filter, input, exact_input, inputs, call }.case()
    }
}

impl Witness {
    pub fn new(case: &Case) -> Witness {
        let PlainCase { filter, input, further } = case.summary();
        let (readable, inputs) = (portable_text(input), further.iter().map(|more| json_from(more)).collect());
        Witness {
            filter: filter.clone(),
            exact_input: (readable.get() != input).then(|| input.clone()),
            input: readable,
            inputs,
            call: CallFields::of(case),
        }
    }

    pub fn case(&self) -> Case {
        let further = self.inputs.iter().map(|more| more.get().into()).collect();
        self.call.or(PlainCase::with_further(
            &self.filter,
            self.exact_input.as_deref().unwrap_or(self.input.get()),
            further,
        ))
    }
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

/// The id of the defect that has these `marks`.
pub(super) fn id_from(marks: &[String]) -> String {
    format!("{:08x}", fingerprint(marks) as u32)
}

/// What defects that are alike have in common. One that an amendment explains is the same wherever it shows, but a crash
/// must not hide behind a wrong answer of the same cause.
pub(super) fn likeness_key(feature: &Feature, kind: Fault, causes: &[String]) -> String {
    match causes.first() {
        Some(cause) if kind == Fault::Crash => format!("{cause} {kind}"),
        Some(cause) if kind != Fault::Missing && feature.as_trait().is_none() => cause.clone(),
        _ => format!("{feature} {kind}"),
    }
}

impl Defect {
    /// `options` name the target and the subject to `compare`.
    pub(super) fn of(
        feature: Feature,
        witness: &Failure,
        cases: BTreeMap<SuiteId, Numbers>,
        options: &[String],
    ) -> Defect {
        Defect {
            id: String::new(),
            breaks_in_suites: 0,
            is_jq_bug: false,
            message: None,
            feature,
            kind: witness.kind,
            class: None,
            breaks: 0,
            as_in: None,
            count: cases.values().map(Numbers::len).sum(),
            witness: Witness::new(&witness.case),
            expected: Observed::as_printed(&witness.expected),
            got: Observed::as_printed(&witness.got),
            is_silent: is_silent(witness),
            causes: Vec::new(),
            command: command_for(&witness.case, options),
            more: Vec::new(),
            deliberate: None,
            is_new: false,
            accepted: false,
            reason: None,
            cases,
        }
    }

    /// What the defect is known by if it has no id of its own.
    pub fn key(&self) -> String {
        let likeness = likeness_key(&self.feature, self.kind, &self.causes);
        format!("{likeness} {} {} {}", self.class.as_deref().unwrap_or(""), self.as_in.is_some(), self.is_jq_bug)
    }

    /// How it is referred to, such as `join/1: wrong [5c1e22a0]`.
    pub fn name(&self) -> String {
        let id = if self.id.is_empty() { String::new() } else { format!(" [{}]", self.id) };
        format!("{}: {}{id}", self.feature, self.kind)
    }

    /// What the subject gave, with its message if that would not show otherwise.
    pub fn got_in_brief(&self) -> String {
        let is_plain_error = self.kind != Fault::Crash && self.got.is_bare_error();
        match &self.message {
            Some(message) if is_plain_error => format!("{}: {}", self.got.brief(), abridged(message)),
            _ => self.got.brief(),
        }
    }

    /// How many lines lose their values by it.
    pub fn broken_lines(&self) -> u64 {
        self.breaks.saturating_add(self.breaks_in_suites)
    }

    pub fn witnesses(&self) -> impl Iterator<Item = Case> {
        [self.witness.case()].into_iter().chain(self.more.iter().map(FurtherWitness::case))
    }

    /// The first block of random cases that shows it, unless another case does.
    pub(super) fn first_block(&self) -> Option<u64> {
        self.cases.keys().map(SuiteId::random_block).min().flatten()
    }
}

//! One case with both results, as `compare --json` and the reports show it.

use super::stored_json::{
    Json, all_compacted, compacted, json_from, portable, portable_text, value_of, without_spaces,
};
use crate::classify::Verdict;
use crate::display;
use crate::judge::Judged;
use crate::subject::{Answer, Ending};
use crate::world::Query;
use jqsem_oracle::syntax::{Form, Precedence, Step, parse};
use jqsem_oracle::{DEFAULT_MAX_NESTING, End, Outcome, Value, json};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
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

/// The outputs up to the first error, and whether there was one.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Observed {
    #[serde(deserialize_with = "all_compacted")]
    outputs: Vec<Json>,
    error: bool,
    /// The outputs as text, if one has a number beyond the range of doubles, is very deep, or is not JSON.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    exact_outputs: Option<Vec<String>>,
    /// Why the filter did not compile, or how the side crashed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    ending: Option<String>,
}

impl Observed {
    /// From each output's value and its exact text.
    fn new(outputs: impl Iterator<Item = (Value, String)>, error: bool) -> Observed {
        let (outputs, exact): (Vec<Json>, Vec<String>) = outputs.map(|(v, text)| (portable(&v), text)).unzip();
        let differs = outputs.iter().zip(&exact).any(|(readable, exact)| readable.get() != exact);
        Observed { outputs, error, exact_outputs: differs.then_some(exact), ending: None }
    }

    pub fn of_oracle(outcome: &Outcome) -> Observed {
        let outputs = outcome.outputs.iter().map(|v| (v.clone(), json::compact(v)));
        Observed::new(outputs, matches!(outcome.end, End::Error(_)))
    }

    pub fn of_subject(answer: &Answer) -> Observed {
        let read = |text: &String| match json::parse_strictly(text) {
            Ok(v) => (v.clone(), json::compact(&v)),
            Err(_) => (text.as_str().into(), text.clone()),
        };
        Observed::new(answer.outputs.iter().map(read), matches!(answer.ending, Ending::Error(_)))
    }

    /// With each number as the side spelled it.
    pub fn as_printed(answer: &Answer) -> Observed {
        let ending = match &answer.ending {
            Ending::Rejected(why) => Some(format!("does not compile: {why}")),
            Ending::Crashed(how) | Ending::Unsupported(how) => Some(how.clone()),
            Ending::Cut => Some("…".into()),
            _ => None,
        };
        let outputs: Vec<Json> = answer.outputs.iter().map(|text| portable_text(text)).collect();
        let exact: Vec<String> = answer.outputs.iter().map(|text| without_spaces(text)).collect();
        let differs = outputs.iter().zip(&exact).any(|(readable, exact)| readable.get() != exact);
        Observed {
            outputs,
            error: matches!(answer.ending, Ending::Error(_)),
            exact_outputs: differs.then_some(exact),
            ending,
        }
    }

    fn shallow(self) -> Observed {
        let whole: Vec<String> = self.outputs.iter().map(|output| output.get().into()).collect();
        let outputs: Vec<Json> = whole.iter().map(|text| portable_text(text)).collect();
        let is_cut = outputs.iter().zip(&whole).any(|(shallow, whole)| shallow.get() != whole);
        Observed { outputs, exact_outputs: self.exact_outputs.or(is_cut.then_some(whole)), ..self }
    }

    pub fn outputs_are_empty(&self) -> bool {
        self.outputs.is_empty()
    }

    pub fn lines(&self) -> Vec<String> {
        let plain = || self.outputs.iter().map(|output| output.get().into()).collect();
        let mut lines: Vec<String> = self.exact_outputs.clone().unwrap_or_else(plain);
        lines.extend(self.error.then(|| "error".into()).or(self.ending.clone()));
        lines
    }

    /// On one line, and not too long.
    pub fn brief(&self) -> String {
        let whole = self.lines().join(", ");
        if whole.is_empty() { "no output".into() } else { display::abridged(&whole) }
    }
}

impl Comparison {
    pub fn new(Query { filter, input, further }: &Query, judged: &Judged) -> Comparison {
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
            oracle: judged.outcome.as_ref().map(Observed::of_oracle).unwrap_or_default(),
            subject: Observed::of_subject(&judged.answer),
            known_crash: judged.ruling.known.map(|hazard| hazard.description().0.into()),
            case: None,
            command: None,
        }
    }

    /// The exact text of the input.
    pub fn input(&self) -> &str {
        self.exact_input.as_deref().unwrap_or(self.input.get())
    }

    pub fn query(&self) -> Query {
        Query {
            further: self.inputs.iter().map(|more| more.get().into()).collect(),
            ..Query::new(&self.filter, self.input())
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
        let options = [&["compare".into()], options].concat();
        Comparison {
            command: Some(display::command(&self.query().standard_input().replace('\n', " "), &options, &self.filter)),
            ..self
        }
    }

    /// The operators, builtins and other forms in the filter, literals aside. Shrunk cases with one cause share them.
    pub fn constructs(&self) -> Vec<String> {
        let mut found: BTreeSet<String> = BTreeSet::new();
        if let Ok(term) = parse(&self.filter, Precedence::Paper, DEFAULT_MAX_NESTING) {
            term.for_each(&mut |part| found.extend(construct(&part.form, part.children.len())));
        }
        found.into_iter().collect()
    }
}

fn construct(form: &Form, children: usize) -> Option<String> {
    let name = match form {
        Form::Binary(operator) => operator.in_jq(),
        Form::Call(name) if !matches!(&**name, "true" | "false" | "null") => return Some(format!("{name}/{children}")),
        Form::Format(name) | Form::Interpolation(Some(name)) => return Some(format!("@{name}")),
        Form::Fold(fold) => return Some(format!("{fold:?}").to_lowercase()),
        Form::Interpolation(None) => "\\(f)",
        Form::Descendants => "..",
        Form::Location => "$__loc__",
        Form::Step(Step::Each, _) => ".[]",
        Form::Step(Step::From | Step::UpTo | Step::Slice, _) => ".[i:j]",
        Form::Step(..) => ".[i]",
        Form::Optional | Form::Try => "try",
        Form::Negate => "-f",
        Form::Array if children > 0 => "[f]",
        Form::Entry => "{k: v}",
        Form::Bind => "as",
        Form::Label(_) => "label",
        Form::Break(_) => "break",
        Form::If => "if",
        Form::Define(..) => "def",
        Form::ArrayPattern | Form::ObjectPattern => "destructuring",
        Form::Alternatives => "?//",
        _ => return None,
    };
    Some(name.into())
}

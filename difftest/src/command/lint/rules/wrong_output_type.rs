//! The rule `wrong-output-type`.

use crate::command::lint::call::Call;
use crate::command::lint::finding::{Fault, Severity};
use crate::command::lint::rule::{Check, Rule};
use crate::scripts::flow::{Purpose, Use};
use jqsem_oracle::analysis::{Kind, Kinds};
use jqsem_oracle::json;

pub(super) const RULE: Rule = Rule {
    name: "wrong-output-type",
    severity: Severity::Warning,
    summary: "The shell tests the output for something that a value of its type can never be.",
    explanation: "\
An array, an object or a boolean is no integer, so `[ … -gt 0 ]` complains and takes the other branch. Without `-r`, jq
prints a string with its quotes, so the output never equals a bare word.",
    wrong: &[
        r#"n=$(jq '[.rows | length]' f); [ "$n" -gt 0 ]"#,
        r#"[[ $(jq 'has("a")' f) -eq 1 ]]"#,
        r#"[ "$(jq '.a | type' f)" = object ]"#,
        r#"status=$(jq .status f); [ "$status" = ok ]"#,
        r#"[ "$(jq 'length' f)" = true ]"#,
    ],
    right: &[
        r#"n=$(jq '.rows | length' f); [ "$n" -gt 0 ]"#,
        r#"[ "$(jq -r '.a | type' f)" = object ]"#,
        r#"[ "$(jq '.a | type' f)" = '"object"' ]"#,
        r#"[ "$(jq -r '.n | tostring' f)" -gt 0 ]"#,
        r#"n=$(jq length f); [ "$n" = "" ] || [ "$n" = null ] || [ "$n" = 0 ]"#,
        r#"n=$(jq length f || echo none); [ "$n" = none ]"#,
        r#"n=$(jq length f); [ "${n:-none}" = none ]"#,
        r#"v=none; if [ -f f ]; then v=$(jq .status f); fi; [ "$v" = none ]"#,
        r#"[[ $(jq -c 'map(.a)' f) == *a* ]]"#,
        r#"[ "$(jq -c 'map(.a)' f)" = "[]" ]"#,
    ],
    check: Check::Call(check),
};

fn check(call: &Call<'_>) -> Vec<Fault> {
    let Some(forecast) = call.filter.and_then(|filter| filter.forecast()) else { return Vec::new() };
    // Null stands for what is missing, so it is not what the script hopes to get.
    let kinds = forecast.outputs.kinds().without(Kind::Null.into());
    let may_be_any_text = kinds.has(Kind::String) && call.prints_raw_strings();
    if kinds == Kinds::NONE || may_be_any_text {
        return Vec::new();
    }
    call.uses().iter().find_map(|used| fault_of(call, kinds, used)).into_iter().collect()
}

fn fault_of(call: &Call<'_>, kinds: Kinds, used: &Use) -> Option<Fault> {
    let complaint = match &used.purpose {
        Purpose::Integer if !kinds.has(Kind::Number) => "takes it for an integer".into(),
        Purpose::ComparedWith(text) if !may_equal(call, kinds, text) => format!("compares it with `{text}`"),
        _ => return None,
    };
    let is_string = kinds.has(Kind::String);
    let printed = if is_string { "a string in quotes".into() } else { kinds.to_string() };
    let fault = RULE
        .fault(call.found.span.start, format!("this prints {printed}, and line {} {complaint}", call.line_of(used)));
    Some(if is_string { fault.with_help("add `-r`").with_edits(call.with_option("-r")) } else { fault })
}

/// Whether the JSON of a value of `kinds` may equal `text`, or the script has another reason to compare with that.
fn may_equal(call: &Call<'_>, kinds: Kinds, text: &str) -> bool {
    let is_a_precaution = matches!(text, "" | "null");
    // In `$(jq … || echo none)`, the text may come from the other command.
    let statement = call.command().statement;
    let is_a_fallback = call
        .script
        .tree
        .commands_of(statement)
        .flat_map(|command| &command.words)
        .any(|word| word.literal().as_deref() == Some(text));
    let is_of_its_type =
        json::parse_strictly(text).is_ok_and(|value| kinds.iter().any(|kind| kind.name() == Kind::of(&value).name()));
    is_a_precaution || is_a_fallback || is_of_its_type
}

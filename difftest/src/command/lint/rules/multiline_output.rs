//! The rule `multiline-output`.

use super::syntax::{is_call_of, operands, stages};
use crate::case::programs::has_part;
use crate::command::lint::call::{Call, Filter};
use crate::command::lint::finding::{Fault, Severity};
use crate::command::lint::rule::{Check, Rule};
use crate::scripts::flow::Purpose;
use jqsem_oracle::analysis::{Kind, Kinds};
use jqsem_oracle::command::{CommandLine, Flag};
use jqsem_oracle::syntax::{Form, Step, Term};
use jqsem_spec::syntax::operators::Complex;

pub(super) const RULE: Rule = Rule {
    name: "multiline-output",
    severity: Severity::Warning,
    summary: "Several lines go into one line of `$GITHUB_OUTPUT` or `$GITHUB_ENV`.",
    explanation: "\
These files of a GitHub workflow have one `key=value` in each line. A value with a second line fails the step. jq prints an
array or an object on several lines unless it gets `-c`, and it prints each output on a line of its own. Add `-c`, join the
outputs, or write the value between delimiters, as in `key<<END`.",
    wrong: &[
        r#"echo "ids=$(jq 'map(.id)' f)" >> "$GITHUB_OUTPUT""#,
        r#"ids=$(jq -s . f); echo "ids=$ids" >> "$GITHUB_ENV""#,
        r#"echo "m=$(jq '.include = []' f)" >> "$GITHUB_OUTPUT""#,
        r#"echo "names=$(jq -r '.[].name' f)" >> "$GITHUB_OUTPUT""#,
        r#"echo "m=$(jq '.include |= map(.a)' f)" >> "$GITHUB_OUTPUT""#,
        r#"echo "l=$(gh pr view 1 --json labels --jq '.labels[].name')" >> "$GITHUB_OUTPUT""#,
    ],
    right: &[
        r#"echo "ids=$(jq -c 'map(.id)' f)" >> "$GITHUB_OUTPUT""#,
        r#"echo "n=$(jq 'map(.id) | length' f)" >> "$GITHUB_OUTPUT""#,
        r#"echo "v=$(jq -r .version f)" >> "$GITHUB_OUTPUT""#,
        r#"echo "id=$(jq '.[] | select(.name == "a") | .id' f)" >> "$GITHUB_OUTPUT""#,
        r#"echo "ids=$(gh api x --jq 'map(.id)')" >> "$GITHUB_OUTPUT""#,
        r#"echo "id=$(gh pr list --head x --json id --jq '.[].id')" >> "$GITHUB_OUTPUT""#,
        r#"m=$(jq '{include: .}' f); { echo 'm<<END'; echo "$m"; echo END; } >> "$GITHUB_OUTPUT""#,
    ],
    check: Check::Call(check),
};

/// A path has so many children up to the `[]` of `.[]`.
const HEAD_AND_FIRST_STEP: usize = 2;

fn check(call: &Call<'_>) -> Vec<Fault> {
    fault_of(call).into_iter().collect()
}

fn fault_of(call: &Call<'_>) -> Option<Fault> {
    let (used, file) = call.uses().iter().find_map(|used| match used.purpose {
        Purpose::Line(file) => Some((used, file)),
        _ => None,
    })?;
    // `gh` has no command line of jq, and prints compact JSON.
    let line = if call.found.is_gh { None } else { Some(&call.sure_invocation()?.line) };
    let filter = call.filter?;
    let outputs = &filter.forecast()?.outputs;
    let destination = format!("line {} writes that as one line of `${file}`", call.line_of(used));

    let kinds = outputs.kinds().without(Kind::Null.into());
    let is_indented = line.and_then(CommandLine::indentation).is_some_and(|width| width > 0);
    if is_indented && kinds.is_within(Kinds::CONTAINER) && !outputs.has_only_empty_containers() {
        let message = format!("jq prints {kinds} on several lines, and {destination}");
        return Some(
            RULE.fault(call.found.span.start, message).with_help("add `-c`").with_edits(call.with_option("-c")),
        );
    }
    if !line.is_some_and(|line| line.has(Flag::JoinOutput)) && gives_every_item(filter) {
        let message = format!("jq prints a line for each of its outputs, and {destination}");
        let help = "collect the outputs with `[…]`, and end the filter with `| tojson` or `| join(\",\")` under `-r`";
        return Some(RULE.fault(call.found.span.start, message).with_help(help));
    }
    None
}

/// Whether the filter goes through a list and passes over none of it. One that selects may well mean a single item.
fn gives_every_item(filter: &Filter<'_>) -> bool {
    let lists = |stage: &&Term| {
        // The options of `gh` often leave a single item in its outermost list.
        let skipped = if filter.text.is_for_gojq { HEAD_AND_FIRST_STEP } else { 0 };
        let has_each = stage.children.iter().skip(skipped).any(|step| matches!(step.form, Form::Step(Step::Each, _)));
        has_each || operands(stage, Complex::Comma).is_some()
    };
    let selects = |part: &Term| {
        is_call_of(part, &["select", "empty", "first", "limit"]) || matches!(part.form, Form::Step(Step::Slice, _))
    };
    let may_repeat = filter.forecast().is_some_and(|forecast| forecast.may_repeat);
    may_repeat && stages(filter.program).iter().any(lists) && !has_part(filter.program, selects)
}

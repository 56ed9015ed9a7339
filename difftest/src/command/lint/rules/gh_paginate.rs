//! The rule `gh-paginate`.

use super::syntax::is_call_of;
use crate::case::programs::has_part;
use crate::command::lint::call::{Call, Filter};
use crate::command::lint::finding::{Fault, Severity};
use crate::command::lint::rule::{Check, Rule};
use crate::scripts::flow::{Purpose, Use};
use jqsem_oracle::analysis::Kinds;
use jqsem_oracle::syntax::{Form, Step, Term};

pub(super) const RULE: Rule = Rule {
    name: "gh-paginate",
    severity: Severity::Warning,
    summary: "`gh api --paginate` prints one result for each page, where the script expects one in all.",
    explanation: "\
`gh` runs the filter on each page by itself. A count therefore comes as several lines once there is a second page, and a test
of integers then fails. Print a line for each item and count the lines, or leave out `--jq` and pipe the pages to `jq -s`.",
    wrong: &[
        r#"n=$(gh api --paginate "$url" --jq length); [ "$n" -gt 0 ]"#,
        r#"seen=$(gh api "$url" --paginate -q 'any(.[]; .id == 1)'); [ "$seen" = true ]"#,
        r#"echo "ids=$(gh api --paginate "$url" --jq 'map(.id)')" >> "$GITHUB_OUTPUT""#,
        r#"id=$(gh api --paginate "$url" --jq 'map(select(.bot)) | last.id'); gh api -X DELETE "comments/$id""#,
    ],
    right: &[
        r#"n=$(gh api --paginate "$url" --jq '.[].id' | wc -l); [ "$n" -gt 0 ]"#,
        r#"n=$(gh api --paginate "$url" --jq length | jq -s add); [ "$n" -gt 0 ]"#,
        r#"n=$(gh api "$url" --jq length); [ "$n" -gt 0 ]"#,
        r#"id=$(gh api --paginate "$url" --jq '.[] | select(.name == "a") | .id'); [ "$id" -gt 0 ]"#,
        r#"pages=$(gh api --paginate "$url" --jq .items); [ -n "$pages" ]"#,
    ],
    check: Check::Call(check),
};

fn check(call: &Call<'_>) -> Vec<Fault> {
    fault_of(call).into_iter().collect()
}

fn fault_of(call: &Call<'_>) -> Option<Fault> {
    call.found.words_of_gh.iter().find(|word| word.text() == "--paginate")?;
    let filter = call.filter?;
    let forecast = filter.forecast()?;
    // A filter that may give nothing is likely to pick its one result from a single page. One with `any` is not.
    if forecast.may_be_empty && forecast.outputs.kinds() != Kinds::BOOLEAN {
        return None;
    }
    let is_one_value = |used: &&Use| match &used.purpose {
        Purpose::Integer | Purpose::Line(_) => true,
        Purpose::ComparedWith(text) => !text.is_empty() || sums_up(filter),
        Purpose::SingleValue => sums_up(filter),
    };
    let used = call.uses().iter().find(is_one_value)?;
    let message = format!("this prints a result for each page, and line {} takes them for one", call.line_of(used));
    let help = "print one line for each item, or pipe the pages to `jq -s` in place of `--jq`";
    Some(RULE.fault(call.found.span.start, message).with_help(help))
}

/// Whether `filter` counts a page or picks one item of it. Other filters give data that the script may join later.
fn sums_up(filter: &Filter<'_>) -> bool {
    let picks = |part: &Term| {
        let is_a_position =
            matches!(part.form, Form::Step(Step::Index, _)) && !matches!(part.children[0].form, Form::String(_));
        is_a_position || is_call_of(part, &["length", "first", "last", "min", "max", "min_by", "max_by"])
    };
    !filter.kinds_from(filter.program).is_within(Kinds::CONTAINER) && has_part(filter.program, picks)
}

//! The rule `gh-paginate`.

use crate::command::lint::call::Call;
use crate::command::lint::finding::{Fault, Severity};
use crate::command::lint::rule::{Check, Rule};
use crate::scripts::flow::Purpose;
use jqsem_oracle::analysis::Kinds;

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
    ],
    right: &[
        r#"n=$(gh api --paginate "$url" --jq '.[].id' | wc -l); [ "$n" -gt 0 ]"#,
        r#"n=$(gh api --paginate "$url" --jq length | jq -s add); [ "$n" -gt 0 ]"#,
        r#"n=$(gh api "$url" --jq length); [ "$n" -gt 0 ]"#,
        r#"id=$(gh api --paginate "$url" --jq '.[] | select(.name == "a") | .id'); [ "$id" -gt 0 ]"#,
    ],
    check: Check::Call(check),
};

fn check(call: &Call<'_>) -> Vec<Fault> {
    fault_of(call).into_iter().collect()
}

fn fault_of(call: &Call<'_>) -> Option<Fault> {
    call.found.words_of_gh.iter().find(|word| word.text() == "--paginate")?;
    let forecast = call.filter?.forecast()?;
    // A filter that may give nothing is likely to pick its one result from a single page. One with `any` is not.
    if forecast.may_be_empty && forecast.outputs.kinds() != Kinds::BOOLEAN {
        return None;
    }
    let used = call.uses().iter().find(|used| used.purpose != Purpose::ComparedWith(String::new()))?;
    let message = format!("this prints a result for each page, and line {} takes them for one", call.line_of(used));
    let help = "print one line for each item, or pipe the pages to `jq -s` in place of `--jq`";
    Some(RULE.fault(call.found.span.start, message).with_help(help))
}

//! The rule `assignment-as-test`.

use super::syntax::{is_and_or, is_call_of, operands, stages};
use crate::command::lint::call::Filter;
use crate::command::lint::edits::Edit;
use crate::command::lint::finding::{Fault, Severity};
use crate::command::lint::rule::{Check, Rule};
use jqsem_oracle::syntax::{Form, Term};
use jqsem_spec::syntax::operators::Complex;

pub(super) const RULE: Rule = Rule {
    name: "assignment-as-test",
    severity: Severity::Warning,
    summary: "A condition is an assignment.",
    explanation: "\
`=` sets a value and gives the whole changed object, which counts as true. So the condition holds for every input. Compare
with `==`.",
    wrong: &[
        r#"jq '.[] | select(.name = "a")' f"#,
        "jq 'if .a then 1 elif (.b = 2) then 2 else 3 end' f",
        "jq 'any(.[]; .user | .id = 1)' f",
    ],
    right: &[r#"jq '.[] | select(.name == "a")' f"#, "jq 'if .a then .b = 1 else .b = 2 end' f"],
    check: Check::Filter(check),
};

/// The children of `part` that are conditions.
fn conditions_of(part: &Term) -> Vec<&Term> {
    if part.form == Form::If {
        // The children are pairs of a condition and a branch, and then perhaps the last branch.
        part.children.chunks_exact(2).map(|pair| &pair[0]).collect()
    } else if is_call_of(part, &["select", "any", "all"]) {
        part.children.last().into_iter().collect()
    } else if is_and_or(part) {
        part.children.iter().collect()
    } else {
        Vec::new()
    }
}

fn check(filter: &Filter<'_>) -> Vec<Fault> {
    let conditions = filter.parts().into_iter().flat_map(conditions_of);
    let results = conditions.filter_map(|condition| stages(condition).pop());
    let fault = |assignment: &Term| {
        RULE.fault(filter.text.place_of(assignment), "this `=` assigns, so the condition is always true")
            .with_help("compare with `==`")
            .with_edits(filter.text.in_file(&[Edit::insert(assignment.offset + 1, "=")]))
    };
    results.filter(|result| operands(result, Complex::Assign).is_some()).map(fault).collect()
}

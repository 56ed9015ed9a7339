//! The rule `hyphenated-key`.

use super::syntax::is_call_of;
use crate::command::lint::call::Filter;
use crate::command::lint::finding::{Fault, Severity};
use crate::command::lint::meanings::hyphenated_key;
use crate::command::lint::rule::{Check, Rule};
use jqsem_oracle::syntax::{Form, Term};
use jqsem_spec::syntax::operators::{Arithmetic, Cartesian, Operator};

pub(super) const RULE: Rule = Rule {
    name: "hyphenated-key",
    severity: Severity::Warning,
    summary: "A key with a hyphen is read as a subtraction.",
    explanation: "\
jq reads `.content-length` as `.content - length`. That usually does not compile. But it does if the word after the
hyphen is a builtin, such as `length`, `type` or `keys`. Put the key in quotes.",
    wrong: &["jq '.headers.content-length' f", "jq -r '.content-type' f"],
    right: &[
        r#"jq '.headers."content-length"' f"#,
        "jq '.total - length' f",
        "jq '.count-1' f",
        "jq '.a-.b' f",
        "jq '.exp-now' f",
    ],
    check: Check::Filter(check),
};

const SUBTRACTION: Form = Form::Binary(Operator::Cartesian(Cartesian::Math(Arithmetic::Subtract)));

fn check(filter: &Filter<'_>) -> Vec<Fault> {
    let fault_of = |subtraction: &Term| {
        // `.expires-now` is the time that is left.
        if is_call_of(&subtraction.children[1], &["now"]) {
            return None;
        }
        let meaning = hyphenated_key(filter.text.source(), subtraction.offset + 1)?;
        let fault = RULE.fault(filter.text.place_of(subtraction), "jq reads this hyphen as a minus");
        Some(fault.with_help(meaning.help).with_edits(filter.text.in_file(&meaning.edits)))
    };
    filter.parts().into_iter().filter(|part| part.form == SUBTRACTION).filter_map(fault_of).collect()
}

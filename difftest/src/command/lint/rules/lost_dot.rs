//! The rule `lost-dot`.

use super::syntax::{bare, is_a_plain_key, is_and_or, is_call_of, operands, reads_a_key, regrouped, shown};
use crate::command::lint::call::Filter;
use crate::command::lint::finding::{Fault, Severity};
use crate::command::lint::rule::{Check, Rule};
use jqsem_oracle::syntax::{Form, Step, Term};
use jqsem_spec::syntax::operators::{Cartesian, Complex, Operator};

pub(super) const RULE: Rule = Rule {
    name: "lost-dot",
    severity: Severity::Warning,
    summary: "A dot stands for another value than the one that was meant.",
    explanation: "\
After a pipe, `.` is the value that was piped, and it is so within the arguments of a call too. `$ids | index(.)` therefore
looks for `$ids` in itself, and finds it whenever `$ids` is not empty. Keep the item in a variable before the pipe.

The rule also finds a value that is compared with itself or with one of its own keys, and `.a | length > 0 and .b`, which
reads `.a.b`. If you do mean that, silence the finding.",
    wrong: &[
        r#"jq --argjson ids "$IDS" '.[] | select($ids | index(.))' f"#,
        r#"jq --argjson want "$LIST" '.runs[] | select($want | index(.flow))' f"#,
        r#"jq --arg s "$S" '.[] | select($s | contains(.))' f"#,
        r#"jq --argjson ids "$IDS" '.[] | select(any($ids[]; . == .id))' f"#,
        "jq '.a[] as $x | .b[] | select(.name == .name)' f",
        r#"jq '.[] | select(.labels | length > 0 and .state == "open")' f"#,
        r#"jq '.[] | select((.tags // []) | any(. == "a") or .pinned)' f"#,
        "jq '.[] | select(.draft | not and .open)' f",
    ],
    right: &[
        r#"jq --argjson ids "$IDS" '.[] | select(. as $id | $ids | index($id))' f"#,
        r#"jq --argjson cfg "$C" '$cfg | has(.primary)' f"#,
        "jq '.scores | index(max), index(.[0])' f",
        "jq '.[] | select(. == .)' f",
        "jq 'select(.items[].id != .items[].id)' f",
        "jq '.a | length > 0 and .[0].ok' f",
        r#"jq '.a | type == "object" and length > 0 and .ok' f"#,
        "jq '.[] | length > 0 and .ok' f",
    ],
    check: Check::Filter(check),
};

/// These builtins say nothing of a value when they are given that same value.
const SEARCHES: [&str; 11] =
    ["index", "rindex", "indices", "contains", "inside", "startswith", "endswith", "test", "has", "in", "IN"];
/// These search in an array or a string, which has no keys.
const SEARCHES_IN_LISTS: [&str; 3] = ["index", "rindex", "indices"];
/// These work on an object too. But whoever starts a test with one of them most likely has a list or a flag in mind.
const TESTS_OF_PLAIN_VALUES: [&str; 6] = ["length", "any", "all", "index", "map", "not"];

fn check(filter: &Filter<'_>) -> Vec<Fault> {
    let checks = [search_in_itself, comparison_with_itself, key_after_a_pipe];
    filter.parts().into_iter().flat_map(|part| checks.iter().filter_map(|check| check(filter, part))).collect()
}

/// `index(.)` and `index(.key)`
fn search_in_itself(filter: &Filter<'_>, part: &Term) -> Option<Fault> {
    let [argument] = &part.children[..] else { return None };
    let sought = match (&bare(argument).form, &bare(argument).children[..]) {
        (Form::Array, [item]) => bare(item),
        _ => bare(argument),
    };
    let seeks_itself = sought.form == Form::Identity && is_call_of(part, &SEARCHES);
    let seeks_its_key = reads_a_key(sought) && is_call_of(part, &SEARCHES_IN_LISTS);
    if !seeks_itself && !seeks_its_key {
        return None;
    }
    let message = format!("in `{}`, the dot is the value that is searched, and not the item", shown(part));
    let help = format!("before the pipe, write `{} as $item |`, and search for `$item`", shown(sought));
    Some(RULE.fault(filter.text.place_of(sought), message).with_help(help))
}

/// `.key == .key` and `. == .key`. A plain `. == .` is the usual test for NaN.
fn comparison_with_itself(filter: &Filter<'_>, part: &Term) -> Option<Fault> {
    let Form::Binary(Operator::Cartesian(Cartesian::Equal | Cartesian::NotEqual)) = part.form else { return None };
    let left = bare(&part.children[0]);
    let right = bare(&part.children[1]);
    let is_alike = |one: &Term, other: &Term| is_a_plain_key(one) && (one == other || other.form == Form::Identity);
    // The shell may fill two equal texts with different values.
    if filter.text.filled.has_holes() || !(is_alike(left, right) || is_alike(right, left)) {
        return None;
    }
    let message = format!("in `{}`, both dots are the same value", shown(part));
    let help = "keep the outer value with `. as $item | …`, and use `$item` on one side";
    Some(RULE.fault(filter.text.place_of(part), message).with_help(help))
}

/// `.list | length > 0 and .key`
fn key_after_a_pipe(filter: &Filter<'_>, part: &Term) -> Option<Fault> {
    let (left, junction) = operands(part, Complex::Pipe)?;
    let path = operands(bare(left), Complex::Alternative).map_or(left, |(value, _default)| value);
    let ends_with_a_key = path.children.last().is_some_and(is_key);
    if !reads_a_key(path) || !ends_with_a_key || !is_and_or(junction) {
        return None;
    }
    let mut later_tests: Vec<&Term> = Vec::new();
    let mut first_test = junction;
    while is_and_or(first_test) {
        later_tests.push(&first_test.children[1]);
        first_test = &first_test.children[0];
    }
    if !is_call_of(subject_of(first_test), &TESTS_OF_PLAIN_VALUES) {
        return None;
    }
    let key = later_tests.into_iter().rev().map(subject_of).find(|subject| reads_a_key(subject))?;
    let message = format!("the pipe took the dot: `{}` is read from `{}`", shown(key), shown(left));
    let help = format!("write `{}`", shown(&regrouped(left, junction)));
    Some(RULE.fault(filter.text.place_of(key), message).with_help(help))
}

fn is_key(step: &Term) -> bool {
    matches!(step.form, Form::Step(Step::Field(_), _))
}

/// What `test` is about: the leftmost operand of its comparison or its pipe.
fn subject_of(test: &Term) -> &Term {
    let mut subject = bare(test);
    while matches!(subject.form, Form::Binary(_)) {
        subject = bare(&subject.children[0]);
    }
    subject
}

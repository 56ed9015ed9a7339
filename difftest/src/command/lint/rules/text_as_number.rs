//! The rule `text-as-number`.

use super::syntax::{bare, shown};
use crate::command::lint::call::Filter;
use crate::command::lint::feeding::Variable;
use crate::command::lint::finding::{Fault, Severity};
use crate::command::lint::rule::{Check, Rule};
use jqsem_oracle::Value;
use jqsem_oracle::analysis::Kind;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_spec::syntax::operators::{Cartesian, Operator};

pub(super) const RULE: Rule = Rule {
    name: "text-as-number",
    severity: Severity::Warning,
    summary: "A variable from `--arg` is compared with a number.",
    explanation: "\
`--arg` always makes a string. jq compares a string with a number without an error: the two are never equal, and the string
is always the greater. So the test has the same result for every value. Bind the variable with `--argjson`.

The rule reports a comparison with a value that is known to be a number. If the script gives `--arg` a short number, it also
reports `<` and `>` with a value of unknown type.",
    wrong: &[
        r#"jq --arg most "$N" '.[] | select((.items | length) > $most)' f"#,
        r#"jq --arg n "$N" 'if $n == 0 then . else .[1:] end' f"#,
        "jq --arg limit 3 '.[] | select(.restarts > $limit)' f",
    ],
    right: &[
        r#"jq --argjson most "$N" '.[] | select((.items | length) > $most)' f"#,
        r#"jq --arg n "$N" '.[] | select(.count > ($n | tonumber))' f"#,
        r#"jq --arg since "$DATE" '.[] | select(.date > $since)' f"#,
        "jq --arg since 2024 '.[] | select(.date > $since)' f",
        "jq --arg id 3 '.[] | select(.id == $id)' f",
        r#"jq --arg n "$N" '($n | tonumber) as $n | length > $n' f"#,
    ],
    check: Check::Filter(check),
};

/// A number with more digits may be a year or a date, which does sort as a text.
const MAX_DIGITS_OF_A_COUNT: usize = 3;

fn check(filter: &Filter<'_>) -> Vec<Fault> {
    filter.parts().into_iter().filter_map(|part| fault_of(filter, part)).collect()
}

fn fault_of(filter: &Filter<'_>, part: &Term) -> Option<Fault> {
    let is_an_ordering = match part.form {
        Form::Binary(Operator::Cartesian(Cartesian::Math(_))) => return None,
        Form::Binary(Operator::Cartesian(operator)) => !matches!(operator, Cartesian::Equal | Cartesian::NotEqual),
        _ => return None,
    };
    let sides = [(&part.children[0], &part.children[1]), (&part.children[1], &part.children[0])];
    let variable = sides.into_iter().find_map(|(side, other_side)| {
        let variable = text_variable(filter, side)?;
        let other = filter.kinds_from(other_side);
        let is_likely_a_number = is_an_ordering && is_a_count(variable) && other.has(Kind::Number);
        (other == Kind::Number.into() || is_likely_a_number).then_some(variable)
    })?;
    let message = format!("`${}` is a string, so `{}` does not compare numbers", variable.name, shown(part));
    Some(RULE.fault(filter.text.place_of(part), message).with_help("bind it with `--argjson`"))
}

/// The variable from `--arg` that `term` is, unless the filter has bound that name to something else.
fn text_variable<'f>(filter: &Filter<'f>, term: &Term) -> Option<&'f Variable> {
    let Form::Variable(name) = &bare(term).form else { return None };
    let variable = filter.text.feeding.variables.iter().find(|variable| variable.name == *name)?;
    (variable.is_text() && filter.kinds_from(term) == Kind::String.into()).then_some(variable)
}

fn is_a_count(variable: &Variable) -> bool {
    let Some(Value::String(text)) = &variable.value else { return false };
    (1..=MAX_DIGITS_OF_A_COUNT).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit())
}

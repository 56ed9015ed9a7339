//! The rule `false-default`.

use super::syntax::{bare, is_a_plain_key, is_call_of, operands, shown};
use crate::command::lint::call::Filter;
use crate::command::lint::edits::Edit;
use crate::command::lint::finding::{Fault, Severity};
use crate::command::lint::rule::{Check, Rule};
use jqsem_oracle::analysis::Kind;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_spec::syntax::operators::{Cartesian, Complex, Operator};
use std::collections::HashSet;

pub(super) const RULE: Rule = Rule {
    name: "false-default",
    severity: Severity::Warning,
    summary: "`// true` turns `false` into `true`.",
    explanation:
        "\
`a // b` gives `b` where `a` is null, and also where `a` is false. So a setting with the default `true` can never be
switched off. `.tests != false` is true unless the setting is `false`. The same holds for `// \"true\"` and `//= true`.",
    wrong: &[
        "jq -r '.tests // true' f",
        r#"jq -r '.a.b // "true"' f"#,
        "jq '.tests //= true' f",
        "jq '.a // .b // true' f",
    ],
    right: &[
        "jq -r '.tests != false' f",
        "jq -r '.draft // false' f",
        r#"jq -r '.name // "none"' f"#,
        "jq 'if .a == false then false else .a // true end' f",
        "jq 'first(.a, .b, true | values)' f",
        "jq '(.a | numbers) // true' f",
    ],
    check: Check::Filter(check),
};

fn check(filter: &Filter<'_>) -> Vec<Fault> {
    let parts = filter.parts();
    // In `a // b // true`, the whole chain gets one finding.
    let later_links = parts.iter().filter_map(|part| operands(part, Complex::Alternative)).map(|(_, rest)| rest);
    let later_links: HashSet<*const Term> = later_links.map(std::ptr::from_ref).collect();
    let compared_with_false: Vec<&Term> = parts.iter().filter_map(|part| value_compared_with_false(part)).collect();
    let chains = parts.iter().filter(|part| !later_links.contains(&std::ptr::from_ref(**part)));
    chains.filter_map(|chain| fault_of(filter, chain, &compared_with_false)).collect()
}

/// The `a` of `a == false` or `a != false`. Whoever writes that has thought of `false`.
fn value_compared_with_false(part: &Term) -> Option<&Term> {
    let Form::Binary(Operator::Cartesian(Cartesian::Equal | Cartesian::NotEqual)) = part.form else { return None };
    is_call_of(&part.children[1], &["false"]).then(|| bare(&part.children[0]))
}

fn fault_of(filter: &Filter<'_>, chain: &Term, compared_with_false: &[&Term]) -> Option<Fault> {
    let is_update = operands(chain, Complex::AlternativeUpdate).is_some();
    let (first, mut default) = operands(chain, Complex::Alternative).or(operands(chain, Complex::AlternativeUpdate))?;
    let mut values = vec![first];
    while let Some((value, rest)) = operands(default, Complex::Alternative) {
        values.push(value);
        default = rest;
    }
    if !is_call_of(bare(default), &["true"]) && bare(default).form != Form::String("true".into()) {
        return None;
    }
    let may_be_false =
        |value: &&&Term| filter.kinds_from(value).has(Kind::False) && !compared_with_false.contains(value);
    let value = values.iter().find(may_be_false)?;
    let message = format!("if `{}` is false, `//` replaces it by {default}", shown(value));
    let fault = RULE.fault(filter.text.place_of(chain), message);

    if is_update {
        return Some(fault.with_help(format!("write `{} |= (if . == null then {default} else . end)`", shown(first))));
    }
    if values.len() == 1 && is_a_plain_key(first) && is_call_of(default, &["true"]) {
        let comparison = Edit::replace(chain.offset..default.offset + "true".len(), "!= false");
        return Some(fault.with_help("compare the flag with `false`").with_edits(filter.text.in_file(&[comparison])));
    }
    let list: Vec<String> = values.into_iter().map(shown).collect();
    Some(fault.with_help(format!("`first({}, {default} | values)` passes over null alone", list.join(", "))))
}

//! The rule `false-default`.

use super::syntax::{bare, is_call_of, operands, shown};
use crate::command::lint::call::Filter;
use crate::command::lint::edits::Edit;
use crate::command::lint::finding::{Fault, Severity};
use crate::command::lint::rule::{Check, Rule};
use jqsem_oracle::analysis::Kind;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_spec::syntax::operators::Complex;

pub(super) const RULE: Rule = Rule {
    name: "false-default",
    severity: Severity::Warning,
    summary: "`// true` turns `false` into `true`.",
    explanation:
        "\
`a // b` gives `b` where `a` is null, and also where `a` is false. So a setting with the default `true` can never be
switched off. `.tests != false` is true unless the setting is `false`. The same holds for `// \"true\"` and `//= true`.",
    wrong: &["jq -r '.tests // true' f", r#"jq -r '.a.b // "true"' f"#, "jq '.tests //= true' f"],
    right: &[
        "jq -r '.tests != false' f",
        "jq -r '.draft // false' f",
        r#"jq -r '.name // "none"' f"#,
        "jq '(.a | numbers) // true' f",
    ],
    check: Check::Filter(check),
};

fn check(filter: &Filter<'_>) -> Vec<Fault> {
    filter.parts().into_iter().filter_map(|part| fault_of(filter, part)).collect()
}

fn fault_of(filter: &Filter<'_>, part: &Term) -> Option<Fault> {
    let (value, default) = operands(part, Complex::Alternative).or(operands(part, Complex::AlternativeUpdate))?;
    let is_true = is_call_of(bare(default), &["true"]) || bare(default).form == Form::String("true".into());
    if !is_true || !filter.kinds_from(value).has(Kind::False) {
        return None;
    }
    let shown = shown(value);
    let message = format!("if `{shown}` is false, `//` replaces it by {default}");
    let fault = RULE.fault(filter.text.place_of(part), message);

    let is_plain = operands(part, Complex::Alternative).is_some() && value.form == Form::Path;
    if is_plain && is_call_of(default, &["true"]) {
        let comparison = Edit::replace(part.offset..default.offset + "true".len(), "!= false");
        Some(fault.with_help("compare with `false` instead").with_edits(filter.text.in_file(&[comparison])))
    } else {
        Some(fault.with_help(format!("test for null alone: `{shown} | if . == null then {default} else . end`")))
    }
}

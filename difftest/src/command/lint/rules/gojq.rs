//! The rule `gojq`.

use crate::case::programs::has_part;
use crate::command::lint::call::Filter;
use crate::command::lint::finding::{Fault, Severity};
use crate::command::lint::rule::{Check, Rule};
use crate::generator::explore::regexes::takes_a_regex;
use jqsem_oracle::syntax::{Form, Term};

pub(super) const RULE: Rule = Rule {
    name: "gojq",
    severity: Severity::Error,
    summary: "The filter of `gh --jq` uses something that `gh` does not have.",
    explanation: "\
`gh` does not run jq, but gojq, which is another implementation. Within `gh`, gojq lacks some builtins, among them `keys_unsorted`,
`input`, `debug` and `leaf_paths`, and the variables `$ARGS` and `$__loc__`. Its patterns are those of Go, which have no
look-ahead, look-behind, back-reference or possessive repetition, and only the flags `g`, `i` and `m`. Write the filter
without these, or pipe the output to jq.",
    wrong: &[
        r#"gh api "$url" --jq '.name | match("(?<=v).*").string'"#,
        r#"gh api "$url" --jq '.name | test("r(?!c)")'"#,
        r#"gh api "$url" --jq '.name | test("(r)\\1")'"#,
        r#"gh api "$url" --jq '.name | test("r++")'"#,
        r#"gh api "$url" --jq '.name | test("(r")'"#,
        r#"gh api "$url" --jq '.name | sub("r"; ""; "x")'"#,
        r#"gh api "$url" --jq keys_unsorted"#,
        r#"gh api "$url" --jq '$ARGS'"#,
    ],
    right: &[
        r#"gh api "$url" --jq '.name | capture("v(?<rest>.*)").rest'"#,
        r#"gh api "$url" --jq '.name | test("[(?=]\\(\\\\1\\++[[:alpha:]][]a]a+?"; "gi")'"#,
        r#"gh api "$url" --jq 'def debug: .; debug'"#,
        r#"jq '.name | match("(?<=v).*").string' f"#,
    ],
    check: Check::Filter(check),
};

/// The builtins of jq that `gh` refuses, whatever their arguments.
const MISSING_BUILTINS: [&str; 17] = [
    "debug",
    "get_jq_origin",
    "get_prog_origin",
    "get_search_list",
    "have_decnum",
    "have_literal_numbers",
    "input",
    "input_filename",
    "input_line_number",
    "inputs",
    "keys_unsorted",
    "leaf_paths",
    "lgamma_r",
    "pow10",
    "recurse_down",
    "scalars_or_empty",
    "stderr",
];
/// The groups that Go's patterns lack, by what follows their parenthesis.
const MISSING_GROUPS: [(&str, &str); 7] = [
    ("?=", "a look-ahead"),
    ("?!", "a look-ahead"),
    ("?<=", "a look-behind"),
    ("?<!", "a look-behind"),
    ("?>", "an atomic group"),
    ("?#", "a comment"),
    ("?x", "the flag `x`"),
];
/// The letters that Go's patterns do not take after a backslash.
const MISSING_ESCAPES: &str = "ehHkuGKRXZ";
const FLAGS: &str = "gim";

fn check(filter: &Filter<'_>) -> Vec<Fault> {
    if !filter.text.is_for_gojq {
        return Vec::new();
    }
    let fault_of = |part: &Term| {
        let message = missing_name(filter, part).or_else(|| refused_operand(filter, part))?;
        Some(RULE.fault(filter.text.place_of(part), format!("`gh` runs gojq, which {message}")))
    };
    filter.parts().into_iter().filter_map(fault_of).collect()
}

fn missing_name(filter: &Filter<'_>, part: &Term) -> Option<String> {
    let defines = |name: &str| {
        has_part(filter.program, |node| match &node.form {
            Form::Define(defined, parameters) => {
                defined == name || parameters.iter().any(|parameter| parameter.trim_start_matches('$') == name)
            }
            Form::Binder(bound) => bound == name,
            _ => false,
        })
    };
    match &part.form {
        Form::Call(name) if MISSING_BUILTINS.contains(&name.as_str()) && !defines(name) => {
            Some(format!("has no `{name}` there"))
        }
        Form::Variable(name) if name == "ARGS" && !defines(name) => Some("has no `$ARGS` there".into()),
        Form::Location => Some("has no `$__loc__`".into()),
        _ => None,
    }
}

fn refused_operand(filter: &Filter<'_>, part: &Term) -> Option<String> {
    if !takes_a_regex(part) {
        return None;
    }
    let text_at = |position: usize| match &part.children.get(position)?.form {
        Form::String(text) => Some(text),
        _ => None,
    };
    let has_replacement = matches!(&part.form, Form::Call(name) if name.ends_with("sub"));
    let flags_at = if has_replacement { 2 } else { 1 };
    let flags = if filter.text.filled.has_holes() { None } else { text_at(flags_at) };
    if let Some(flag) = flags.and_then(|flags| flags.chars().find(|flag| !FLAGS.contains(*flag))) {
        return Some(format!("has no flag `{flag}` for patterns"));
    }
    let is_whole = !filter.text.filled.has_holes();
    refused_construct(text_at(0)?, is_whole).map(|construct| format!("refuses {construct} in a pattern"))
}

/// The first thing in `pattern` that Go refuses. Its parentheses must pair up only if the pattern `is_whole`.
fn refused_construct(pattern: &str, is_whole: bool) -> Option<String> {
    let mut open_groups: usize = 0;
    let mut rest = pattern;
    while let Some(character) = rest.chars().next() {
        rest = &rest[character.len_utf8()..];
        match character {
            // What follows `\Q` is plain text.
            '\\' if rest.starts_with('Q') => return None,
            '\\' => {
                let escaped = rest.chars().next()?;
                rest = &rest[escaped.len_utf8()..];
                // With a second digit, it is the octal code of a character.
                let is_back_reference = matches!(escaped, '1'..='9') && !rest.starts_with(|c: char| c.is_ascii_digit());
                if is_back_reference || MISSING_ESCAPES.contains(escaped) {
                    return Some(format!("`\\{escaped}`"));
                }
            }
            '[' => rest = after_class(rest)?,
            '(' => match MISSING_GROUPS.iter().find(|(opening, _)| rest.starts_with(opening)) {
                Some((_, name)) => return Some(name.to_string()),
                None => open_groups += 1,
            },
            ')' if open_groups == 0 && is_whole => return Some("a `)` that closes no group".into()),
            ')' => open_groups = open_groups.saturating_sub(1),
            '*' | '+' | '?' if rest.starts_with('+') => return Some("a possessive repetition".into()),
            _ => {}
        }
    }
    (open_groups > 0 && is_whole).then(|| "a `(` that is not closed".into())
}

/// What follows the class of characters whose `[` came just before `text`.
fn after_class(text: &str) -> Option<&str> {
    // A `]` at the start is a member of the class.
    let members = text.strip_prefix('^').unwrap_or(text);
    let mut rest = members.strip_prefix(']').unwrap_or(members);
    loop {
        let mut characters = rest.chars();
        match characters.next()? {
            ']' => return Some(characters.as_str()),
            '\\' => _ = characters.next(),
            '[' if rest.starts_with("[:") => characters = rest.split_once(":]")?.1.chars(),
            _ => {}
        }
        rest = characters.as_str();
    }
}

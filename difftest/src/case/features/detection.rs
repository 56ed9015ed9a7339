//! Finds the features that a filter uses, by looking at each node of its tree.

use super::Feature;
use super::patterns::features_of_pattern;
use crate::case::programs::{subterms, term_of};
use jqsem_oracle::syntax::{Form, Precedence, Step, Term, parse};
use jqsem_oracle::{DEFAULT_MAX_NESTING, Settings, builtins, builtins_under};
use jqsem_spec::syntax::operators::Fold;
use std::collections::BTreeSet;
use std::sync::LazyLock;

/// The name and the arity of every builtin of any release of jq.
static BUILTINS: LazyLock<BTreeSet<(&str, usize)>> = LazyLock::new(|| {
    let mut all = BTreeSet::from_iter(builtins());
    all.extend(builtins_under(&Settings::jq_1_6()));
    all.extend(builtins_under(&Settings::jq_1_8()));
    // jq hides this helper from its list of builtins, but scripts call it.
    all.insert(("_nwise", 1));
    all
});

/// The features that `filter` uses. A text that does not parse has none.
pub(crate) fn features_in(filter: &str) -> BTreeSet<Feature> {
    let Some(whole) = term_of(filter) else { return BTreeSet::new() };
    let of_node = |node: &Term| feature_of(node).into_iter().chain(features_of_pattern(node));
    subterms(&whole).into_iter().flat_map(of_node).collect()
}

/// The feature at the root of `term`. Parentheses, variables and calls of the program's own definitions have none.
pub(crate) fn feature_of(term: &Term) -> Option<Feature> {
    match (&term.form, &term.children[..]) {
        (Form::Call(name), arguments) if !BUILTINS.contains(&(name, arguments.len())) => None,
        // In `.a[1:]` the outermost operation is the last step.
        (Form::Path, [.., last_step]) => feature_of(last_step),
        // Some patterns are rarer than the construct around them, and then the pattern gives the feature. In `reduce`
        // and `foreach` that is only `?//`. In a plain `as` it is any pattern other than a single variable.
        (Form::Fold(_), [_, pattern, ..]) if pattern.form == Form::Alternatives => feature_of(pattern),
        (Form::Bind, [_, pattern, _]) if !matches!(pattern.form, Form::Binder(_)) => feature_of(pattern),
        _ => form_name(term).map(Feature),
    }
}

/// The feature of the last operation of `term` that does more than join filters. In `[.a | length]` that is `length`.
pub(crate) fn last_operation_of(term: &Term) -> Option<Feature> {
    match feature_of(term) {
        Some(feature) if !feature.is_glue() => Some(feature),
        _ => term.children.iter().rev().find_map(last_operation_of),
    }
}

/// The feature name for the form at the root of `term`, if that form has one. Every call has a name, builtin or not.
fn form_name(term: &Term) -> Option<String> {
    let name = match &term.form {
        Form::Call(name) => return Some(format!("{name}/{}", term.children.len())),
        Form::Format(name) | Form::Interpolation(Some(name)) => return Some(format!("@{name}")),
        Form::Binary(operator) => operator.in_jq(),
        Form::Fold(Fold::Reduce) => "reduce",
        Form::Fold(Fold::Foreach) => "foreach",
        Form::Fold(Fold::For) => "for",
        Form::Bind => "as",
        Form::Identity => ".",
        Form::Number(_) => "number",
        Form::String(_) => "string",
        Form::Interpolation(None) => "interpolation",
        Form::Descendants => "..",
        Form::Location => "$__loc__",
        Form::Variable(name) if name == "ENV" => "$ENV",
        Form::Variable(name) if name == "ARGS" => "$ARGS",
        Form::Step(Step::Each, _) => ".[]",
        Form::Step(Step::From | Step::UpTo | Step::Slice, _) => ".[i:j]",
        Form::Step(Step::Field(_) | Step::Quoted | Step::Index, _) => ".[i]",
        Form::Optional => "?",
        Form::Try => "try",
        Form::Negate => "negation",
        Form::Array => "array",
        Form::Object => "object",
        Form::Label(_) | Form::Break(_) => "label",
        // The children are pairs of a condition and a branch, followed by any `else` branch.
        Form::If if term.children.len().is_multiple_of(2) => "if-without-else",
        Form::If => "if",
        Form::Define(..) => "def",
        Form::ArrayPattern | Form::ObjectPattern => "destructuring",
        Form::Alternatives => "?//",
        _ => return None,
    };
    Some(name.into())
}

/// The names of the forms in `filter` other than literals and variables, for the field `constructs` of a report.
///
/// That field is part of a stored format, so its names are fixed. Some differ from the names of the features: the
/// feature `negation` is the construct `-f`.
pub(crate) fn constructs_in(filter: &str) -> Vec<String> {
    let Ok(whole) = parse(filter, Precedence::Paper, DEFAULT_MAX_NESTING) else { return Vec::new() };
    let names: BTreeSet<String> = subterms(&whole).into_iter().filter_map(construct_name).collect();
    names.into_iter().collect()
}

/// How the field `constructs` spells the form at the root of `term`, unless the field leaves that form out.
fn construct_name(term: &Term) -> Option<String> {
    let is_leaf = term.children.is_empty();
    let name = match &term.form {
        Form::Identity | Form::Number(_) | Form::String(_) | Form::Variable(_) | Form::Object => return None,
        Form::Call(name) if is_leaf && matches!(name.as_str(), "true" | "false" | "null") => return None,
        Form::Array if is_leaf => return None,
        Form::Array => "[f]",
        Form::Entry => "{k: v}",
        Form::Break(_) => "break",
        Form::Interpolation(None) => "\\(f)",
        Form::Optional => "try",
        Form::Negate => "-f",
        Form::If => "if",
        _ => return form_name(term),
    };
    Some(name.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_filter_has_the_feature_of_its_root() {
        for (filter, expected) in [
            ("limit(1; .[])", Some("limit/2")),
            (".a[1:]", Some(".[i:j]")),
            (r#"@csv "\(.)""#, Some("@csv")),
            ("if . then 1 end", Some("if-without-else")),
            (". as $x | $x", Some("as")),
            (". as [$x] | $x", Some("destructuring")),
            ("reduce . as [$x] (0; 1)", Some("reduce")),
            ("reduce . as [$x] ?// $x (0; 1)", Some("?//")),
            ("limit(1)", None),
            ("$x", None),
        ] {
            assert_eq!(feature_of(&term_of(filter).unwrap()), expected.map(Feature::from), "{filter}");
        }
    }

    #[test]
    fn the_last_operation_is_found_through_pipes_variables_and_arrays() {
        for (filter, expected) in
            [("[.a | length]", Some("length/0")), ("1 as $x | (.a | . = $x) | [.]", Some("=")), ("1, [2]", None)]
        {
            assert_eq!(last_operation_of(&term_of(filter).unwrap()), expected.map(Feature::from), "{filter}");
        }
    }

    #[test]
    fn features_and_constructs_are_gathered_from_the_whole_filter() {
        for (filter, features, constructs) in [
            ("[-1]", vec!["array", "negation", "number"], vec!["-f", "[f]"]),
            ("def f: null; f?", vec!["?", "def", "null/0"], vec!["def", "f/0", "try"]),
            ("[]", vec!["array"], vec![]),
            ("[", vec![], vec![]),
        ] {
            assert_eq!(features_in(filter), features.into_iter().map(Feature::from).collect(), "{filter}");
            assert_eq!(constructs_in(filter), constructs, "{filter}");
        }
    }
}

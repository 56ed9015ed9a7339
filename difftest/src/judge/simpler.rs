//! Proposes the candidates for shrinking: filters, values and texts that are one change away from a given one.
//!
//! Most candidates are simpler than the original, but not all. The shrinker measures them, and tries only the smaller
//! ones.

use crate::case::programs::{subterms, term_of};
use crate::case::terms::{joined, piped};
use crate::case::values::{items, replaced};
use crate::generator::near_misses::tokens;
use jqsem_oracle::Value;
use jqsem_oracle::syntax::{Form, Step, Term};
use jqsem_spec::syntax::operators::Complex;
use std::collections::VecDeque;

/// How many items at the start of a container, or characters at the start of a string, are changed one by one.
const MAX_PARTS: usize = 40;
/// A value with more levels than this is also cut in half by depth.
const MAX_UNHALVED_LEVELS: usize = 40;
/// Single characters are not cut from a string with more bytes than this, since each cut copies nearly the whole
/// string.
const MAX_BYTES_FOR_SINGLE_CUTS: usize = 100_000;
/// At most this many tokens in a row are cut from a text at once.
const MAX_TOKENS_CUT: usize = 12;

/// The filters that are tried in place of any subfilter.
const SIMPLEST_FILTERS: [&str; 10] = [".", "0", "1", "null", "empty", "[]", "{}", "error", ".[]", ".[0]"];
/// The further filters that are tried in place of a number.
const SIMPLE_NUMBERS: [&str; 3] = ["2", "3", "0.5"];

/// All texts that result from cutting a few consecutive tokens out of `text`.
///
/// These candidates serve for a filter that does not parse, and so has no tree.
pub(super) fn shorter_texts(text: &str) -> Vec<String> {
    let tokens = tokens(text);
    let mut texts: Vec<String> = Vec::new();
    for count in 1..=tokens.len().min(MAX_TOKENS_CUT) {
        for start in 0..=tokens.len() - count {
            texts.push(without(&tokens, start, count).concat());
        }
    }
    texts
}

/// `items` without the `count` items from position `start` on.
pub(super) fn without<T: Clone>(items: &[T], start: usize, count: usize) -> Vec<T> {
    [&items[..start], &items[start + count..]].concat()
}

/// All terms that result from making one node of `term` simpler. Changes to the outer nodes come first.
pub(super) fn simpler_terms(term: &Term) -> Vec<Term> {
    let mut candidates = simpler_roots(term);
    for (position, child) in term.children.iter().enumerate() {
        for simpler_child in simpler_terms(child) {
            if must_be_string(term, position) && !matches!(simpler_child.form, Form::String(_)) {
                continue;
            }
            let mut candidate = term.clone();
            candidate.children[position] = simpler_child;
            candidates.push(candidate);
        }
    }
    candidates
}

/// Whether the grammar takes only a string as the child at `position` in `term`.
fn must_be_string(term: &Term, position: usize) -> bool {
    match term.form {
        // The children at even positions are literal text, and the interpolated filters stand between them.
        Form::Interpolation(_) => position.is_multiple_of(2),
        Form::Step(Step::Quoted, _) => true,
        _ => false,
    }
}

/// The candidates that change the root of `term`.
fn simpler_roots(term: &Term) -> Vec<Term> {
    let mut candidates: Vec<Term> = Vec::new();
    if term.form.is_filter() {
        candidates.extend(replacements_for_any_filter(term));
    }
    candidates.extend(simpler_of_same_kind(term));
    if matches!(term.form, Form::ArrayPattern | Form::ObjectPattern | Form::Alternatives) {
        // A pattern can be replaced by any one of its variables.
        let variables = subterms(term).into_iter().filter(|part| matches!(part.form, Form::Binder(_)));
        candidates.extend(variables.cloned());
    }
    candidates
}

/// What can replace a filter of any form: a very simple filter, one of its subfilters, or its two operands joined by
/// `,` or `|`.
fn replacements_for_any_filter(filter: &Term) -> Vec<Term> {
    let mut candidates = parsed(&SIMPLEST_FILTERS);
    let subfilters = subterms(filter).into_iter().filter(|part| part.form.is_filter());
    candidates.extend(subfilters.cloned());
    if let [left, right] = &filter.children[..]
        && left.form.is_filter()
        && right.form.is_filter()
    {
        candidates.push(joined(left.clone(), Complex::Comma, right.clone()));
        candidates.push(piped(left.clone(), right.clone()));
    }
    candidates
}

fn parsed(filters: &[&str]) -> Vec<Term> {
    filters.iter().copied().filter_map(term_of).collect()
}

/// The candidates that depend on the form of `term`. Most are the same construct with a piece left out.
fn simpler_of_same_kind(term: &Term) -> Vec<Term> {
    let count = term.children.len();
    match (&term.form, &term.children[..]) {
        (Form::Number(_), _) => parsed(&SIMPLE_NUMBERS),
        (Form::String(text), _) => simpler_strings(text).into_iter().map(Form::String).map(Term::leaf).collect(),
        (Form::Step(..), _) => simpler_steps(term),
        // A path keeps its start, and at least one step.
        (Form::Path, [_start, _, _, ..]) => (1..count).map(|step| without_children(term, step, 1)).collect(),
        (Form::Object | Form::ArrayPattern | Form::ObjectPattern | Form::Alternatives, [_, _, ..]) => {
            (0..count).map(|member| without_children(term, member, 1)).collect()
        }
        // These children come in pairs: a condition with its branch, or a text with the filter that follows it. A pair
        // can go if there are at least two pairs.
        (Form::If | Form::Interpolation(_), [_, _, _, _, ..]) => {
            (0..count - 1).step_by(2).map(|pair| without_children(term, pair, 2)).collect()
        }
        (Form::Bind, [value, Term { form: Form::Binder(name), .. }, body]) => vec![with_inlined(body, name, value)],
        (Form::Try, [body, _handler]) => vec![Term::new(Form::Optional, [body.clone()])],
        (Form::Fold(_), [_source, _pattern, _start, _update, _extract]) => vec![without_children(term, count - 1, 1)],
        _ => Vec::new(),
    }
}

/// `term` with `value` in the place of each `$name`.
fn with_inlined(term: &Term, name: &str, value: &Term) -> Term {
    if matches!(&term.form, Form::Variable(used) if used == name) {
        return value.clone();
    }
    Term::new(term.form.clone(), Vec::from_iter(term.children.iter().map(|child| with_inlined(child, name, value))))
}

/// `term` without the `count` children from position `start` on.
fn without_children(term: &Term, start: usize, count: usize) -> Term {
    Term::new(term.form.clone(), without(&term.children, start, count))
}

/// What can replace `term`, which is one step of a path such as `[1:2]?`.
///
/// The candidates are the same step without its `?`, the step `[]`, and the step `.a`. A slice can also lose a bound.
fn simpler_steps(term: &Term) -> Vec<Term> {
    let Form::Step(step, is_optional) = &term.form else { return Vec::new() };
    let form_of = |simpler: Step| Form::Step(simpler, *is_optional);
    let without_question_mark = Form::Step(step.clone(), false);
    let mut candidates = vec![
        Term::new(without_question_mark, &term.children[..]),
        Term::leaf(form_of(Step::Each)),
        Term::leaf(form_of(Step::Field("a".into()))),
    ];
    if let (Step::Slice, [from, up_to]) = (step, &term.children[..]) {
        candidates.push(Term::new(form_of(Step::From), [from.clone()]));
        candidates.push(Term::new(form_of(Step::UpTo), [up_to.clone()]));
    }
    candidates
}

/// What can replace the string `text`: a very simple string, either half of it, or itself without one character.
fn simpler_strings(text: &str) -> Vec<String> {
    let characters: Vec<char> = text.chars().collect();
    let mut candidates: Vec<String> = vec!["".into(), "a".into()];
    candidates.extend(halves(&characters).map(String::from_iter));
    if text.len() <= MAX_BYTES_FOR_SINGLE_CUTS {
        for position in 0..characters.len().min(MAX_PARTS) {
            candidates.push(String::from_iter(without(&characters, position, 1)));
        }
    }
    candidates
}

/// The first and the second half of `items`, leaving out a half that is empty.
fn halves<T>(items: &[T]) -> impl Iterator<Item = &[T]> {
    let (first, second) = items.split_at(items.len().div_ceil(2));
    [first, second].into_iter().filter(|half| !half.is_empty())
}

/// All values that result from making one part of `whole` simpler. Changes to the outer parts come first.
///
/// A large value has very many candidates, so each is made only when it is asked for.
pub(super) fn simpler_values(whole: &Value) -> impl Iterator<Item = Value> {
    let with_one_part_changed = parts_breadth_first(whole).flat_map(move |part| {
        let replacements = replacements_for_value(part).into_iter();
        replacements.map(move |replacement| replaced(whole, part, &replacement))
    });
    halves_by_depth(whole).into_iter().chain(with_one_part_changed)
}

/// `whole` and the values inside it, level by level. Only the first [`MAX_PARTS`] items of each container are visited.
fn parts_breadth_first(whole: &Value) -> impl Iterator<Item = &Value> {
    let mut pending: VecDeque<&Value> = VecDeque::from([whole]);
    std::iter::from_fn(move || {
        let part = pending.pop_front()?;
        pending.extend(items(part).into_iter().take(MAX_PARTS));
        Some(part)
    })
}

/// Two candidates for a very deep value, where removing one level at a time would take too long.
///
/// One is the part that lies halfway down, following the first item of each level. The other is `whole` with `null` in
/// place of that part.
fn halves_by_depth(whole: &Value) -> Vec<Value> {
    let first_item_of_each_level = std::iter::successors(Some(whole), |part| items(part).first().copied());
    let levels: Vec<&Value> = first_item_of_each_level.collect();
    if levels.len() <= MAX_UNHALVED_LEVELS {
        return Vec::new();
    }
    let middle = levels[levels.len() / 2];
    vec![middle.clone(), replaced(whole, middle, &Value::Null)]
}

/// What can replace `value`: a very simple value, a half of it, one of its items, or itself without one item.
fn replacements_for_value(value: &Value) -> Vec<Value> {
    let mut candidates: Vec<Value> = vec![Value::Null, 0.0.into(), 1.0.into(), 2.0.into(), Vec::new().into()];
    match value {
        Value::String(text) => candidates.extend(simpler_strings(text).into_iter().map(Value::from)),
        Value::Array(array) => {
            let middle = array.len().div_ceil(2);
            candidates.push(Value::Array(array.slice(0, middle)));
            candidates.push(Value::Array(array.slice(middle, array.len())));
            for (i, item) in array.iter().enumerate().take(MAX_PARTS) {
                let other_items = array.slice(0, i).concat(&array.slice(i + 1, array.len()));
                candidates.push(item.clone());
                candidates.push(Value::Array(other_items));
            }
        }
        Value::Object(object) => {
            let entries = object.entries();
            // The loop below reaches only the first entries, so a larger object is also halved.
            if entries.len() > MAX_PARTS {
                for half in halves(&entries) {
                    candidates.push(half.iter().map(|&(key, item)| (key.clone(), item.clone())).collect());
                }
            }
            for (key, item) in entries.into_iter().take(MAX_PARTS) {
                candidates.push(item.clone());
                candidates.push(Value::Object(object.without(key)));
            }
        }
        _ => {}
    }
    candidates
}

#[cfg(test)]
mod tests {
    use super::*;
    use jqsem_oracle::json;

    #[test]
    fn a_filter_can_lose_any_one_piece() {
        for (filter, simpler) in [
            ("[length + 1]", "[length]"),
            (".a.b.c", ".a.c"),
            (".[1:2]?", ".[1:]?"),
            ("if 1 then 2 elif 3 then 4 else 5 end", "if 3 then 4 else 5 end"),
            ("try length catch 1", "length?"),
            ("foreach . as $x (1; 2; 3)", "foreach . as $x (1; 2)"),
            (". as [$x, $y] | $y", ". as $y | $y"),
            ("2 as $x | . * $x", ". * 2"),
            (r#""abc""#, r#""ac""#),
        ] {
            let candidates = simpler_terms(&term_of(filter).unwrap());
            assert!(candidates.iter().any(|candidate| candidate.to_string() == simpler), "{filter}");
        }
    }

    #[test]
    fn a_value_can_lose_any_one_part() {
        for (text, simpler) in
            [("[3,4,5]", "[3,5]"), (r#"{"a":[7],"b":8}"#, r#"{"a":7,"b":8}"#), (r#"["xy"]"#, r#"["y"]"#)]
        {
            let value = json::parse_strictly(text).unwrap();
            assert!(simpler_values(&value).any(|candidate| json::compact(&candidate) == simpler), "{text}");
        }
    }
}

//! What is one change away from a filter or a value, and simpler.

use crate::case::programs::term_of;
use crate::case::values::{items, replaced};
use crate::generator::near_misses::tokens;
use jqsem_oracle::Value;
use jqsem_oracle::syntax::{Form, Step, Term};
use jqsem_spec::syntax::operators::{Complex, Operator};
use std::collections::VecDeque;

/// Of a long value, so many parts are tried one by one.
const MAX_PARTS: usize = 40;

/// `text`, which is no program, without a run of its tokens.
pub(super) fn shorter_texts(text: &str) -> Vec<String> {
    let tokens = tokens(text);
    let runs = (1..=tokens.len().min(12)).flat_map(|count| (0..=tokens.len() - count).map(move |i| (i, count)));
    runs.map(|(i, count)| without(&tokens, i, count).concat()).collect()
}

fn without<T: Clone>(items: &[T], i: usize, count: usize) -> Vec<T> {
    [&items[..i], &items[i + count..]].concat()
}

/// `term` with one node made simpler.
pub(super) fn simpler_terms(term: &Term) -> Vec<Term> {
    let mut all = simpler_roots(term);
    for (i, child) in term.children.iter().enumerate() {
        let is_text = matches!(term.form, Form::Interpolation(_)) && i % 2 == 0
            || matches!(term.form, Form::Step(Step::Quoted, _));
        for simpler in simpler_terms(child).into_iter().filter(|new| !is_text || matches!(new.form, Form::String(_))) {
            let mut copy = term.clone();
            copy.children[i] = simpler;
            all.push(copy);
        }
    }
    all
}

fn simpler_roots(whole: &Term) -> Vec<Term> {
    let children: &[Term] = &whole.children;
    let with = |children: Vec<Term>| Term::new(whole.form.clone(), children);
    let mut all: Vec<Term> = Vec::new();
    if whole.form.is_filter() {
        all.extend(
            [".", "0", "1", "null", "empty", "[]", "{}", "error", ".[]", ".[0]"].into_iter().filter_map(term_of),
        );
        whole.for_each(&mut |part| all.extend(part.form.is_filter().then(|| part.clone())));
        if let [l, r] = children
            && l.form.is_filter()
            && r.form.is_filter()
        {
            all.extend(
                [Complex::Comma, Complex::Pipe]
                    .map(|op| Term::new(Form::Binary(Operator::Complex(op)), [l.clone(), r.clone()])),
            );
        }
    }
    match &whole.form {
        Form::Number(_) => all.extend(["2", "3", "0.5"].into_iter().filter_map(term_of)),
        Form::String(text) => all.extend(simpler_strings(text).into_iter().map(|text| Term::leaf(Form::String(text)))),
        Form::Path if children.len() > 2 => all.extend((1..children.len()).map(|i| with(without(children, i, 1)))),
        Form::Step(step, optional) => {
            all.push(Term::new(Form::Step(step.clone(), false), children));
            all.extend([Step::Each, Step::Field("a".into())].map(|step| Term::leaf(Form::Step(step, *optional))));
            if *step == Step::Slice {
                all.extend(
                    [(Step::From, 0), (Step::UpTo, 1)]
                        .map(|(step, i)| Term::new(Form::Step(step, *optional), [children[i].clone()])),
                );
            }
        }
        Form::Object | Form::ArrayPattern | Form::ObjectPattern | Form::Alternatives if children.len() > 1 => {
            all.extend((0..children.len()).map(|i| with(without(children, i, 1))));
        }
        Form::If | Form::Interpolation(_) if children.len() > 3 => {
            all.extend((0..children.len() - 1).step_by(2).map(|i| with(without(children, i, 2))));
        }
        Form::Try if children.len() == 2 => all.push(Term::new(Form::Optional, &children[..1])),
        Form::Fold(_) if children.len() == 5 => all.push(with(children[..4].to_vec())),
        _ => {}
    }
    if matches!(whole.form, Form::ArrayPattern | Form::ObjectPattern | Form::Alternatives) {
        whole.for_each(&mut |part| all.extend(matches!(part.form, Form::Binder(_)).then(|| part.clone())));
    }
    all
}

fn simpler_strings(text: &str) -> Vec<String> {
    let characters: Vec<char> = text.chars().collect();
    let single_cuts = if text.len() > 100_000 { 0 } else { characters.len().min(MAX_PARTS) };
    let shorter = (0..single_cuts).map(|i| without(&characters, i, 1).into_iter().collect());
    let halves = characters.chunks(characters.len().div_ceil(2).max(1)).map(String::from_iter);
    ["".into(), "a".into()].into_iter().chain(halves).chain(shorter).collect()
}

/// What could stand in place of `v`.
fn in_place_of(v: &Value) -> Vec<Value> {
    let mut all: Vec<Value> = vec![Value::Null, 0.0.into(), 1.0.into(), 2.0.into(), Vec::new().into()];
    match v {
        Value::String(text) => all.extend(simpler_strings(text).into_iter().map(Value::from)),
        Value::Array(array) => {
            let (length, half) = (array.len(), array.len().div_ceil(2));
            all.extend([array.slice(0, half), array.slice(half, length)].map(Value::Array));
            for (i, item) in array.iter().enumerate().take(MAX_PARTS) {
                all.extend([item.clone(), Value::Array(array.slice(0, i).concat(&array.slice(i + 1, length)))]);
            }
        }
        Value::Object(object) => {
            let entries = object.entries();
            for half in entries.chunks(entries.len().div_ceil(2).max(1)).filter(|_| entries.len() > MAX_PARTS) {
                all.push(half.iter().map(|(key, item)| ((*key).clone(), (*item).clone())).collect());
            }
            for (key, item) in entries.into_iter().take(MAX_PARTS) {
                all.extend([item.clone(), Value::Object(object.without(key))]);
            }
        }
        _ => {}
    }
    all
}

/// `v` with one part made simpler, the outer parts first. They are made as they are asked for.
pub(super) fn simpler_values(v: &Value) -> impl Iterator<Item = Value> {
    let mut pending: VecDeque<&Value> = VecDeque::from([v]);
    let outer_first = std::iter::from_fn(move || {
        let part = pending.pop_front()?;
        pending.extend(items(part).into_iter().take(MAX_PARTS));
        Some(part)
    });
    // A deep value loses half of its levels at once.
    let spine: Vec<&Value> = std::iter::successors(Some(v), |part| items(part).first().copied()).collect();
    let middle = Some(spine[spine.len() / 2]).filter(|_| spine.len() > MAX_PARTS);
    let halves = middle.into_iter().flat_map(move |middle| [middle.clone(), replaced(v, middle, &Value::Null)]);
    halves
        .chain(outer_first.flat_map(move |part| in_place_of(part).into_iter().map(move |new| replaced(v, part, &new))))
}

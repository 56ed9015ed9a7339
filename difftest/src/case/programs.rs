//! What the text of a program says without running it: its tree, what it calls and what it reads.

use jqsem_oracle::syntax::{Form, Precedence, Step, Term, parse, parse_newer};
use jqsem_oracle::{Amendment, DEFAULT_MAX_NESTING, Settings};
use std::collections::BTreeSet;

/// As jq 1.7 reads it, or else as jq 1.8 does.
pub(crate) fn term_of(filter: &str) -> Option<Term> {
    parse(filter, Precedence::Jq, DEFAULT_MAX_NESTING).or_else(|_| parse_newer(filter, DEFAULT_MAX_NESTING)).ok()
}

pub(crate) fn term_under(filter: &str, settings: &Settings) -> Option<Term> {
    match settings.amendments {
        all if all.contains(Amendment::BindingPrecedence) => parse_newer(filter, DEFAULT_MAX_NESTING).ok(),
        all if all.contains(Amendment::Precedence) => term_of(filter),
        _ => parse(filter, Precedence::Paper, DEFAULT_MAX_NESTING).ok(),
    }
}

/// Whether `filter` calls one of `names`.
pub(crate) fn calls(filter: &str, names: &[&str]) -> bool {
    let is_mentioned = names.iter().any(|name| filter.contains(name));
    is_mentioned && term_of(filter).is_some_and(|term| has_call(&term, names))
}

pub(crate) fn has_call(term: &Term, names: &[&str]) -> bool {
    has_part(term, |part| matches!(&part.form, Form::Call(name) if names.contains(&&**name)))
}

/// Whether `is_wanted` is true of `term` or of anything in it.
pub(crate) fn has_part(term: &Term, is_wanted: impl Fn(&Term) -> bool) -> bool {
    let mut found = false;
    term.for_each(&mut |part| found = found || is_wanted(part));
    found
}

pub(crate) fn reads_inputs(filter: &str) -> bool {
    calls(filter, &["input", "inputs"])
}

/// The environment variables that `filter` reads, unless it may read any. `argument` gives the value of a `--arg`.
pub(crate) fn variables_read(filter: &str, argument: &dyn Fn(&str) -> Option<String>) -> Option<BTreeSet<String>> {
    if !filter.contains("env") && !filter.contains("$ENV") {
        return Some(BTreeSet::new());
    }
    let is_whole = |term: &Term| {
        matches!(&term.form, Form::Variable(name) if name == "ENV") || term.form == Form::Call("env".into())
    };
    let key = |term: &Term| match &term.form {
        Form::String(name) | Form::Step(Step::Field(name), _) => Some(name.clone()),
        Form::Variable(name) if !filter.contains(&format!("as ${name}")) => argument(name),
        _ => None,
    };
    let step = |step: &Term| match (&step.form, &step.children[..]) {
        (Form::Step(Step::Quoted | Step::Index, _), [index]) => key(index),
        _ => key(step),
    };
    let (mut uses, mut names): (usize, Vec<String>) = (0, Vec::new());
    term_of(filter)?.for_each(&mut |term| {
        uses += usize::from(is_whole(term));
        names.extend(match (&term.form, &term.children[..]) {
            (Form::Path, [whole, first, ..]) if is_whole(whole) => step(first),
            (Form::Binary(operator), [whole, next]) if is_whole(whole) && operator.in_jq() == "|" => {
                let is_pipe = next.form == term.form;
                let next = if is_pipe { &next.children[0] } else { next };
                match (&next.form, &next.children[..]) {
                    (Form::Path, [start, first, ..]) if start.form == Form::Identity => step(first),
                    (Form::Call(name), [only]) if name == "has" => key(only),
                    _ => None,
                }
            }
            _ => None,
        });
    });
    (names.len() == uses).then(|| names.into_iter().collect())
}

/// Whether a result of `filter` could show the user's environment, which no report may.
pub(crate) fn may_show_environment(filter: &str) -> bool {
    let is_ours = |name: &String| name.starts_with("JQSEM") || std::env::var_os(name).is_none();
    variables_read(filter, &|_| None).is_none_or(|names| !names.iter().all(is_ours))
}

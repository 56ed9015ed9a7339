//! The builtins that are written in jq.

use super::natives;
use crate::syntax::{Form, Precedence, Term, parse};
use std::sync::LazyLock;

pub(crate) struct Entry {
    pub name: String,
    pub parameters: Vec<String>,
    pub body: Term,
}

/// What the amendments make of a builtin.
pub(crate) enum Provision {
    Usual,
    Defined(&'static Entry),
    Removed,
}

pub(crate) static PRELUDE: LazyLock<Vec<Entry>> = LazyLock::new(|| entries_of(include_str!("prelude.jq")));

pub(crate) fn entries_of(source: &str) -> Vec<Entry> {
    let mut rest = parse(source, Precedence::Jq, usize::MAX).expect("our definitions parse");
    let mut entries: Vec<Entry> = Vec::new();
    while let Form::Define(name, parameters) = rest.form {
        let [body, next] = <[Term; 2]>::try_from(rest.children.into_inner()).expect("a definition has two children");
        entries.push(Entry { name, parameters, body });
        rest = next;
    }
    entries
}

/// The parameters and the body of a builtin that is written in jq, or of a helper of one.
pub fn definition_of(name: &str, arity: usize) -> Option<(&'static [String], &'static Term)> {
    let entry = PRELUDE.iter().find(|entry| entry.parameters.len() == arity && entry.name == name)?;
    Some((&entry.parameters, &entry.body))
}

/// The names with an underscore that jq has too. The others are private to the prelude.
const INTERNAL: &str = "_negate _plus _minus _multiply _divide _mod _equal _notequal _less _greater _lesseq _greatereq \
    _input _assign _modify _flatten _nwise _strindices _match_impl _sort_by_impl _group_by_impl _min_by_impl _max_by_impl _unique_by_impl";

pub(crate) fn is_private(name: &str) -> bool {
    name.starts_with('_') && !INTERNAL.split(' ').any(|internal| internal == name)
}

/// The name and arity of every builtin that a program can call, under the paper and in jq 1.7.
pub fn builtins() -> Vec<(&'static str, usize)> {
    names_with(&[])
}

pub(crate) fn names_with(added: &[&'static Entry]) -> Vec<(&'static str, usize)> {
    let defined =
        PRELUDE.iter().chain(added.iter().copied()).map(|entry| (entry.name.as_str(), entry.parameters.len()));
    let mut all: Vec<(&str, usize)> =
        defined.chain(natives::names()).filter(|(name, _)| !name.starts_with('_')).collect();
    all.sort_unstable();
    all.dedup();
    all
}

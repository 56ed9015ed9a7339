//! The builtins that are written in jq, and the list of those that are refused.

use super::natives;
use crate::syntax::{Form, Precedence, Term, parse};
use std::sync::LazyLock;

pub(crate) struct Entry {
    pub name: String,
    pub parameters: Vec<String>,
    pub body: Term,
}

pub(crate) static PRELUDE: LazyLock<Vec<Entry>> = LazyLock::new(|| {
    let mut rest = parse(include_str!("prelude.jq"), Precedence::Jq, usize::MAX).expect("the prelude parses");
    let mut entries: Vec<Entry> = Vec::new();
    while let Form::Define(name, parameters) = rest.form {
        let [body, next] = <[Term; 2]>::try_from(rest.children.into_inner()).expect("a definition has two children");
        entries.push(Entry { name, parameters, body });
        rest = next;
    }
    entries
});

pub(crate) const REFUSED: [(&str, &str); 5] = [
    ("regular expressions are", "test match capture scan split splits sub gsub"),
    (
        "dates are",
        "now mktime gmtime localtime strftime strflocaltime strptime todate fromdate todateiso8601 fromdateiso8601",
    ),
    ("modules are", "modulemeta get_search_list get_prog_origin get_jq_origin"),
    ("I/O is", "input inputs debug stderr input_filename input_line_number env halt halt_error"),
    ("jq's internals are", "builtins _nwise _strindices _flatten _assign _modify"),
];

/// The name and arity of every builtin that a program can call.
pub fn builtins() -> Vec<(&'static str, usize)> {
    let defined = PRELUDE.iter().map(|entry| (entry.name.as_str(), entry.parameters.len()));
    let mut all: Vec<(&str, usize)> =
        defined.chain(natives::names()).filter(|(name, _)| !name.starts_with('_')).collect();
    all.sort_unstable();
    all
}

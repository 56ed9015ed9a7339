//! Finds builtins: in the prelude, among the natives, or on the list of those that are refused.

use super::{Resolver, Resolving};
use crate::error::ErrorKind;
use crate::natives;
use crate::syntax::{Form, Precedence, Term, parse};
use jqsem_spec::syntax::names::Callee;
use std::sync::LazyLock;

struct Entry {
    name: String,
    parameters: Vec<String>,
    body: Term,
}

static PRELUDE: LazyLock<Vec<Entry>> = LazyLock::new(|| {
    let mut rest = parse(include_str!("../prelude.jq"), Precedence::Jq, usize::MAX).expect("the prelude parses");
    let mut entries: Vec<Entry> = Vec::new();
    while let Form::Define(name, parameters) = rest.form {
        let [body, next] = <[Term; 2]>::try_from(rest.children.into_inner()).expect("a definition has two children");
        entries.push(Entry { name, parameters, body });
        rest = next;
    }
    entries
});

const REFUSED: [(&str, &str); 5] = [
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

impl Resolver<'_> {
    /// The builtin that `call` means. The program's own definitions do not affect what it does.
    pub(super) fn builtin(&mut self, name: &str, call: &Term) -> Resolving<Callee> {
        let arity = call.children.len();
        if self.in_prelude || !name.starts_with('_') {
            if let Some(position) =
                PRELUDE.iter().position(|entry| entry.parameters.len() == arity && entry.name == name)
            {
                return self.load(position);
            } else if let Some(callee) = natives::find(name, arity) {
                return Ok(callee);
            }
        }
        let refused = REFUSED.iter().find(|(_, names)| names.split(' ').any(|refused| refused == name));
        match refused.filter(|_| name != "split" || arity == 2) {
            Some((topic, _)) => {
                let message = format!("{name}/{arity} is not supported: {topic} outside the oracle's language");
                self.fail(ErrorKind::Unsupported, message, call)
            }
            None => self.fail(ErrorKind::Unbound, format!("filter {name}/{arity} is not defined"), call),
        }
    }

    fn load(&mut self, position: usize) -> Resolving<Callee> {
        if let Some((_, callee)) = self.loaded.iter().find(|(loaded, _)| *loaded == position) {
            return Ok(*callee);
        }
        let (entry, callee) = (&PRELUDE[position], self.next_callee());
        self.loaded.push((position, callee));
        let outer = (std::mem::take(&mut self.scope), std::mem::replace(&mut self.in_prelude, true));
        let defined = self.define(&entry.name, &entry.parameters, &entry.body);
        (self.scope, self.in_prelude) = outer;
        defined.map(|()| callee)
    }
}

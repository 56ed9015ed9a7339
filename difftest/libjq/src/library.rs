//! The part of jq's library that one program can need.
//!
//! For every program, jq parses all its builtins and searches the program once for each of them. It then drops those
//! that are not called. That takes longer than compiling a batch of small filters. Leaving out beforehand the builtins
//! whose names occur nowhere leaves the same ones in the end.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

const SOURCE: &str = include_str!(concat!(env!("JQSEM_JQ_SOURCE"), "/src/builtin.jq"));

/// jq's syntax calls these, so a program may need them without naming them.
const CALLED_BY_SYNTAX: &str = "_assign _modify _negate _plus _minus _multiply _divide _mod _equal _notequal _less \
    _greater _lesseq _greatereq error format recurse";

/// A definition at the top level of jq's library.
struct Definition {
    name: &'static str,
    text: &'static str,
}

static DEFINITIONS: LazyLock<Vec<Definition>> = LazyLock::new(|| {
    // An inner definition is indented.
    let mut starts: Vec<usize> = SOURCE.match_indices("\ndef ").map(|(line_end, _)| line_end + 1).collect();
    starts.insert(0, 0);
    starts.push(SOURCE.len());
    let texts = starts.windows(2).map(|pair| &SOURCE[pair[0]..pair[1]]);
    texts.map(|text| Definition { name: words(text).nth(1).unwrap_or(""), text }).collect()
});

/// The words in the definitions with each name.
static WORDS_BY_NAME: LazyLock<BTreeMap<&str, BTreeSet<&str>>> = LazyLock::new(|| {
    let mut by_name: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for definition in DEFINITIONS.iter() {
        let lines_of_code = definition.text.lines().filter(|line| !line.trim_start().starts_with('#'));
        by_name.entry(definition.name).or_default().extend(lines_of_code.flat_map(words));
    }
    by_name
});

fn words(text: &str) -> impl Iterator<Item = &str> {
    let pieces = text.split(|character: char| !character.is_ascii_alphanumeric() && character != '_');
    pieces.filter(|piece| piece.starts_with(|first: char| !first.is_ascii_digit()))
}

pub(crate) struct Library {
    /// The definitions that are written in jq, in their original order.
    pub source: String,
    /// The names that the program and those definitions may call, with a space before and after each.
    pub names: String,
}

impl Library {
    /// The builtins that `program` can need. Returns `None` if it may need the whole library.
    pub fn needed_by(program: &str) -> Option<Library> {
        let mut names: BTreeSet<&str> = BTreeSet::new();
        let mut pending: Vec<&str> = words(program).chain(words(CALLED_BY_SYNTAX)).collect();
        while let Some(name) = pending.pop() {
            if names.insert(name) {
                pending.extend(WORDS_BY_NAME.get(name).into_iter().flatten());
            }
        }
        // `builtins` lists the whole library, and a module may call any of it.
        if ["builtins", "import", "include"].iter().any(|name| names.contains(name)) {
            return None;
        }
        let needed = DEFINITIONS.iter().filter(|definition| names.contains(definition.name));
        let source = needed.map(|definition| definition.text).collect();
        Some(Library { source, names: format!(" {} ", Vec::from_iter(names).join(" ")) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_builtin_brings_those_that_it_calls_and_no_others() {
        let library = Library::needed_by("with_entries(.)").unwrap();
        assert!(["with_entries(", "to_entries:", "map("].iter().all(|name| library.source.contains(name)));
        assert!(library.names.contains(" keys_unsorted ") && !library.source.contains("def walk"));
        assert!(Library::needed_by("builtins").is_none());
    }

    #[test]
    fn every_definition_is_found() {
        assert!(DEFINITIONS.len() > 100);
        assert!(DEFINITIONS.iter().all(|definition| definition.text.starts_with(&format!("def {}", definition.name))));
    }
}

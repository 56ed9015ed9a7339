//! The edits that mend the mechanical errors of one call.

use super::equivalence::{Renaming, normal_form};
use crate::case::programs::{has_directives, has_variable, subterms, term_of};
use crate::case::semantics::Semantics;
use crate::command::lint::edits::{Edit, edited, edited_text};
use crate::command::lint::errors::{Source, free_variables, lenient, offset_of};
use crate::judge::sets::switched;
use crate::scripts::found::Word;
use crate::scripts::invocation::Invocation;
use crate::scripts::kinds::Dialect;
use crate::scripts::traced::Traced;
use jqsem_oracle::syntax::{Form, Term};
use jqsem_oracle::{Amendment, Amendments, ErrorKind, Program};
use std::collections::BTreeMap;

/// The changes between releases whose errors need only another spelling.
const MECHANICAL: [Amendment; 4] =
    [Amendment::KeywordVariables, Amendment::DottedBrackets, Amendment::ElseRequired, Amendment::ObjectValues];
/// Each error takes another run of the parser. A filter is left alone if those runs would read more bytes than this.
const MAX_PARSED_BYTES: usize = 300_000;
/// So many places are tried as the end of a value.
const MAX_ENDS: usize = 100;

pub(in crate::command::lint) fn is_mechanical(change: Amendment) -> bool {
    MECHANICAL.contains(&change)
}

#[derive(Clone)]
pub(in crate::command::lint) struct Plan {
    /// The changes whose errors it mends.
    pub changes: Amendments,
    /// The edits of the file.
    pub edits: Vec<Edit>,
    /// The text that each changed word of the call must then have, by the offset at which that word is written now.
    pub new_words: BTreeMap<usize, String>,
}

/// A filter to mend, and the call that it is in. A file of jq has no call.
pub(in crate::command::lint) struct Mending<'m> {
    pub source: &'m Source<'m>,
    pub invocation: Option<&'m Invocation<'m>>,
}

/// The edits of a filter so far.
#[derive(Clone, Default)]
struct Draft {
    edits: Vec<Edit>,
    renaming: Renaming,
}

fn name_at(text: &str) -> &str {
    &text[..text.find(|character: char| !character.is_ascii_alphanumeric() && character != '_').unwrap_or(text.len())]
}

impl Mending<'_> {
    /// Mends the errors of each of `changes` that can be mended safely.
    pub fn plan(&self, changes: Amendments) -> Option<Plan> {
        if changes == Amendments::NONE || self.source.filled.has_holes_outside_text() || !self.is_written_in_its_call()
        {
            return None;
        }
        let text = self.source.text();
        let mut draft = Draft::default();
        let mut mended = Amendments::NONE;
        for change in MECHANICAL.into_iter().filter(|change| changes.contains(*change)) {
            if let Some(further) = self.mend(change, &text, draft.clone()) {
                draft = further;
                mended = mended.with(change);
            }
        }
        if mended == Amendments::NONE {
            return None;
        }

        let filter = &self.source.filled.filter;
        let edits = draft.edits.iter().map(|edit| edit.in_file(filter, self.source.script)).collect();
        let mut plan = Plan { changes: mended, edits, new_words: BTreeMap::new() };
        if let Some(Invocation { words, line, .. }) = self.invocation {
            plan.new_words.insert(words[line.filter?].start(), edited_text(&filter.text, &draft.edits));
            for word in line.bindings.iter().map(|binding| words[binding.name_at]) {
                let Some(new_name) = draft.renaming.get(word.text()) else { continue };
                let old_length = word.text().len();
                plan.edits.push(Edit::insert(word.value.origin(old_length), &new_name[old_length..]));
                plan.new_words.insert(word.start(), new_name.clone());
            }
        }
        Some(plan)
    }

    /// Adds to `draft` the edits after which `text` has no error of `change`, if it then means what it did.
    fn mend(&self, change: Amendment, text: &str, mut draft: Draft) -> Option<Draft> {
        let strict = switched(lenient(), Amendments::NONE.with(change));
        let original = Traced::of_file(text);
        let tree = term_of(text)?;
        for _ in 0..=MAX_PARSED_BYTES / text.len() {
            let current = edited(&original, &draft.edits);
            let refusal = Program::open(&current.text, self.source.options.clone()).compiles(&strict).err();
            let Some(error) = refusal.filter(|error| error.kind == ErrorKind::Syntax) else {
                return means_the_same(text, &draft, change).then_some(draft);
            };
            let at = current.origin(offset_of(&error, &current.text));
            let rest = text.get(at..)?;
            let edits = match change {
                Amendment::KeywordVariables => self.rename(text, &tree, at, &mut draft.renaming)?,
                Amendment::DottedBrackets if rest.starts_with('.') => vec![Edit::replace(at..at + 1, "")],
                Amendment::ElseRequired if rest.starts_with("end") => vec![Edit::insert(at, "else . ")],
                Amendment::ObjectValues => parentheses(text, &tree, at)?,
                _ => return None,
            };
            draft.edits.extend(edits);
        }
        None
    }

    /// Gives the variable whose `$` is the byte `at` of `text` a name that is no keyword.
    fn rename(&self, text: &str, tree: &Term, at: usize, renaming: &mut Renaming) -> Option<Vec<Edit>> {
        let name = name_at(text[at..].strip_prefix('$')?);
        if name.is_empty() || !self.may_rename(name, text, tree) {
            return None;
        }
        let bound = self.source.options.variables.iter().map(|(bound, _)| bound);
        let is_taken = |new: &str| text.contains(new) || bound.clone().any(|bound| bound == new);
        let mut new_name = format!("{name}_");
        while is_taken(&new_name) {
            new_name.push('_');
        }
        let mut edits = vec![Edit::insert(at + 1 + name.len(), &new_name[name.len()..])];
        let is_shorthand = |node: &Term| node.form == Form::Entry && node.children.len() == 1 && node.offset == at;
        if subterms(tree).into_iter().any(is_shorthand) {
            // In YAML without quotes, a colon and a space would start a mapping.
            let colon = if self.source.script.dialect == Dialect::Yaml { ":" } else { ": " };
            edits.push(Edit::insert(at, format!("{name}{colon}")));
        }
        renaming.insert(name.into(), new_name);
        Some(edits)
    }

    /// Whether every use of the variable `name` is in sight, and so is whatever binds it.
    fn may_rename(&self, name: &str, text: &str, tree: &Term) -> bool {
        let is_bound_elsewhere = free_variables(text, &self.source.options).iter().any(|free| free == name);
        let has_its_name_in_place = self.invocation.is_none_or(|Invocation { words, line, .. }| {
            let names = line.bindings.iter().map(|binding| words[binding.name_at]);
            names.filter(|word| word.text() == name).all(is_written_in_place)
        });
        has_its_name_in_place && !is_bound_elsewhere && !has_variable(tree, "ARGS") && !has_directives(text)
    }

    /// A filter that is kept in a variable of the shell may also go to other commands, so it must not change.
    fn is_written_in_its_call(&self) -> bool {
        self.invocation.is_none_or(|call| call.line.filter.is_some_and(|at| is_written_in_place(call.words[at])))
    }
}

fn is_written_in_place(word: &Word) -> bool {
    word.value.origins().all(|origin| (word.written.start..=word.written.end).contains(&origin))
}

/// Puts parentheses around the innermost value of an object that has a stage at the byte `at` of `text`.
fn parentheses(text: &str, tree: &Term, at: usize) -> Option<Vec<Edit>> {
    let entries = subterms(tree).into_iter().filter(|node| node.form == Form::Entry);
    let mut values = entries.filter_map(|entry| entry.children.get(1));
    let value = values.rfind(|value| subterms(value).iter().any(|node| node.offset == at))?;
    let offsets = || subterms(value).into_iter().map(|node| node.offset);
    let start = offsets().min()?;
    let last = offsets().max()?;

    // The tree does not say where the value ends. It ends before the first `,` or `}` at which a `)` changes nothing.
    let ends = text[last..].match_indices([',', '}']).map(|(distance, _)| last + distance);
    let ends = ends.flat_map(|end| [text[..end].trim_end().len(), end]);
    let candidates = ends.take(MAX_ENDS).map(|end| vec![Edit::insert(start, "("), Edit::insert(end, ")")]);
    let wanted = normal_form(text, Semantics::Jq18, &Renaming::new())?;
    let changes_nothing = |edits: &Vec<Edit>| {
        normal_form(&edited_text(text, edits), Semantics::Jq18, &Renaming::new()).is_some_and(|tree| tree == wanted)
    };
    candidates.into_iter().find(changes_nothing)
}

/// Whether each release reads the edited `text` as it read the old one. jq 1.6 reads a filter as jq 1.7 does.
fn means_the_same(text: &str, draft: &Draft, change: Amendment) -> bool {
    let new_text = edited_text(text, &draft.edits);
    let old = |jq: Semantics| normal_form(text, jq, &draft.renaming);
    let new = |jq: Semantics| normal_form(&new_text, jq, &Renaming::new());
    // Only jq 1.8 took a value that needs parentheses, so the others must now read it as that release did.
    let model_for_1_7 = if change == Amendment::ObjectValues { Semantics::Jq18 } else { Semantics::Jq17 };
    new(Semantics::Jq17).is_some()
        && new(Semantics::Jq17) == old(model_for_1_7)
        && new(Semantics::Jq18) == old(Semantics::Jq18)
}

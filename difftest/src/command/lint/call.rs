//! A call and its filter, with all that the checks may want to know of them.

use super::edits::Edit;
use super::feeding::Feeding;
use super::holes::Filled;
use crate::case::programs::{subterms, term_under};
use crate::case::semantics::Semantics;
use crate::scripts::flow::{Flow, Use};
use crate::scripts::found::{Found, Word};
use crate::scripts::invocation::Invocation;
use crate::scripts::script::Script;
use crate::scripts::shell::tree::{self, Command};
use jqsem_oracle::analysis::{Analysis, Forecast, Given, Kinds};
use jqsem_oracle::command::Flag;
use jqsem_oracle::syntax::Term;
use jqsem_oracle::{Options, Settings};

/// The text of a filter that compiles, and how it is run.
#[derive(Clone, Copy)]
pub(super) struct FilterText<'f> {
    pub script: &'f Script,
    pub filled: &'f Filled,
    pub feeding: &'f Feeding,
    /// Where its modules are found.
    pub options: &'f Options,
    /// The versions that compile it, with the oldest first.
    pub versions: &'f [Semantics],
    /// Whether gojq runs it. `versions` then has the release of jq that is most like gojq.
    pub is_for_gojq: bool,
}

/// A filter as the newest of its versions reads it.
pub(super) struct Filter<'f> {
    pub text: FilterText<'f>,
    pub program: &'f Term,
    pub analysis: Option<Analysis<'f>>,
}

/// A call of jq, or of `gh` with `--jq`.
pub(super) struct Call<'c> {
    pub script: &'c Script,
    pub flow: &'c Flow<'c>,
    pub found: &'c Found,
    /// Its command line, unless it is a call of `gh`.
    pub invocation: Option<&'c Invocation<'c>>,
    /// Its filter, if that is known and compiles.
    pub filter: Option<&'c Filter<'c>>,
}

impl FilterText<'_> {
    pub fn source(&self) -> &str {
        &self.filled.filter.text
    }

    /// The tree of the filter, as the newest of its versions reads it.
    pub fn newest_tree(&self) -> Option<Term> {
        term_under(self.source(), &self.versions.last()?.settings())
    }

    /// Analyses `program`, which is a tree of this filter. That takes a filter with no holes but for literals.
    pub fn analyse<'t>(&self, program: &'t Term, settings: &Settings) -> Option<Analysis<'t>> {
        let given = Given {
            input: self.feeding.input(),
            variables: self.feeding.variables.iter().map(|it| (it.name.clone(), it.shape.clone())).collect(),
            open_literals: self.filled.open_literals(program)?,
            options: self.options.clone(),
        };
        Analysis::of(program, self.source(), settings, &given)
    }

    /// The offset in the file of `part`, which is a node of a tree of this filter.
    pub fn place_of(&self, part: &Term) -> usize {
        self.filled.filter.origin(part.offset)
    }

    /// These edits of the filter, as edits of its file.
    pub fn in_file(&self, edits: &[Edit]) -> Vec<Edit> {
        edits.iter().map(|edit| edit.in_file(&self.filled.filter, self.script)).collect()
    }
}

impl<'f> Filter<'f> {
    pub fn new(text: FilterText<'f>, program: &'f Term) -> Filter<'f> {
        let analysis = text.versions.last().and_then(|jq| text.analyse(program, &jq.settings()));
        Filter { text, program, analysis }
    }

    /// Every node of the filter, parents first.
    pub fn parts(&self) -> Vec<&'f Term> {
        subterms(self.program)
    }

    /// What the whole filter may do on one input.
    pub fn forecast(&self) -> Option<&Forecast> {
        Some(&self.analysis.as_ref()?.at(self.program)?.forecast)
    }

    /// The kinds of value that `part` may give.
    pub fn kinds_from(&self, part: &Term) -> Kinds {
        let facts = self.analysis.as_ref().and_then(|analysis| analysis.at(part));
        facts.map_or(Kinds::ALL, |facts| facts.forecast.outputs.kinds())
    }
}

impl Call<'_> {
    pub fn command(&self) -> &Command {
        &self.script.tree.commands[self.found.command]
    }

    /// How the script writes `word`, which is one of the call's.
    pub fn as_written(&self, word: &Word) -> Option<&tree::Word> {
        self.command().words.iter().find(|written| written.written == word.written)
    }

    /// The command line, if it is that of jq and its words are surely the ones that jq gets.
    pub fn sure_invocation(&self) -> Option<&Invocation<'_>> {
        self.invocation.filter(|invocation| invocation.doubt.is_none() && invocation.line.foreign.is_empty())
    }

    /// What the script is known to do with the output.
    pub fn uses(&self) -> &[Use] {
        if self.found.doubt.is_some() { &[] } else { self.flow.uses_of(self.found.command) }
    }

    /// Whether a string is printed without quotes.
    pub fn prints_raw_strings(&self) -> bool {
        let is_raw = |invocation: &Invocation<'_>| {
            [Flag::RawOutput, Flag::JoinOutput, Flag::RawOutput0].into_iter().any(|flag| invocation.line.has(flag))
        };
        self.invocation.is_none_or(|invocation| invocation.doubt.is_some() || is_raw(invocation))
    }

    /// The edit that gives jq one more `option`.
    pub fn with_option(&self, option: &str) -> Vec<Edit> {
        self.found.words.first().map(|word| Edit::insert(word.start(), format!("{option} "))).into_iter().collect()
    }

    /// The number of the line on which the script makes this use of the output.
    pub fn line_of(&self, used: &Use) -> usize {
        self.script.line_number(used.offset)
    }
}

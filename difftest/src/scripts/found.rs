//! A call of jq as it stands in a script, and what can be told of its command line.

use super::traced::{HOLE, Traced};
use jqsem_oracle::command::{self, CommandLine, Flag};
use std::ops::Range;

#[derive(Clone, Default)]
pub(crate) struct Word {
    pub value: Traced,
    /// Whether it has a hole outside quotes, so that it may become any number of words.
    pub may_split: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Found {
    /// In the file, from its name to its last word.
    pub span: Range<usize>,
    /// Those after its name.
    pub words: Vec<Word>,
    /// The here-document that it reads.
    pub document: Option<Traced>,
    /// Whether it is the `--jq` of GitHub's `gh`, which runs gojq. Its one word is then the filter.
    pub is_gh: bool,
    /// Why these may not be the words that jq gets.
    pub doubt: Option<&'static str>,
    /// The shell function that it is in.
    pub function: String,
}

/// What is known of the command line of a call.
pub(crate) struct Invocation<'f> {
    /// Those that `line` was read from.
    pub words: Vec<&'f Word>,
    pub line: CommandLine,
    /// Whether more variables may be bound than `line` shows.
    pub is_open: bool,
    /// Why `line` may be wrong about which word is which.
    pub doubt: Option<&'static str>,
}

impl Found {
    pub fn invocation(&self) -> Invocation<'_> {
        let is_unknown_option = |word: &Word| {
            word.value.text.starts_with('-')
                && word.value.has_holes()
                && !word.value.text.starts_with("-L")
                && !word.value.text.contains([' ', '.'])
        };
        let mut words: Vec<&Word> = self.words.iter().filter(|word| !is_unknown_option(word)).collect();
        let parse = |words: &[&Word]| command::parse(words.iter().map(|word| word.value.text.clone().into()).collect());
        let mut line = parse(&words);
        // An unknown first operand may be options, and then the next one is the filter.
        while let Some(at) =
            line.filter.filter(|at| words[*at].value.text.starts_with(HOLE) && words[*at].value.is_hole())
        {
            let later = line.files.iter().copied().chain(line.positional.iter().map(|operand| operand.at));
            if line.has(Flag::FromFile) || later.into_iter().all(|at| words[at].value.is_hole()) {
                break;
            }
            words.remove(at);
            line = parse(&words);
        }

        let is_value = |at: usize| line.bindings.iter().any(|binding| binding.value_at == at);
        let spreads = |at: &usize| words[*at].may_split && words[*at].value.is_hole() && !is_value(*at);
        let is_shifted = words.len() < self.words.len() || (0..line.filter.unwrap_or(0)).any(|at| spreads(&at));
        let doubt = self.doubt.or(is_shifted.then_some("some of its options are not known"));
        let has_unknown_name = line.bindings.iter().any(|binding| words[binding.name_at].value.has_holes());
        let is_open = doubt.is_some() || has_unknown_name || (0..words.len()).any(|at| spreads(&at));
        Invocation { words, line, is_open, doubt }
    }
}

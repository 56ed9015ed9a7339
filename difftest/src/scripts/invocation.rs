//! Which word of a call is the filter, and which are options and files, when the shell fills in some of them.

use super::found::{Doubt, Found, Word};
use super::mentions::compiles;
use jqsem_oracle::command::{self, CommandLine, Flag};

/// What is known of the command line of a call.
pub(crate) struct Invocation<'f> {
    /// The words that `line` was read from. Words that are unknown options are left out.
    pub words: Vec<&'f Word>,
    pub line: CommandLine,
    /// Whether more variables may be bound than `line` shows.
    pub is_open: bool,
    /// Why `line` may be wrong about which word is which.
    pub doubt: Option<Doubt>,
}

impl Found {
    pub fn invocation(&self) -> Invocation<'_> {
        let mut words: Vec<&Word> = self.words.iter().filter(|word| !is_unknown_option(word)).collect();
        let mut line = parsed(&words);
        while let Some(position) = hole_before_the_filter(&words, &line) {
            words.remove(position);
            line = parsed(&words);
        }

        let is_value = |at: usize| line.bindings.iter().any(|binding| binding.value_at == at);
        let may_be_options = |at: usize| words[at].may_split && words[at].value.is_hole() && !is_value(at);
        let is_shifted = words.len() < self.words.len() || (0..line.filter.unwrap_or(0)).any(may_be_options);
        let doubt = self.doubt.or(is_shifted.then_some(Doubt::UnknownOptions));
        let has_unknown_name = line.bindings.iter().any(|binding| words[binding.name_at].value.has_holes());
        let is_open = doubt.is_some() || has_unknown_name || (0..words.len()).any(may_be_options);
        Invocation { words, line, is_open, doubt }
    }
}

fn parsed(words: &[&Word]) -> CommandLine {
    command::parse(words.iter().map(|word| word.text().into()).collect())
}

/// Whether `word` is like `-$letters`. With a space or a dot in it, it is a filter that starts with a minus.
fn is_unknown_option(word: &Word) -> bool {
    let text = word.text();
    text.starts_with('-') && !text.starts_with("-L") && word.value.has_holes() && !text.contains([' ', '.'])
}

/// The position of the first operand, if it is a hole that stands for options, and the filter comes later.
///
/// `jq $options .a` and `jq "$filter" a.json` differ only in what follows the hole. So the hole is the filter unless a
/// later operand looks like one.
fn hole_before_the_filter(words: &[&Word], line: &CommandLine) -> Option<usize> {
    let first = line.filter.filter(|at| words[*at].value.is_hole())?;
    if line.has(Flag::FromFile) {
        return None;
    }
    let later = line.files.iter().copied().chain(line.positional.iter().map(|operand| operand.at));
    let first_known = later.filter(|at| !words[*at].value.is_hole()).min()?;
    looks_like_a_filter(words[first_known].text()).then_some(first)
}

/// Whether the operand `text` is more likely a filter than the name of a file.
fn looks_like_a_filter(text: &str) -> bool {
    let has_punctuation_of_a_filter = text.contains(['|', '(', '[', '{', '"', '$', '@', '=', ',', ' ', '\n']);
    let looks_like_a_file = text.contains('/') || text.ends_with(".json") || text == "-";
    if has_punctuation_of_a_filter || looks_like_a_file {
        return has_punctuation_of_a_filter;
    }
    text.starts_with('.') || compiles(text)
}

#[cfg(test)]
mod tests {
    use super::looks_like_a_filter;

    #[test]
    fn an_operand_is_a_filter_or_a_file() {
        for filter in [".", ".a.b", "length", "keys[]", ".a / 2", "{a}", "@csv", "trim"] {
            assert!(looks_like_a_filter(filter), "{filter}");
        }
        for file in ["d.json", "trim.json", "./d", "../a/b", "/dev/stdin", "-", "data", ".eslintrc.json"] {
            assert!(!looks_like_a_filter(file), "{file}");
        }
    }
}

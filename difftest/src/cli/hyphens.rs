//! Keeps an unknown option from being taken for a filter.
//!
//! A filter may start with a hyphen, as `-length` does, so our parser lets any word pass where a filter is expected. A
//! mistyped option such as `--jsno` would then become the filter, and the user would get a puzzling error.
//!
//! The command line is therefore first given to a strict parser, in which no filter may start with a hyphen. If that
//! parser finds an unknown option, the user gets its error in two cases: the word makes no sense as a filter, or taking
//! a short option such as `-c` for the filter would leave another word over.

use clap::error::{ContextKind, ErrorKind};
use clap::{Arg, Command};
use jqsem_oracle::Program;
use std::ffi::OsString;
use std::path::Path;

/// Looks among `words` for an unknown option that `parser` would wrongly take for a filter, and returns its error.
pub(super) fn unknown_option(parser: Command, words: &[OsString]) -> Option<clap::Error> {
    let command = words.get(1)?.to_str()?;
    let error = strict(parser.clone()).try_get_matches_from(words).err()?;
    if error.kind() != ErrorKind::UnknownArgument {
        return None;
    }
    let option = offending_argument(&error)?;
    // The error names only the option, such as `-c`. We need the whole word that the user typed, such as `-nc`.
    let word = words.iter().filter_map(|word| word.to_str()).find(|word| holds_option(word, &option))?;

    if looks_like_an_option(word) && !makes_sense_as_a_filter_or_file(word, command) {
        return Some(error);
    }
    // In `law -c f g`, the word `-c` could be a filter. But `g` would then be left over, so the user meant an option.
    let is_one_short_option = word.len() == "-c".len();
    if is_one_short_option && has_a_word_too_many(parser, words) {
        return Some(error);
    }
    None
}

/// Changes `parser` so that no positional argument may start with a hyphen.
fn strict(parser: Command) -> Command {
    let forbid_hyphens = |arg: Arg| if arg.is_positional() { arg.allow_hyphen_values(false) } else { arg };
    parser.mut_subcommands(|command| command.mut_args(forbid_hyphens))
}

/// Returns the argument that `error` is about.
fn offending_argument(error: &clap::Error) -> Option<String> {
    error.get(ContextKind::InvalidArg).map(ToString::to_string)
}

/// Whether `option` is a part of `word`. For example, `-nc` holds `-c`, and `--depth=3` holds `--depth`.
fn holds_option(word: &str, option: &str) -> bool {
    match letters_of_short_options(option) {
        Some(letter) => letters_of_short_options(word).is_some_and(|letters| letters.contains(letter)),
        None => word.starts_with(option),
    }
}

/// Returns `nc` for `-nc`. Returns `None` unless `word` starts with exactly one hyphen.
fn letters_of_short_options(word: &str) -> Option<&str> {
    if word.starts_with("--") { None } else { word.strip_prefix('-') }
}

/// Returns `word` without its leading hyphens and without any `=VALUE`.
fn option_name(word: &str) -> &str {
    let option = word.split_once('=').map_or(word, |(option, _value)| option);
    option.trim_start_matches('-')
}

/// Whether the name in `word` starts with a letter, and has only letters, digits and hyphens.
fn looks_like_an_option(word: &str) -> bool {
    let name = option_name(word);
    name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
}

/// Whether the user could have meant `word` as a filter or a file for `command`.
fn makes_sense_as_a_filter_or_file(word: &str, command: &str) -> bool {
    if command == "law" {
        // In a law, any name is a free filter, so even `--jsno` compiles. We go by the look of the word instead. It is
        // a filter if it has a single hyphen, like `-length`, or if its name is short: `--f` is `f` negated twice.
        const LONGEST_LIKELY_NAME: usize = 2;
        return !word.starts_with("--") || option_name(word).len() <= LONGEST_LIKELY_NAME;
    }
    Path::new(word).exists() || Program::new(word).is_ok()
}

/// Whether `parser` refuses `words` because of a word that does not start with a hyphen, such as a surplus filter.
fn has_a_word_too_many(parser: Command, words: &[OsString]) -> bool {
    let Err(error) = parser.try_get_matches_from(words) else { return false };
    offending_argument(&error).is_some_and(|word| !word.starts_with('-'))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cli::commands::parser;

    /// Returns the option that is reported as unknown in `jqsem LINE`.
    fn reported(line: &str) -> Option<String> {
        let words: Vec<OsString> = format!("jqsem {line}").split(' ').map(OsString::from).collect();
        offending_argument(&unknown_option(parser(), &words)?)
    }

    #[test]
    fn an_unknown_option_is_reported() {
        for (line, option) in [
            ("compare --jsno .", "--jsno"),
            ("compare --dpeth=3 .", "--dpeth"),
            ("compare -c .", "-c"),
            ("compare -nc .", "-c"),
            ("explain -r . data.json", "-r"),
            ("law --jsno f", "--jsno"),
            ("law -c f g", "-c"),
        ] {
            assert_eq!(reported(line).as_deref(), Some(option), "{line}");
        }
    }

    #[test]
    fn a_filter_may_start_with_a_hyphen() {
        for line in [
            "compare -n .",
            "compare -n -length",
            "compare -n --length",
            "compare -n -1",
            "explain -n -.[0]",
            "law -f -f",
            "law --f f",
        ] {
            assert_eq!(reported(line), None, "{line}");
        }
    }
}

//! A filter may start with a hyphen, as `-length` does. This keeps an unknown option from passing for one.

use clap::error::{ContextKind, ErrorKind};
use clap::{Arg, Command};
use jqsem_oracle::Program;
use std::ffi::OsString;
use std::path::Path;

/// Whether `word` looks like an option, and would mean nothing as a filter of `subcommand`.
fn is_only_an_option(subcommand: &str, word: &str) -> bool {
    let name = word.split('=').next().unwrap_or("").trim_start_matches('-');
    let looks_like_one = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
    looks_like_one
        && match subcommand {
            // In a law, any name is a filter.
            "law" => word.starts_with("--") && name.len() > 2,
            _ => !Path::new(word).exists() && Program::new(word).is_err(),
        }
}

/// The complaint about an option in `words` that `command` would take for a filter.
pub(super) fn unknown_option(command: Command, words: &[OsString]) -> Option<clap::Error> {
    let subcommand = words.get(1)?.to_str()?;
    let without_hyphens = |arg: Arg| if arg.is_positional() { arg.allow_hyphen_values(false) } else { arg };
    let strict = command.clone().mut_subcommands(|subcommand| subcommand.mut_args(without_hyphens));
    let error = strict.try_get_matches_from(words).err().filter(|error| error.kind() == ErrorKind::UnknownArgument)?;
    let option = error.get(ContextKind::InvalidArg)?.to_string();
    let holds_it = |word: &&str| match option.strip_prefix('-').filter(|rest| !rest.starts_with('-')) {
        Some(letter) => word.starts_with('-') && !word.starts_with("--") && word.contains(letter),
        None => word.starts_with(&option),
    };
    let word = words.iter().filter_map(|word| word.to_str()).find(holds_it)?;
    let has_a_word_too_many = || {
        let surplus =
            command.try_get_matches_from(words).err().and_then(|error| error.get(ContextKind::InvalidArg).cloned());
        surplus.is_some_and(|surplus| !surplus.to_string().starts_with('-'))
    };
    (is_only_an_option(subcommand, word) || (word.len() == 2 && has_a_word_too_many())).then_some(error)
}

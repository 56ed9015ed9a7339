//! A command line once it is parsed. Each part is known by its position among the words, so that a caller can find
//! the part in a script, or put another word in its place.

use super::flag::Flag;
use crate::json;
use crate::run::amendment::{Amendment, Amendments};
use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::PathBuf;

/// The names under which a process finds its own standard input.
const NAMES_OF_STDIN: [&str; 3] = ["-", "/dev/stdin", "/dev/fd/0"];

/// Where the value of a variable comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    /// The word itself, as a string.
    Text,
    /// The word itself, as JSON.
    Json,
    /// The text of the file that the word names.
    RawFile,
    /// The array of the values in the file that the word names.
    JsonFile,
    /// The one value in the file that the word names, or else the array of its values.
    ArgFile,
}

impl Source {
    pub(super) const ALL: [Source; 5] =
        [Source::Text, Source::Json, Source::RawFile, Source::JsonFile, Source::ArgFile];

    /// The option that binds a variable in this way.
    pub fn option(self) -> &'static str {
        match self {
            Source::Text => "--arg",
            Source::Json => "--argjson",
            Source::RawFile => "--rawfile",
            Source::JsonFile => "--slurpfile",
            Source::ArgFile => "--argfile",
        }
    }

    pub fn is_file(self) -> bool {
        matches!(self, Source::RawFile | Source::JsonFile | Source::ArgFile)
    }
}

/// An option such as `--arg NAME VALUE`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Binding {
    pub source: Source,
    pub name_at: usize,
    pub value_at: usize,
}

/// An operand after `--args` or `--jsonargs`, which goes into `$ARGS.positional`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Positional {
    pub source: Source,
    pub at: usize,
}

/// The folder of a `-L`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SearchFolder {
    pub at: usize,
    /// How many bytes of the word come before the folder: 2 in `-Llib`, and 0 if the folder is a word of its own.
    pub option_length: usize,
}

/// How outputs are laid out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Layout {
    Compact,
    Spaces(usize),
    Tabs,
}

impl Default for Layout {
    fn default() -> Layout {
        Layout::Spaces(2)
    }
}

/// A word that not every release of jq takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quirk {
    pub at: usize,
    pub(super) taken: Taken,
}

/// Which releases take a word.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Taken {
    With(Amendment),
    Without(Amendment),
    /// The word is a filter such as `-length`, which every jq mistakes for options.
    Never,
}

impl Quirk {
    /// The amendment that decides whether jq takes the word, unless no jq does.
    pub fn amendment(&self) -> Option<Amendment> {
        match self.taken {
            Taken::With(amendment) | Taken::Without(amendment) => Some(amendment),
            Taken::Never => None,
        }
    }

    /// Whether the jq whose amendments `amends` tells of refuses the word.
    pub(super) fn is_refused(&self, amends: impl Fn(Amendment) -> bool) -> bool {
        match self.taken {
            Taken::With(amendment) => !amends(amendment),
            Taken::Without(amendment) => amends(amendment),
            Taken::Never => true,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct CommandLine {
    /// The arguments, without the name of the command.
    pub words: Vec<OsString>,
    /// The position of the filter, or under `-f` of the name of its file.
    pub filter: Option<usize>,
    /// The positions of the input files.
    pub files: Vec<usize>,
    pub bindings: Vec<Binding>,
    pub positional: Vec<Positional>,
    pub search_path: Vec<SearchFolder>,
    /// The options that are not jq's, with their values.
    pub foreign: Vec<OsString>,
    /// The first fault for which every jq would refuse the line.
    pub misuse: Option<String>,
    pub(super) flags: BTreeSet<Flag>,
    pub(super) has_indent_option: bool,
    /// As the last of `-c`, `--tab` and `--indent` says.
    pub(super) layout: Layout,
    pub(super) quirks: Vec<Quirk>,
}

impl CommandLine {
    pub fn has(&self, flag: Flag) -> bool {
        self.flags.contains(&flag)
    }

    /// The width of one level of indentation, in which a tab counts as one. Compact output has none.
    pub fn indentation(&self) -> Option<usize> {
        match self.layout {
            Layout::Compact => None,
            Layout::Spaces(width) => Some(width),
            Layout::Tabs => Some(1),
        }
    }

    /// The word at this position, as jq decodes it.
    pub fn text(&self, at: usize) -> String {
        json::repaired(self.words[at].as_encoded_bytes())
    }

    /// The long name of each option that the line uses.
    pub fn option_names(&self) -> Vec<&'static str> {
        let mut names: Vec<&'static str> = self.flags.iter().map(|flag| flag.name()).collect();
        names.extend(self.bindings.iter().map(|binding| binding.source.option()));
        if self.has_indent_option {
            names.push("--indent");
        }
        if !self.search_path.is_empty() {
            names.push("--library-path");
        }
        names
    }

    /// The first word that a jq with `amendments` refuses, though another release may take it.
    pub fn refused_under(&self, amendments: Amendments) -> Option<&Quirk> {
        self.quirks.iter().find(|quirk| quirk.is_refused(|amendment| amendments.contains(amendment)))
    }

    /// The folder of each `-L`.
    pub fn folders(&self) -> Vec<String> {
        self.search_path.iter().map(|folder| self.text(folder.at)[folder.option_length..].into()).collect()
    }

    /// The position of the name of the program's file, under `-f`.
    pub fn program_file(&self) -> Option<usize> {
        if self.has(Flag::FromFile) { self.filter } else { None }
    }

    /// The positions of the words that name a file of data. Standard input and `/dev/null` are no files.
    pub fn data_files(&self) -> Vec<usize> {
        self.data_names().filter(|at| !self.is_stdin_at(*at) && self.words[*at] != "/dev/null").collect()
    }

    /// Whether the line names standard input as one of its files.
    pub fn names_stdin(&self) -> bool {
        self.data_names().any(|at| self.is_stdin_at(at))
    }

    fn is_stdin_at(&self, at: usize) -> bool {
        is_stdin(&self.path(at).to_string_lossy())
    }

    /// The path of the file that the word at this position names.
    ///
    /// To jq, `-` is standard input only among the input files. As the file of a variable or of the program, it is a
    /// file like any other.
    pub fn path(&self, at: usize) -> PathBuf {
        let is_ordinary_hyphen = self.words[at] == "-" && !self.files.contains(&at);
        if is_ordinary_hyphen { "./-".into() } else { self.words[at].clone().into() }
    }

    /// The positions of the words that name what inputs or variables are read from.
    fn data_names(&self) -> impl Iterator<Item = usize> {
        let bound_files = self.bindings.iter().filter(|binding| binding.source.is_file());
        self.files.iter().copied().chain(bound_files.map(|binding| binding.value_at))
    }

    /// An option that jq does not have, or that makes it do something else than run a program.
    pub fn strange_option(&self) -> Option<String> {
        if let Some(option) = self.foreign.first() {
            return Some(option.to_string_lossy().into());
        }
        // jq reads a filter such as `-length` as a bundle of options, and finds `-h` or `-V` in it.
        let mistaken_filter = self.quirks.iter().find(|quirk| quirk.taken == Taken::Never)?;
        let word = self.text(mistaken_filter.at);
        word.contains(['h', 'V']).then_some(word)
    }
}

/// Whether a file with this `name` is standard input.
pub fn is_stdin(name: &str) -> bool {
    NAMES_OF_STDIN.contains(&name)
}

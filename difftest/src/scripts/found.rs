//! What is found in a script: its calls of jq, and the places where jq may be called that could not be read.

use super::shell::tree::CommandId;
use super::traced::Traced;
use std::ops::Range;

/// An argument of a command, as far as the script tells it.
#[derive(Clone, Default)]
pub(crate) struct Word {
    pub value: Traced,
    /// Whether it may become any number of arguments, as a hole outside quotes may.
    pub may_split: bool,
    /// Its bytes in the file. If it is a variable, its value stands elsewhere.
    pub written: Range<usize>,
}

impl Word {
    /// Any number of unknown arguments, which stand for the bytes `written` of the file.
    pub fn unknown(written: Range<usize>) -> Word {
        Word { value: Traced::hole(written.clone()), may_split: true, written }
    }

    pub fn text(&self) -> &str {
        &self.value.text
    }

    /// Its text after the last slash.
    pub fn file_name(&self) -> &str {
        self.text().rsplit('/').next().unwrap_or("")
    }

    /// The offset in the file at which it is written.
    pub fn start(&self) -> usize {
        self.written.start
    }
}

/// A call of jq.
#[derive(Clone, Default)]
pub(crate) struct Found {
    /// Its bytes in the file, from its name to its last word.
    pub span: Range<usize>,
    /// The words after its name.
    pub words: Vec<Word>,
    /// Its standard input, if the script spells that out.
    pub document: Option<Traced>,
    /// Whether it is the `--jq` of GitHub's `gh`, which runs gojq. Its one word is then the filter.
    pub is_gh: bool,
    /// For a call of `gh`: all the words after that name.
    pub words_of_gh: Vec<Word>,
    pub doubt: Option<Doubt>,
    /// Whether the script decides by the version of jq whether to make it.
    pub is_under_version_test: bool,
    /// The command that makes it, in the tree of its file.
    pub command: CommandId,
}

/// Why the words of a call may not be those that jq gets.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Doubt {
    CommandIsVariable,
    RunByAnother,
    TextThatIsRun,
    WrittenScript,
    InvalidShell,
    OwnJq,
    Template,
    Fish,
    UnknownOptions,
}

impl Doubt {
    pub fn in_words(self) -> &'static str {
        match self {
            Doubt::CommandIsVariable => "its command is a variable",
            Doubt::RunByAnother => "another command runs it",
            Doubt::TextThatIsRun => "it is in a text that is run as a script",
            Doubt::WrittenScript => "it is in a script that this one writes",
            Doubt::InvalidShell => "the shell around it could not be read",
            Doubt::OwnJq => "the script has its own `jq`",
            Doubt::Template => "its file is a template",
            Doubt::Fish => "fish is read as if it were bash",
            Doubt::UnknownOptions => "some of its options are not known",
        }
    }
}

/// A place where jq may be a command, and that could not be read.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Unread {
    /// The offset in the file.
    pub offset: usize,
    pub why: Why,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Why {
    InvalidShell,
    NestedTooDeeply,
    UnknownCommand,
    TextForAnotherCommand,
    TextForAFile,
    OutsideShell,
    OtherKindOfFile,
}

impl Why {
    pub fn in_words(self) -> &'static str {
        match self {
            Why::InvalidShell => "its script is not valid bash",
            Why::NestedTooDeeply => "it is nested in too many scripts",
            Why::UnknownCommand => "the shell fills in this command, which may be jq",
            Why::TextForAnotherCommand => "it is in a text that another command may run",
            Why::TextForAFile => "it is in a text that is written to a file",
            Why::OutsideShell => "it is not in a part of the file that a Unix shell is known to run",
            Why::OtherKindOfFile => "files of this kind are not read",
        }
    }
}

//! What the command needs from whoever runs it: files, an environment, and perhaps streams to print to.

use super::outcome::Fault;
use jqsem_spec::Value;
use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// The surroundings of the command. Wherever a file is named, `-` is standard input.
pub trait System {
    /// The working directory. It is empty if it is that of this process.
    fn folder(&self) -> &Path;

    fn home(&self) -> Home;

    fn environment(&self) -> &BTreeMap<String, String>;

    /// Whether standard input and standard output are both terminals.
    fn is_interactive(&self) -> bool;

    /// Seconds since 1970.
    fn now(&self) -> f64;

    /// Whether the result is no longer wanted.
    fn is_cancelled(&self) -> bool;

    fn open(&self, name: &Path, decoding: Decoding) -> Result<Box<dyn Read>, Fault>;

    /// The text of a program's file, whatever its encoding and its line ends. A lenient command uses this.
    fn read_leniently(&self, name: &Path) -> Result<String, Fault>;

    /// A reader that takes files however they were saved, and says where a fault lies. A lenient command uses this,
    /// except under `--stream` and `--seq`.
    fn lenient_inputs(&self, names: Vec<PathBuf>, format: InputFormat) -> Box<dyn Inputs>;
}

/// Where `~/.jq` is looked for.
#[derive(Clone, Debug, PartialEq)]
pub enum Home {
    /// In the `HOME` of this process.
    OfProcess,
    Folder(PathBuf),
    /// No definitions are loaded from `~/.jq`.
    Absent,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Decoding {
    /// The bytes as they are, which is how jq reads them.
    Exact,
    /// A file in UTF-16 is turned into UTF-8, unless it has more than `max_bytes`.
    Lenient { max_bytes: usize },
}

/// How files are cut into inputs.
#[derive(Clone, Copy, Debug)]
pub struct InputFormat {
    /// Whether the files are lines of text, as under `-R`, and not JSON.
    pub is_raw: bool,
    /// Whether all files together are one input, as under `-s`.
    pub is_slurped: bool,
    /// The most bytes that one input may have.
    pub max_bytes: usize,
    pub max_nesting: usize,
}

/// What `input_filename` and `input_line_number` give.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Position {
    pub file: Option<String>,
    /// How many line ends of that file have been read.
    pub line: usize,
}

/// The inputs of the command, read one at a time.
pub trait Inputs {
    fn next_input(&mut self) -> Result<Option<Value>, Fault>;

    fn position(&self) -> Position;

    /// Why files were passed over. A reader that stops at such a file has none.
    fn skipped_files(&self) -> &[Fault] {
        &[]
    }

    /// What to tell the user about the [`Fault::Malformed`] that was just read.
    fn complaint(&self, problem: &str) -> String {
        problem.into()
    }
}

/// The standard output and standard error of a command that prints as it runs.
pub trait Streams {
    fn is_terminal(&self) -> bool;

    fn write_output(&self, bytes: &[u8]) -> io::Result<()>;

    /// Takes what `debug`, `stderr` and `halt_error` write.
    fn write_error(&self, text: &str);

    /// Takes a message of the command's own, without a line end.
    fn complain(&self, message: &str);

    /// Learns now and then how many steps a long run has taken.
    fn progress(&self, steps: u64);
}

/// How messages name a file.
pub(super) fn name_in_messages(name: &Path) -> String {
    if name == Path::new("-") { "standard input".into() } else { name.display().to_string() }
}

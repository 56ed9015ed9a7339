//! A file that may call jq.

use super::found::{Doubt, Found, Unread, Why};
use super::kinds::{Dialect, dialect_by_name, dialect_of, has_foreign_first_line, is_fish, is_prose, is_template};
use super::makefile::MakeSetup;
use super::mentions::seeming_calls;
use super::shell::tree::{Command, Tree};
use super::shell::{self, Reading};
use super::traced::{HOLE, Traced, line_starts};
use super::{dockerfile, makefile, version_tests, workflow};
use crate::support::files;
use std::collections::{BTreeSet, HashSet};
use std::io::Read;
use std::path::{Path, PathBuf};

const MAX_BYTES: u64 = 4 << 20;
/// The kind of a file is told from this many of its first bytes.
const START_BYTES: u64 = 200;

pub(crate) struct Script {
    pub path: PathBuf,
    pub dialect: Dialect,
    pub text: String,
    pub tree: Tree,
    /// In the order of the file.
    pub calls: Vec<Found>,
    /// In the order of the file.
    pub unread: Vec<Unread>,
    /// It is empty unless the file is a Makefile.
    pub make_setup: MakeSetup,
    line_starts: Vec<usize>,
}

/// A file that has been read, but not searched.
pub(crate) struct ScriptText {
    pub dialect: Dialect,
    pub text: String,
}

impl ScriptText {
    /// The text of the file at `path`. An `Err` says why a file of a kind that we read cannot be read. There is no text
    /// and no error for a file that nothing would run, such as a picture.
    pub fn read(path: &Path) -> Result<Option<ScriptText>, String> {
        let mut dialect = dialect_by_name(path);
        let failed = |error: std::io::Error| error.kind().to_string();
        let mut file = std::fs::File::open(path).map_err(failed)?;
        let mut bytes: Vec<u8> = Vec::new();
        (&mut file).take(START_BYTES).read_to_end(&mut bytes).map_err(failed)?;
        if matches!(dialect, Dialect::Jq | Dialect::Other) {
            // Dropping these characters makes the first line readable in every encoding that we take.
            dialect = dialect_of(path, &String::from_utf8_lossy(&bytes).replace(['\0', '\u{fffd}', '\u{feff}'], ""));
        }
        if dialect == Dialect::Other && (is_prose(path) || bytes.contains(&0)) {
            return Ok(None);
        }
        file.take(MAX_BYTES).read_to_end(&mut bytes).map_err(failed)?;
        match decoded(bytes, dialect) {
            Ok(text) => Ok(Some(ScriptText { dialect, text })),
            Err(_) if dialect == Dialect::Other => Ok(None),
            Err(why) => Err(why.into()),
        }
    }

    /// This text as shell, if its kind is not known and nothing speaks against that. A file that a shell runs or
    /// includes may have any name.
    pub fn into_shell_if_possible(self) -> ScriptText {
        let is_shell = self.dialect == Dialect::Other && !has_foreign_first_line(&self.text);
        ScriptText { dialect: if is_shell { Dialect::Shell } else { self.dialect }, ..self }
    }

    /// Whether searching the file can find anything. A shell joins the quoted parts of a word, as in `"j"q`.
    pub fn may_call_jq(&self) -> bool {
        let unquoted = self.text.replace(['"', '\'', '\\'], "");
        self.dialect == Dialect::Jq || ["jq", "JQ", "gh "].iter().any(|word| unquoted.contains(word))
    }
}

fn decoded(bytes: Vec<u8>, dialect: Dialect) -> Result<String, &'static str> {
    if bytes.len() as u64 > MAX_BYTES {
        return Err("it has more than 4 MiB");
    }
    // jq reads the bytes of its program as they are. A script may have been saved in any way.
    let text = match dialect {
        Dialect::Jq => jqsem_oracle::json::repaired(&bytes),
        _ => files::decode(bytes).map_err(|_| "it is binary")?.0,
    };
    if text.contains('\0') { Err("it is binary") } else { Ok(text.replace(HOLE, "\u{fffd}")) }
}

impl Script {
    /// Searches the file at `path`. An `Err` says why it cannot be searched.
    pub fn new(path: &Path, ScriptText { dialect, text }: ScriptText) -> Result<Script, String> {
        let whole = Traced::of_file(&text);
        let mut make_setup = MakeSetup::default();
        let mut remarks: Vec<Traced> = Vec::new();
        let scripts = match dialect {
            Dialect::Shell => vec![whole],
            Dialect::Yaml => workflow::scripts(path, &whole)?,
            Dialect::Makefile => {
                let makefile = makefile::read(&whole);
                make_setup = makefile.setup;
                remarks = makefile.remarks;
                makefile.scripts
            }
            Dialect::Dockerfile => dockerfile::scripts(&whole),
            Dialect::Jq | Dialect::Other => Vec::new(),
        };
        let Reading { tree, mut calls, mut unread } = shell::read(&scripts, &text);
        if dialect != Dialect::Jq {
            let why = if dialect == Dialect::Other { Why::OtherKindOfFile } else { Why::OutsideShell };
            unread.extend(
                seeming_calls_outside(scripts.iter().chain(&remarks), &text).map(|offset| Unread { offset, why }),
            );
        }

        let doubt = if is_fish(path, &text) { Some(Doubt::Fish) } else { is_template(path).then_some(Doubt::Template) };
        for call in &mut calls {
            call.doubt = doubt.or(call.doubt);
        }
        version_tests::mark(&mut calls, &tree);
        put_in_order(&mut calls, &mut unread);
        let line_starts = line_starts(&text);
        Ok(Script { path: path.into(), dialect, text, tree, calls, unread, make_setup, line_starts })
    }

    #[cfg(test)]
    pub fn of_text(name: &str, text: &str) -> Script {
        let path = Path::new(name);
        Script::new(path, ScriptText { dialect: dialect_of(path, text), text: text.into() }).unwrap()
    }

    /// The name of each file that the script includes by `source`, `.` or `include`, without its folder. A name that the shell
    /// fills in is `None`.
    pub fn inclusions(&self) -> impl Iterator<Item = Option<String>> {
        let commands =
            self.tree.commands.iter().filter(|command| matches!(command.name().as_deref(), Some("." | "source")));
        commands
            .filter_map(|command| command.words.get(1))
            .map(|file| file.file_name())
            .chain(self.make_setup.inclusions.clone())
    }

    /// The names of the files that the script may run as programs, without their folders.
    pub fn programs(&self) -> BTreeSet<String> {
        self.tree.commands.iter().filter_map(Command::program_file).collect()
    }

    /// The number of the line that has the byte `at`, from 1.
    pub fn line_number(&self, at: usize) -> usize {
        self.line_starts.partition_point(|start| *start <= at)
    }

    /// The offset at which the line with this number starts.
    pub fn line_start(&self, number: usize) -> usize {
        self.line_starts[number - 1]
    }

    /// The line and the column of the byte `at`, both from 1.
    pub fn position(&self, at: usize) -> (usize, usize) {
        let line = self.line_number(at);
        let boundary = (0..=at.min(self.text.len())).rfind(|end| self.text.is_char_boundary(*end)).unwrap_or(0);
        (line, 1 + self.text[self.line_starts[line - 1]..boundary].chars().count())
    }

    /// The text of the line with this number, without its end.
    pub fn line(&self, number: usize) -> &str {
        let Some(start) = number.checked_sub(1).and_then(|index| self.line_starts.get(index)) else { return "" };
        let end = self.line_starts.get(number).map_or(self.text.len(), |next| next - 1);
        self.text[*start..end].trim_end_matches('\r')
    }
}

/// The offsets at which `file` seems to call jq, outside its `known_parts`.
fn seeming_calls_outside<'t>(known_parts: impl Iterator<Item = &'t Traced>, file: &str) -> impl Iterator<Item = usize> {
    let mut is_known = vec![false; file.len()];
    for origin in known_parts.flat_map(Traced::origins).filter(|origin| *origin < file.len()) {
        is_known[origin] = true;
    }
    // The `q` is looked at, because a Makefile's `$(JQ)` has its `j` where the variable is used.
    seeming_calls(file).filter(move |offset| !is_known[offset + 1])
}

/// Sorts both lists, and drops what they have twice. That happens where a text is used in several scripts.
fn put_in_order(calls: &mut Vec<Found>, unread: &mut Vec<Unread>) {
    let mut known_calls: HashSet<(usize, Vec<String>)> = HashSet::new();
    calls.retain(|call| {
        known_calls.insert((call.span.start, call.words.iter().map(|word| word.text().into()).collect()))
    });
    calls.sort_by_key(|call| call.span.start);

    // A path such as `/usr/bin/jq` starts before its mention of jq.
    let is_in_a_call = |offset: usize| {
        let earlier = &calls[..calls.partition_point(|call| call.span.start <= offset)];
        earlier.last().is_some_and(|call| call.span.start == offset || call.span.contains(&offset))
    };
    unread.retain(|place| !is_in_a_call(place.offset));
    unread.sort_by_key(|place| place.offset);
    unread.dedup_by_key(|place| place.offset);
}

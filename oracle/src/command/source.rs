//! The text of the command's program, and the places in which its modules are looked for.

use super::flag::Flag;
use super::invocation::Invocation;
use super::outcome::Fault;
use super::system::{Decoding, Home, name_in_messages};
use crate::compile::options::Options;
use crate::json;
use crate::run::amendment::Amendment::{ContinuedComments, NulRefused};
use std::io::Read;
use std::path::{Path, PathBuf};

const MAX_PROGRAM_BYTES: usize = 256 << 20;

pub struct ProgramText {
    pub text: String,
    /// What the text is compiled with, apart from the variables.
    pub options: Options,
}

pub fn program_text(invocation: &Invocation<'_>) -> Result<ProgramText, Fault> {
    let line = invocation.line;
    let mut options = Options {
        max_nesting: invocation.max_nesting,
        folder: absolute(invocation, Path::new(".")),
        search_path: search_path(invocation),
        preamble: preamble(invocation),
        ..Options::default()
    };
    let Some(at) = line.filter else {
        return default_filter(invocation).map(|text| ProgramText { text, options });
    };
    if !line.has(Flag::FromFile) {
        options.origin = options.folder.clone();
        return Ok(ProgramText { text: line.text(at), options });
    }
    // A lenient command reads its program from standard input under `-f -`, which no jq does.
    let name: &Path = &if invocation.is_lenient { line.words[at].clone().into() } else { line.path(at) };
    options.origin = absolute(invocation, &Path::new(".").join(name.parent().unwrap_or(name)));
    Ok(ProgramText { text: text_of_file(invocation, name)?, options })
}

/// In a pipeline, jq runs `.` if it is given no filter.
fn default_filter(invocation: &Invocation<'_>) -> Result<String, Fault> {
    if !invocation.is_lenient && !invocation.line.has(Flag::FromFile) && !invocation.system.is_interactive() {
        return Ok(".".into());
    }
    Err(Fault::Unusable("there is no filter; `jqsem run --help` shows how to give one".into()))
}

/// `path` as seen from the command's folder, without links if it exists.
fn absolute(invocation: &Invocation<'_>, path: &Path) -> String {
    let path = invocation.system.folder().join(path);
    path.canonicalize().unwrap_or(path).display().to_string()
}

/// The folders of `-L`, or else jq's usual ones.
fn search_path(invocation: &Invocation<'_>) -> Vec<String> {
    let folders = invocation.line.folders();
    if !folders.is_empty() {
        return folders.iter().map(|folder| absolute(invocation, Path::new(folder))).collect();
    }
    let in_home = match invocation.system.home() {
        Home::Folder(home) => absolute(invocation, &home.join(".jq")),
        Home::OfProcess | Home::Absent => "~/.jq".into(),
    };
    vec![in_home, "$ORIGIN/../lib/jq".into(), "$ORIGIN/../lib".into()]
}

/// The file `~/.jq`, whose definitions jq puts before every program.
fn preamble(invocation: &Invocation<'_>) -> Option<PathBuf> {
    let home = match invocation.system.home() {
        Home::OfProcess => std::env::var_os("HOME")?.into(),
        Home::Folder(home) => home,
        Home::Absent => return None,
    };
    let path = home.join(".jq");
    (!invocation.is_lenient && path.is_file()).then_some(path)
}

fn text_of_file(invocation: &Invocation<'_>, name: &Path) -> Result<String, Fault> {
    let text =
        if invocation.is_lenient { invocation.system.read_leniently(name)? } else { read_exactly(invocation, name)? };
    match after_shell_lines(&text) {
        Some(program) if !invocation.release.amends(ContinuedComments) => Ok(program.into()),
        _ => Ok(text),
    }
}

fn read_exactly(invocation: &Invocation<'_>, name: &Path) -> Result<String, Fault> {
    let file = invocation.system.open(name, Decoding::Exact)?;
    let shown_name = name_in_messages(name);
    let mut bytes: Vec<u8> = Vec::new();
    if let Err(error) = file.take(MAX_PROGRAM_BYTES as u64 + 1).read_to_end(&mut bytes) {
        return Err(Fault::Unusable(format!("cannot read {shown_name}: {error}")));
    }
    if bytes.len() > MAX_PROGRAM_BYTES {
        return Err(Fault::Unusable(format!("{shown_name} is larger than the limit of {MAX_PROGRAM_BYTES} bytes")));
    }
    let mut text = json::repaired(&bytes);
    if let Some(nul) = text.find('\0') {
        if invocation.release.amends(NulRefused) {
            return Err(Fault::Unusable(format!("the program in {shown_name} holds a NUL")));
        }
        text.truncate(nul);
    }
    Ok(text)
}

/// What follows the three lines by which a shell script hands itself to jq, if `text` starts with those:
///
/// ```text
/// #!/bin/sh
/// # The shell ends a comment here, and jq skips the next line too. \
/// exec jq -f "$0" "$@"
/// ```
fn after_shell_lines(text: &str) -> Option<&str> {
    let [shebang, comment, command, rest] = text.splitn(4, '\n').collect::<Vec<&str>>()[..] else { return None };
    let is_continued = comment.starts_with('#') && comment.ends_with('\\') && !comment.ends_with("\\\\");
    (shebang.starts_with("#!") && is_continued && !command.starts_with('#')).then_some(rest)
}

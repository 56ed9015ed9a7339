//! A file that may call jq, and the walk through a repository for such files.

use super::found::Found;
use super::traced::{HOLE, Traced};
use super::{dockerfile, makefile, shell, workflow};
use crate::support::files;
use std::io::Read;
use std::path::{Path, PathBuf};

const MAX_BYTES: u64 = 4 << 20;
const SHELLS: [&str; 9] = ["fish", "sh", "bash", "zsh", "dash", "ash", "ksh", "bats", "bashio"];
/// What another program fills in before it is run.
const TEMPLATES: [&str; 8] = ["j2", "jinja", "tpl", "tmpl", "tftpl", "template", "in", "erb"];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Dialect {
    Shell,
    Workflow,
    Makefile,
    Dockerfile,
    /// A program or a module.
    Jq,
}

pub(crate) struct Script {
    pub path: PathBuf,
    pub dialect: Dialect,
    pub text: String,
    /// In the order of the file.
    pub calls: Vec<Found>,
    line_starts: Vec<usize>,
}

fn dialect_by_name(path: &Path) -> Option<Dialect> {
    let name = path.file_name()?.to_string_lossy().to_lowercase();
    let (stem, ending) = (name.split('.').next()?, name.rsplit('.').next()?);
    match ending {
        "jq" if name != "jq" => Some(Dialect::Jq),
        "yml" | "yaml" => Some(Dialect::Workflow),
        "md" | "txt" | "rst" => None,
        "mk" | "make" | "makefile" | "gnumakefile" => Some(Dialect::Makefile),
        "dockerfile" | "containerfile" => Some(Dialect::Dockerfile),
        _ if name != ending && (SHELLS.contains(&ending) || matches!(ending, "bashrc" | "zshrc" | "envrc")) => {
            Some(Dialect::Shell)
        }
        _ if stem == "makefile" => Some(Dialect::Makefile),
        _ if stem.starts_with("dockerfile") || stem == "containerfile" => Some(Dialect::Dockerfile),
        _ => None,
    }
}

fn dialect_by_start(start: &[u8]) -> Option<Dialect> {
    let text = String::from_utf8_lossy(start).replace(['\0', '\u{fffd}', '\u{feff}'], "");
    let first = text.lines().next()?;
    let mut programs = first.strip_prefix("#!").or(first.strip_prefix("# shellcheck shell="))?.split(['/', ' ', '\t']);
    programs.find_map(
        |name| if name == "jq" { Some(Dialect::Jq) } else { SHELLS.contains(&name).then_some(Dialect::Shell) },
    )
}

impl Script {
    /// Nothing, if the file is of no kind that we read or does not mention jq. An `Err` says why it is skipped.
    pub fn read(path: &Path) -> Result<Option<Script>, String> {
        let by_name = dialect_by_name(path);
        let mut bytes: Vec<u8> = Vec::new();
        let mut file = match std::fs::File::open(path) {
            Err(error) if by_name.is_some() => return Err(error.kind().to_string()),
            Err(_) => return Ok(None),
            Ok(file) => file,
        };
        let failed = |error: std::io::Error| error.kind().to_string();
        (&mut file).take(200).read_to_end(&mut bytes).map_err(failed)?;
        let by_start = dialect_by_start(&bytes);
        let Some(dialect) = by_name.filter(|it| *it != Dialect::Jq || by_start.is_none()).or(by_start) else {
            return Ok(None);
        };
        file.take(MAX_BYTES).read_to_end(&mut bytes).map_err(failed)?;
        if bytes.len() as u64 > MAX_BYTES {
            return Err("it has more than 4 MiB".into());
        }

        // jq reads the bytes of its program as they are. A script may have been saved in any way.
        let text = match dialect {
            Dialect::Jq => jqsem_oracle::json::repaired(&bytes),
            _ => files::decode(bytes).map_err(|_| "it is binary")?.0,
        };
        if text.contains('\0') {
            return Err("it is binary".into());
        }
        let is_relevant = dialect == Dialect::Jq || ["jq", "JQ", "gh "].iter().any(|word| text.contains(word));
        is_relevant.then(|| Script::new(path, dialect, text.replace(HOLE, "\u{fffd}"))).transpose()
    }

    fn new(path: &Path, dialect: Dialect, text: String) -> Result<Script, String> {
        let whole = Traced::of_file(&text);
        let scripts = match dialect {
            Dialect::Shell => vec![whole],
            Dialect::Workflow => workflow::scripts(path, &whole)?,
            Dialect::Makefile => makefile::scripts(&whole),
            Dialect::Dockerfile => dockerfile::scripts(&whole),
            Dialect::Jq => Vec::new(),
        };
        let mut calls: Vec<Found> = Vec::new();
        for script in &scripts {
            calls.extend(shell::calls(script, &text, 0).ok_or("it is too far from valid shell")?);
        }
        if path.extension().is_some_and(|ending| TEMPLATES.iter().any(|known| ending == *known)) {
            calls.iter_mut().for_each(|call| call.doubt = Some("its file is a template"));
        }
        if path.extension().is_some_and(|ending| ending == "fish")
            || text.lines().next().is_some_and(|line| line.ends_with("fish"))
        {
            calls.iter_mut().for_each(|call| call.doubt = Some("fish is read as if it were bash"));
        }
        calls.sort_by_key(|call| call.span.start);
        calls.dedup_by_key(|call| call.span.start);
        let line_starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        Ok(Script { path: path.into(), dialect, text, calls, line_starts })
    }

    /// The line and the column of the byte `at`, both from 1.
    pub fn position(&self, at: usize) -> (usize, usize) {
        let line = self.line_starts.partition_point(|start| *start <= at);
        let start = self.line_starts[line - 1];
        (line, 1 + self.text[start..].char_indices().take_while(|(offset, _)| start + offset < at).count())
    }

    /// The text of the line with this number, without its end.
    pub fn line(&self, number: usize) -> &str {
        let start = number.checked_sub(1).and_then(|index| self.line_starts.get(index));
        start.and_then(|start| self.text[*start..].lines().next()).unwrap_or("")
    }
}

/// The files at or below `path` that git would not ignore, in order. Hidden ones count, as `.github` does.
pub(crate) fn files_below(path: &Path) -> Vec<PathBuf> {
    let mut walk = ignore::WalkBuilder::new(path);
    walk.hidden(false).require_git(false).git_global(false).sort_by_file_name(Ord::cmp);
    walk.filter_entry(|entry| entry.file_name() != ".git");
    let is_file = |entry: &ignore::DirEntry| entry.file_type().is_some_and(|kind| kind.is_file());
    walk.build().flatten().filter(is_file).map(ignore::DirEntry::into_path).collect()
}

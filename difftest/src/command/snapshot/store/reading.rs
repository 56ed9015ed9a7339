//! Reads a snapshot of formats 2 to 4.

use super::FORMAT;
use super::bytes::unescaped;
use super::contents::{CapturedCommand, Reached, Results, Snapshot, Stored};
use crate::case::call::{Bytes, Call};
use crate::case::observation::Printed;
use crate::command::snapshot::ties::place::Place;
use crate::command::snapshot::ties::scripts::Callers;
use crate::command::snapshot::ties::template::Template;
use crate::command::snapshot::ties::tie::{OldTie, Tie};
use crate::scripts::marks::mark::Mark;
use crate::support::files;
use anyhow::{Context, Result, anyhow, ensure};
use serde::Deserialize;
use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;
use std::path::Path;

/// The long inputs, by their keys.
type Data = BTreeMap<String, Bytes>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenSnapshot {
    format: u64,
    #[serde(default)]
    case: Vec<toml::Spanned<WrittenCase>>,
    #[serde(default)]
    data: BTreeMap<String, WrittenBytes>,
    #[serde(default)]
    command: BTreeMap<String, WrittenCommand>,
}

#[derive(Deserialize)]
#[serde(untagged, deny_unknown_fields, expecting = "expected a text, { escaped = \"…\" } or { data = \"…\" }")]
enum WrittenBytes {
    Text(String),
    Escaped { escaped: String },
    Shared { data: String },
    Long { text: String },
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct WrittenCase {
    name: String,
    recorded_by: String,
    #[serde(default)]
    captured: bool,
    #[serde(default)]
    commands: BTreeSet<String>,
    /// Without them, they are the scripts of the ties.
    callers: Option<Callers>,
    #[serde(default)]
    ties: Vec<WrittenTie>,
    script: Option<WrittenOldTie>,
    code: Option<String>,
    args: Vec<WrittenBytes>,
    folder: Option<String>,
    #[serde(default)]
    env: BTreeMap<String, WrittenBytes>,
    #[serde(default)]
    unset: Vec<String>,
    #[serde(default)]
    reads_clock: bool,
    stdin: Option<WrittenBytes>,
    #[serde(default)]
    files: BTreeMap<String, WrittenBytes>,
    status: i32,
    stdout: WrittenBytes,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenTie {
    script: String,
    place: String,
    /// Without them, they are the arguments.
    words: Option<Vec<WrittenWord>>,
    /// Without them, each word gave one argument.
    spans: Option<Vec<usize>>,
    program: Option<String>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a text, or a list of texts with a fingerprint between each two")]
enum WrittenWord {
    Literal(String),
    WithHoles(Vec<String>),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenOldTie {
    path: String,
    words: Option<Vec<String>>,
    spans: Option<Vec<usize>>,
    places: Vec<[String; 2]>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenCommand {
    status: u8,
    reached: Vec<WrittenReached>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenReached {
    script: String,
    places: Vec<String>,
    /// Without them, they are the script alone.
    callers: Option<Callers>,
    least: usize,
    /// The sources, the inputs and the outputs.
    results: Option<[String; 3]>,
}

/// Whether the snapshot at `path` is one of values. A snapshot of command lines starts with a comment or with `format`.
pub(crate) fn is_of_values(path: &Path) -> Result<bool> {
    let mut start: Vec<u8> = Vec::new();
    files::open(path)?
        .take(4096)
        .read_to_end(&mut start)
        .with_context(|| format!("cannot read {}", files::name(path)))?;
    let first = start.iter().find(|byte| byte.is_ascii_graphic());
    Ok(!matches!(first, Some(b'#' | b'f')))
}

pub(crate) fn read(path: &Path) -> Result<Snapshot> {
    let name = files::name(path);
    ensure!(
        !is_of_values(path)?,
        "{name} is no snapshot of command lines (formats 2 to {FORMAT}), such as `add` and `capture` write"
    );
    let text = files::read_large_text(path)?;
    let WrittenSnapshot { format, case: written_cases, data, command } = parsed(path, &text)?;
    ensure!(
        (2..=FORMAT).contains(&format),
        "{name}: this snapshot has format {format}, but this jqsem reads formats 1 to {FORMAT}"
    );
    let data = data.into_iter().map(|(key, bytes)| Ok((key, bytes.into_bytes(&Data::new())?)));
    let data: Data = data.collect::<Result<_>>().with_context(|| name.clone())?;

    let mut snapshot = Snapshot::default();
    for (fingerprint, written) in command {
        let command = written.into_command().with_context(|| format!("{name}: the command {fingerprint}"))?;
        snapshot.commands.insert(fingerprint, command);
    }
    let home = files::folder_of(path)?;
    let mut names: BTreeSet<String> = BTreeSet::new();
    for written in written_cases {
        let start = written.span().start;
        let place = || format!("{name}: line {}", text[..start].matches('\n').count() + 1);
        let mut case = written.into_inner().into_case(&data, &home).with_context(place)?;
        if format == 2 {
            case.is_captured |= is_named_by_capture(&case);
        } else if case.is_captured {
            // Two branches may each have captured a call at one place.
            case.name = case.free_name(&names, false);
        }
        ensure!(names.insert(case.name.clone()), "{}: an earlier case has this name", place());
        snapshot.cases.push(case);
    }
    if format > 2 {
        snapshot.cases.sort_by_cached_key(|case| in_reading_order(&case.name));
    }
    Ok(snapshot)
}

fn parsed(path: &Path, text: &str) -> Result<WrittenSnapshot> {
    toml::from_str(text).map_err(|error| {
        // Bad TOML and a newer format have messages that say more than that of a wrong field.
        let earlier = files::parse_toml::<toml::Table>(path, text, "snapshot", FORMAT).err();
        earlier.unwrap_or_else(|| anyhow!(error).context(files::name(path)))
    })
}

/// Format 2 does not say how a case came in. But only `capture` names one after a script and its program.
fn is_named_by_capture(case: &Stored) -> bool {
    let Some((_, rest)) = case.name.split_once(": ") else { return false };
    let shown = rest.split(" #").next().unwrap_or("").trim_end_matches('…');
    Vec::from_iter(case.call.filter().split_whitespace()).join(" ").starts_with(shown)
}

/// `name`, with the number of its line as a number.
fn in_reading_order(name: &str) -> (String, Option<usize>, String) {
    let mut parts = name.split(':');
    let script = parts.next().unwrap_or("");
    (script.into(), parts.next().and_then(|line| line.parse().ok()), name.into())
}

fn fingerprint_from(text: &str) -> Result<u32> {
    u32::from_str_radix(text, 16).with_context(|| format!("`{text}` is no fingerprint such as 0123abcd"))
}

/// The `spans` of so many words, or else one argument for each. They must add up to the arguments of `case`.
fn checked_spans(spans: Option<Vec<usize>>, word_count: usize, case: &Stored) -> Result<Vec<usize>> {
    let spans = spans.unwrap_or(vec![1; word_count]);
    let total = spans.iter().try_fold(0usize, |sum, span| sum.checked_add(*span));
    ensure!(
        spans.len() == word_count && total == Some(case.call.args.len()),
        "the words of `script` do not fit `args`"
    );
    Ok(spans)
}

impl WrittenBytes {
    fn into_bytes(self, data: &Data) -> Result<Bytes> {
        match self {
            WrittenBytes::Text(text) | WrittenBytes::Long { text } => Ok(text.into_bytes().into()),
            WrittenBytes::Escaped { escaped } => unescaped(&escaped),
            WrittenBytes::Shared { data: key } => {
                data.get(&key).cloned().with_context(|| format!("[data] has no `{key}`"))
            }
        }
    }
}

impl WrittenCase {
    fn into_case(self, data: &Data, home: &Path) -> Result<Stored> {
        let mut call = Call { folder: self.folder, home: home.into(), ..Call::default() };
        call.args = self.args.into_iter().map(|word| word.into_bytes(data)).collect::<Result<_>>()?;
        call.stdin = self.stdin.map(|input| input.into_bytes(data)).transpose()?;
        for (name, content) in self.files {
            call.files.insert(unescaped(&name)?, content.into_bytes(data)?);
        }
        for (name, value) in self.env {
            call.env.insert(name, Some(value.into_bytes(data)?));
        }
        call.env.extend(self.unset.into_iter().map(|name| (name, None)));
        call.checked_line()?;

        let mut case = Stored {
            name: self.name,
            recorded_by: self.recorded_by,
            call,
            reads_clock: self.reads_clock,
            output: Printed { status: self.status, stdout: self.stdout.into_bytes(data)?, stderr: String::new() },
            commands: self.commands,
            code: self.code.as_deref().map(fingerprint_from).transpose()?,
            ..Stored::default()
        };
        case.ties = self.ties.into_iter().map(|tie| tie.into_tie(&case)).collect::<Result<_>>()?;
        case.old_tie = self.script.map(|tie| tie.into_tie(&case)).transpose()?;
        case.callers = self.callers.unwrap_or_else(|| case.ties.iter().map(|tie| tie.script.clone()).collect());
        case.is_captured = self.captured || case.is_tied();
        Ok(case)
    }
}

impl WrittenTie {
    fn into_tie(self, case: &Stored) -> Result<Tie> {
        let written = self.words.unwrap_or_else(|| case.arguments().into_iter().map(WrittenWord::Literal).collect());
        let words: Vec<Template<Mark>> = written.into_iter().map(WrittenWord::into_template).collect::<Result<_>>()?;
        Ok(Tie {
            script: self.script,
            place: Place::parse(&self.place)?,
            spans: checked_spans(self.spans, words.len(), case)?,
            words,
            program: self.program.as_deref().map(Mark::parse).transpose()?,
        })
    }
}

impl WrittenWord {
    fn into_template(self) -> Result<Template<Mark>> {
        let pieces = match self {
            WrittenWord::Literal(text) => vec![text],
            WrittenWord::WithHoles(pieces) => pieces,
        };
        ensure!(pieces.len() % 2 == 1, "a word with holes must start and end with a text");
        let holes = pieces.iter().skip(1).step_by(2).map(|mark| Mark::parse(mark)).collect::<Result<_>>()?;
        Ok(Template { known: pieces.into_iter().step_by(2).collect(), holes })
    }
}

impl WrittenOldTie {
    fn into_tie(self, case: &Stored) -> Result<OldTie> {
        let words = self.words.unwrap_or_else(|| case.arguments());
        ensure!(!self.places.is_empty(), "`script` has no place");
        Ok(OldTie {
            script: self.path,
            spans: checked_spans(self.spans, words.len(), case)?,
            words,
            places: self.places,
        })
    }
}

impl WrittenCommand {
    fn into_command(self) -> Result<CapturedCommand> {
        let reached = self.reached.into_iter().map(WrittenReached::into_reached).collect::<Result<_>>()?;
        Ok(CapturedCommand { status: self.status, reached })
    }
}

impl WrittenReached {
    fn into_reached(self) -> Result<Reached> {
        let results_from = |[sources, inputs, outputs]: [String; 3]| -> Result<Results> {
            Ok(Results {
                sources: Mark::parse(&sources)?,
                inputs: fingerprint_from(&inputs)?,
                outputs: fingerprint_from(&outputs)?,
            })
        };
        Ok(Reached {
            places: self.places.iter().map(|place| Place::parse(place)).collect::<Result<_>>()?,
            callers: self.callers.unwrap_or_else(|| [self.script.clone()].into()),
            script: self.script,
            least: self.least,
            results: self.results.map(results_from).transpose()?,
        })
    }
}

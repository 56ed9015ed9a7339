//! Snapshots of command lines, as TOML that reads well in a review and merges well.

use super::ties::Tie;
use crate::case::call::{Bytes, Call};
use crate::case::observation::Printed;
use crate::side::chosen::{BUILTIN, Backend, Chosen};
use crate::support::files;
use crate::support::fingerprint::fingerprint_of_bytes;
use crate::support::toml_text::{rewrite_toml, toml_key, toml_string};
use anyhow::{Context, Result, anyhow, bail, ensure};
use serde::Deserialize;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

/// A longer input stands once, under `[data]`.
const MAX_INLINE_BYTES: usize = 500;

/// Entries are spread over so many sections, each under a line of its own. So two branches seldom add at one spot.
const SECTIONS: u64 = 64;
const FORMAT: u64 = 3;

#[derive(Clone, Default)]
pub(crate) struct Stored {
    pub name: String,
    /// The side that gave the result, by its [`label_of`].
    pub recorded_by: String,
    pub call: Call,
    pub reads_clock: bool,
    /// Its standard error is not kept.
    pub output: Printed,
    /// Whether a command made it, and it was not added by itself.
    pub is_captured: bool,
    pub tie: Option<Tie>,
}

/// `builtin`, `oracle:…` with any amendments, or for any other side the version that it states.
pub(super) fn label_of(side: &Chosen) -> String {
    match side.backend {
        Backend::Builtin => BUILTIN.into(),
        Backend::Oracle(..) => side.version(),
        _ => format!("command: {}", side.version()),
    }
}

#[derive(Deserialize)]
#[serde(untagged, deny_unknown_fields, expecting = "expected a text, { escaped = \"…\" } or { data = \"…\" }")]
enum StoredText {
    Text(String),
    /// A byte that is not UTF-8 is `\xff`, and a backslash is `\x5c`.
    Escaped {
        escaped: String,
    },
    Shared {
        data: String,
    },
    Long {
        text: String,
    },
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SnapshotFile {
    format: u64,
    #[serde(default)]
    case: Vec<toml::Spanned<WrittenCall>>,
    #[serde(default)]
    data: BTreeMap<String, StoredText>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct WrittenCall {
    name: String,
    recorded_by: String,
    #[serde(default)]
    captured: bool,
    script: Option<WrittenTie>,
    args: Vec<StoredText>,
    folder: Option<String>,
    #[serde(default)]
    env: BTreeMap<String, StoredText>,
    #[serde(default)]
    unset: Vec<String>,
    #[serde(default)]
    reads_clock: bool,
    stdin: Option<StoredText>,
    #[serde(default)]
    files: BTreeMap<String, StoredText>,
    status: i32,
    stdout: StoredText,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenTie {
    path: String,
    /// Without them, they are the arguments.
    words: Option<Vec<String>>,
    /// Without them, each word gave one argument.
    spans: Option<Vec<usize>>,
    places: Vec<[String; 2]>,
}

impl WrittenTie {
    fn into_tie(self, args: &[Bytes]) -> Result<Tie> {
        let words =
            self.words.unwrap_or_else(|| args.iter().map(|word| String::from_utf8_lossy(word).into()).collect());
        let spans = self.spans.unwrap_or(vec![1; words.len()]);
        let total = spans.iter().try_fold(0usize, |sum, span| sum.checked_add(*span));
        ensure!(spans.len() == words.len() && total == Some(args.len()), "the words of `script` do not fit `args`");
        ensure!(!self.places.is_empty(), "`script` has no place");
        Ok(Tie { script: self.path, words, spans, places: self.places })
    }
}

fn unescaped(text: &str) -> Result<Bytes> {
    let mut pieces = text.split('\\');
    let mut bytes: Vec<u8> = pieces.next().unwrap_or("").into();
    for piece in pieces {
        let byte = piece.get(..3).and_then(|escape| u8::from_str_radix(escape.strip_prefix('x')?, 16).ok());
        bytes.push(byte.context("a backslash in `escaped` must start a byte, as in \\xff")?);
        bytes.extend(&piece.as_bytes()[3..]);
    }
    Ok(bytes.into())
}

fn escaped(bytes: &[u8]) -> String {
    let chunk =
        |it: std::str::Utf8Chunk<'_>| format!("{}{}", it.valid().replace('\\', "\\x5c"), it.invalid().escape_ascii());
    bytes.utf8_chunks().map(chunk).collect()
}

impl StoredText {
    fn into_bytes(self, data: &BTreeMap<String, Bytes>) -> Result<Bytes> {
        match self {
            StoredText::Text(text) | StoredText::Long { text } => Ok(text.into_bytes().into()),
            StoredText::Escaped { escaped } => unescaped(&escaped),
            StoredText::Shared { data: key } => {
                data.get(&key).cloned().with_context(|| format!("[data] has no `{key}`"))
            }
        }
    }
}

impl WrittenCall {
    fn into_case(self, data: &BTreeMap<String, Bytes>, home: &Path) -> Result<Stored> {
        let set = self.env.into_iter().map(|(name, value)| Ok((name, Some(value.into_bytes(data)?))));
        let call = Call {
            args: self.args.into_iter().map(|word| word.into_bytes(data)).collect::<Result<_>>()?,
            folder: self.folder,
            home: home.into(),
            stdin: self.stdin.map(|it| it.into_bytes(data)).transpose()?,
            files: self
                .files
                .into_iter()
                .map(|(name, it)| Ok((unescaped(&name)?, it.into_bytes(data)?)))
                .collect::<Result<_>>()?,
            env: set.chain(self.unset.into_iter().map(|name| Ok((name, None)))).collect::<Result<_>>()?,
        };
        call.checked_line()?;
        let output = Printed { status: self.status, stdout: self.stdout.into_bytes(data)?, stderr: String::new() };
        let tie = self.script.map(|tie| tie.into_tie(&call.args)).transpose()?;
        Ok(Stored {
            is_captured: self.captured || tie.is_some(),
            tie,
            name: self.name,
            recorded_by: self.recorded_by,
            call,
            reads_clock: self.reads_clock,
            output,
        })
    }
}

/// Whether the snapshot at `path` is JSON, as those of format 1 are.
pub(crate) fn is_of_values(path: &Path) -> Result<bool> {
    let mut start: Vec<u8> = Vec::new();
    std::io::Read::read_to_end(&mut std::io::Read::take(files::open(path)?, 4096), &mut start)
        .with_context(|| format!("cannot read {}", files::name(path)))?;
    Ok(start.iter().find(|byte| byte.is_ascii_graphic()).is_none_or(|first| !matches!(first, b'#' | b'f')))
}

pub(crate) fn read(path: &Path) -> Result<Vec<Stored>> {
    let (name, is_other) = (files::name(path), is_of_values(path)?);
    ensure!(!is_other, "{name} is no snapshot of command lines (formats 2 and 3), such as `add` and `capture` write");
    let text = files::read_large_text(path)?;
    let file: SnapshotFile = toml::from_str(&text).map_err(|error| {
        match files::parse_toml::<toml::Table>(path, &text, "snapshot", FORMAT) {
            Err(earlier) => earlier,
            Ok(_) => anyhow!(error).context(name.clone()),
        }
    })?;
    let format = file.format;
    ensure!(
        (2..=FORMAT).contains(&format),
        "{name}: this snapshot has format {format}, but this jqsem reads formats 1 to {FORMAT}"
    );
    let data = file.data.into_iter().map(|(key, it)| Ok((key, it.into_bytes(&BTreeMap::new())?)));
    let data = data.collect::<Result<_>>().with_context(|| name.clone())?;
    let home = files::folder_of(path)?;
    let (mut cases, mut names): (Vec<Stored>, BTreeSet<String>) = Default::default();
    for written in file.case {
        let start = written.span().start;
        let place = || format!("{name}: line {}", text[..start].matches('\n').count() + 1);
        let mut case = written.into_inner().into_case(&data, &home).with_context(place)?;
        // Format 2 does not say how a case came in. Only `capture` names one after a script and its program.
        let program = Vec::from_iter(case.call.filter().split_whitespace()).join(" ");
        let shown =
            case.name.split_once(": ").map(|(_, rest)| rest.split(" #").next().unwrap_or("").trim_end_matches('…'));
        case.is_captured |= format == 2 && shown.is_some_and(|shown| program.starts_with(shown));
        // Two branches may each have captured a call at one place.
        if case.is_captured && format > 2 {
            case.name = free_name(&case, &names, false);
        }
        ensure!(names.insert(case.name.clone()), "{}: an earlier case has this name", place());
        cases.push(case);
    }
    if format > 2 {
        cases.sort_by_cached_key(|case| in_reading_order(&case.name));
    }
    Ok(cases)
}

/// `name`, with the number of its line as a number.
fn in_reading_order(name: &str) -> (String, Option<usize>, String) {
    let mut parts = name.split(':');
    (parts.next().unwrap_or("").into(), parts.next().and_then(|line| line.parse().ok()), name.into())
}

/// The name of `case`, with a mark of its call if that is taken or `is_shared`. The mark is the same in every capture.
pub(super) fn free_name(case: &Stored, taken: &BTreeSet<String>, is_shared: bool) -> String {
    let mark = case.call.fingerprint() & 0xffff;
    let marked = (0..).map(|i| format!("{} #{:04x}", case.name, mark + i));
    let plain = (!is_shared).then(|| case.name.clone());
    plain.into_iter().chain(marked).find(|name| !taken.contains(name)).unwrap_or_default()
}

fn written(bytes: &[u8]) -> String {
    std::str::from_utf8(bytes).map_or_else(|_| format!("{{ escaped = {} }}", toml_string(&escaped(bytes))), toml_string)
}

/// The long inputs, each once.
#[derive(Default)]
struct Data<'c> {
    keys: HashMap<&'c Bytes, String>,
    by_key: BTreeMap<String, &'c Bytes>,
}

impl<'c> Data<'c> {
    fn written(&mut self, bytes: &'c Bytes) -> String {
        if bytes.len() <= MAX_INLINE_BYTES {
            return written(bytes);
        }
        let key = self.keys.entry(bytes).or_insert_with(|| {
            let mut keys = (0..).map(|i| format!("{:012x}", (fingerprint_of_bytes(bytes) >> 16) + i));
            let key = keys.find(|key| !self.by_key.contains_key(key)).unwrap_or_default();
            self.by_key.insert(key.clone(), bytes);
            key
        });
        format!("{{ data = '{key}' }}")
    }
}

fn text_of(cases: &[Stored]) -> String {
    let mut data = Data::default();
    // The product spreads a difference in the last byte, which the fingerprint keeps in a few bits.
    let section_of = |bytes: &[u8]| (fingerprint_of_bytes(bytes).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48) % SECTIONS;
    let mut entries: Vec<(u64, String)> = Vec::new();
    for case in cases {
        let input = if case.is_captured {
            case.call.parts().flat_map(|part| part.iter().copied()).collect()
        } else {
            case.name.clone().into_bytes()
        };
        entries.push((section_of(&input), case_text(case, &mut data)));
    }
    for (key, bytes) in data.by_key {
        let field = str::from_utf8(bytes).map_or_else(
            |_| format!("escaped = {}", toml_string(&escaped(bytes))),
            |text| format!("text = {}", toml_string(text)),
        );
        entries.push((section_of(bytes), format!("\n[data.'{key}']\n{field}\n")));
    }
    entries.sort();

    let mut text = format!(
        "# jq command lines with their results. `jqsem snapshot check` runs them again.\n\
         # The numbered lines keep apart what different branches add.\nformat = {FORMAT}\n"
    );
    let mut entries = entries.into_iter().peekable();
    for section in 0..SECTIONS {
        text += &format!("#{section:02}\n");
        text.extend(std::iter::from_fn(|| entries.next_if(|(own, _)| *own == section)).map(|(_, entry)| entry + "\n"));
    }
    text
}

fn case_text<'c>(
    Stored { name, recorded_by, call, reads_clock, output, is_captured, tie }: &'c Stored,
    data: &mut Data<'c>,
) -> String {
    let mut text = String::from("\n[[case]]\n");
    let mut field = |key: &str, value: String| text += &format!("{key} = {value}\n");
    let list = |items: Vec<String>| format!("[{}]", items.join(", "));
    let texts = |items: &[String]| list(items.iter().map(|item| toml_string(item)).collect());
    field("name", toml_string(name));
    field("recorded-by", toml_string(recorded_by));
    if let Some(Tie { script, words, spans, places }) = tie {
        field("script.path", toml_string(script));
        field("script.places", list(places.iter().map(|place| texts(place)).collect()));
        if !words.iter().map(String::as_bytes).eq(call.args.iter().map(|word| &**word)) {
            field("script.words", texts(words));
        }
        if spans.iter().any(|span| *span != 1) {
            field("script.spans", format!("{spans:?}"));
        }
    } else if *is_captured {
        field("captured", "true".into());
    }
    field("args", list(call.args.iter().map(|word| data.written(word)).collect()));
    if let Some(folder) = &call.folder {
        field("folder", toml_string(folder));
    }
    let mut unset: Vec<String> = Vec::new();
    for (name, value) in &call.env {
        match value {
            Some(value) => field(&format!("env.{}", toml_key(name)), written(value)),
            None => unset.push(toml_string(name)),
        }
    }
    if !unset.is_empty() {
        field("unset", list(unset));
    }
    if *reads_clock {
        field("reads-clock", "true".into());
    }
    if let Some(stdin) = &call.stdin {
        field("stdin", data.written(stdin));
    }
    for (name, content) in &call.files {
        field(&format!("files.{}", toml_key(&escaped(name))), data.written(content));
    }
    field("status", output.status.to_string());
    field("stdout", written(&output.stdout));
    text
}

/// Reads the cases at `path`, if there are any, and writes what `change` makes of them. Other writers wait.
pub(super) fn update<T>(path: &Path, change: impl FnOnce(&mut Vec<Stored>) -> Result<T>) -> Result<T> {
    let _lock = files::lock(path)?;
    let mut cases = read_if_any(path)?;
    let result = change(&mut cases)?;
    rewrite_toml(path, &text_of(&cases), &["name"])?;
    Ok(result)
}

/// Fails unless the snapshot at `path`, which has `cases`, has one with each of `names`.
pub(super) fn check_names(path: &Path, cases: &[Stored], names: &[String]) -> Result<()> {
    match names.iter().find(|name| cases.iter().all(|case| case.name != **name)) {
        Some(name) => bail!("{} has no case `{name}`", files::name(path)),
        None => Ok(()),
    }
}

/// Returns how many cases it took out.
pub(crate) fn remove(path: &Path, names: &[String]) -> Result<usize> {
    update(path, |cases| {
        check_names(path, cases, names)?;
        Ok(cases.extract_if(.., |case| names.contains(&case.name)).count())
    })
}

pub(crate) fn read_if_any(path: &Path) -> Result<Vec<Stored>> {
    if path.metadata().is_ok_and(|found| found.len() > 0) { read(path) } else { Ok(Vec::new()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_bytes_come_back_whatever_the_line_ends_have_become() {
        let pieces: [&[u8]; 16] = [
            b"'",
            b"'''",
            b"\"",
            b"\\",
            b"\\x",
            b"\n",
            b"\r",
            b" ",
            b"\t",
            b"\0",
            b"\xff",
            b"\x7f",
            b"a",
            b"\xef\xbb\xbf",
            b"\xc2\x85",
            b"\xc3",
        ];
        let mut rng = fastrand::Rng::with_seed(1);
        let mut bytes =
            |most: usize| Bytes::from_iter((0..rng.usize(..most)).flat_map(|_| pieces[rng.usize(..16)]).copied());
        let home = std::env::temp_dir().canonicalize().unwrap();
        let case = |i: usize| {
            let (args, files) = (vec![Bytes::from(&b"."[..]), bytes(5)], [(bytes(5), bytes(900))].into());
            let call = Call {
                args,
                stdin: Some(bytes(6)),
                files,
                env: [("A".into(), Some(bytes(4)))].into(),
                folder: None,
                home: home.clone(),
            };
            Stored {
                name: i.to_string(),
                call,
                output: Printed { stdout: bytes(8), ..Printed::default() },
                ..Stored::default()
            }
        };
        let (cases, file) = ((0..500).map(case).collect::<Vec<Stored>>(), tempfile::NamedTempFile::new().unwrap());
        std::fs::write(&file, text_of(&cases).replace('\n', "\r\n")).unwrap();
        let read = read(file.path()).unwrap();
        let original = |case: &Stored| &cases[case.name.parse::<usize>().unwrap()];
        assert!(
            read.len() == 500
                && read
                    .iter()
                    .map(|case| (case, original(case)))
                    .all(|(l, r)| l.call == r.call && l.output == r.output)
        );
    }
}

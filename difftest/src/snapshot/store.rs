//! Snapshots of format 2 as TOML that reads well in a review.

use super::case::{Bytes, Call, Case, Output};
use crate::files;
use crate::world::fingerprint_of;
use anyhow::{Context, Result, anyhow, ensure};
use serde::Deserialize;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt::Write;
use std::path::Path;

/// A longer input stands once, under `[data]`.
const MAX_INLINE_BYTES: usize = 500;

#[derive(Deserialize)]
#[serde(untagged, deny_unknown_fields, expecting = "expected a text, { escaped = \"…\" } or { data = \"…\" }")]
enum Written {
    Text(String),
    /// A byte that is not UTF-8 is `\xff`, and a backslash is `\x5c`.
    Escaped {
        escaped: String,
    },
    Shared {
        data: String,
    },
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    format: u64,
    #[serde(default)]
    case: Vec<toml::Spanned<WrittenCase>>,
    #[serde(default)]
    data: BTreeMap<String, Written>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct WrittenCase {
    name: String,
    recorded_by: String,
    args: Vec<Written>,
    folder: Option<String>,
    #[serde(default)]
    env: BTreeMap<String, Written>,
    #[serde(default)]
    unset: Vec<String>,
    #[serde(default)]
    reads_clock: bool,
    stdin: Option<Written>,
    #[serde(default)]
    files: BTreeMap<String, Written>,
    status: i32,
    stdout: Written,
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

impl Written {
    fn into_bytes(self, data: &BTreeMap<String, Bytes>) -> Result<Bytes> {
        match self {
            Written::Text(text) => Ok(text.into_bytes().into()),
            Written::Escaped { escaped } => unescaped(&escaped),
            Written::Shared { data: key } => data.get(&key).cloned().with_context(|| format!("[data] has no `{key}`")),
        }
    }
}

impl WrittenCase {
    fn into_case(self, data: &BTreeMap<String, Bytes>) -> Result<Case> {
        let set = self.env.into_iter().map(|(name, value)| Ok((name, Some(value.into_bytes(data)?))));
        let call = Call {
            args: self.args.into_iter().map(|word| word.into_bytes(data)).collect::<Result<_>>()?,
            folder: self.folder,
            stdin: self.stdin.map(|it| it.into_bytes(data)).transpose()?,
            files: self
                .files
                .into_iter()
                .map(|(name, it)| Ok((unescaped(&name)?, it.into_bytes(data)?)))
                .collect::<Result<_>>()?,
            env: set.chain(self.unset.into_iter().map(|name| Ok((name, None)))).collect::<Result<_>>()?,
        };
        call.line()?;
        let output = Output { status: self.status, stdout: self.stdout.into_bytes(data)? };
        Ok(Case { name: self.name, recorded_by: self.recorded_by, call, reads_clock: self.reads_clock, output })
    }
}

/// Whether the snapshot at `path` is JSON, as those of format 1 are.
pub(crate) fn is_of_values(path: &Path) -> Result<bool> {
    let mut start: Vec<u8> = Vec::new();
    std::io::Read::read_to_end(&mut std::io::Read::take(files::open(path)?, 4096), &mut start)
        .with_context(|| format!("cannot read {}", files::name(path)))?;
    Ok(start.iter().find(|byte| byte.is_ascii_graphic()).is_none_or(|first| !matches!(first, b'#' | b'f')))
}

pub(crate) fn read(path: &Path) -> Result<Vec<Case>> {
    let (name, is_other) = (files::name(path), is_of_values(path)?);
    ensure!(!is_other, "{name} is no snapshot of command lines (format 2), such as `add` and `capture` write");
    let text = files::read_large_text(path)?;
    let file: File =
        toml::from_str(&text).map_err(|error| match files::parse_toml::<toml::Table>(path, &text, "snapshot", 2) {
            Err(earlier) => earlier,
            Ok(_) => anyhow!(error).context(name.clone()),
        })?;
    ensure!(file.format == 2, "{name}: this snapshot has format {}, but this jqsem reads formats 1 to 2", file.format);
    let data = file.data.into_iter().map(|(key, it)| Ok((key, it.into_bytes(&BTreeMap::new())?)));
    let (data, mut names) = (data.collect::<Result<_>>().with_context(|| name.clone())?, BTreeSet::new());
    let case = |written: toml::Spanned<WrittenCase>| {
        let (start, is_new) = (written.span().start, names.insert(written.get_ref().name.clone()));
        let case =
            if is_new { written.into_inner().into_case(&data) } else { Err(anyhow!("an earlier case has this name")) };
        case.with_context(|| format!("{name}: line {}", text[..start].matches('\n').count() + 1))
    };
    file.case.into_iter().map(case).collect()
}

/// A TOML string that survives a change of line ends, and an editor that trims them.
fn string(text: &str) -> String {
    let is_fragile = |c: char| (c.is_control() && c != '\n' && c != '\t') || matches!(c, '\u{feff}' | '\u{fdd0}');
    let (has_lines, is_trimmable) = (text.contains('\n'), text.contains(" \n") || text.contains("\t\n"));
    let is_literal = !text.contains(is_fragile) && !is_trimmable && !text.contains(if has_lines { "'''" } else { "'" });
    match (is_literal && !text.ends_with('\''), has_lines) {
        (true, true) => return format!("'''\n{text}'''"),
        (true, false) => return format!("'{text}'"),
        _ => {}
    }
    let mut inside = String::with_capacity(text.len());
    for c in text.chars() {
        let _ = match c {
            '"' | '\\' => write!(inside, "\\{c}"),
            '\t' => write!(inside, "\\t"),
            '\r' => write!(inside, "\\r"),
            c if is_fragile(c) => write!(inside, "\\u{:04x}", c as u32),
            c => inside.write_char(c),
        };
    }
    if has_lines { format!("\"\"\"\n{}\"\"\"", inside.replace(" \n", "\\u0020\n")) } else { format!("\"{inside}\"") }
}

fn written(bytes: &[u8]) -> String {
    std::str::from_utf8(bytes).map_or_else(|_| format!("{{ escaped = {} }}", string(&escaped(bytes))), string)
}

fn key(text: &str) -> String {
    let hidden = |c: char| c.is_control() || matches!(c, '"' | '\\' | '\u{feff}');
    format!(
        "\"{}\"",
        String::from_iter(text.chars().map(|c| if hidden(c) { format!("\\u{:04x}", c as u32) } else { c.into() }))
    )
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
            let mut keys = (0..).map(|i| format!("{:012x}", (fingerprint_of(bytes) >> 16) + i));
            let key = keys.find(|key| !self.by_key.contains_key(key)).unwrap_or_default();
            (self.by_key.insert(key.clone(), bytes), key).1
        });
        format!("{{ data = '{key}' }}")
    }
}

pub(crate) fn text_of(cases: &[Case]) -> String {
    let mut text =
        String::from("# jq command lines with their results. `jqsem snapshot check` runs them again.\nformat = 2\n");
    let mut data = Data::default();
    for Case { name, recorded_by, call, reads_clock, output } in cases {
        let args: Vec<String> = call.args.iter().map(|word| data.written(word)).collect();
        let mut fields = vec![("name".to_string(), string(name)), ("recorded-by".into(), string(recorded_by))];
        fields.push(("args".into(), format!("[{}]", args.join(", "))));
        fields.extend(call.folder.as_ref().map(|folder| ("folder".into(), string(folder))));
        fields.extend(
            call.env.iter().filter_map(|(name, value)| Some((format!("env.{}", key(name)), written(value.as_ref()?)))),
        );
        let unset: Vec<String> =
            call.env.iter().filter(|(_, value)| value.is_none()).map(|(name, _)| string(name)).collect();
        fields.extend((!unset.is_empty()).then(|| ("unset".into(), format!("[{}]", unset.join(", ")))));
        fields.extend(reads_clock.then(|| ("reads-clock".into(), "true".into())));
        fields.extend(call.stdin.as_ref().map(|bytes| ("stdin".into(), data.written(bytes))));
        fields.extend(
            call.files.iter().map(|(name, bytes)| (format!("files.{}", key(&escaped(name))), data.written(bytes))),
        );
        fields.extend([("status".into(), output.status.to_string()), ("stdout".into(), written(&output.stdout))]);
        text += "\n[[case]]\n";
        fields.iter().for_each(|(key, value)| _ = writeln!(text, "{key} = {value}"));
    }
    text += if data.by_key.is_empty() { "" } else { "\n[data]\n" };
    data.by_key.iter().for_each(|(key, bytes)| _ = writeln!(text, "'{key}' = {}", written(bytes)));
    text
}

/// Reads the cases at `path`, if there are any, and writes what `change` makes of them. Other writers wait.
pub(crate) fn update<T>(path: &Path, change: impl FnOnce(&mut Vec<Case>) -> Result<T>) -> Result<T> {
    let _lock = files::lock(path)?;
    let mut cases = read_if_any(path)?;
    let result = change(&mut cases)?;
    files::write_atomically(path, &text_of(&cases)).map(|()| result)
}

pub(crate) fn read_if_any(path: &Path) -> Result<Vec<Case>> {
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
        let case = |i: usize| {
            let (args, files) = (vec![Bytes::from(&b"."[..]), bytes(5)], [(bytes(5), bytes(900))].into());
            let call =
                Call { args, stdin: Some(bytes(6)), files, env: [("A".into(), Some(bytes(4)))].into(), folder: None };
            Case { name: i.to_string(), call, output: Output { status: 0, stdout: bytes(8) }, ..Case::default() }
        };
        let (cases, file) = ((0..500).map(case).collect::<Vec<Case>>(), tempfile::NamedTempFile::new().unwrap());
        std::fs::write(&file, text_of(&cases).replace('\n', "\r\n")).unwrap();
        let read = read(file.path()).unwrap();
        assert!(read.len() == 500 && read.iter().zip(&cases).all(|(l, r)| l.call == r.call && l.output == r.output));
    }
}

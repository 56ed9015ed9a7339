//! Reading text as people save it, and writing files without ever leaving half of one.

use anyhow::{Context, Result, anyhow, bail, ensure};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Component, Path, PathBuf};
use tempfile::NamedTempFile;

/// The limit on files other than JSON inputs, whose limit is a flag.
const MAX_BYTES: usize = 256 << 20;

/// Stands for bytes that are not text. Unicode keeps this code point out of interchange.
const UNREADABLE: char = '\u{fdd0}';

/// How messages name `path`, where `-` is standard input.
pub(crate) fn name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".into() } else { path.display().to_string() }
}

pub(crate) fn open(path: &Path) -> Result<Box<dyn Read>> {
    if path == Path::new("-") {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(File::open(path).with_context(|| format!("cannot read {}", name(path)))?))
}

/// A snapshot holds its users' data, which may be far larger than any other file of ours.
pub(crate) fn read_large_text(path: &Path) -> Result<String> {
    checked_text(path, bytes_of(path, open(path)?, 16 * MAX_BYTES, "")?)
}

/// Keeps other processes from changing the file at `path` until the result is dropped. Its folder holds the lock.
pub(crate) fn lock(path: &Path) -> Result<File> {
    let locked = || -> io::Result<File> {
        let folder = File::open(Path::new(".").join(target(path)).parent().unwrap_or(Path::new("/")))?;
        jqsem_libjq::limits::lock(&folder)?;
        Ok(folder)
    };
    locked().with_context(|| format!("cannot lock {}", name(path)))
}

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    bytes_of(path, open(path)?, MAX_BYTES, "")
}

/// `remedy` ends the message about a file that is too large.
fn bytes_of(path: &Path, source: impl Read, max_bytes: usize, remedy: &str) -> Result<Vec<u8>> {
    let mut bytes: Vec<u8> = Vec::new();
    let read = source.take((max_bytes as u64).saturating_add(1)).read_to_end(&mut bytes);
    read.with_context(|| format!("cannot read {}", name(path)))?;
    ensure!(bytes.len() <= max_bytes, "{} is larger than the limit of {max_bytes} bytes{remedy}", name(path));
    Ok(bytes)
}

/// The text of `bytes` with LF line ends, and whether some of it is [`UNREADABLE`].
pub(crate) fn decode(bytes: Vec<u8>) -> Result<(String, bool)> {
    let utf_16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let units = bytes.chunks(2).map(|pair| pair.try_into().map_or(0xD800, unit));
        let text: String = char::decode_utf16(units).map(|c| c.unwrap_or(UNREADABLE)).collect();
        let is_damaged = text.contains(UNREADABLE);
        (text, is_damaged)
    };
    // All our formats start with ASCII, so a zero among the first two bytes gives UTF-16 away.
    let (mut text, is_damaged) = match bytes[..] {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, ..] | [_, 0, 0, 0, ..] => {
            bail!("line 1: this is UTF-32 or binary; save it as UTF-8")
        }
        [0xFF, 0xFE, ..] | [_, 0, ..] => utf_16(&bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, _, ..] => utf_16(&bytes, u16::from_be_bytes),
        _ => String::from_utf8(bytes).map(|text| (text, false)).unwrap_or_else(|bad| {
            let marked = |chunk: std::str::Utf8Chunk<'_>| {
                chunk.valid().chars().chain(chunk.invalid().first().map(|_| UNREADABLE)).collect::<String>()
            };
            (bad.as_bytes().utf8_chunks().map(marked).collect(), true)
        }),
    };
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    // Files that were joined end to end have a mark at the start of a later line too.
    if text.contains('\u{feff}') {
        text = text.trim_start_matches('\u{feff}').replace("\n\u{feff}", "\n");
    }
    Ok((text, is_damaged))
}

/// Whether `line` of a damaged file is where the damage is.
pub(super) fn check_line(path: &Path, number: usize, line: &str) -> Result<()> {
    ensure!(
        !line.contains(UNREADABLE),
        "{}: line {number}: this is neither UTF-8 nor UTF-16; save it as UTF-8",
        name(path)
    );
    Ok(())
}

pub(crate) fn read_text(path: &Path) -> Result<String> {
    checked_text(path, read_bytes(path)?)
}

/// The text of an input that `source` gives.
pub(crate) fn text_of(path: &Path, source: impl Read, max_bytes: usize) -> Result<String> {
    checked_text(path, bytes_of(path, source, max_bytes, " (--max-bytes raises it)")?)
}

fn checked_text(path: &Path, bytes: Vec<u8>) -> Result<String> {
    let (text, is_damaged) = decode(bytes).with_context(|| name(path))?;
    for (number, line) in (1..).zip(text.lines()).filter(|_| is_damaged) {
        check_line(path, number, line)?;
    }
    Ok(text)
}

/// Refuses a file of a version that this release does not know.
pub(crate) fn check_format(path: &Path, what: &str, format: Option<u64>, newest: u64) -> Result<()> {
    let known = if newest == 1 { "format 1".into() } else { format!("formats 1 to {newest}") };
    match format {
        Some(format) if (1..=newest).contains(&format) => Ok(()),
        Some(other) => bail!("{}: this {what} has format {other}, but this jqsem reads {known}", name(path)),
        None => bail!("{}: line 1: this is not a {what}: it has no `format` that is a whole number", name(path)),
    }
}

pub(crate) fn parse_toml<T: serde::de::DeserializeOwned>(
    path: &Path,
    text: &str,
    what: &str,
    newest: u64,
) -> Result<T> {
    let table: toml::Table = toml::from_str(text).with_context(|| name(path))?;
    check_format(path, what, table.get("format").and_then(|format| format.as_integer()?.try_into().ok()), newest)?;
    toml::from_str(text).with_context(|| name(path))
}

/// Where a link at `path` leads, so that writing replaces the file and not the link.
fn target(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.into())
}

fn is_special(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

fn scratch_beside(path: &Path) -> Result<NamedTempFile> {
    use std::os::unix::fs::PermissionsExt;
    ensure!(!path.is_dir() && !path.as_os_str().as_encoded_bytes().ends_with(b"/"), "it is a folder");
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let permissions = fs::metadata(path).map_or(fs::Permissions::from_mode(0o666), |old| old.permissions());
    tempfile::Builder::new()
        .prefix(".jqsem")
        .permissions(permissions)
        .tempfile_in(folder)
        .map_err(|error| anyhow!("{}", error.kind()))
}

/// Finds out, before the work, whether its result could be written to `path`.
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    if is_special(path) {
        Ok(())
    } else {
        scratch_beside(&target(path)).map(drop).with_context(|| format!("cannot write {}", name(path)))
    }
}

pub(crate) fn write_atomically(path: &Path, text: &str) -> Result<()> {
    let write = || -> Result<()> {
        if is_special(path) {
            return Ok(fs::write(path, text)?);
        }
        let mut scratch = scratch_beside(&target(path))?;
        scratch.write_all(text.as_bytes())?;
        scratch.as_file().sync_all()?;
        Ok(scratch.persist(target(path)).map(drop)?)
    };
    write().with_context(|| format!("cannot write {}", name(path)))
}

pub(crate) fn are_the_same(one: &Path, other: &Path) -> bool {
    target(one) == target(other)
}

/// The way from the folder `from` to `to`. Both are absolute, and have no links in them.
pub(crate) fn relative(from: &Path, to: &Path) -> PathBuf {
    let shared = from.components().zip(to.components()).take_while(|(l, r)| l == r).count();
    let way: PathBuf =
        from.components().skip(shared).map(|_| Component::ParentDir).chain(to.components().skip(shared)).collect();
    match way.as_os_str().as_encoded_bytes() {
        [] | [b'-', ..] => Path::new(".").join(way).components().as_path().into(),
        _ => way,
    }
}

/// The folder of the file at `path`, which need not exist yet.
pub(crate) fn folder_of(path: &Path) -> Result<PathBuf> {
    let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    Ok(path.parent().unwrap_or(&path).canonicalize()?)
}

//! Whole command lines: the probes of `calls.txt`, and the everyday corpus.

use super::probes::{filled, sections};
use crate::case::call::{Bytes, Call, HOME_JQ};
use crate::case::features::Feature;
use jqsem_oracle::command::Flag;
use std::collections::BTreeMap;
use std::sync::LazyLock;

/// The bytes that `text` stands for.
fn bytes_of(text: &str) -> Bytes {
    let byte = |c: char| match c {
        '⏎' => vec![b'\n'],
        '␍' => vec![b'\r'],
        '⇥' => vec![b'\t'],
        '␞' => vec![0x1e],
        '␀' => vec![0],
        '␦' => vec![0xff],
        '␂' => "\u{feff}".into(),
        '∅' => Vec::new(),
        _ => c.to_string().into(),
    };
    text.chars().flat_map(byte).collect()
}

static FILES: LazyLock<BTreeMap<&str, Bytes>> = LazyLock::new(|| {
    let lines = include_str!("data.txt").lines().filter(|line| !line.starts_with('#'));
    lines.filter_map(|line| line.split_once(" =")).map(|(name, text)| (name, bytes_of(text.trim_start()))).collect()
});

fn standard_input(text: &str) -> Bytes {
    match text {
        "@long" => bytes_of(&format!("a{}⏎b⏎", "é".repeat(40_000))),
        "@longstring" => bytes_of(&format!("\"a{}\"", "😀".repeat(20_000))),
        "@deep" => bytes_of(&("[".repeat(200) + &"]".repeat(200))),
        _ => bytes_of(text),
    }
}

/// The call that `line` has the words of.
pub(crate) fn call_of(line: &str) -> Call {
    let mut call = Call::default();
    for word in shlex::split(line).expect("the quotes of a probe are closed") {
        let is_name = |name: &str| name.chars().all(|c| c.is_ascii_alphabetic() || c == '_');
        if let Some((name, value)) = word.split_once('=').filter(|(name, _)| call.args.is_empty() && is_name(name)) {
            call.env.insert(name.into(), (value != "∅").then(|| bytes_of(value)));
            continue;
        }
        if let Some((HOME_JQ, text)) = word.split_once('=') {
            call.files.insert(bytes_of(HOME_JQ), bytes_of(text));
            continue;
        }
        let name = word.trim_start_matches('+');
        let is_named =
            |path: &str| path.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'));
        let files = FILES.iter().filter(|(path, _)| is_named(path));
        call.files.extend(files.map(|(path, content)| (bytes_of(path), content.clone())));
        if name == word {
            call.args.push(bytes_of(&word));
        }
    }
    call
}

static PROBES: LazyLock<BTreeMap<Feature, Vec<String>>> = LazyLock::new(|| sections(include_str!("calls.txt")));

pub(crate) fn features_with_calls() -> impl Iterator<Item = &'static Feature> {
    PROBES.keys()
}

pub(crate) fn calls_of(feature: &Feature) -> Vec<Call> {
    let mut all: Vec<Call> = Vec::new();
    for line in PROBES.get(feature).into_iter().flatten() {
        let (template, inputs) = line.split_once(" ⇐ ").unzip();
        let inputs: Vec<Option<&str>> = inputs.map_or(vec![None], |inputs| inputs.split(" ¦ ").map(Some).collect());
        for words in
            filled(template.unwrap_or(line), usize::MAX, |hole| hole.split('¦').map(|it| it.trim().into()).collect())
        {
            let call = call_of(&words);
            all.extend(inputs.iter().map(|input| Call { stdin: input.map(standard_input), ..call.clone() }));
        }
    }
    all
}

pub(crate) static EVERYDAY: LazyLock<Vec<Call>> = LazyLock::new(|| {
    let mut all: Vec<Call> = Vec::new();
    let mut stdin: Option<&Bytes> = None;
    for text in include_str!("everyday.txt").lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        if let Some(name) = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            stdin = Some(&FILES[name]);
            continue;
        }
        let call = call_of(text);
        let line = call.line();
        let reads_stdin = line.files.is_empty() && (!line.has(Flag::NullInput) || text.contains("input"));
        all.push(Call { stdin: stdin.filter(|_| reads_stdin).cloned(), ..call });
    }
    all
});

//! Whole command lines: the probes of `calls.txt` and `hard-calls.txt`, and the everyday corpus.
//!
//! All these files write a call as the words that follow `jq` in a shell. The top of `calls.txt` explains the notation.

use super::templates::{Template, sections};
use crate::case::call::{Bytes, Call, HOME_JQ};
use crate::case::features::Feature;
use crate::case::programs::calls;
use jqsem_oracle::command::Flag;
use std::collections::BTreeMap;
use std::sync::LazyLock;

/// As the value of a variable, as in `HOME=∅`, this symbol means that the variable is not set.
const UNSET: &str = "∅";

/// The files of `data.txt`, by their paths.
static FILES: LazyLock<BTreeMap<&str, Bytes>> = LazyLock::new(|| {
    let lines = include_str!("data.txt").lines().filter(|line| !line.starts_with('#'));
    let entries = lines.filter_map(|line| line.split_once(" ="));
    entries.map(|(path, content)| (path, bytes_of(content.trim_start()))).collect()
});

/// The lines of `calls.txt`, by the feature that they probe.
static PROBES: LazyLock<BTreeMap<Feature, Vec<String>>> = LazyLock::new(|| sections(include_str!("calls.txt")));

/// The lines of `hard-calls.txt`, by the feature that they probe.
static HARD_PROBES: LazyLock<BTreeMap<Feature, Vec<String>>> =
    LazyLock::new(|| sections(include_str!("hard-calls.txt")));

/// The parts of the everyday corpus. Baselines know its lines by their numbers, so a released part never changes.
pub(crate) static EVERYDAY: LazyLock<[Vec<Call>; 2]> =
    LazyLock::new(|| [include_str!("everyday.txt"), include_str!("everyday-untidy.txt")].map(everyday_calls));

/// The bytes that `text` stands for. In the text, symbols replace bytes that would be hard to see, and `∅` is no bytes.
fn bytes_of(text: &str) -> Bytes {
    let bytes_of_symbol = |symbol: char| match symbol {
        '⏎' => vec![b'\n'],
        '␍' => vec![b'\r'],
        '⇥' => vec![b'\t'],
        '␞' => vec![0x1e],
        '␀' => vec![0],
        '␦' => vec![0xff],
        '␂' => "\u{feff}".into(),
        '∅' => Vec::new(),
        _ => symbol.to_string().into(),
    };
    text.chars().flat_map(bytes_of_symbol).collect()
}

/// The standard input that `text` stands for. Three inputs that are too large to write out have names.
fn standard_input(text: &str) -> Bytes {
    match text {
        "@long" => bytes_of(&format!("a{}⏎b⏎", "é".repeat(40_000))),
        "@longstring" => bytes_of(&format!("\"a{}\"", "😀".repeat(20_000))),
        "@deep" => bytes_of(&("[".repeat(200) + &"]".repeat(200))),
        _ => bytes_of(text),
    }
}

/// The call whose words are in `line`. The call has no standard input yet.
///
/// A word is an argument for jq, and if it names a file of `data.txt`, the call also gets that file. Three forms of
/// word are not arguments:
///
/// - `NAME=value` sets an environment variable. As in a shell, it must come before the first argument.
/// - `~/.jq=text` gives the call a file `~/.jq` with that text.
/// - `+name` gives the call a file or a folder of `data.txt`.
pub(crate) fn call_of(line: &str) -> Call {
    let mut call = Call::default();
    for word in shlex::split(line).expect("the quotes of a probe are closed") {
        match word.split_once('=') {
            Some((name, value)) if call.args.is_empty() && is_name_of_a_variable(name) => {
                let value = if value == UNSET { None } else { Some(bytes_of(value)) };
                call.env.insert(name.into(), value);
            }
            Some((HOME_JQ, definitions)) => {
                call.files.insert(bytes_of(HOME_JQ), bytes_of(definitions));
            }
            _ => match word.strip_prefix('+') {
                Some(name) => bring_files(&mut call, name),
                None => {
                    bring_files(&mut call, &word);
                    call.args.push(bytes_of(&word));
                }
            },
        }
    }
    call
}

fn is_name_of_a_variable(name: &str) -> bool {
    name.chars().all(|c| c.is_ascii_alphabetic() || c == '_')
}

/// Gives `call` the file of `data.txt` with this `name`, or all the files in the folder with this name.
///
/// Does nothing if `data.txt` has no such file or folder.
fn bring_files(call: &mut Call, name: &str) {
    for (path, content) in FILES.iter() {
        let is_named = path.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'));
        if is_named {
            call.files.insert(bytes_of(path), content.clone());
        }
    }
}

/// The features that have command lines among their probes.
pub(crate) fn features_with_calls() -> impl Iterator<Item = &'static Feature> {
    PROBES.keys()
}

/// The command lines that probe `feature`.
pub(crate) fn calls_of(feature: &Feature) -> Vec<Call> {
    PROBES.get(feature).into_iter().flatten().flat_map(|line| calls_of_line(line)).collect()
}

/// The command lines of `hard-calls.txt` that probe `feature`.
pub(crate) fn hard_calls_of(feature: &Feature) -> Vec<Call> {
    HARD_PROBES.get(feature).into_iter().flatten().flat_map(|line| calls_of_line(line)).collect()
}

/// The calls of one line of `calls.txt`: each way to fill its holes, on each of its standard inputs.
fn calls_of_line(line: &str) -> Vec<Call> {
    let (words, inputs): (&str, Vec<Option<Bytes>>) = match line.split_once(" ⇐ ") {
        Some((words, inputs)) => (words, inputs.split(" ¦ ").map(|input| Some(standard_input(input))).collect()),
        None => (line, vec![None]),
    };
    let template = Template::parse(words, |hole| hole.split('¦').map(|filling| filling.trim().into()).collect());
    let mut all: Vec<Call> = Vec::new();
    let unlimited_sample_size = usize::MAX;
    for filled_words in template.texts(unlimited_sample_size) {
        let call = call_of(&filled_words);
        all.extend(inputs.iter().map(|stdin| Call { stdin: stdin.clone(), ..call.clone() }));
    }
    all
}

/// Reads a part of the everyday corpus. There a heading `[path]` names the file of `data.txt` that the calls below it get as stdin.
fn everyday_calls(part: &str) -> Vec<Call> {
    let mut all: Vec<Call> = Vec::new();
    let mut stdin_of_section: Option<&Bytes> = None;
    for line in part.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        if let Some(path) = line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            stdin_of_section = Some(&FILES[path]);
            continue;
        }
        let mut call = call_of(line);
        if reads_stdin(&call) {
            call.stdin = stdin_of_section.cloned();
        }
        all.push(call);
    }
    all
}

/// Whether jq reads its standard input in `call`.
///
/// Input files take the place of standard input. Under `--null-input`, only `input` and `inputs` read anything.
fn reads_stdin(call: &Call) -> bool {
    let line = call.line();
    line.files.is_empty() && (!line.has(Flag::NullInput) || calls(&call.filter(), &["input", "inputs"]))
}

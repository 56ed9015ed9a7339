//! Writes a snapshot of format 4.

use super::FORMAT;
use super::bytes::escaped;
use super::contents::{CapturedCommand, Reached, Snapshot, Stored};
use crate::case::call::Bytes;
use crate::command::snapshot::ties::scripts::Callers;
use crate::command::snapshot::ties::template::Template;
use crate::command::snapshot::ties::tie::{OldTie, Tie};
use crate::scripts::marks::mark::Mark;
use crate::support::fingerprint::fingerprint_of_bytes;
use crate::support::toml_text::{toml_key, toml_string};
use std::collections::{BTreeMap, HashMap};

/// A longer input stands once, under `[data]`.
const MAX_INLINE_BYTES: usize = 500;
/// Entries are spread over so many sections, each under a line of its own. So two branches seldom add at one spot.
const SECTIONS: u64 = 64;

const HEADER: &str = "\
# jq command lines with their results. `jqsem snapshot check` runs them again.
# The numbered lines keep apart what different branches add.
";

/// The keys of a table, each with its value as TOML.
#[derive(Default)]
struct Fields(Vec<String>);

impl Fields {
    fn add(&mut self, key: &str, value: impl AsRef<str>) {
        self.0.push(format!("{key} = {}", value.as_ref()));
    }

    fn under(&self, header: &str) -> String {
        format!("\n{header}\n{}\n", self.0.join("\n"))
    }

    fn inline(&self) -> String {
        format!("{{ {} }}", self.0.join(", "))
    }
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", Vec::from_iter(items).join(", "))
}

fn list_on_lines(items: impl IntoIterator<Item = String>) -> String {
    format!("[\n{}]", String::from_iter(items.into_iter().map(|item| format!("  {item},\n"))))
}

fn texts<'t>(items: impl IntoIterator<Item = &'t String>) -> String {
    list(items.into_iter().map(|item| toml_string(item)))
}

fn inline_bytes(bytes: &[u8]) -> String {
    match str::from_utf8(bytes) {
        Ok(text) => toml_string(text),
        Err(_) => format!("{{ escaped = {} }}", toml_string(&escaped(bytes))),
    }
}

/// The long inputs, each once.
#[derive(Default)]
struct Data<'c> {
    keys: HashMap<&'c Bytes, String>,
    by_key: BTreeMap<String, &'c Bytes>,
}

impl<'c> Data<'c> {
    /// `bytes` as a value: themselves if they are few, or else their key.
    fn value_for(&mut self, bytes: &'c Bytes) -> String {
        if bytes.len() <= MAX_INLINE_BYTES {
            return inline_bytes(bytes);
        }
        let key = self.keys.entry(bytes).or_insert_with(|| {
            let mut keys = (fingerprint_of_bytes(bytes) >> 16..).map(|number| format!("{number:012x}"));
            let key = keys.find(|key| !self.by_key.contains_key(key)).unwrap_or_default();
            self.by_key.insert(key.clone(), bytes);
            key
        });
        format!("{{ data = '{key}' }}")
    }
}

fn section_of(bytes: &[u8]) -> u64 {
    // The product spreads a difference in the last byte, which the fingerprint keeps in a few bits.
    (fingerprint_of_bytes(bytes).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48) % SECTIONS
}

fn section_of_case(case: &Stored) -> u64 {
    if case.is_captured {
        section_of(&Vec::from_iter(case.call.parts().flat_map(|part| part.iter().copied())))
    } else {
        section_of(case.name.as_bytes())
    }
}

pub(super) fn text_of(snapshot: &Snapshot) -> String {
    let mut data = Data::default();
    let mut sections: Vec<Vec<String>> = vec![Vec::new(); SECTIONS as usize];
    for case in &snapshot.cases {
        sections[section_of_case(case) as usize].push(case_text(case, &mut data));
    }
    for (key, bytes) in data.by_key {
        let mut fields = Fields::default();
        match str::from_utf8(bytes) {
            Ok(text) => fields.add("text", toml_string(text)),
            Err(_) => fields.add("escaped", toml_string(&escaped(bytes))),
        }
        sections[section_of(bytes) as usize].push(fields.under(&format!("[data.'{key}']")));
    }
    for (fingerprint, command) in &snapshot.commands {
        sections[section_of(fingerprint.as_bytes()) as usize].push(command_text(fingerprint, command));
    }

    let mut text = format!("{HEADER}format = {FORMAT}\n");
    for (number, mut entries) in sections.into_iter().enumerate() {
        entries.sort();
        text += &format!("#{number:02}\n");
        text.extend(entries.into_iter().map(|entry| entry + "\n"));
    }
    text
}

fn case_text<'c>(case: &'c Stored, data: &mut Data<'c>) -> String {
    let mut fields = Fields::default();
    fields.add("name", toml_string(&case.name));
    fields.add("recorded-by", toml_string(&case.recorded_by));
    add_origin(&mut fields, case);

    let call = &case.call;
    fields.add("args", list(call.args.iter().map(|word| data.value_for(word))));
    if let Some(folder) = &call.folder {
        fields.add("folder", toml_string(folder));
    }
    for (name, value) in &call.env {
        if let Some(value) = value {
            fields.add(&format!("env.{}", toml_key(name)), inline_bytes(value));
        }
    }
    let unset: Vec<&String> = call.env.iter().filter(|(_, value)| value.is_none()).map(|(name, _)| name).collect();
    if !unset.is_empty() {
        fields.add("unset", texts(unset));
    }
    if case.reads_clock {
        fields.add("reads-clock", "true");
    }
    if let Some(stdin) = &call.stdin {
        fields.add("stdin", data.value_for(stdin));
    }
    for (name, content) in &call.files {
        fields.add(&format!("files.{}", toml_key(&escaped(name))), data.value_for(content));
    }
    fields.add("status", case.output.status.to_string());
    fields.add("stdout", inline_bytes(&case.output.stdout));
    fields.under("[[case]]")
}

/// Adds the fields that say where `case` was made.
fn add_origin(fields: &mut Fields, case: &Stored) {
    if case.is_captured && !case.is_tied() {
        fields.add("captured", "true");
    }
    if !case.commands.is_empty() {
        fields.add("commands", texts(&case.commands));
    }
    if case.callers != Callers::from_iter(case.ties.iter().map(|tie| tie.script.clone())) {
        fields.add("callers", texts(&case.callers));
    }
    if !case.ties.is_empty() {
        fields.add("ties", list_on_lines(case.ties.iter().map(|tie| tie_text(tie, case))));
    }
    if let Some(code) = case.code {
        fields.add("code", format!("'{code:08x}'"));
    }
    if let Some(OldTie { script, words, spans, places }) = &case.old_tie {
        fields.add("script.path", toml_string(script));
        fields.add("script.places", list(places.iter().map(texts)));
        if *words != case.arguments() {
            fields.add("script.words", texts(words));
        }
        add_spans(fields, "script.spans", spans);
    }
}

fn add_spans(fields: &mut Fields, key: &str, spans: &[usize]) {
    if spans.iter().any(|span| *span != 1) {
        fields.add(key, list(spans.iter().map(usize::to_string)));
    }
}

fn tie_text(tie: &Tie, case: &Stored) -> String {
    let mut fields = Fields::default();
    fields.add("script", toml_string(&tie.script));
    fields.add("place", format!("'{}'", tie.place));
    let arguments = case.arguments();
    if !tie.words.iter().map(Template::as_literal).eq(arguments.iter().map(|argument| Some(argument.as_str()))) {
        fields.add("words", list(tie.words.iter().map(word_text)));
    }
    add_spans(&mut fields, "spans", &tie.spans);
    if let Some(program) = tie.program {
        fields.add("program", format!("'{program}'"));
    }
    fields.inline()
}

fn word_text(word: &Template<Mark>) -> String {
    let mut pieces = vec![toml_string(&word.known[0])];
    for (mark, known) in word.holes.iter().zip(&word.known[1..]) {
        pieces.extend([format!("'{mark}'"), toml_string(known)]);
    }
    if word.holes.is_empty() { pieces.concat() } else { list(pieces) }
}

fn command_text(fingerprint: &str, command: &CapturedCommand) -> String {
    let mut fields = Fields::default();
    fields.add("status", command.status.to_string());
    fields.add("reached", list_on_lines(command.reached.iter().map(reached_text)));
    fields.under(&format!("[command.{}]", toml_key(fingerprint)))
}

fn reached_text(reached: &Reached) -> String {
    let mut fields = Fields::default();
    fields.add("script", toml_string(&reached.script));
    fields.add("places", list(reached.places.iter().map(|place| format!("'{place}'"))));
    if reached.callers != Callers::from([reached.script.clone()]) {
        fields.add("callers", texts(&reached.callers));
    }
    fields.add("least", reached.least.to_string());
    if let Some(results) = reached.results {
        fields.add("results", format!("['{}', '{:08x}', '{:08x}']", results.sources, results.inputs, results.outputs));
    }
    fields.inline()
}

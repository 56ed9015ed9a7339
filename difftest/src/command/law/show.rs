//! The text that `law` prints.

use super::outcome::{CaveatExample, CheckedLaw, Counterexample, Note, Outcome};
use super::tally::Status;
use crate::support::text::{self, abridged, count, counted, cut_to, quoted, visible};
use std::fmt::{self, Formatter};

/// A filter or a value of a counterexample is cut to this many characters.
const MAX_BINDING_LENGTH: usize = 10_000;

impl fmt::Display for CheckedLaw {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match &self.name {
            Some(name) => write_law_of_a_file(out, name, self),
            None => write_single_law(out, self),
        }
    }
}

fn write_single_law(out: &mut Formatter<'_>, law: &CheckedLaw) -> fmt::Result {
    if !law.free.is_empty() {
        writeln!(out, "for all {}", law.free.join(", "))?;
    }
    law.results.iter().try_for_each(|outcome| write_outcome(out, outcome))
}

/// A law of a file gets one line. Only an outcome that was not expected is shown in full.
fn write_law_of_a_file(out: &mut Formatter<'_>, name: &str, law: &CheckedLaw) -> fmt::Result {
    let mark = if law.ok { "ok" } else { "FAIL" };
    let summaries: Vec<String> = law.results.iter().map(summary).collect();
    writeln!(out, "{mark:<5}{:<36} {}", visible(name), summaries.join("; "))?;
    for outcome in law.results.iter().filter(|outcome| !outcome.is_ok()) {
        write_outcome(out, outcome)?;
    }
    Ok(())
}

/// Words such as `jq-1.7: holds, up to key order`.
fn summary(outcome: &Outcome) -> String {
    let mut text = format!("{}: {}", visible(&outcome.under), outcome.status);
    if !outcome.caveats.is_empty() {
        let caveats: Vec<&str> = outcome.caveats.iter().map(|caveat| caveat.kind.words()).collect();
        text += &format!(", up to {}", caveats.join(" and "));
    }
    if !outcome.broken_by.is_empty() {
        text += &format!(" by {}", outcome.broken_by.join(", "));
    }
    if outcome.note == Some(Note::RefutedOnJq) {
        text += " (but refuted on jq 1.7)";
    }
    if outcome.unproved.is_some() {
        text += ", not proved";
    }
    if let Some(expected) = outcome.unmet() {
        text += &format!(", expected: {expected}");
    }
    text
}

fn write_outcome(out: &mut Formatter<'_>, outcome: &Outcome) -> fmt::Result {
    writeln!(out, "{}: {}", visible(&outcome.under), headline(outcome))?;
    for part in &outcome.tally.unreached {
        let remark = if part.differs { ", and differs" } else { "" };
        writeln!(out, "  never ran on the {}{remark}: {}", part.side, visible(&abridged(&part.filter)))?;
    }
    for example in outcome.counterexample.iter().chain(&outcome.unending) {
        write_example(out, example, "  ")?;
    }
    if let Some(why) = &outcome.unproved {
        writeln!(out, "  not proved: {}", visible(why))?;
    }
    if !outcome.assumes.is_empty() {
        writeln!(out, "  assumes that these make no difference: {}", outcome.assumes.join(", "))?;
    }
    if let Some(note) = outcome.note {
        writeln!(out, "  note: {}", <&str>::from(note))?;
    }
    for hint in &outcome.hints {
        writeln!(out, "  {hint}")?;
    }
    for caveat in &outcome.caveats {
        write_caveat(out, caveat, outcome.status)?;
    }
    if !outcome.broken_by.is_empty() {
        writeln!(out, "  broken by: {}", outcome.broken_by.join(", "))?;
    }
    for suggestion in &outcome.suggestions {
        writeln!(out, "  a second search found no counterexample with --where {}", quoted(suggestion))?;
    }
    if outcome.has_stale_counterexample() {
        writeln!(out, "  the counterexample in the file does not refute the law")?;
    }
    if outcome.has_missed_counterexample() {
        writeln!(out, "  the law is false all the same: the counterexample in the file refutes it")?;
    }
    Ok(())
}

fn headline(outcome: &Outcome) -> String {
    let tally = &outcome.tally;
    let instances = counted(tally.instances, "instance");
    let counts = format!(
        "{} with an output, {} undecided, {} excluded",
        count(tally.with_output),
        count(tally.undecided),
        count(tally.excluded)
    );
    match outcome.status {
        Status::Proved => "proved".into(),
        Status::Refuted => match outcome.counterexample.as_ref().and_then(|example| example.only_in) {
            Some(caveat) => format!("refuted, by {}", caveat.words()),
            None => "refuted".into(),
        },
        Status::Inconclusive => {
            format!("inconclusive: {}; of {instances}, {counts}", outcome.reason.unwrap_or_default())
        }
        Status::Holds => match tally.all_up_to_size {
            Some(size @ 1..) => format!("no counterexample in {instances}; all up to size {size} ({counts})"),
            _ => format!("no counterexample in {instances} ({counts})"),
        },
    }
}

fn write_caveat(out: &mut Formatter<'_>, caveat: &CaveatExample, status: Status) -> fmt::Result {
    let start = if status == Status::Inconclusive { "the sides also differ by" } else { "holds, up to" };
    let remedy = match caveat.kind.ruled_out_by() {
        Some(property) => format!("; the condition `{}` rules them out", property.name()),
        None => String::new(),
    };
    writeln!(out, "  {start} {} (--strict counts that{remedy}):", caveat.kind.words())?;
    write_example(out, &caveat.example, "    ")
}

fn write_example(out: &mut Formatter<'_>, example: &Counterexample, indent: &str) -> fmt::Result {
    for (name, value) in &example.bindings {
        writeln!(out, "{indent}{name} = {}", visible(&cut_to(value, MAX_BINDING_LENGTH)))?;
    }
    let [left, right] = &example.results;
    for line in text::diff(("left", left), ("right", right)).lines() {
        writeln!(out, "{indent}{line}")?;
    }
    for command in &example.commands {
        writeln!(out, "{indent}{command}")?;
    }
    Ok(())
}

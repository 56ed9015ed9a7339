//! What is said of a law.

use super::check::{CaveatExample, Counterexample, Outcome};
use super::tally::{Status, Tally};
use crate::support::text::{self, abridged, count, counted, cut_to, quoted, visible};
use serde::Serialize;
use std::fmt;

#[derive(Serialize)]
pub(crate) struct CheckedLaw {
    pub name: Option<String>,
    pub source: Option<String>,
    pub lhs: String,
    pub rhs: String,
    /// The names and variables that stand for anything.
    pub free: Vec<String>,
    /// Whether every status is the expected one; without a file, whether the law holds throughout.
    pub ok: bool,
    pub results: Vec<Outcome>,
}

impl Counterexample {
    fn write(&self, out: &mut fmt::Formatter<'_>, indent: &str) -> fmt::Result {
        let Counterexample { bindings, results: [left, right], commands, .. } = self;
        let bound = bindings.iter().map(|(name, value)| format!("{name} = {}", visible(&cut_to(value, 10_000))));
        let diff = text::diff(("left", left), ("right", right));
        let mut lines = bound.chain(diff.lines().map(String::from)).chain(commands.iter().cloned());
        lines.try_for_each(|line| writeln!(out, "{indent}{line}"))
    }
}

impl Outcome {
    /// `, up to key order`, or nothing.
    fn caveats_in_words(&self) -> String {
        let words: Vec<&str> = self.caveats.iter().map(|it| it.kind.words()).collect();
        if words.is_empty() { String::new() } else { format!(", up to {}", words.join(" and ")) }
    }

    fn write(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Tally { instances, with_output, undecided, excluded, all_up_to_size, unreached, .. } = &self.tally;
        let (under, instances) = (visible(&self.under), counted(*instances, "instance"));
        let size =
            all_up_to_size.filter(|size| *size > 0).map_or(String::new(), |size| format!("; all up to size {size}"));
        let counts = format!(
            "{} with an output, {} undecided, {} excluded",
            count(*with_output),
            count(*undecided),
            count(*excluded)
        );
        match (self.status, self.reason) {
            (Status::Refuted, _) => {
                let respect =
                    self.counterexample.as_ref().and_then(|it| it.only_in).map(|it| format!(", by {}", it.words()));
                writeln!(out, "{under}: refuted{}", respect.unwrap_or_default())?
            }
            (Status::Proved, _) => writeln!(out, "{under}: proved")?,
            (_, Some(reason)) => writeln!(out, "{under}: inconclusive: {reason}; of {instances}, {counts}")?,
            _ => writeln!(out, "{under}: no counterexample in {instances}{size} ({counts})")?,
        }
        for part in unreached {
            let remark = if part.differs { ", and differs" } else { "" };
            writeln!(out, "  never ran on the {}{remark}: {}", part.side, visible(&abridged(&part.filter)))?;
        }
        self.counterexample.iter().chain(&self.unending).try_for_each(|example| example.write(out, "  "))?;
        self.unproved.iter().try_for_each(|why| writeln!(out, "  not proved: {}", visible(why)))?;
        self.hints.iter().try_for_each(|hint| writeln!(out, "  {hint}"))?;
        for CaveatExample { kind, example } in &self.caveats {
            let repair = kind
                .ruled_out_by()
                .map_or(String::new(), |property| format!("; the condition `{}` rules them out", property.name()));
            let start = if self.status == Status::Inconclusive { "the sides also differ by" } else { "holds, up to" };
            writeln!(out, "  {start} {} (--strict counts that{repair}):", kind.words())?;
            example.write(out, "    ")?;
        }
        if !self.broken_by.is_empty() {
            writeln!(out, "  broken by: {}", self.broken_by.join(", "))?;
        }
        for suggestion in &self.suggestions {
            writeln!(out, "  a shorter search found no counterexample with --where {}", quoted(suggestion))?;
        }
        if self.recorded_counterexample.as_ref().is_some_and(|recorded| !recorded.refutes) {
            writeln!(out, "  the counterexample in the file does not refute the law")?;
        }
        Ok(())
    }
}

impl fmt::Display for CheckedLaw {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(name) = &self.name {
            let status = |outcome: &Outcome| {
                let expected = outcome.unmet();
                let causes = (!outcome.broken_by.is_empty()).then(|| format!(" by {}", outcome.broken_by.join(", ")));
                let remarks = causes.into_iter().chain(expected.map(|expected| format!(", expected: {expected}")));
                format!(
                    "{}: {}{}{}",
                    visible(&outcome.under),
                    outcome.status,
                    outcome.caveats_in_words(),
                    remarks.collect::<String>()
                )
            };
            let statuses: Vec<String> = self.results.iter().map(status).collect();
            writeln!(out, "{:<5}{:<36} {}", if self.ok { "ok" } else { "FAIL" }, visible(name), statuses.join("; "))?;
        }
        if self.name.is_none() && !self.free.is_empty() {
            writeln!(out, "for all {}", self.free.join(", "))?;
        }
        self.results
            .iter()
            .filter(|outcome| self.name.is_none() || !outcome.is_ok())
            .try_for_each(|outcome| outcome.write(out))
    }
}

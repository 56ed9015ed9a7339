//! What is said of a law.

use super::check::{Counterexample, Fared};
use super::search::{Searched, Standing};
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
    pub results: Vec<Fared>,
}

impl Fared {
    fn write(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Searched { instances, with_output, undecided, excluded, all_up_to_size, unreached, .. } = &self.searched;
        let (under, instances) = (visible(&self.under), counted(*instances, "instance"));
        let size =
            all_up_to_size.filter(|size| *size > 0).map_or(String::new(), |size| format!("; all up to size {size}"));
        let tally = format!(
            "{} with an output, {} undecided, {} excluded",
            count(*with_output),
            count(*undecided),
            count(*excluded)
        );
        match (self.status, self.reason) {
            (Standing::Refuted, _) => writeln!(out, "{under}: refuted")?,
            (_, Some(reason)) => writeln!(out, "{under}: inconclusive: {reason}; of {instances}, {tally}")?,
            _ => writeln!(out, "{under}: no counterexample in {instances}{size} ({tally})")?,
        }
        for part in unreached {
            let remark = if part.differs { ", and differs" } else { "" };
            writeln!(out, "  never ran on the {}{remark}: {}", part.side, visible(&abridged(&part.filter)))?;
        }
        if let Some(Counterexample { bindings, results: [left, right], commands, .. }) = &self.counterexample {
            bindings
                .iter()
                .try_for_each(|(name, value)| writeln!(out, "  {name} = {}", visible(&cut_to(value, 10_000))))?;
            text::diff(("left", left), ("right", right)).lines().try_for_each(|line| writeln!(out, "  {line}"))?;
            commands.iter().try_for_each(|command| writeln!(out, "  {command}"))?;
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
            let status = |outcome: &Fared| {
                let expected = outcome.expected.filter(|expected| *expected != outcome.status);
                let causes = (!outcome.broken_by.is_empty()).then(|| format!(" by {}", outcome.broken_by.join(", ")));
                let remarks = causes.into_iter().chain(expected.map(|expected| format!(", expected: {expected}")));
                format!("{}: {}{}", visible(&outcome.under), outcome.status, remarks.collect::<String>())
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

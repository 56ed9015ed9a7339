//! `law`.

use super::options::{OracleOptions, SubjectOptions};
use super::{FINDING, Status, print_json};
use crate::campaign::{Campaign, map_in_parallel};
use crate::display::{self, count, counted, quoted, visible};
use crate::laws::check::{Column, Counterexample, Outcome};
use crate::laws::file::{self, Entry};
use crate::laws::{Law, search};
use crate::semantics::Semantics;
use crate::subject::chosen::BUILTIN;
use anyhow::{Result, ensure};
use jqsem_oracle::Budget;
use serde::Serialize;
use std::io::Write;
use std::path::PathBuf;

/// Look for a counterexample to an equation between two filters
///
/// An undefined name stands for any filter, and a free variable for any value.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  jqsem law 'f | (g, h)' '(f | g), (f | h)'
  jqsem law 'f | (g, h)' '(f | g), (f | h)' --where 'f: at-most-one'
  jqsem law '.[] |= f' '[.[] | f]' --given 'type == \"array\"' --side-by-side
  jqsem law --file laws.toml")]
pub(super) struct Check {
    #[arg(required_unless_present = "file", allow_hyphen_values = true, help = "The left side")]
    lhs: Option<String>,
    #[arg(required_unless_present = "file", allow_hyphen_values = true, help = "The right side")]
    rhs: Option<String>,
    /// A side condition such as 'f: single' or 'f, g: no-error'. There are single, at-most-one, nonempty, no-error,
    /// path, constant, and for the type of the outputs null, boolean, number, string, array and object
    #[arg(long = "where", value_name = "CONDITION")]
    conditions: Vec<String>,
    /// Try only inputs on which this filter's first output is true
    #[arg(long, value_name = "FILTER", allow_hyphen_values = true)]
    given: Option<String>,
    /// Compare whole streams, past the first error
    #[arg(long)]
    whole_stream: bool,
    /// Check under the paper, under jq-1.7 and on any --subject, and name the amendments that break the law
    #[arg(long, conflicts_with = "semantics")]
    side_by_side: bool,
    /// Check the laws in this file against the status that it expects of each
    #[arg(long, conflicts_with_all = ["lhs", "conditions", "given", "whole_stream"])]
    file: Option<PathBuf>,
    /// About how many instances to try [default: 200000, or 10000 on an external subject]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..1 << 50))]
    instances: Option<u64>,
    #[arg(long, value_name = "S", default_value_t = 0, help = "The seed of the random instances")]
    seed: u64,
    /// Print a line of JSON for each law
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    subject: SubjectOptions,
    #[command(flatten)]
    oracle: OracleOptions,
}

#[derive(Serialize)]
struct Checked {
    name: Option<String>,
    source: Option<String>,
    lhs: String,
    rhs: String,
    /// Whether every status is the expected one; without a file, whether the law holds throughout.
    ok: bool,
    results: Vec<Outcome>,
}

impl Outcome {
    fn print(&self, out: &mut dyn Write) -> Result<()> {
        let (under, instances) = (visible(&self.under), counted(self.instances, "instance"));
        let size = self
            .all_up_to_size
            .filter(|size| *size > 0)
            .map_or(String::new(), |size| format!("; all up to size {size}"));
        let unused = format!("{} undecided, {} excluded", count(self.undecided), count(self.excluded));
        match self.status {
            search::Status::Holds => writeln!(out, "{under}: no counterexample in {instances}{size} ({unused})")?,
            search::Status::Inconclusive => writeln!(out, "{under}: inconclusive: of {instances}, {unused}")?,
            search::Status::Refuted => writeln!(out, "{under}: refuted")?,
        }
        if let Some(Counterexample { bindings, results: [left, right], commands, .. }) = &self.counterexample {
            bindings.iter().try_for_each(|(name, value)| writeln!(out, "  {name} = {}", visible(value)))?;
            display::diff(("left", left), ("right", right)).lines().try_for_each(|line| writeln!(out, "  {line}"))?;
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

impl Check {
    fn columns(&self) -> Result<Vec<Column>> {
        let on_oracle = |semantics: Option<Semantics>| {
            let mut options = self.oracle.clone();
            options.semantics = semantics;
            let (is_jq, words) = (semantics.is_some_and(|it| it != Semantics::Paper), options.words());
            let changes =
                words.iter().skip(if is_jq { 2 } else { 0 }).map(|word| format!(" {word}")).collect::<String>();
            let runner = words.iter().fold("jqsem run".to_string(), |command, word| format!("{command} {word}"));
            let title = format!("{}{changes}", semantics.unwrap_or(Semantics::Paper).name());
            Column { title, settings: options.settings(Budget::SMALL), subject: None, runner, is_jq }
        };
        let mut columns = match (self.side_by_side, self.subject.name()) {
            (true, _) => Semantics::ALL.map(|semantics| on_oracle(Some(semantics))).into(),
            (false, None) => vec![on_oracle(self.oracle.semantics)],
            (false, Some(_)) => Vec::new(),
        };
        if let Some(command) = self.subject.name() {
            ensure!(
                self.side_by_side || !self.oracle.chooses_semantics(),
                "choose either --subject or the oracle's semantics"
            );
            let subject = self.subject.choose_for_campaign()?;
            let runner = if command == BUILTIN { "jqsem jq".into() } else { command.into() };
            columns.push(Column {
                title: subject.make().version(),
                subject: Some(subject),
                runner,
                ..on_oracle(Some(Semantics::Jq17))
            });
        }
        Ok(columns)
    }

    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        let entries = match &self.file {
            Some(path) => file::read(path)?,
            None => {
                let sides = [&self.lhs, &self.rhs].map(|side| side.as_deref().unwrap_or(""));
                let law = Law::new(sides, &self.conditions, self.given.as_deref(), self.whole_stream)?;
                vec![Entry { name: String::new(), source: None, law, expected: None, counterexample: None }]
            }
        };
        let columns = self.columns()?;
        let tasks: Vec<(&Entry, &Column)> =
            entries.iter().flat_map(|entry| columns.iter().map(move |column| (entry, column))).collect();
        let mut outcomes = map_in_parallel(
            Campaign::default().jobs,
            &tasks,
            || Ok(()),
            |(), (entry, column)| column.check(entry, self.instances, self.seed),
        )?
        .into_iter();
        let mut unexpected: usize = 0;
        for entry in &entries {
            let results: Vec<Outcome> = outcomes.by_ref().take(columns.len()).collect();
            let ([lhs, rhs], ok) = (entry.law.sides.clone(), results.iter().all(Outcome::is_ok));
            let checked = Checked {
                name: self.file.as_ref().map(|_| entry.name.clone()),
                source: entry.source.clone(),
                lhs,
                rhs,
                ok,
                results,
            };
            unexpected += usize::from(!ok);
            if self.json { print_json(out, &checked)? } else { checked.print(out)? }
        }
        if self.file.is_some() && !self.json {
            writeln!(out, "{} as expected, {unexpected} not", counted(entries.len() - unexpected, "law"))?;
        }
        Ok(if unexpected > 0 { FINDING } else { 0 })
    }
}

impl Checked {
    fn print(&self, out: &mut dyn Write) -> Result<()> {
        if let Some(name) = &self.name {
            let status = |outcome: &Outcome| {
                let expected = outcome.expected.filter(|expected| *expected != outcome.status);
                let causes = (!outcome.broken_by.is_empty()).then(|| format!(" by {}", outcome.broken_by.join(", ")));
                let remarks = causes.into_iter().chain(expected.map(|expected| format!(", expected: {expected}")));
                format!("{}: {}{}", visible(&outcome.under), outcome.status, remarks.collect::<String>())
            };
            let statuses: Vec<String> = self.results.iter().map(status).collect();
            writeln!(out, "{:<5}{:<36} {}", if self.ok { "ok" } else { "FAIL" }, visible(name), statuses.join("; "))?;
        }
        self.results
            .iter()
            .filter(|outcome| self.name.is_none() || !outcome.is_ok())
            .try_for_each(|outcome| outcome.print(out))
    }
}

//! `divergences`.

use super::options::SubjectOptions;
use super::{Status, print_json};
use crate::display::visible;
use crate::judge::{Side, sides, witness_answer, witness_answers};
use crate::report::{Json, Observed, json_from};
use crate::semantics::Semantics;
use anyhow::Result;
use jqsem_oracle::{Amendment, Amendments, Hazard};
use std::collections::BTreeMap;
use std::io::Write;

/// List every way in which jq differs from the paper, or show which side other implementations take
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  jqsem divergences\n  jqsem divergences --subject builtin --subject gojq --subject jaq"
)]
pub(super) struct Divergences {
    /// A side to ask about each witness; may be repeated
    #[arg(long, value_name = "SIDE")]
    subject: Vec<String>,
    /// Only those of this semantics [default: all, or with --subject those of jq-1.7]
    #[arg(long, value_enum)]
    semantics: Option<Semantics>,
    /// Print a line of JSON for each divergence
    #[arg(long)]
    json: bool,
}

#[derive(serde::Serialize)]
struct Entry {
    id: &'static str,
    listed: Option<&'static str>,
    replaces: &'static str,
    account: &'static str,
    requires: Option<&'static str>,
    jq_bug: bool,
    intermittent: bool,
    upstream: Option<&'static str>,
    /// The semantics in which it holds.
    versions: Vec<&'static str>,
    /// For a change in jq 1.8: whether its release notes leave it out.
    unannounced: bool,
    filter: &'static str,
    input: Json,
    paper: Observed,
    jq: Observed,
    /// The result under each jq's whole semantics.
    results: BTreeMap<&'static str, Observed>,
    subjects: Vec<Taken>,
}

#[derive(Clone, serde::Serialize)]
struct Taken {
    command: String,
    version: String,
    side: Side,
}

fn entry(amendment: Amendment, subjects: Vec<Taken>) -> Entry {
    let divergence = amendment.divergence();
    let under = |semantics: Semantics| Observed::as_printed(&witness_answer(amendment, semantics.settings()));
    let (paper, jq) = (under(Semantics::Paper), Observed::as_printed(&witness_answers(amendment)[1]));
    Entry {
        id: divergence.id,
        listed: divergence.listed,
        replaces: divergence.replaces,
        account: divergence.account,
        requires: divergence.requires.map(Amendment::id),
        jq_bug: divergence.is_jq_bug,
        intermittent: divergence.is_intermittent,
        upstream: divergence.upstream,
        versions: Semantics::JQS
            .into_iter()
            .filter(|jq| jq.amendments().contains(amendment))
            .map(Semantics::name)
            .collect(),
        unannounced: divergence.is_unannounced,
        results: Semantics::JQS.map(|jq| (jq.name(), under(jq))).into(),
        filter: divergence.witness.0,
        input: json_from(divergence.witness.1),
        paper,
        jq,
        subjects,
    }
}

fn print_entry(out: &mut dyn Write, entry: &Entry) -> Result<()> {
    let notes = [
        entry.listed.map(|section| format!("listed in {section}")),
        Some(format!("replaces {}", entry.replaces)),
        Some(format!("in {}", entry.versions.join(" and "))),
        entry.requires.map(|id| format!("requires {id}")),
        entry.jq_bug.then(|| format!("a jq bug{}", entry.upstream.map_or(String::new(), |link| format!(" ({link})")))),
        entry.intermittent.then(|| "intermittent, so not part of jq-1.7".into()),
    ];
    writeln!(out, "{}: {}\n  {}", entry.id, notes.into_iter().flatten().collect::<Vec<_>>().join("; "), entry.account)?;
    let (base, before) =
        if entry.versions == ["jq-1.8"] { ("jq-1.7", &entry.results["jq-1.7"]) } else { ("paper", &entry.paper) };
    writeln!(out, "    {}   on {}", visible(entry.filter), entry.input)?;
    Ok(writeln!(out, "    {base}: {}   jq: {}\n", visible(&before.brief()), entry.jq.brief())?)
}

fn print_matrix(out: &mut dyn Write, entries: &[Entry]) -> Result<()> {
    let titles: Vec<String> = entries[0].subjects.iter().map(|taken| visible(&taken.version)).collect();
    let mut row = |first: &str, cells: Vec<String>| {
        let cells =
            cells.iter().zip(&titles).map(|(cell, title)| format!("  {cell:<0$}", title.chars().count().max(7)));
        writeln!(out, "{first:<22}{}", cells.collect::<String>().trim_end())
    };
    row("divergence", titles.clone())?;
    for entry in entries {
        row(entry.id, entry.subjects.iter().map(|taken| format!("{:?}", taken.side).to_lowercase()).collect())?;
    }
    Ok(writeln!(
        out,
        "\nOn each witness, a subject gives the result of the paper (for a change in 1.8: of jq 1.7), of jq, or some other."
    )?)
}

impl Divergences {
    pub fn execute(self, out: &mut dyn Write) -> Result<Status> {
        let jq = self.semantics.or((!self.subject.is_empty()).then_some(Semantics::Jq17));
        let amendments = jq.map_or(Amendments::ALL, Semantics::amendments);
        anyhow::ensure!(!amendments.is_empty(), "the paper has no amendments");
        let mut taken: Vec<Vec<Taken>> = vec![Vec::new(); amendments.len()];
        for command in &self.subject {
            let mut subject = SubjectOptions::default().of(command).choose()?.make();
            for (row, (_, side)) in taken.iter_mut().zip(sides(&mut *subject, jq.unwrap_or(Semantics::Jq17))?) {
                row.push(Taken { command: command.clone(), version: subject.version(), side });
            }
        }
        let mut entries: Vec<Entry> =
            amendments.iter().zip(taken).map(|(amendment, taken)| entry(amendment, taken)).collect();
        entries.sort_by_key(|entry| entry.listed.is_none());
        if self.json {
            entries.iter().try_for_each(|entry| print_json(out, entry))?;
        } else if !self.subject.is_empty() {
            print_matrix(out, &entries)?;
        } else {
            entries.iter().try_for_each(|entry| print_entry(out, entry))?;
            for (id, account, witness) in Hazard::ALL.iter().map(|hazard| hazard.description()) {
                writeln!(out, "{id}: a known crash of jq 1.7.1\n  {account}\n    {witness}   on null\n")?;
            }
        }
        Ok(0)
    }
}

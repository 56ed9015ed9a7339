//! `divergences`: the catalogue of amendments, and the stance of some subjects on each.

use crate::case::semantics::Semantics;
use crate::case::setup::OracleOptions;
use crate::judge::witnesses::{Stance, on_witness, portable_spelling, stances, without_and_with, witness};
use crate::report::observed::Observed;
use crate::side::Side;
use crate::side::chosen::{SideOptions, Workload};
use crate::support::stored_json::{Json, json_from};
use crate::support::text::{columns, visible};
use anyhow::{Result, ensure};
use jqsem_oracle::{Amendment, Amendments, Hazard};
use std::collections::BTreeMap;

#[derive(serde::Serialize)]
pub(crate) struct Listing {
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
    /// For a change between releases: whether the release notes leave it out.
    unannounced: bool,
    /// Its place among the changes that ordinary scripts meet.
    everyday: Option<usize>,
    /// The witness, where it is a whole command line.
    #[serde(skip_serializing_if = "Option::is_none")]
    command: Option<String>,
    /// A spelling of the witness that gives the same on every release.
    portable: Option<String>,
    filter: &'static str,
    input: Json,
    paper: Observed,
    jq: Observed,
    /// The result under each jq's whole semantics.
    results: BTreeMap<&'static str, Observed>,
    subjects: Vec<Taken>,
}

#[derive(serde::Serialize)]
struct Taken {
    command: String,
    version: String,
    side: Stance,
}

impl Listing {
    fn of(amendment: Amendment) -> Listing {
        let divergence = amendment.divergence();
        let under = |semantics: Semantics| Observed::as_printed(&on_witness(amendment, semantics.settings()));
        let holds_in = |jq: &Semantics| jq.amendments().contains(amendment);
        Listing {
            id: divergence.id,
            listed: divergence.listed,
            replaces: divergence.replaces,
            account: divergence.account,
            requires: divergence.requires.map(Amendment::id),
            jq_bug: divergence.is_jq_bug,
            intermittent: divergence.is_intermittent,
            upstream: divergence.upstream,
            versions: Semantics::JQS.into_iter().filter(holds_in).map(Semantics::name).collect(),
            unannounced: divergence.is_unannounced,
            filter: divergence.witness.0,
            everyday: amendment.everyday_rank(),
            command: witness(amendment, None).call.map(|call| call.command()),
            portable: portable_spelling(amendment),
            input: json_from(&witness(amendment, None).input),
            paper: under(Semantics::Paper),
            jq: Observed::as_printed(&without_and_with(amendment)[1]),
            results: Semantics::JQS.map(|jq| (jq.name(), under(jq))).into(),
            subjects: Vec::new(),
        }
    }

    fn text(&self) -> String {
        let notes = [
            self.listed.map(|section| format!("listed in {section}")),
            Some(format!("replaces {}", self.replaces)),
            Some(format!("in {}", self.versions.join(" and "))),
            self.requires.map(|id| format!("requires {id}")),
            self.jq_bug
                .then(|| format!("a jq bug{}", self.upstream.map_or(String::new(), |link| format!(" ({link})")))),
            self.intermittent.then(|| "intermittent, so not part of jq-1.7".into()),
        ];
        let notes = Vec::from_iter(notes.into_iter().flatten()).join("; ");
        let (base, before) =
            if self.versions.len() == 1 { ("jq-1.7", &self.results["jq-1.7"]) } else { ("paper", &self.paper) };
        let witness =
            self.command.as_ref().map_or(format!("{}   on {}", visible(self.filter), self.input), |it| visible(it));
        let results = format!("{base}: {}   jq: {}", visible(&before.brief()), self.jq.brief());
        format!("{}: {notes}\n  {}\n    {witness}\n    {results}\n\n", self.id, self.account)
    }
}

/// Those of `semantics`, or else all, or with `subjects` those of jq 1.7. The ones that the paper lists come first.
pub(crate) fn listings(semantics: Option<Semantics>, subjects: &[String], sides: &SideOptions) -> Result<Vec<Listing>> {
    let jq = semantics.or((!subjects.is_empty()).then_some(Semantics::Jq17));
    let amendments = jq.map_or(Amendments::ALL, Semantics::amendments);
    ensure!(!amendments.is_empty(), "the paper has no amendments");
    let mut all: Vec<Listing> = amendments.iter().map(Listing::of).collect();
    for command in subjects {
        let mut subject = Side::new(&sides.choose(command, Workload::Own, &OracleOptions::default())?);
        for (listing, (_, side)) in all.iter_mut().zip(stances(&mut subject, amendments)?) {
            listing.subjects.push(Taken { command: command.clone(), version: subject.version(), side });
        }
    }
    all.sort_by_key(|listing| listing.listed.is_none());
    Ok(all)
}

/// The catalogue, or with subjects a table of their stances.
pub(crate) fn catalogue(all: &[Listing]) -> String {
    if all[0].subjects.is_empty() {
        let crash = |(id, account, witness)| {
            format!("{id}: a known crash of jq 1.7.1\n  {account}\n    {witness}   on null\n\n")
        };
        return all
            .iter()
            .map(Listing::text)
            .chain(Hazard::ALL.iter().map(|hazard| crash(hazard.description())))
            .chain(Hazard::AMENDED.iter().map(|(hazard, amendment)| {
                let ((id, account, _), jq) = (hazard.description(), Semantics::having(*amendment).release());
                format!("{id}: a known crash of {jq}, by {}\n  {account}\n\n", amendment.id())
            }))
            .collect();
    }
    let row = |first: &str, cell: fn(&Taken) -> String, listing: &Listing| -> Vec<String> {
        [first.to_string()].into_iter().chain(listing.subjects.iter().map(cell)).collect()
    };
    let mut rows = vec![row("divergence", |taken| visible(&taken.version), &all[0])];
    rows.extend(all.iter().map(|listing| row(listing.id, |taken| format!("{:?}", taken.side).to_lowercase(), listing)));
    columns(&rows)
        + "\nOn each witness, a subject gives the result of the paper (for a change between releases: of jq 1.7), of jq, or some other.\n"
}

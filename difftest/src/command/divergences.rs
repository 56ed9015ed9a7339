//! `divergences` lists the amendments, each with its witness and the results that the witness gives.
//!
//! If the user names subjects, each subject is asked about each witness. The list then becomes a table of *stances*,
//! which say whether a subject gives the paper's result, jq's result or some other.

use crate::case::semantics::Semantics;
use crate::case::setup::OracleOptions;
use crate::judge::witnesses::{Stance, on_witness, portable_spelling, run_witness, stances, without_and_with, witness};
use crate::report::observed::Observed;
use crate::side::Side;
use crate::side::chosen::{SideOptions, Workload};
use crate::support::stored_json::{Json, json_from};
use crate::support::text::{columns, visible};
use anyhow::{Result, ensure};
use jqsem_oracle::{Amendment, Amendments, Hazard};
use std::collections::BTreeMap;

const LEGEND_OF_STANCES: &str = "On each witness, a subject gives the result of the paper \
    (for a change between releases: of jq 1.7), of jq, or some other.";

/// All that is listed about one divergence. It serialises as one line of `divergences --json`.
#[derive(serde::Serialize)]
pub(crate) struct Listing {
    /// The name of the amendment.
    id: &'static str,
    /// The section in which the paper itself mentions the divergence, if there is such a section.
    listed: Option<&'static str>,
    /// The rule of the paper, or the part of jq 1.7, that the amendment replaces.
    replaces: &'static str,
    /// What jq does differently, in a sentence or two.
    account: &'static str,
    /// The name of another amendment without which this amendment has no meaning.
    requires: Option<&'static str>,
    /// Whether we hold jq's behaviour to be a bug.
    jq_bug: bool,
    /// Whether jq shows the divergence only at times.
    intermittent: bool,
    /// A link to the matter in jq's own repository.
    upstream: Option<&'static str>,
    /// Those of `jq-1.6`, `jq-1.7` and `jq-1.8` in which the amendment holds. If it holds in none of the three, this is
    /// the same as `releases`.
    versions: Vec<&'static str>,
    /// The names of all releases in which the amendment holds. An amendment that jq 1.7.1 lacks is a *change between
    /// releases*: it says how these releases differ from that one.
    releases: Vec<&'static str>,
    /// Whether this is a change between releases.
    #[serde(skip)]
    is_change: bool,
    /// Whether this is a change between releases that the release notes leave out.
    unannounced: bool,
    /// For a change between releases that ordinary scripts meet: its place among those, counted from the most frequent.
    everyday: Option<usize>,
    /// The command line of the witness, if the witness is more than a filter with an input.
    #[serde(skip_serializing_if = "Option::is_none")]
    command: Option<String>,
    /// A way to write the witness that gives the same result on every release.
    portable: Option<String>,
    /// The filter of the witness.
    filter: &'static str,
    /// The input of the witness.
    input: Json,
    /// The result of the witness under the paper.
    paper: Observed,
    /// The result of the witness with the amendment. A change between releases is added to jq 1.7, and any other
    /// amendment is added to the paper.
    jq: Observed,
    /// The result of the witness under each release of jq, by the name of its semantics.
    results: BTreeMap<&'static str, Observed>,
    /// The hazard that the witness meets, for each release in which it meets one.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    hazards: BTreeMap<&'static str, &'static str>,
    /// The stance of each subject that the user named.
    subjects: Vec<SubjectStance>,
}

/// The stance of one subject on one divergence.
#[derive(serde::Serialize)]
struct SubjectStance {
    /// The subject as the user named it.
    command: String,
    version: String,
    #[serde(rename = "side")]
    stance: Stance,
}

impl Listing {
    fn of(amendment: Amendment) -> Listing {
        let divergence = amendment.divergence();
        let (filter, _input) = divergence.witness;
        let case = witness(amendment);
        let [_unamended_result, amended_result] = without_and_with(amendment);
        let result_under = |semantics: Semantics| Observed::as_printed(&on_witness(amendment, semantics.settings()));
        let releases = names_of_those_having(amendment, &Semantics::JQS);
        let series = names_of_those_having(amendment, &Semantics::SERIES);
        Listing {
            id: divergence.id,
            listed: divergence.listed,
            replaces: divergence.replaces,
            account: divergence.account,
            requires: divergence.requires.map(Amendment::id),
            jq_bug: divergence.is_jq_bug,
            intermittent: divergence.is_intermittent,
            upstream: divergence.upstream,
            versions: if series.is_empty() { releases.clone() } else { series },
            releases,
            is_change: !Semantics::Jq17.amendments().contains(amendment),
            unannounced: divergence.is_unannounced,
            everyday: amendment.everyday_rank(),
            command: case.as_call().map(|call| call.command()),
            portable: portable_spelling(amendment),
            filter,
            input: json_from(&case.summary().input),
            paper: result_under(Semantics::Paper),
            jq: Observed::as_printed(&amended_result),
            results: BTreeMap::from(Semantics::JQS.map(|jq| (jq.name(), result_under(jq)))),
            hazards: hazards_of_witness(amendment),
            subjects: Vec::new(),
        }
    }

    /// Writes the paragraph about this divergence for a terminal.
    fn paragraph(&self) -> String {
        let heading = format!("{}: {}", self.id, self.remarks().join("; "));
        format!("{heading}\n  {}\n    {}\n    {}\n\n", self.account, self.witness_line(), self.results_line())
    }

    /// Returns the short facts that follow the name of the divergence.
    fn remarks(&self) -> Vec<String> {
        let mut remarks: Vec<String> = Vec::new();
        if let Some(section) = self.listed {
            remarks.push(format!("listed in {section}"));
        }
        remarks.push(format!("replaces {}", self.replaces));
        remarks.push(match self.releases[..] {
            [] => "in some builds".into(),
            _ if self.is_change => format!("in {}", self.releases.join(", ")),
            _ => "in every release".into(),
        });
        if let Some(required) = self.requires {
            remarks.push(format!("requires {required}"));
        }
        if self.jq_bug {
            remarks.push(match self.upstream {
                Some(link) => format!("a jq bug ({link})"),
                None => "a jq bug".into(),
            });
        }
        if self.intermittent {
            remarks.push("intermittent, so not part of jq-1.7".into());
        }
        remarks
    }

    fn witness_line(&self) -> String {
        match &self.command {
            Some(command) => visible(command),
            None => format!("{}   on {}", visible(self.filter), self.input),
        }
    }

    /// Shows the result of the witness without the amendment and with it.
    fn results_line(&self) -> String {
        // A change between releases amends jq 1.7 and not the paper, so jq 1.7 gives the result without it.
        let unamended = if self.is_change {
            let name = Semantics::Jq17.name();
            format!("{name}: {}", visible(&self.results[name].brief()))
        } else {
            format!("paper: {}", visible(&self.paper.brief()))
        };
        format!("{unamended}   jq: {}", visible(&self.jq.brief()))
    }
}

fn hazards_of_witness(amendment: Amendment) -> BTreeMap<&'static str, &'static str> {
    let hazard_in = |jq: Semantics| {
        let (id, ..) = run_witness(amendment, jq.settings()).notes.hazard?.description();
        Some((jq.name(), id))
    };
    Semantics::JQS.into_iter().filter_map(hazard_in).collect()
}

fn names_of_those_having(amendment: Amendment, releases: &[Semantics]) -> Vec<&'static str> {
    releases.iter().filter(|jq| jq.amendments().contains(amendment)).map(|jq| jq.name()).collect()
}

/// Lists the amendments of `semantics`, with the stance of each of `subjects`. The divergences that the paper itself
/// mentions come first.
///
/// If there are subjects, `semantics` defaults to jq 1.7. If there are none, the default is to list every amendment.
pub(crate) fn listings(semantics: Option<Semantics>, subjects: &[String], sides: &SideOptions) -> Result<Vec<Listing>> {
    let amendments = match semantics {
        Some(semantics) => semantics.amendments(),
        None if subjects.is_empty() => Amendments::ALL,
        None => Semantics::Jq17.amendments(),
    };
    ensure!(!amendments.is_empty(), "the paper has no amendments");

    let mut listings: Vec<Listing> = amendments.iter().map(Listing::of).collect();
    for command in subjects {
        let chosen = sides.choose(command, Workload::Own, &OracleOptions::default())?;
        let mut subject = Side::new(&chosen);
        for (listing, (_, stance)) in listings.iter_mut().zip(stances(&mut subject, amendments)?) {
            listing.subjects.push(SubjectStance { command: command.clone(), version: subject.version(), stance });
        }
    }
    listings.sort_by_key(|listing| listing.listed.is_none());
    Ok(listings)
}

/// Writes `listings` for a terminal. The text is a table of stances if subjects were asked. Otherwise it has a
/// paragraph for each divergence and for each known crash.
pub(crate) fn catalogue(listings: &[Listing]) -> String {
    let has_subjects = !listings[0].subjects.is_empty();
    if has_subjects {
        return table_of_stances(listings);
    }
    let divergences: String = listings.iter().map(Listing::paragraph).collect();
    divergences + &known_crashes()
}

/// Writes a paragraph for each known crash. The crashes of jq 1.7.1 come first, each with its witness. Those of other
/// releases follow, each with the amendment that describes the faulty behaviour.
fn known_crashes() -> String {
    let mut text = String::new();
    for hazard in Hazard::ALL {
        let (id, account, witness) = hazard.description();
        text += &format!("{id}: a known crash of jq 1.7.1\n  {account}\n    {witness}   on null\n\n");
    }
    for (hazard, amendment) in Hazard::AMENDED {
        let (id, account, _) = hazard.description();
        let release = Semantics::having(*amendment).release();
        text += &format!("{id}: a known crash of {release}, by {}\n  {account}\n\n", amendment.id());
    }
    text
}

/// Writes a table with a row for each divergence and a column for each subject.
fn table_of_stances(listings: &[Listing]) -> String {
    let mut header = vec!["divergence".to_string()];
    header.extend(listings[0].subjects.iter().map(|subject| visible(&subject.version)));
    let mut rows = vec![header];
    for listing in listings {
        let mut row = vec![listing.id.to_string()];
        row.extend(listing.subjects.iter().map(|subject| format!("{:?}", subject.stance).to_lowercase()));
        rows.push(row);
    }
    format!("{}\n{LEGEND_OF_STANCES}\n", columns(&rows))
}

//! Carries out `diff`, and `merge` for the shards of a campaign.
//!
//! Both commands first get a report, by running the campaign or by joining its shards. The report is then *delivered*:
//! it is held against the baseline, or the baseline is updated, and the files that the user asked for are written.

use super::Campaign;
use super::baseline::Baseline;
use super::departure::Departure;
use super::findings::Finding;
use super::plan::Plan;
use super::report::Report;
use super::update::update_for;
use crate::case::setup::OracleOptions;
use crate::judge::against_oracle::Judge;
use crate::report::comparison::Comparison;
use crate::report::outputs::{Delivered, Outputs};
use crate::report::shards::Shards;
use crate::side::Side;
use crate::side::chosen::{Chosen, SideOptions, Workload};
use crate::support::interrupt;
use anyhow::{Result, ensure};
use jqsem_oracle::Budget;

/// The report of a campaign cannot be written as a badge.
const HAS_BADGE: bool = false;
/// Of the command-line options that a plan stores, these two are about the subject. All others are about the oracle.
const OPTIONS_OF_THE_SUBJECT: [&str; 2] = ["--subject", "--max-heap"];

/// Runs `campaign` on the side that `subject` names, and delivers the report.
pub(crate) fn run_campaign(
    campaign: &Campaign,
    subject: &str,
    sides: &SideOptions,
    outputs: &Outputs,
) -> Result<Delivered<Report>> {
    let baseline = outputs.prepare(HAS_BADGE, Baseline::read)?;
    interrupt::listen();
    let subject = choose_subject(subject, sides)?;
    let report = campaign.run_on(&|| Ok(Side::new(&subject)))?;
    deliver(report, baseline, outputs, |_report| Ok(Judge::new(Side::new(&subject), campaign.setup.clone())?))
}

/// Joins `shards`, and delivers the report of the whole campaign.
///
/// To check a baseline, we run its witnesses on the `subject` that the user names. The shards name their subject too,
/// but we never run that command, because a report may come from someone whom the user does not trust.
pub(crate) fn merge_campaign(
    shards: &Shards<'_>,
    subject: &str,
    sides: &SideOptions,
    outputs: &Outputs,
) -> Result<Delivered<Report>> {
    let baseline = outputs.prepare(HAS_BADGE, Baseline::read)?;
    let report = Report::joined(&shards.in_order()?);
    deliver(report, baseline, outputs, |report| judge_like_the_shards(report, subject, sides))
}

/// Chooses the side with this `name` as the subject. If that side is an oracle, it runs with its default limits.
fn choose_subject(name: &str, sides: &SideOptions) -> Result<Chosen> {
    sides.choose(name, Workload::Random, &OracleOptions::default())
}

/// Makes a judge whose oracle has the same options as in the shards of `report`. Fails unless `subject` has the same
/// version as the subject of the shards.
fn judge_like_the_shards(report: &Report, subject: &str, sides: &SideOptions) -> Result<Judge> {
    let subject = Side::new(&choose_subject(subject, sides)?);
    let version = subject.version();
    ensure!(
        report.subject == version,
        "the baseline's witnesses need --subject: the shards ran {}, not {version}",
        report.subject
    );
    let setup = oracle_options_of(&report.plan)?.setup(Budget::SMALL);
    Ok(Judge::new(subject, setup)?)
}

/// Picks the oracle's options out of the options that `plan` stores. Each stored option is a flag followed by its
/// value.
fn oracle_options_of(plan: &Plan) -> Result<OracleOptions> {
    let flag_value_pairs = plan.options.chunks_exact(2);
    let of_the_oracle = flag_value_pairs.filter(|pair| !OPTIONS_OF_THE_SUBJECT.contains(&pair[0].as_str()));
    OracleOptions::parse(of_the_oracle.flatten())
}

/// Holds `report` against the baseline or updates the baseline, and then writes the reports and the witnesses.
/// `make_judge` is called only if the witnesses of the baseline have to run.
fn deliver(
    mut report: Report,
    baseline: Option<Baseline>,
    outputs: &Outputs,
    make_judge: impl FnOnce(&Report) -> Result<Judge>,
) -> Result<Delivered<Report>> {
    let mut changes: Option<Vec<String>> = None;
    if let Some(baseline) = &baseline {
        if !outputs.update_baseline {
            let departures = all_departures(baseline, &report, make_judge)?;
            report.set_departures(departures);
        } else if report.complete {
            // Only a complete campaign updates the baseline. An incomplete one would drop entries that still hold.
            changes = Some(outputs.update(update_for(baseline, &report)?)?);
            // The updated baseline accepts everything in the report.
            report.set_departures(Vec::new());
        }
    }
    // Whether the report passes is decided anew, now that its departures are known.
    report.conclude();
    let witnesses = report.findings.iter().flat_map(Finding::examples).map(Comparison::case);
    outputs.write(|format| report.render(format), witnesses)?;
    Ok(Delivered { report, changes })
}

/// Lists every way in which `report` departs from `baseline`. Stale entries are looked for only if the campaign ran to
/// its end.
fn all_departures(
    baseline: &Baseline,
    report: &Report,
    make_judge: impl FnOnce(&Report) -> Result<Judge>,
) -> Result<Vec<Departure>> {
    let mut departures = baseline.departures(report);
    if report.complete {
        let stale = make_judge(report).and_then(|judge| stale_entries(baseline, judge));
        // Ctrl-C or the loss of the subject may stop the whole command while the witnesses run. `stale` then means
        // nothing, and may be an error. We drop it, so that the report is still written.
        if !interrupt::command_must_stop() {
            departures.extend(stale?);
        }
    }
    Ok(departures)
}

fn stale_entries(baseline: &Baseline, mut judge: Judge) -> Result<Vec<Departure>> {
    Ok(baseline.stale_entries(|witness| Ok(judge.alone(witness)?.ruling))?)
}

//! From the options of `diff` or `merge` to a report that is held against its baseline and written.

use super::Campaign;
use super::baseline::DiffBaseline;
use super::report::Report;
use crate::case::setup::OracleOptions;
use crate::judge::against_oracle::Judge;
use crate::report::comparison::Comparison;
use crate::report::outputs::{Delivered, Outputs};
use crate::report::shards::Shards;
use crate::side::Side;
use crate::side::chosen::{SideOptions, Workload};
use crate::support::interrupt;
use anyhow::{Result, ensure};
use jqsem_oracle::Budget;

/// `judge` is for the witnesses of the baseline.
fn deliver(
    mut report: Report,
    baseline: Option<DiffBaseline>,
    outputs: &Outputs,
    judge: impl FnOnce(&Report) -> Result<Judge>,
) -> Result<Delivered<Report>> {
    let mut changes: Option<Vec<String>> = None;
    match baseline {
        Some(old) if outputs.update_baseline && report.complete => {
            changes = Some(outputs.update(old.updated(&report)?)?);
            report.baseline = Some(Vec::new());
        }
        Some(baseline) if !outputs.update_baseline => {
            let gone = if report.complete {
                judge(&report).and_then(|judge| baseline.gone_from(judge))
            } else {
                Ok(Vec::new())
            };
            let gone = if interrupt::is_raised() { Vec::new() } else { gone? };
            report.baseline = Some([baseline.departures(&report), gone].concat());
        }
        _ => {}
    }
    let report = report.concluded();
    outputs.write(|format| report.render(format), report.shown_findings().map(Comparison::case))?;
    Ok(Delivered { report, changes })
}

pub(crate) fn run_campaign(
    campaign: &Campaign,
    subject: &str,
    sides: &SideOptions,
    outputs: &Outputs,
) -> Result<Delivered<Report>> {
    let baseline = outputs.prepare(false, DiffBaseline::read)?;
    interrupt::listen();
    let subject = sides.choose(subject, Workload::Random, &OracleOptions::default())?;
    let report = campaign.run_on(&|| Ok(Side::new(&subject)))?;
    deliver(report, baseline, outputs, |_| Ok(Judge::new(Side::new(&subject), campaign.setup.clone())?))
}

/// A command that a report names is never run: the user names the `subject`.
pub(crate) fn merge_campaign(
    shards: &Shards<'_>,
    subject: &str,
    sides: &SideOptions,
    outputs: &Outputs,
) -> Result<Delivered<Report>> {
    let baseline = outputs.prepare(false, DiffBaseline::read)?;
    deliver(Report::joined(&shards.in_order()?), baseline, outputs, |report| {
        let subject = Side::new(&sides.choose(subject, Workload::Random, &OracleOptions::default())?);
        let (then, now) = (&report.subject, subject.version());
        ensure!(*then == now, "the baseline's witnesses need --subject: the shards ran {then}, not {now}");
        let of_the_oracle =
            report.plan.options.chunks_exact(2).filter(|pair| !matches!(&*pair[0], "--subject" | "--max-heap"));
        Ok(Judge::new(subject, OracleOptions::parse(of_the_oracle.flatten())?.setup(Budget::SMALL))?)
    })
}

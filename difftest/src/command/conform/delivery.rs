//! From the options of `conform` or `merge` to a report that is held against its baseline and written.

use super::Conformance;
use super::baseline::file::Baseline;
use super::baseline::update::updated;
use super::examination::examine;
use super::export::Export;
use super::plan::{features_of, have_the_same_series};
use super::report::ConformanceReport;
use super::since::EarlierReport;
use super::suite::Suite;
use super::trying::MAX_HANGS_OF_A_BATCH;
use crate::case::features::Feature;
use crate::case::setup::OracleOptions;
use crate::report::outputs::{Delivered, Outputs};
use crate::report::shards::Shards;
use crate::side::chosen::{Chosen, SideOptions, Workload, is_ours};
use crate::side::{MakeSide, Side};
use crate::support::interrupt;
use crate::support::text::counted;
use anyhow::{Result, ensure};
use std::io;
use std::path::Path;

fn choose(sides: &SideOptions, name: &str, max_hangs: usize) -> Result<Chosen> {
    sides.choose(name, Workload::Probes { max_hangs }, &OracleOptions::default())
}

/// `sides` makes the target and the subject, on which the witnesses of a baseline run.
fn deliver(
    report: ConformanceReport,
    baseline: Option<Baseline>,
    sides: [MakeSide<'_>; 2],
    outputs: &Outputs,
) -> Result<Delivered<ConformanceReport>> {
    let mut report = report.concluded();
    let mut changes: Option<Vec<String>> = None;
    match baseline {
        Some(old) if outputs.update_baseline && report.complete => {
            changes = Some(outputs.update(updated(&old, &mut report, sides)?)?);
        }
        Some(baseline) if !outputs.update_baseline => baseline.judge(&mut report, sides)?,
        _ => {}
    }
    let report = report.concluded();
    let witnesses = report.subjects.iter().flat_map(|it| &it.defects).map(|it| it.witness.case());
    outputs.write(|format| report.render(format), witnesses)?;
    Ok(Delivered { report, changes })
}

fn check_baseline(baseline: Option<&Baseline>, report: &ConformanceReport, outputs: &Outputs) -> Result<()> {
    match baseline {
        Some(baseline) if !outputs.update_baseline => baseline.check_target(&report.target),
        _ => Ok(()),
    }
}

/// Fails before the run if `earlier` cannot be compared with it.
fn check_earlier(earlier: &EarlierReport, report: &ConformanceReport, subjects: &[Chosen]) -> Result<()> {
    let (then, now) = (earlier.target(), report.true_target());
    ensure!(have_the_same_series(then, now), "the report of --since is for the target {then}, not {now}");
    subjects.iter().try_for_each(|subject| earlier.subject_for(&subject.name).map(drop))
}

/// The sides of a run as the user has written them.
pub(crate) struct NamedSides<'c> {
    pub target: &'c str,
    pub subjects: &'c [String],
    pub options: &'c SideOptions,
}

/// Gives the report, and a message about the `export` if there is one. `since` is the path of an earlier report.
pub(crate) fn run_conformance(
    run: &Conformance,
    sides: &NamedSides<'_>,
    outputs: &Outputs,
    export: Option<&Export>,
    since: Option<&Path>,
) -> Result<(Delivered<ConformanceReport>, Option<String>)> {
    export.map_or(Ok(()), Export::prepare)?;
    ensure!(outputs.baseline.is_none() || sides.subjects.len() == 1, "a baseline is for one --subject");
    let baseline = outputs.prepare(true, Baseline::read)?;
    let earlier = since.map(EarlierReport::read).transpose()?;
    interrupt::listen();
    let target = choose(sides.options, sides.target, usize::MAX)?;
    let subjects: Vec<Chosen> =
        sides.subjects.iter().map(|name| choose(sides.options, name, MAX_HANGS_OF_A_BATCH)).collect::<Result<_>>()?;
    let mut report = run.empty_report(&target)?;
    check_baseline(baseline.as_ref(), &report, outputs)?;
    if let Some(earlier) = &earlier {
        check_earlier(earlier, &report, &subjects)?;
    }

    let make_target = || Ok(Side::new(&target));
    for subject in &subjects {
        let examined = examine(run, &report, &subject.name, [&make_target, &|| Ok(Side::new(subject))])?;
        report.subjects.push(examined);
    }
    let mut report = report.concluded();
    if let Some(earlier) = &earlier {
        for position in 0..report.subjects.len() {
            report.subjects[position].since = Some(earlier.compare(&report, &report.subjects[position])?);
        }
    }
    let delivered = deliver(report, baseline, [&make_target, &|| Ok(Side::new(&subjects[0]))], outputs)?;
    let exported = match export {
        Some(export) if delivered.report.complete => Some(export.write(&delivered.report, &target, run.jobs)?),
        _ => None,
    };
    Ok((delivered, exported))
}

/// The features that a run would test, each with its group and how many probes it has.
pub(crate) fn list_features(run: &Conformance, target: &str, sides: &SideOptions) -> Result<Vec<Vec<String>>> {
    let report = run.empty_report(&choose(sides, target, usize::MAX)?)?;
    let row = |feature: Feature| {
        let probes: usize = Suite::all_of(&feature).iter().map(|suite| suite.cases().count()).sum();
        vec![feature.to_string(), feature.group().into(), counted(probes, "probe")]
    };
    Ok(features_of(report.true_target()).into_iter().filter(|it| report.plan.selects(it)).map(row).collect())
}

/// A command that a report names is never run: the user names the `target` and the `subject`.
pub(crate) fn merge_conformance(
    shards: &Shards<'_>,
    target: Option<&str>,
    subject: Option<&str>,
    sides: &SideOptions,
    outputs: &Outputs,
) -> Result<Delivered<ConformanceReport>> {
    let baseline = outputs.prepare(true, Baseline::read)?;
    let report = ConformanceReport::joined(&shards.in_order()?);
    ensure!(baseline.is_none() || report.subjects.len() == 1, "a baseline is for a report of one subject");
    check_baseline(baseline.as_ref(), &report, outputs)?;
    let named = |flag: &str, given: Option<&str>, stored: &str, version: &str| {
        let chosen = given.or(is_ours(stored).then_some(stored)).map(|name| choose(sides, name, MAX_HANGS_OF_A_BATCH));
        let chosen = chosen.transpose().map_err(io::Error::other)?.filter(|chosen| chosen.version() == version);
        let missing = || io::Error::other(format!("the baseline's witnesses need {flag}: the shards ran {version}"));
        chosen.as_ref().map(Side::new).ok_or_else(missing)
    };
    let (stored, first) = (report.clone(), report.subjects.first().cloned().unwrap_or_default());
    let make_target = || named("--target", target, &stored.target_side, &stored.target);
    deliver(report, baseline, [&make_target, &|| named("--subject", subject, &first.name, &first.version)], outputs)
}

//! `bench` without `--oracle` measures how many cases a second a campaign gets through.
//!
//! For the built-in jq, a whole campaign is compared with a script that starts jq for each filter, and with jq running
//! our batches without any oracle. For a subject that is a command, batches are compared with a process for each case.

use super::{PrintLine, run_jqsem, seconds_for};
use crate::case::Trial;
use crate::case::semantics::Semantics;
use crate::command::diff::plan::CASES_PER_FILTER;
use crate::command::diff::{Campaign, FILTERS_PER_BATCH};
use crate::generator::INPUTS_PER_FILTER;
use crate::judge::prepared::Prepared;
use crate::side::Side;
use crate::side::chosen::{Backend, Chosen};
use crate::side::external::Batching;
use crate::side::subject::Question;
use crate::support::parallel::{all_cores, map_in_parallel};
use crate::support::text::counted;
use anyhow::Result;
use std::io;

/// Starting a process for every filter would take very long, so only one filter in this many is timed that way.
const FILTERS_PER_SAMPLE: usize = 50;
/// Likewise, only one batch in this many is timed with a process for each case.
const BATCHES_PER_SAMPLE: usize = 5;

/// The cases that a subject is asked at once.
type Batch<'t> = Vec<Question<'t>>;

/// Times `subject` on the first `cases` cases of the default campaign.
pub(crate) fn time_campaigns(subject: &Chosen, cases: u64, print: PrintLine<'_>) -> Result<()> {
    let campaign = Campaign { cases, ..Campaign::default() };
    let trials = all_trials(&campaign);
    let batches = in_batches(&trials, &campaign);
    print(format!("{} on {cases} cases, {}", subject.version(), counted(campaign.jobs, "job")))?;
    if matches!(subject.backend, Backend::Command(_)) {
        return time_batching(subject, batches, print);
    }

    let script = rate_of_a_script(&trials, &campaign)?;
    print(rate_line("(a) a jq process per filter", script))?;
    let jq_alone = rate_of_answers(subject, &batches)?;
    print(rate_line("(b) jq alone on our batches", jq_alone))?;
    let whole = rate_of_campaign(subject, &campaign, campaign.jobs)?;
    print(rate_line("(c) the whole of diff", whole))?;

    let one_job = rate_of_campaign(subject, &campaign, 1)?;
    let two_jobs = if campaign.jobs == 2 { whole } else { rate_of_campaign(subject, &campaign, 2)? };
    print(rate_line("    diff with one job", one_job))?;
    print(format!(
        "c / a = {:.1}, c / b = {:.0}%, two jobs / one = {:.2}",
        whole / script,
        whole * 100.0 / jq_alone,
        two_jobs / one_job
    ))?;
    Ok(())
}

/// Compares the speed of `subject`, which is a command, with and without batches.
fn time_batching(subject: &Chosen, mut batches: Vec<Batch<'_>>, print: PrintLine<'_>) -> Result<()> {
    let left_out = remove_runaway_cases(subject, &mut batches)?;
    print(format!("{} left out, on which it runs out of time or memory", counted(left_out, "case")))?;

    let mut unbatched_subject = subject.clone();
    if let Backend::Command(command) = &mut unbatched_subject.backend {
        command.batching = Batching::None;
    }
    let sample = &batches[..batches.len().div_ceil(BATCHES_PER_SAMPLE)];
    let unbatched = rate_of_answers(&unbatched_subject, sample)?;
    let batched = rate_of_answers(subject, &batches)?;
    print(rate_line("a process per case", unbatched))?;
    print(rate_line("batched", batched))?;
    print(format!("batched / a process per case = {:.1}", batched / unbatched))?;
    Ok(())
}

/// Removes the cases on which `subject` runs out of time or memory, since those would only measure the timeout.
/// Returns how many cases were removed.
fn remove_runaway_cases(subject: &Chosen, batches: &mut [Batch<'_>]) -> io::Result<usize> {
    let answers_by_batch =
        map_in_parallel(all_cores(), batches, || Ok(Side::new(subject)), |side, batch| side.ask(batch))?;
    let mut removed = 0;
    for (batch, answers) in batches.iter_mut().zip(answers_by_batch) {
        let mut kept: Batch<'_> = Vec::new();
        for (question, answer) in batch.iter().zip(answers) {
            if answer.ending.is_runaway() {
                removed += 1;
            } else {
                kept.push(*question);
            }
        }
        *batch = kept;
    }
    Ok(removed)
}

/// Generates every filter of `campaign` with its inputs.
fn all_trials(campaign: &Campaign) -> Vec<Trial> {
    let plan = campaign.plan(Semantics::Jq17);
    let trials = plan.trials(campaign.seed);
    (0..plan.filters()).map(|number| trials.get(number)).collect()
}

/// Runs `trial` on the oracle, which tells how a subject is to be asked about each of its cases.
fn prepare<'t>(trial: &'t Trial, campaign: &Campaign) -> Prepared<'t> {
    Prepared::new(trial, &campaign.setup, Semantics::Jq17)
}

/// Divides the cases of `trials` into the batches that `campaign` would give its subject.
fn in_batches<'t>(trials: &'t [Trial], campaign: &Campaign) -> Vec<Batch<'t>> {
    let mut batches: Vec<Batch<'t>> = Vec::new();
    for chunk in trials.chunks(FILTERS_PER_BATCH as usize) {
        batches.push(chunk.iter().flat_map(|trial| prepare(trial, campaign).questions()).collect());
    }
    batches
}

/// Measures the cases a second of a script that starts the built-in jq once for each filter.
fn rate_of_a_script(trials: &[Trial], campaign: &Campaign) -> io::Result<f64> {
    // A script has no oracle to warn it of a program that never ends, so such programs are left out.
    let sample: Vec<&Trial> =
        trials.iter().step_by(FILTERS_PER_SAMPLE).filter(|trial| prepare(trial, campaign).is_harmless()).collect();
    let seconds = seconds_for(|| map_in_parallel(campaign.jobs, &sample, || Ok(()), |(), trial| run_jq_on(trial)))?;
    Ok((sample.len() * INPUTS_PER_FILTER) as f64 / seconds)
}

/// Starts the built-in jq on the filter and the inputs of `trial`.
fn run_jq_on(trial: &Trial) -> io::Result<Vec<u8>> {
    // The leading space keeps jq from taking a filter such as `-length` for an option.
    let filter = format!(" {}", trial.filter);
    run_jqsem(&["jq", "-c", &filter], &trial.inputs().join("\n"))
}

/// Measures the cases a second that `subject` answers when nothing is done with its answers.
fn rate_of_answers(subject: &Chosen, batches: &[Batch<'_>]) -> io::Result<f64> {
    let seconds = seconds_for(|| {
        map_in_parallel(all_cores(), batches, || Ok(Side::new(subject)), |side, batch| side.ask(batch).map(drop))
    })?;
    let cases: usize = batches.iter().map(Vec::len).sum();
    Ok(cases as f64 / seconds)
}

/// Measures the cases a second of the whole `campaign` on `jobs` threads.
fn rate_of_campaign(subject: &Chosen, campaign: &Campaign, jobs: usize) -> io::Result<f64> {
    let campaign = Campaign { jobs, ..campaign.clone() };
    let seconds = seconds_for(|| campaign.run_on(&|| Ok(Side::new(subject))))?;
    Ok(campaign.cases as f64 / seconds)
}

/// Writes a line of the results, for the way of running cases that `title` names.
fn rate_line(title: &str, cases_per_second: f64) -> String {
    let filters_per_second = cases_per_second / CASES_PER_FILTER as f64;
    format!("{title:<34}{filters_per_second:>9.0} filters/s{cases_per_second:>10.0} cases/s")
}

//! `bench` without `--oracle` measures how many cases a second a campaign gets through.
//!
//! The built-in jq is timed in three ways: (a) started anew for each filter, as a script would do it, (b) on our
//! batches, whose answers are not judged, and (c) in a whole campaign.
//!
//! A subject that is a command is timed in two ways: on batches, and with a new process for each case.

use super::{PrintLine, run_jqsem, seconds_for};
use crate::case::Trial;
use crate::case::build::Build;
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
/// Likewise, a process for each case is timed on only the first batches: their number is the total divided by this.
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

    let process_per_filter = rate_with_a_process_per_filter(&trials, &campaign)?;
    print(rate_line("(a) a jq process per filter", process_per_filter))?;
    let jq_alone = rate_of_answers(subject, &batches)?;
    print(rate_line("(b) jq alone on our batches", jq_alone))?;
    let whole = rate_of_campaign(subject, &campaign, campaign.jobs)?;
    print(rate_line("(c) the whole of diff", whole))?;

    let one_job = rate_of_campaign(subject, &campaign, 1)?;
    // (c) ran one job for each core. So on a machine with two cores, it has measured two jobs already.
    let two_jobs = if campaign.jobs == 2 { whole } else { rate_of_campaign(subject, &campaign, 2)? };
    print(rate_line("    diff with one job", one_job))?;
    print(format!(
        "c / a = {:.1}, c / b = {:.0}%, two jobs / one = {:.2}",
        whole / process_per_filter,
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
    let plan = campaign.plan(Build::of(Semantics::Jq17));
    let trials = plan.trials(campaign.seed);
    (0..plan.filters()).map(|number| trials.get(number)).collect()
}

/// Runs `trial` on the oracle. The oracle's results decide what a subject is asked, such as how many outputs to give.
fn prepare<'t>(trial: &'t Trial, campaign: &Campaign) -> Prepared<'t> {
    Prepared::new(trial, &campaign.setup, Build::of(Semantics::Jq17))
}

/// Divides the cases of `trials` into the batches that `campaign` would give its subject.
fn in_batches<'t>(trials: &'t [Trial], campaign: &Campaign) -> Vec<Batch<'t>> {
    let mut batches: Vec<Batch<'t>> = Vec::new();
    for chunk in trials.chunks(FILTERS_PER_BATCH as usize) {
        batches.push(chunk.iter().flat_map(|trial| prepare(trial, campaign).questions()).collect());
    }
    batches
}

/// Measures how many cases a second the built-in jq answers when it is started anew for each filter.
fn rate_with_a_process_per_filter(trials: &[Trial], campaign: &Campaign) -> io::Result<f64> {
    // These processes have no timeout, so we leave out the programs on which jq may not finish.
    let sample: Vec<&Trial> =
        trials.iter().step_by(FILTERS_PER_SAMPLE).filter(|trial| prepare(trial, campaign).is_harmless()).collect();
    let no_state_per_thread = || Ok(());
    let run_sample = || map_in_parallel(campaign.jobs, &sample, no_state_per_thread, |(), trial| run_jq_on(trial));
    let seconds = seconds_for(run_sample)?;
    Ok((sample.len() * INPUTS_PER_FILTER) as f64 / seconds)
}

/// Starts the built-in jq on the filter and the inputs of `trial`.
fn run_jq_on(trial: &Trial) -> io::Result<Vec<u8>> {
    // The leading space keeps jq from taking a filter such as `-length` for an option.
    let filter = format!(" {}", trial.filter);
    run_jqsem(&["jq", "-c", &filter], &trial.inputs().join("\n"))
}

/// Measures how many cases a second `subject` answers. The answers are thrown away without being judged.
fn rate_of_answers(subject: &Chosen, batches: &[Batch<'_>]) -> io::Result<f64> {
    let seconds = seconds_for(|| {
        map_in_parallel(all_cores(), batches, || Ok(Side::new(subject)), |side, batch| side.ask(batch).map(drop))
    })?;
    let cases: usize = batches.iter().map(Vec::len).sum();
    Ok(cases as f64 / seconds)
}

/// Measures how many cases a second the whole `campaign` gets through on `jobs` threads.
fn rate_of_campaign(subject: &Chosen, campaign: &Campaign, jobs: usize) -> io::Result<f64> {
    let campaign = Campaign { jobs, ..campaign.clone() };
    let seconds = seconds_for(|| campaign.run_on(&|| Ok(Side::new(subject))))?;
    Ok(campaign.cases as f64 / seconds)
}

/// Writes one line of the results. `title` says how the cases were run.
fn rate_line(title: &str, cases_per_second: f64) -> String {
    let filters_per_second = cases_per_second / CASES_PER_FILTER as f64;
    format!("{title:<34}{filters_per_second:>9.0} filters/s{cases_per_second:>10.0} cases/s")
}
